import numpy as np
import pytest
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.data_contracts.influent import check_influent
from outfall.plant.measures import MEASURES
from outfall.scores.mitigation import ranked
from outfall.study import demo_study, load_study, prepare, read_influent
from outfall.study.side_stream import baselines

WHOLE = "template: bsm2, influent: {flow: 20648, cod: 590, tkn: 55}"
ALONE = "template: side-stream-sbr, influent: {flow: 50, cod: 600, nh4: 1000}"


@pytest.fixture
def load(tmp_path):
    def load(plant, rest=""):
        (tmp_path / "study.yaml").write_text(f"plants:\n  - {{id: a, {plant}}}\n{rest}", encoding="utf-8")
        return load_study(tmp_path / "study.yaml")

    return load


def prepared(study):
    return prepare(study, study.plants[0], read_influent(study.plants[0]))


def test_keys_merge_from_defaults_plant_scenario_and_sweep(load):
    rest = """
defaults: {side_stream: {reactor: sbr, ph: 7.1, parameters: {k_L: 2}}}
scenarios:
  base: {}
  other: {side_stream: {reactor: two-stage, parameters: {K_FNA_N2O: 0.01}, formation_o2: [[0, 0.01]]}}
sweep: {side_stream.do_setpoint: [1, 2]}
"""
    result = prepared(load(f"{WHOLE}, side_stream: {{volume: 1.2 ML}}", rest))
    first, last = (result.cases[n].plant.side_stream for n in (0, -1))
    assert (first.reactor, first.volume, first.ph, first.do_setpoint) == ("sbr", 1200, 7.1, 1)
    assert (last.reactor, last.sludge_age, last.do_setpoint, last.formation_o2) == ("two-stage", 20, 2, ((0, 0.01),))
    assert (last.parameters["k_L"], last.parameters["K_FNA_N2O"]) == (2, 0.01)
    assert result.present == {"side_stream.do_setpoint": 1.5}
    origins = {value.key: value.origin for value in result.values}
    assert (origins["side_stream.volume"], origins["side_stream.sludge_age"]) == ("given", "assumed")


def test_mitigation_adds_each_measure_to_the_scenario_above(load):
    rest = """
scenarios:
  without: {}
  with: {side_stream: {reactor: two-stage, feed_hours: 8}}
  mitigation: all
  mine: {side_stream: {reactor: two-stage, feed_hours: 8, do_setpoint: 1}}
  wetter: {side_stream: {reactor: two-stage, feed_hours: 8}, influent_scale: {flow: 1.1}}
"""
    study = load(WHOLE, rest)
    assert baselines(study.changes) == dict.fromkeys((*MEASURES, "mine"), "with")
    assert len({case.digest() for case in prepared(study).cases}) == 10


def test_a_measure_leaves_a_plant_that_it_does_not_touch_as_it_is(load):
    plain = f"  - {{id: b, {WHOLE}}}\nscenarios: {{mitigation: [cover]}}"
    study = load(ALONE, plain)
    base, covered = prepare(study, study.plants[1], read_influent(study.plants[1])).cases
    assert study.scenarios == ("base", "cover") and covered.fault is None and base.digest() == covered.digest()


@pytest.mark.parametrize(
    ("plant", "rest", "message"),
    [
        (f"{WHOLE}, side_stream: sharon", "", "Choose from: two-stage, sbr"),
        (f"{WHOLE}, side_stream: {{reactor: sbr, covr: true}}", "", "Did you mean `cover`"),
        (f"{WHOLE}, side_stream: {{ph: 7}}", "", "there is no side stream. Name its `reactor`"),
        (f"{WHOLE}, side_stream: sbr, model: asm1", "", "use `model: asmg1`"),
        (f"{WHOLE}, side_stream: sbr, digester: false", "", "needs `digester: true`"),
        (f"{ALONE}, side_stream: {{recycle: 3}}", "", "no denitritation tank"),
        (f"{ALONE}, side_stream: {{formation_no2: [[150, 0], [100, 0.02]]}}", "", "rising order"),
        (f"{ALONE}, side_stream: {{formation_no2: [[100, 2]]}}", "", "less than or equal to 0.33"),
        (f"{ALONE}, side_stream: {{parameters: {{Y_AOB: 0}}}}", "", "Y_AOB must be above 0"),
        (f"{ALONE}, side_stream: {{parameters: {{mu_AMXX: 1}}}}", "", "Did you mean `mu_AMX`"),
        (f"{ALONE}, do_setpoint: 1", "", "own values under `side_stream:`"),
        ("template: side-stream-sbr, load_pe: 5000", "", "influent is reject water"),
        ("template: side-stream-sbr, influent: {flow: 50, cod: 600}", "", "`nh4` or `tkn`"),
        (WHOLE, "scenarios: {mitigation: all}", "no plant has a side stream"),
        (ALONE, "scenarios: {mitigation: [lid]}", "Choose from: cover"),
        (ALONE, "scenarios: {cover: {}, mitigation: all}", "there is one already"),
    ],
)
def test_mistakes_are_named(load, plant, rest, message):
    with pytest.raises(OutfallError, match=message):
        prepared(load(plant, rest))


