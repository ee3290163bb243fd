"""Each guard, screening, trials, and advice from night to night, on runs small enough to work out by hand."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr
from anchored import tags, text_of, write_anchored
from stores import write_run
from typer.testing import CliRunner

from outfall.cli import build_app
from outfall.recommend import recommend_settings
from outfall.recommend.memory import ATTRIBUTE, recall_latest
from outfall.store.folder import ResultsFolder
from outfall.study.goal import Goal

NAN, YEAR = np.nan, 365.25
SWEEP, COST = {"do_setpoint": [0.5, 1.0, 1.5, 2.0]}, [100, 110, 120, 130]
PERMIT = {"permit": {"nh4": 4, "tn": {"annual_mean": 12}, "cod": 125, "bod5": None, "tss": None}}
MODEL = {"effluent_nh4": [2, 1, 0.7, 0.5], "effluent_nh4_p95": [4, 2, 1.4, 1], "effluent_tn": 11, "effluent_cod": 50}


def write(folder, present=2.0, sweep=SWEEP, **values):
    return write_anchored(folder, ["a"], sweep, dict.fromkeys(sweep, present), **{"cost": COST} | values)


def choose(folder, **goal):
    return recommend_settings(folder, **goal).plants[0]


def advised(folder, **goal):
    return (choose(folder, **goal).setting or {}).get("do_setpoint")


def test_an_anchored_plant_is_advised_from_what_is_expected_and_not_from_its_model_or_ensemble(tmp_path):
    change = ([-80, -50, -26, 0], [-60, -40, -20, 0], [-40, -30, -14, 0])
    expected = {"cost": 260, "cost_change": change, "permit_probability": [0.2, 0.84, 0.85, 1]}
    write(tmp_path, expected=expected, permit_met=0, permit_probability=0)
    choice = choose(tmp_path)
    assert (choice.action, choice.setting, choice.permit_probability) == ("change", {"do_setpoint": 1.5}, 0.85)
    assert (choice.cost, choice.cost_saving) == pytest.approx((240 * YEAR, 20 * YEAR))
    assert choice.cost_saving_range == pytest.approx((14 * YEAR, 26 * YEAR))
    assert "1 g/m³, has a chance of only 84 %" in text_of(choice, "not sure enough")
    assert advised(tmp_path, probability=0.8) == 1.0


def test_a_plant_whose_samples_break_its_permit_is_never_passed(tmp_path):
    measured = {"permit_met": 0, "permit_breaches": "nh4 above 4 g/m3 in 16 % of samples", "effluent_nh4": 3}
    expected = {"effluent_nh4": [[[9, 5, 3, 2]], [[3, 3, 3, 3]], [[3, 3, 3, 3]]]}
    status = [[["ok"]], [["ok"]], [["failed: diverged"]]]
    values = {"measured": measured, "expected": expected, "status": status, "study": {"plants": [PERMIT] * 3}}
    write_anchored(
        tmp_path,
        ["a", "b", "c"],
        SWEEP,
        {"do_setpoint": 1.5},
        cost=COST,
        **MODEL | {"effluent_nh4": 1, "effluent_nh4_p95": 2},
        **values,
    )
    for goal in ({}, {"probability": 0.01}, {"budget": 1e9}):
        advice = recommend_settings(tmp_path, **goal)
        assert (advice.unmet, advice.choices, advice.screening, advice.abatement) == (["a", "b", "c"], {}, {}, ())
    assert [each.may_help for each in advice.plants] == [{"do_setpoint": 2.0}, None, None]
    assert "in 16 % of samples. The likeliest to help is DO set point 2" in advice.plants[0].caveats[0].text


@pytest.mark.parametrize(("samples", "chance", "setting"), [(1, 0.8, 1.5), (1, 0.7, 2.0), (NAN, 0.8, 2.0)])
def test_a_plant_whose_samples_keep_its_permit_is_not_sent_to_a_dearer_setting_for_a_small_doubt(
    tmp_path, samples, chance, setting
):
    write(tmp_path, 1.5, measured={"permit_met": samples}, expected={"permit_probability": [0, 0.8, chance, 0.97]})
    assert advised(tmp_path) == setting
    assert ("DO set point 2 g/m³ it would be 97 %" in text_of(choose(tmp_path), "little room")) == (setting == 1.5)


def test_a_step_is_at_most_a_factor_of_two_and_the_value_to_add_is_named(tmp_path):
    assert advised(write(tmp_path / "fine")) == 1.0 and advised(tmp_path / "fine", max_step=4) == 0.5
    assert "Add" not in text_of(choose(tmp_path / "fine"), "step too large")
    choice = choose(write(tmp_path / "coarse", 2.5, {"do_setpoint": [0.5, 2.5]}, cost=[100, 130]))
    assert choice.action == "keep" and "Add 1.3 to `do_setpoint`" in text_of(choice, "step too large")
    choice = choose(write(tmp_path / "up", 0.5, {"do_setpoint": [0.5, 2.0]}, cost=[100, 130], permit_met=[0, 1]))
    assert choice.action == "unmet" and "Add 1 to `do_setpoint`" in text_of(choice, "step too large")


@pytest.mark.parametrize(
    ("key", "values", "step"),
    [
        ("sludge_age", [8.0, 10.0, 12.0, 15.0], 10),
        ("carbon_dose", [0.0, 1.0, 1.5, 2.0], 1),
        ("carbon_dose", [0.0, 4.0, 3.0, 2.0], 0),
        ("side_stream.ph", [6.5, 7.0, 7.2, 7.5], 7),
    ],
)
def test_the_step_of_other_keys(tmp_path, key, values, step):
    assert choose(write(tmp_path, values[-1], {key: values})).setting == {key: step}


def test_from_fixed_air_the_step_starts_at_the_models_do(tmp_path):
    assert advised(write(tmp_path, NAN, unswept={"cost": 140, "tank_do": 2.6}, tank_do=1)) == 1.5


def test_a_saving_must_be_worth_making_and_likely(tmp_path):
    choice = choose(write(tmp_path / "small", 0.51, unswept={"cost": 100.2}))
    assert (choice.action, choice.setting, choice.trial) == ("keep", {"do_setpoint": 0.51}, None)
    assert "not worth it" in tags(choice) and advised(tmp_path / "small", min_saving_pct=0.1) == 0.5
    # A median of 10 with a 5 % value of -30 is a saving two times in three.
    write(tmp_path / "unsure", expected={"cost_change": ([0, 0, -50, 0], [0, 0, -10, 0], [0, 0, 30, 0])})
    assert advised(tmp_path / "unsure") == 2.0 and advised(tmp_path / "unsure", saving_probability=0.6) == 1.5


def test_money_is_not_bought_with_n2o_risk_unasked(tmp_path):
    write(tmp_path, n2o_risk_mean=[0.9, 0.45, 0.3, 0.2])
    assert advised(tmp_path) == 1.5 and "from 0.20 to 0.45" in text_of(choose(tmp_path), "adds N2O risk")
    for asked in ({"max_risk": 0.5}, {"carbon_price": 10}, {"max_added_risk": 0.25}):
        assert advised(tmp_path, **asked) == 1.0
    assert advised(tmp_path, max_risk=0.5, max_added_risk=0.05) == 2.0


@pytest.mark.parametrize(("high", "unsure"), [(40, True), (-40, False)])
def test_co2e_advice_says_when_its_band_spans_zero(tmp_path, high, unsure):
    write(tmp_path, expected={"co2e_change": ([0, 0, -300, 0], [0, 0, -100, 0], [0, 0, high, 0])})
    advice = recommend_settings(tmp_path, objective="co2e")
    assert advice.choices["a"] == {"do_setpoint": 1.5}
    assert ("CO2e unsure" in tags(advice.plants[0])) == advice.abatement[0].unsure == unsure


def test_a_change_is_a_trial_and_names_what_is_assumed(tmp_path):
    nh4 = ([1, 0.8, 0.5, 0.4], [3, 1.2, 0.8, 0.6], [9, 1.8, 1.1, 0.8])
    expected = {"effluent_nh4": nh4, "effluent_tn": (9, 10, 11.5), "effluent_cod": (60, 140, 300), "energy": COST}
    measured = {"effluent_nh4": 0.6, "effluent_tn": 10, "permit_met": 1, "permit_unmeasured": "cod"}
    inputs = xr.Dataset(
        {"origin": (("plant", "key"), np.array([["assumed"]], object))}, {"key": np.array(["do_setpoint"], object)}
    )
    values = {"study": {"plants": [PERMIT]}, "groups": {"inputs": inputs}, "sludge_age_mean": 15}
    choice = choose(write(tmp_path, expected=expected, measured=measured, **MODEL, **values))
    ammonium, nitrogen, energy = choice.trial.watch
    assert (choice.trial.days, ammonium.today, ammonium.expected) == (30, 0.6, (0.8, 1.2, 1.8))
    # Its peaks are twice its mean, so a limit of 4 allows a mean of 2.
    assert (ammonium.go_back_mean, ammonium.go_back_sample, nitrogen.go_back_mean) == pytest.approx((1.9, 3.8, 11.4))
    assert (energy.name, energy.today, energy.expected[1]) == ("energy", 130, 110)
    assert "DO set point 2" in text_of(choice, "setting assumed") and "COD" in text_of(choice, "pollutant unmeasured")
    assert "Go back if its mean passes 1.90" in " ".join(run_command(tmp_path).split())


def run_command(*arguments):
    return CliRunner().invoke(build_app(), ["recommend", *map(str, arguments)]).stdout


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """The same plant four times. The last breaks its permit in the model."""
    plants = ["anchored", "template", "described", "breaking"]
    values = {"cost": COST, "co2e": [700, 800, 900, 1000], "study": {"plants": [PERMIT] * 4}}
    values |= {"evidence": [*plants[:3], "template"], "permit_met": [[[1]], [[1]], [[1]], [[0]]]}
    return write_anchored(tmp_path_factory.mktemp("mixed"), plants, SWEEP, {"do_setpoint": 2}, **MODEL, **values)


def test_a_plant_with_nothing_measured_is_screened_and_promises_nothing(mixed):
    document, step = json.loads(run_command(mixed, "--json")), {"do_setpoint": 1.0}
    assert (document["choices"], document["unmet"]) == ({"anchored": step}, [])
    assert document["screening"] == {"template": step, "described": step}
    assert [each["action"] for each in document["plants"]] == ["change", *["screening"] * 3]
    assert document["plants"][1]["measure"] == ["effluent_nh4", "effluent_tn", "energy"]
    totals = [document["totals"][name] / YEAR for name in ("cost", "cost_saving", "screening_saving")]
    assert totals == pytest.approx([110 + 3 * 130, 20, 40])
    assert {step["plant"] for step in document["abatement"] if step["screening"]} == {"template", "described"}
    assert "Screening, by the model alone" in run_command(mixed)


def test_a_fleets_limit_is_never_met_with_a_guess(mixed):
    met = recommend_settings(mixed, co2e_target=3800 * YEAR / 1000)
    assert not met.fault and any("limit counts the present setting" in note for note in met.notes)
    missed = recommend_settings(mixed, co2e_target=3400 * YEAR / 1000)
    assert "With the screening of template, described, the limit might be met" in missed.fault
    assert not missed.choices and missed.screening.keys() == {"template", "described"}


def test_a_store_without_expected_values_says_so_and_is_screened_with_its_ensemble(tmp_path):
    change = np.array([[-40, -30, -25], [-26, -20, -15], [-12, -10, -7], [0, 0, 0]], float).reshape(1, 1, 4, 3)
    groups = {"uncertainty": xr.Dataset({"cost_change": (("plant", "scenario", "do_setpoint", "quantile"), change)})}
    values = {"cost": COST, "permit_probability": [0.5, NAN, 0.9, 1], "study": {"recommend": {"probability": None}}}
    advice = recommend_settings(write_run(tmp_path, ["a"], SWEEP, {"do_setpoint": 2}, groups=groups, **values))
    assert (advice.choices, advice.screening, advice.totals["cost_saving"]) == ({}, {"a": {"do_setpoint": 1.5}}, 0)
    assert advice.plants[0].candidate.cost_saving_range == pytest.approx((7 * YEAR, 12 * YEAR))
    assert "no measured or expected values" in advice.notes[0]


def test_a_probability_at_the_threshold_does_not_flap(tmp_path):
    nights = []
    for chance in (0.86, 0.84, 0.86, 0.89, 0.91, 0.86):
        nights.append(advised(write(tmp_path, expected={"permit_probability": [0, chance, 1, 1]})))
    assert nights == [1.0, 1.5, 1.5, 1.5, 1.0, 1.0]
    assert "has to pass by a margin" in text_of(choose(tmp_path, run=2), "not sure enough")


def test_the_last_advice_stays_until_another_is_better_by_the_least_saving(tmp_path):
    nights = [advised(write(tmp_path, cost=[140, cost, 120, 130])) for cost in (120.5, 119.5, 118, 120.5)]
    assert nights == [1.5, 1.5, 1.0, 1.0] == [advised(tmp_path, run=run) for run in range(4)]
    folder = ResultsFolder(tmp_path)
    folder.mark_withdrawn(folder.runs()[2])
    assert advised(tmp_path) == 1.5


def test_a_run_that_carries_the_last_advice_keeps_its_own_when_older_runs_are_pruned(tmp_path):
    memory = recall_latest(write(tmp_path, cost=[140, 120.5, 120, 130]), Goal())
    folder = ResultsFolder(write(tmp_path, cost=[140, 119.5, 120, 130]))
    first, second = map(folder.run_url, folder.runs())
    with open(f"{second}/zarr.json", "r+", encoding="utf-8") as file:
        root = json.load(file)
        root["attributes"][ATTRIBUTE] = memory
        file.seek(0)
        json.dump(root, file, indent=4)
        file.truncate()
    shutil.rmtree(first)
    assert advised(tmp_path) == 1.5 and advised(tmp_path, max_step=3) == 1.0
    assert recall_latest(tmp_path / "nothing", Goal()) == ""
