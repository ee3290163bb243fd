"""Phosphorus and minerals as a study gives them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outfall.base.errors import OutfallError
from outfall.biology.library import BIOLOGIES
from outfall.influent.completion import complete
from outfall.influent.fractions import Composition
from outfall.influent.options import InfluentOptions
from outfall.plant.case import Case
from outfall.plant.forcing import influent_stream
from outfall.study.templates import plant_from_template

SEWAGE = {"flow": 10_000, "cod": 600, "tkn": 55}
PLANTS = {model: plant_from_template("pre-denitrification", model=model) for model in BIOLOGIES}


def analysed(model, readings=None, **averages):
    """What a laboratory would find in the stream that the plant is fed."""
    plant, biology = PLANTS[model], BIOLOGIES[model]
    readings = {name: np.array([float(value)]) for name, value in (readings or {}).items()}
    influent, account = complete(np.zeros(1), readings, InfluentOptions(**averages), Composition.of(plant.parameters))
    stream = influent_stream(Case(plant, influent.build()), biology)
    water = biology.analyse(stream, plant.parameters, 0.65) | {"tn": biology.nitrogen(stream, plant.parameters)}
    return {name: np.asarray(value).item() for name, value in water.items()}, account


@given(st.sampled_from(list(BIOLOGIES)), st.floats(200, 900), st.floats(0.012, 0.04), st.floats(0.3, 1.5))
def test_cod_nitrogen_phosphorus_and_solids_add_back_up(model, cod, tp_per_cod, tss_per_cod):
    lab = {"cod": cod, "tn": 0.1 * cod, "tp": tp_per_cod * cod, "tss": tss_per_cod * cod}
    water, _ = analysed(model, flow=1000, **lab)
    assert {name: water[name] for name in lab} == pytest.approx(lab, rel=1e-9)


@pytest.mark.parametrize("model", BIOLOGIES)
def test_missing_phosphorus_is_assumed_and_phosphate_alone_is_met(model):
    water, account = analysed(model, **SEWAGE)
    assert water["tp"] == pytest.approx(0.016 * 600) and account.values["tp"].origin == "assumed"
    assert 0.5 < water["po4"] / water["tp"] < 0.72  # as in the published influents
    water, account = analysed(model, **SEWAGE, po4=5)
    assert water["po4"] == 5 < water["tp"] and account.values["tp"].origin == "given"


@pytest.mark.parametrize(("lab", "named"), [({"tp": 1}, "tp averages 1"), ({"tp": 9, "po4": 2}, "po4 averages 2")])
def test_phosphorus_that_cannot_be_met_is_named(lab, named):
    assert [note for note in analysed("asmg1", **SEWAGE, **lab)[1].notes if named in note]
    assert not analysed("asmg1", **SEWAGE, tp=9, po4=6)[1].notes


def test_the_states_of_asm2d_keep_their_cod_and_nitrogen_under_any_biology():
    states = {"S_F": 40, "S_A": 30, "S_I": 30, "S_NH": 40, "S_PO4": 9, "X_I": 50, "X_S": 200, "X_BH": 30}
    states |= {"X_PAO": 10, "X_PHA": 2, "X_PP": 1, "S_NO": 1, "flow": 1000}
    nitrogen = 40 + 1 + 0.03 * 40 + 0.01 * 30 + 0.02 * 50 + 0.04 * 200 + 0.07 * 40
    for model in BIOLOGIES:
        water, _ = analysed(model, states)
        assert (water["cod"], water["tn"], water["nh4"]) == pytest.approx((392, nitrogen, 40)), model
        assert water["po4"] == (9 if model == "asm2d" else 10)


@pytest.mark.parametrize(
    ("keys", "metal"),
    [
        ({"metal_dose": "2.2 kmol/d"}, "iron"),
        ({"metal_dose": "122.87 kg Fe/d"}, "iron"),
        ({"metal_dose": "2.47317 kg/h as Al"}, "aluminium"),
        ({"metal_dose": "59.356 kg/d", "metal": "aluminium"}, "aluminium"),
    ],
)
def test_a_dose_may_have_a_unit(describe, keys, metal):
    (prepared,) = describe({"influent": SEWAGE} | keys)
    assert (prepared.plant.metal_dose, prepared.plant.metal) == (pytest.approx(2200, rel=1e-5), metal)
    assert prepared.plant.parameters["m_OH"] == {"iron": 3.45, "aluminium": 2.52}[metal]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"metal_dose": "120 kg/d"}, "does not say what is weighed"),
        ({"metal_dose": "800 L/d"}, "not its salt or solution"),
        ({"metal_dose": "60 kg Al/d", "metal": "iron"}, "a dose of aluminium"),
        ({"metal_dose": 2000, "tp_target": 1}, "each decides the other"),
        ({"metal_dose": 2000, "metal_tank": 9}, "there are 5 tanks"),
        ({"parameters": {"f_fix": 60}}, "at most 1"),
    ],
)
def test_a_dose_that_is_unclear_is_refused(describe, keys, message):
    with pytest.raises(OutfallError, match=message):
        describe({"influent": SEWAGE} | keys)


def test_a_scenario_changes_the_dose_for_a_target_and_scales_phosphorus_alone(describe):
    scenarios = {"target": {"tp_target": 0.7}, "more": {"influent_scale": {"tp": 1.5, "cod": 1.2}}}
    (prepared,) = describe({"influent": SEWAGE | {"tp": 8}, "metal_dose": 2000}, scenarios=scenarios)
    cases = {case.scenario: case for case in prepared.cases}
    assert (cases["target"].plant.metal_dose, cases["target"].plant.tp_target) == (None, 0.7)
    means = cases["more"].influent.means()
    assert (means["tp"], means["cod"], means["tkn"]) == pytest.approx((12, 720, 55))


def test_the_benchmarks_keep_their_solids_and_constants_unless_they_are_sized(describe):
    plants = ({"template": "bsm1", "model": "asm2d", "influent": SEWAGE} | keys for keys in ({}, {"size": "auto"}))
    kept, sized = (each.plant.parameters for each in describe(*plants))
    assert [kept[name] for name in ("i_TSS_X", "i_TSS_ISS", "k_RED")] == [0.75, 0, 0.6]
    assert [sized[name] for name in ("i_TSS_X", "i_TSS_ISS", "k_RED")] == [1 / 1.48, 1, 0.25]


def test_a_generated_year_keeps_the_loads_of_phosphorus_and_minerals(describe):
    (prepared,) = describe({"influent": SEWAGE | {"tp": 9, "tss": 400, "generate": {"days": 30}}})
    case = prepared.cases[0].build()
    stream = influent_stream(case, BIOLOGIES["asmg1"])
    water = BIOLOGIES["asmg1"].analyse(stream, case.plant.parameters, 0.65)
    assert [np.average(water[name][:-1], weights=stream["Q"][:-1]) for name in ("tp", "tss")] == pytest.approx([9, 400])
    assert np.ptp(water["po4"][:96] * stream["Q"][:96]) > 0.5 * np.mean(water["po4"] * stream["Q"])  # a daily cycle
