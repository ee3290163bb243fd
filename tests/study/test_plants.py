import pickle
import re

import numpy as np
import pytest

from outfall.base.errors import OutfallError
from outfall.plant.runner import simulate
from outfall.study import demo_study, load_study, read_influent
from outfall.study.templates import plant_from_template


@pytest.mark.parametrize("template", ["bsm1", "bsm2", "bsm2-open-loop"])
def test_an_official_template_is_left_as_it_is(one, template):
    assert one(f"template: {template}, model: asm1").plant == plant_from_template(template, model="asm1")


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("kla: [0, 0, 100, 100, 50]", {"aeration": "fixed", "kla": (0, 0, 100, 100, 50)}),
        ("sludge_age: 12", {"sludge_age": 12, "wastage": None}),
        ("mlss: 3.5 g/L", {"mlss": 3500, "wastage": None}),
        ("volumes: 24000", {"volumes": (3000, 3000, 6000, 6000, 6000)}),
        ("volumes: [4000, 8000], aerated: [no, yes]", {"kla_ratios": (0, 1), "do_tank": 2, "aeration": "ratio"}),
        ("volumes: [9000]", {"kla_ratios": (1,), "do_tank": 1}),
        ("aerated: [false, true, true, false, true]", {"do_tank": 3}),
        ("return_sludge: 50 %, internal_recycle: 2000 m3/h", {"return_sludge": 10324, "internal_recycle": 48000}),
        ("cake_tss: 25 %, bypass_above: null", {"cake_tss": 250_000, "bypass_above": None}),
        ("parameter_set: asm1", {"model": "asm1"}),
    ],
)
def test_an_override_does_what_it_plainly_means(one, keys, expected):
    plant = one(f"template: bsm2, {keys}").plant
    assert {key: getattr(plant, key) for key in expected} == expected


def test_only_the_benchmark_keeps_its_quirks(one):
    keys = ("", "size: auto", "size: auto, benchmark_quirks: true")
    assert [one(f"template: bsm2, {more}").plant.benchmark_quirks for more in keys] == [True, False, True]


def test_us_drawings(one):
    keys = "volumes: 3 MG, settler_area: 16000 ft2, settler_depth: 12 ft, aeration_efficiency: 3 lb/hp/h"
    result = one(keys, influent="{flow: 5 MGD, cod: 500, temperature: 59 degF}")
    plant, means = result.plant, result.influent.means()
    ours = (sum(plant.volumes), plant.settler_area, plant.settler_depth, plant.aeration_efficiency)
    assert (*ours, means["flow"], means["temperature"]) == pytest.approx(
        (11356.24, 1486.449, 3.6576, 1.824832, 18927.06, 15), rel=1e-6
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("template: bsm3", "Did you mean `bsm"),
        ("template: bsm2, volumes: [4000, 8000]", "as in `aerated: [false, true]`"),
        ("template: bsm2, kla: [0, 100]", "2 values for 5 tanks"),
        ("template: bsm1, primary: true", "needs `primary_volume`"),
        ("mlss: 3500, sludge_age: 10", "each decides the other"),
        ("template: bsm2-open-loop, do_setpoint: 1", "would change nothing, since aeration is fixed"),
        ("digester_volume: 900", "would change nothing, since there is no digester"),
        ("carbon_tank: 2", "would change nothing, since no carbon is dosed"),
        ("return_sludge: 1.5", "as in `150 %`"),
        ("wastage: '20,000'", "is not one number"),
        ("settler_area: 3 m3", "is not a unit of this"),
        ("do_setpoint: true", "expected a number"),
        ("parameters: {mu_A: 1}", "asmg1 has no such parameter"),
        ("parameters: {Y_H: 67}", "below 1"),
        ("model: asm1, parameter_set: bsm2n", "is for the model asmg1"),
        ("evaluate_days: [1, 5]", "a steady state, which has no days"),
    ],
)
def test_a_plant_that_cannot_be_meant_is_held_back(one, keys, message):
    with pytest.raises(OutfallError, match=re.escape(message)):
        one(keys)


@pytest.mark.parametrize(
    "rest", ["sweep: {do_setpoint: [1, 2]}", "scenarios: {low: {do_setpoint: 1}}", "defaults: {do_setpoint: 1}"]
)
def test_a_key_that_changes_no_plant_stops_the_study(one, rest):
    with pytest.raises(OutfallError, match=r"line 2, \S+do_setpoint: it would change nothing"):
        one("template: bsm2-open-loop", rest)


