"""Phosphorus and minerals in whole plants: balances, dosing, and what must not move."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from outfall.biology.asmg1 import ASMG1
from outfall.study.templates import plant_from_template

SEWAGE = {"flow": 10_000, "cod": 600, "tkn": 55, "tp": 9}
WEEK = SEWAGE | {"generate": {"days": 7}}
DIGESTING = {"template": "bsm2", "size": "auto"}
DOSES = st.one_of(
    st.just({}),
    st.fixed_dictionaries({"metal_dose": st.floats(100, 5000), "metal": st.sampled_from(["iron", "aluminium"])}),
    st.fixed_dictionaries({"tp_target": st.floats(0.3, 3), "metal_tank": st.integers(1, 5)}),
)


def in_and_out(result):
    """kg P/d, from the stored flows and concentrations. It is no use of the balance that the product keeps."""
    effluent = result["effluent_flow"] * result["effluent_tp"] / 1000
    return result["influent_flow"] * result["influent_tp"] / 1000, effluent + result["phosphorus_sludge"]


@settings(max_examples=12)
@given(st.sampled_from(["asmg1", "asm2d"]), DOSES, st.floats(6, 15), st.floats(0, 1), st.floats(8, 30))
def test_phosphorus_closes_over_a_plant_with_a_digester(run, model, dose, tp, f_fix, age):
    keys = {"model": model, "sludge_age": age, "parameters": {"f_fix": f_fix}, "influent": SEWAGE | {"tp": tp}}
    (result,) = run(DIGESTING | keys | dose)
    received, left = in_and_out(result)
    assert received == pytest.approx(10 * tp, rel=1e-12)
    assert left == pytest.approx(received, rel=1e-6)  # a steady state is found to 1e-9 in each of some 300 states


@settings(max_examples=3)
@given(st.sampled_from(["two-stage", "nitritation-denitritation"]), st.floats(100, 4000), st.floats(6, 15))
def test_phosphorus_closes_with_a_side_stream_too(run, reactor, dose, tp):
    (result,) = run(DIGESTING | {"side_stream": reactor, "metal_dose": dose, "influent": SEWAGE | {"tp": tp}})
    received, left = in_and_out(result)
    assert left + result["phosphorus_stored"] == pytest.approx(received, rel=1e-3)  # its run-in stops at 5e-4


def test_phosphorus_closes_in_a_changing_week_and_the_target_is_met(run):
    (result,) = run(DIGESTING | {"tp_target": 1.0, "influent": WEEK})
    assert abs(result["phosphorus_balance_error"]) < 0.2  # it is summed from 15-minute samples
    assert result["effluent_tp"] == pytest.approx(1.0, rel=0.03)  # the loop's integral time is 2 of the 7 days


def test_carrying_phosphorus_moves_nothing_else(run):
    poor, rich = run(*(DIGESTING | {"influent": WEEK | {"tp": tp}} for tp in (5, 15)))
    assert rich["effluent_tp"] > poor["effluent_tp"] + 5
    for name in ("eqi", "n2o_emission", "cost", "co2e", "mlss_mean", "sludge_disposal", "delta_h"):
        assert rich[name] == pytest.approx(poor[name], rel=1e-7), name  # both start from a state that is found to 1e-9
    assert rich["simulation"].steps == poor["simulation"].steps


def test_dose_against_residual_phosphate_follows_the_fitted_curve(run):
    """Mol of metal per mol of P precipitated: Metcalf & Eddy's figure 6-13 has 1.7, 2.1 and 2.6 at 0.5, 0.3 and 0.2."""
    doses = (1500, 2000, 2500, 3000, 4000, 5000, 7000, 10_000, 14_000)
    roomy = {"influent": SEWAGE, "settler_area": 3000}
    none, *dosed = run(*(roomy | {"metal_dose": dose} for dose in (0, *doses)))
    residual = np.array([each["effluent_po4"] for each in dosed])
    ratio = np.array(doses) / (SEWAGE["flow"] * (none["effluent_po4"] - residual) / 31)
    ours = np.exp(np.interp(-np.log([1, 0.5, 0.3, 0.2, 0.1]), -np.log(residual), np.log(ratio)))
    # The table is the equilibrium at 4 mol/m3 of alkalinity, to two digits. High doses leave less, and so bind better.
    assert ours == pytest.approx([1.3, 1.6, 2.0, 2.6, 4.1], rel=0.08)


def test_metal_brings_sludge_cost_and_co2e_and_takes_alkalinity(run):
    none, iron, aluminium = run(
        *({"influent": SEWAGE} | keys for keys in ({}, {"metal_dose": 2000}, {"metal_dose": "53.96 kg Al/d"}))
    )
    assert [each["metal_used"] for each in (none, iron, aluminium)] == pytest.approx([0, 2000, 2000])
    assert (iron["cost_metal"], iron["co2e_metal"]) == pytest.approx((0.15 * 2000, 0.106 * 2000))
    assert aluminium["effluent_po4"] == pytest.approx(iron["effluent_po4"], rel=0.01)  # mol for mol
    for dosed, kg, usual in ((iron, 111.7, 2.5), (aluminium, 53.96, 4.0)):  # German design values, kg TSS/kg metal
        assert (dosed["sludge_total"] - none["sludge_total"]) / kg == pytest.approx(usual, rel=0.05)
    precipitated = (none["effluent_po4"] - iron["effluent_po4"]) / 31
    lost = none["effluent_alkalinity_min"] - iron["effluent_alkalinity_min"]
    assert lost == pytest.approx(3 * 0.2 - 1.5 * precipitated, rel=0.02)  # nitrification moves a little too
    assert iron["eqi_p"] - iron["eqi"] == pytest.approx(100 * iron["phosphorus_effluent"])
    assert iron["delta_h_p"] > none["delta_h_p"] > 0