def test_reject_water_has_its_own_defaults_and_its_own_limits(load, tmp_path):
    rows = [f"2024-03-{day:02},{450 + day},{200 + day},{2200 + 10 * day}" for day in range(1, 15)]
    text = "\n".join(["date,flow (m3/d),cod (mg/L),nh4 (mg/L)", *rows])
    (tmp_path / "feed.csv").write_text(text, encoding="utf-8")
    as_sewage = "  - {id: b, size: auto, influent: feed.csv}"
    study = load("template: side-stream-nitritation-denitritation, influent: feed.csv", as_sewage)
    reactor, main_line = check_influent((site, read_influent(site)) for site in study.plants)
    assert reactor.findings == [] and "outside the possible range" in main_line.held_back
    result = prepared(study)
    feed = result.influent.build()
    assert not result.influent.generated and set(feed.temperature.values) == {30}
    np.testing.assert_allclose(feed.S_ALK, feed.S_NH / 14)
    assert "volumes" not in {value.key for value in result.values}


def test_a_reactor_far_from_its_load_is_warned_of_or_sized(load):
    large = "template: side-stream-sbr, influent: {flow: 900, cod: 600, nh4: 1000}"
    assert "3 kg N/(m3 d)" in prepared(load(large)).notes[0]
    sized = prepared(load(f"{large}, size: auto"))
    assert sized.plant.side_stream.volume is None and sized.notes == []


@pytest.mark.parametrize("name", ["side-stream", "reject-line"])
def test_the_example_studies_have_no_fault(name):
    study = load_study(demo_study().replace("demo.yaml", f"{name}.yaml"))
    for site in study.plants:
        assert [case.fault for case in prepare(study, site, read_influent(site)).cases] == [None] * len(study.scenarios)


def test_only_measures_that_help_are_ranked():
    by_scenario = {
        "base": (10, 0, 80),
        "good": (6, 0, 79),
        "best": (2, 0, 80),
        "moves it to the water": (5, 5, 80),
        "kills the reactor": (1, 0, 20),
        "failed": (np.nan, np.nan, np.nan),
    }
    names = ("n2o_emission", "n2o_discharged", "side_stream_nitrogen_removal")
    columns = dict(zip(names, np.transpose(list(by_scenario.values())), strict=True))
    columns |= {"co2e": 400 * columns["n2o_emission"], "effluent_tn": 100 - columns[names[2]]}
    columns |= {"co2e_n2o": columns["co2e"], "n2o_emission_measured": 2 * columns["n2o_emission"]}
    results = xr.Dataset(
        {name: (("plant", "scenario"), [values, values]) for name, values in columns.items()},
        {"plant": ["with", "without"], "scenario": list(by_scenario)},
    ).assign(side_stream_reactor=(("plant", "scenario"), np.array([["sbr"] * 6, [""] * 6], object)))
    results = ranked(results, dict.fromkeys(list(by_scenario)[1:], "base"))
    np.testing.assert_array_equal(results.mitigation_rank, [[np.nan, 2, 1, np.nan, np.nan, np.nan], [np.nan] * 6])
    good = results.sel(plant="with", scenario="good")
    assert (good.mitigation_n2o_cut, good.mitigation_co2e_cut, good.mitigation_effluent_tn_change) == (40, 1600, 1)
    assert good.mitigation_baseline == "base" and results.mitigation_n2o_cut.sel(plant="without").isnull().all()
    fixed = xr.ones_like(results.co2e)  # a measured factor, where the model has too little N2O to scale
    unscaled = ranked(results.assign(co2e_n2o=fixed, n2o_emission_measured=fixed), {"good": "base"})
    assert unscaled.mitigation_co2e_cut.isnull().all()


def test_a_scenarios_measures_come_on_top_of_the_plants_own(load):
    plant = f"{WHOLE}, side_stream: {{reactor: two-stage, feed_hours: 8, measures: [equalised-feed]}}"
    rest = """
scenarios:
  own: {side_stream: {measures: [cover]}}
  base: {}
  mitigation: [cover]
  bare: {side_stream: {measures: none}}
"""
    reactors = [case.plant.side_stream for case in prepared(load(plant, rest)).cases]
    assert [(each.equalised, each.cover) for each in reactors] == [(1, 1), (1, 0), (1, 1), (0, 0)]