def test_in_a_mixed_fleet_no_two_set_points_give_the_same_case(load, prepared):
    study = load("""
        defaults: {influent: {flow: 20000, cod: 500, tkn: 50}}
        plants:
          - {id: open, template: bsm2-open-loop, kla: [0, 0, 200, 100, 50]}
          - {id: pinned, template: bsm2-open-loop, aeration: fixed}
          - {id: closed, template: bsm2}
        sweep: {do_setpoint: [1.0, 1.5]}
    """)
    plants = prepared(study)
    controlled = [(case.plant.aeration, case.plant.kla_ratios, case.plant.do_setpoint) for case in plants["open"].cases]
    assert controlled == [("ratio", (0, 0, 1, 0.5, 0.25), do) for do in (1.0, 1.5)]
    assert "not the open-loop plant" in plants["open"].notes[0]
    assert all("would change nothing" in case.fault for case in plants["pinned"].cases)
    assert [plant.present["do_setpoint"] for plant in plants.values()] == [None, None, 2.0]


def test_scenarios_and_sweeps_change_the_load_and_never_the_size(one):
    result = one(
        "template: bsm2, size: auto",
        "scenarios: {base: , factory: {influent_scale: {cod: 1.4}, temperature_shift: 2}}\n"
        "sweep: {influent_scale.flow: [1, 2], model: [asmg1, asm1]}",
    )
    assert len({(case.plant.volumes, case.plant.settler_area, case.plant.return_sludge) for case in result.cases}) == 1
    assert len({case.digest() for case in result.cases}) == 8
    last = result.cases[-1]
    assert (last.scenario, last.point) == ("factory", {"influent_scale.flow": 2, "model": "asm1"})
    s = last.build().influent.isel(time=0)
    assert last.plant.parameters["i_XB"] == 0.08
    assert float(s.S_NH + s.S_ND + s.X_ND + 0.08 * s.X_BH + 0.06 * s.X_I) == pytest.approx(55, rel=1e-12)
    assert float(s.S_I + s.S_S + s.X_I + s.X_S + s.X_BH) == pytest.approx(826, rel=1e-12)
    assert (float(s.flow), float(s.temperature)) == (41296, 17)
    assert result.present == {"influent_scale.flow": 1, "model": "asmg1"}


def test_a_scenario_keeps_the_plants_own_parameters(one):
    rest = "scenarios: {x: {aerated: [no, yes, yes, yes, yes], parameters: {b_H: 0.2}}}"
    parameters = one("parameters: {K_FNA: 1e-5}", rest).cases[0].plant.parameters
    assert (parameters["K_FNA"], parameters["b_H"]) == (1e-5, 0.2)


def test_a_plant_wins_over_defaults_that_say_the_same_in_another_way(one):
    plant = one("mlss: 4000", "defaults: {sludge_age: 12, do_setpoint: 1.2}").plant
    assert (plant.mlss, plant.sludge_age, plant.do_setpoint) == (4000, None, 1.2)


def test_every_value_is_marked_given_or_assumed(one):
    result = one("template: bsm2, size: auto, settler_area: 2000")
    values = {value.key: (value.origin, value.note) for value in result.values}
    assert values["settler_area"] == values["influent.cod"] == ("given", "")
    assert values["volumes"] == values["sludge_age"] == ("assumed", "sized for the load")
    assert values["do_setpoint"] == ("assumed", "template bsm2")
    assert "kla" not in values
    assert result.assumed_share == pytest.approx(7 / 11)


def test_a_template_of_the_wrong_size_is_pointed_out(one):
    assert "add `size: auto`" in one("template: bsm2", influent="{flow: 90000, cod: 500, tkn: 50}").notes[0]


def test_a_settled_feed_is_not_settled_again(one):
    settled = "{flow: 20000, cod: 300, tkn: 40, settled: true}"
    assert not one("template: bsm2", influent=settled).plant.primary
    with pytest.raises(OutfallError, match="settled twice"):
        one("template: bsm2, primary: true", influent=settled)


def test_a_name_and_a_load_are_enough(load, prepared):
    result = prepared(load("plants: [{name: Northside, load_pe: 50000}]"))["Northside"]
    means = result.influent.means()
    assert (means["flow"], means["flow"] * means["bod5"]) == pytest.approx((10_000, 50_000 * 60))
    assert result.assumed_share == 1