def test_a_target_under_the_floor_is_explained_and_not_chased(run):
    low, lower = run(*({"influent": SEWAGE, "tp_target": target} for target in (0.3, 0.05)))
    assert low["effluent_tp"] > low["effluent_tp_floor"] > 0.3
    assert low["effluent_po4"] == pytest.approx(0.1) and lower["metal_used"] == pytest.approx(low["metal_used"])
    assert f"floor of {low['effluent_tp_floor']:.2f}" in low["score_notes"]


def test_sewage_that_is_short_of_phosphorus_leaves_none_and_says_so(run):
    (result,) = run({"influent": {"flow": 10_000, "cod": 600, "tkn": 55, "po4": 0}})
    assert result["effluent_po4"] == 0 and result["phosphorus_lacking_pct"] > 1
    assert result["phosphorus_balance_error"] == pytest.approx(0, abs=1e-5)


def test_only_asm2d_removes_phosphorus_in_an_anaerobic_tank(run):
    carried, biological, no_anaerobic = run(
        {"template": "a2o", "model": "asmg1", "influent": SEWAGE},
        {"template": "a2o", "model": "asm2d", "influent": SEWAGE},
        {"aerated": [True] * 5, "model": "asm2d", "influent": SEWAGE},
    )
    assert biological["effluent_tp"] < 1 and min(carried["effluent_tp"], no_anaerobic["effluent_tp"]) > 4
    assert biological["tank_po4"][0] > SEWAGE["tp"]  # it is released first
    assert "no biological P removal" in carried["score_notes"]
    assert np.isnan(biological["n2o_emission"]) and biological["n2o_emission_ipcc"] > 0
    assert np.isfinite(biological["n2o_risk_mean_by_rule"]).any()


def a131(tss_per_bod5, age, temperature):
    """ATV-DVWK-A 131 (2000): kg of solids per kg of BOD5."""
    aged = age * 1.072 ** (temperature - 15)
    return 0.75 + 0.6 * tss_per_bod5 - 0.102 * aged / (1 + 0.17 * aged)


def test_the_formula_of_a131_meets_its_table():
    table = {0.4: [0.79, 0.69, 0.65, 0.59, 0.56, 0.53], 1.2: [1.27, 1.17, 1.13, 1.07, 1.04, 1.01]}
    for ratio, row in table.items():
        assert [a131(ratio, age, 12) for age in (4, 8, 10, 15, 20, 25)] == pytest.approx(row, abs=0.02)
    assert 60 * a131(1.1, 15, 15) == pytest.approx(58.7, abs=0.05)


def test_the_solids_of_ekama_and_wentzel():
    sludge = dict.fromkeys(ASMG1.components, 0.0) | {"X_I": 32.0, "X_BH": 24.0, "X_ISS": 16.5}
    assert ASMG1.tss(sludge, plant_from_template("bsm2", solids="mineral").parameters) == pytest.approx(56.8, abs=0.05)
    assert ASMG1.tss(sludge, plant_from_template("bsm2").parameters) == 0.75 * 56
    assert ASMG1.vss(sludge) == 56 / 1.48


@pytest.mark.parametrize("measured", [{}, {"tss": 270}, {"tss": 330}, {"tss": 420, "temperature": 12}], ids=str)
def test_sludge_production_is_within_15_pct_of_a131(run, measured):
    ages = (8, 15, 25)
    results = run(*({"influent": {"load_pe": 50_000} | measured, "sludge_age": age} for age in ages))
    for age, result in zip(ages, results, strict=True):
        assert result["influent_tss"] == pytest.approx(measured.get("tss", 350), rel=1e-9 if measured else 0.02)
        rule = 3000 * a131(result["influent_tss"] / 300, age, result["temperature"])
        assert [result["sludge_disposal"], result["sludge_total"]] == pytest.approx([rule, rule], rel=0.15)
        assert result["mlss_mean"] == pytest.approx(3500, rel=0.1)  # what the sizing aims at, with a simpler model


def test_minerals_pass_the_digester_and_the_benchmark_has_none(run):
    plain = DIGESTING | {"influent": SEWAGE | {"tss": 300, "fractions": {"mineral": 0.25}}}
    gritty = plain | {"influent": SEWAGE | {"tss": 450, "fractions": {"mineral": 0.5}}}  # the same organic solids
    plain, gritty, benchmark = run(plain, gritty, {"template": "bsm2", "influent": SEWAGE | {"flow": 20_000}})
    # The clarifiers and the digester are sized for the solids, which moves the organic ones a little.
    assert gritty["sludge_total"] - plain["sludge_total"] == pytest.approx(150 * 10, rel=0.03)
    assert benchmark["mlvss_mean"] / benchmark["mlss_mean"] == pytest.approx(1 / 1.48 / 0.75)
    assert 0.65 < plain["mlvss_mean"] / plain["mlss_mean"] < 0.8  # usual for activated sludge