def test_the_demo_is_six_unlike_plants_at_four_set_points_for_a_year(prepared):
    plants = prepared(load_study(demo_study())).values()
    assert len({plant.plant.volumes for plant in plants}) == 6
    for plant in plants:
        assert [(case.plant.model, case.plant.do_setpoint) for case in plant.cases] == [
            ("asmg1", do) for do in (0.5, 1.0, 1.5, 2.0)
        ]
        assert (plant.influent.days, plant.influent.generated) == (365, True)
        assert len(pickle.dumps(list(plant.cases))) < 50_000  # one built influent takes 4 MB


@pytest.mark.parametrize(
    ("default", "own", "expected"),
    [
        ("do_setpoint: 2", "kla: [0, 0, 120, 120, 60]", {"aeration": "fixed", "kla": (0, 0, 120, 120, 60)}),
        ("aeration: ratio", "kla: [0, 0, 120, 120, 60]", {"aeration": "fixed"}),
        ("aeration: fixed, kla: [0, 0, 90, 90, 90]", "do_setpoint: 1", {"aeration": "per-tank", "do_setpoint": 1}),
        ("parameter_set: bsm2n, parameters: {K_FNA: 1e-5}", "model: asm1", {"model": "asm1"}),
        ("model: asm1, parameters: {mu_A: 0.6}", "parameter_set: bsm2n", {"model": "asmg1"}),
    ],
)
def test_a_plant_wins_over_defaults_that_say_the_opposite(load, prepared, one, default, own, expected):
    plants = f"plants: [{{id: a, load_pe: 9000, {own}}}, {{id: b, load_pe: 9000}}]"
    plant = prepared(load(f"defaults: {{{default}}}\n{plants}"))["a"].plant
    assert {key: getattr(plant, key) for key in expected} == expected
    assert plant.parameters == one(own).plant.parameters


def test_defaults_that_agree_with_the_plant_are_kept(one):
    plant = one("model: asmg1", "defaults: {parameter_set: bsm2n, parameters: {b_H: 0.2}}").plant
    assert plant.parameters == one("parameter_set: bsm2n, parameters: {b_H: 0.2}").plant.parameters


def test_a_settled_feed_wins_over_primaries_in_defaults(one):
    settled = "{flow: 20000, cod: 300, tkn: 40, settled: true}"
    assert not one("", "defaults: {primary: true}", settled).plant.primary


@pytest.mark.parametrize("rest", ["sweep: {wastage: [400]}", "scenarios: {more: {wastage: 400}}"])
def test_a_new_wastage_runs_without_the_templates_timer(one, rest):
    plain, timed = one("template: bsm2", rest), one("template: bsm2, wastage_timer: [1, 2]", rest)
    assert simulate([plain.cases[0].build()])[0].series.wastage_flow.item() == pytest.approx(400)
    assert timed.cases[0].plant.wastage_timer == (1, 2)
    if "sweep" in rest:  # BSM2 wastes 300 and 450 m3/d in turn
        assert (plain.present, timed.present) == ({"wastage": 375}, {"wastage": 300})


@pytest.mark.parametrize("key", ["kla_ratios: [0, 0, 3, 1, 0.2]", "storage_volume: 5000", "reject_water_to_tanks: 0.5"])
def test_the_default_template_refuses_what_it_has_no_use_for(one, key):
    with pytest.raises(OutfallError, match="it would change nothing"):
        one("", f"scenarios: {{base: {{}}, other: {{{key}}}}}")


LAB = "Date,Flow (m3/d),COD (mg/L),TN (mg/L),Temperature (degC)\n" + "".join(
    f"2025-01-{day},10000,500,50,8\n" for day in range(13, 29)
)


def test_an_average_in_defaults_fills_only_what_the_file_lacks(load, prepared):
    study = load(
        """
        defaults: {influent: {temperature: 18, tkn: 70, nh4: 30}}
        plants:
          - {id: measured, influent: lab.csv}
          - {id: overruled, influent: {path: lab.csv, temperature: 12}}
          - {id: averages, influent: {flow: 9000, cod: 500, tn: 60}}
        """,
        lab=LAB,
    )
    means = [plant.influent.means() for plant in prepared(study).values()]
    found = [[each[name] for name in ("temperature", "tn", "nh4")] for each in means]
    np.testing.assert_allclose(found, [[8, 50, 30], [12, 50, 30], [18, 60, 30]])
    dropped = [[each for each in read_influent(site).warnings if "not used" in each] for site in study.plants]
    assert [len(each) for each in dropped] == [0, 1, 0] and "Temperature" in dropped[1][0]
