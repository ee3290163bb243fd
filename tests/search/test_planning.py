"""A search, a capacity and outages in one run, each set against direct simulations."""

import json
from dataclasses import replace

import numpy as np
import pytest
from fleets import sewage, write_study
from pages import cells, open_by_keyboard, shown
from typer.testing import CliRunner

import outfall
from outfall.cli import build_app
from outfall.engine.scoring import score_simulation
from outfall.flows import run_study
from outfall.plant.runner import simulate
from outfall.study import load_study, prepare, read_influent
from outfall.study.events import Event
from outfall.study.planning import Outage
from outfall.study.values import PlantValues
from outfall.study.variation import Change

SEWAGE = sewage(36, start="2025-01-31")
OWN = {"template": "pre-denitrification", "size": "auto", "model": "asm1", "do_setpoint": 2, "sludge_age": 12}
PERMIT = {"nh4": {"monthly_mean": 1.5}, "tn": {"annual_mean": 18}}
MEASURED = {"effluent_nh4": 0.6, "effluent_tn": 11}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    plants = {
        "anchored": (SEWAGE, OWN | {"measurements": MEASURED}),
        "template": (SEWAGE, OWN | {"settler_area": 6000, "sludge_age": None, "mlss": 3000}),
        "hopeless": (SEWAGE, OWN | {"permit": {"tn": {"annual_mean": 1}}}),
        "faulty": (SEWAGE.assign(flow=-1), OWN),
    }
    asked = {
        "search": {"do_setpoint": [0.5, 2.5], "internal_recycle": ["100 %", "400 %"]},
        "capacity": {"growth": "2 %"},
        "outages": {"lane": {"lane": "50 %", "cold": 5, "days": 3}},
    }
    return write_study(tmp_path_factory.mktemp("planning"), plants, permit=PERMIT, **asked)


@pytest.fixture(scope="module")
def out(study):
    run_study(study, study.parent / "out")
    return study.parent / "out"


def simulate_directly(study, plant, *changes):
    loaded = replace(load_study(study), changes=dict(enumerate(changes)), search={})
    (site,) = (each for each in loaded.plants if each.id == plant)
    specs = list(prepare(loaded, site, read_influent(site)).cases)
    cases = [spec.build() for spec in specs]
    return [
        score_simulation(*each, site.settings) for each in zip(cases, (r.series for r in simulate(cases)), strict=True)
    ]


def test_best_is_a_scenario_that_recommend_offers_against_base(out):
    advice, root = outfall.recommend_settings(out), outfall.open_results(out)
    assert root["scenario"].values.tolist() == ["base", "best"]
    assert advice.choices.keys() == {"anchored"} and advice.screening.keys() == {"template"}
    assert 1 <= advice.choices["anchored"]["do_setpoint"] < 2 and advice.choices["anchored"]["internal_recycle"] >= 150
    assert advice.plants[0].permit_probability >= 0.85 and advice.plants[0].cost_saving > 0
    base, best = root["cost"].sel(plant="template").values
    assert advice.totals["screening_saving"] == pytest.approx(365.25 * (base - best))
    parts = outfall.open_results(out, group="search")["cost_contribution"].sum("key")
    assert parts.values[:2] == pytest.approx([advice.totals[name] for name in ("cost_saving", "screening_saving")])


def test_no_setting_of_a_grid_within_the_step_is_cheaper_than_the_best(study, out):
    settings = [{"do_setpoint": do, "internal_recycle": f"{flow} %"} for do in (1, 1.5) for flow in (150, 275)]
    grid = simulate_directly(study, "template", *map(Change.of, settings))
    base, best = outfall.open_results(out)["cost"].sel(plant="template").values
    assert base - best >= 0.98 * max(base - each["cost"] for each in grid if each["permit_met"]) > 0


def test_a_plant_with_no_feasible_setting_is_told_its_limit_and_its_shortfall(out):
    (hopeless,) = (each for each in outfall.recommend_settings(out).plants if each.plant == "hopeless")
    nearest = float(outfall.open_results(out)["effluent_tn"].sel(plant="hopeless").min())
    assert hopeless.candidate is None
    assert any("annual mean 1 g/m" in each.text and f"{nearest:.4g}" in each.text for each in hopeless.caveats)


def test_a_direct_run_keeps_the_permit_just_under_the_capacity_and_breaks_it_just_over(study, out):
    capacity = outfall.open_results(out, group="capacity")
    own = capacity.sel(plant="template")
    factor = float(own["capacity_factor"])
    loads = (Change(PlantValues({"influent_scale.flow": share * factor})) for share in (0.98, 1.02))
    assert [each["permit_met"] for each in simulate_directly(study, "template", *loads)] == [1, 0]
    assert own["capacity_bottleneck"] in ("nitrification", "air")
    assert own["capacity_year"] == np.floor(2025 + 49 / 365.25 + np.log(factor) / np.log(1.02))
    anchored = capacity.sel(plant="anchored")
    assert 1 <= anchored["capacity_factor"] <= anchored["capacity_factor_likely"]
    assert [str(each)[:4] for each in capacity["capacity_status"].values] == ["foun", "foun", "none", "not "]


def test_an_outage_is_tried_in_each_month_and_the_effluent_recovers(out):
    lane = (
        outfall.open_results(out, group="outages")
        .sel(outage="lane", plant="template")
        .dropna("start_month", subset=["outage_margin"])
    )
    usual = outfall.open_results(out, group="daily")["effluent_nh4"].sel(plant="template", scenario="base")
    assert lane["start_month"].values.tolist() == [2, 3] and lane["safest_month"] in (2, 3)
    assert (lane["outage_effluent_nh4_max"] > 2 * usual.max()).all()
    assert 0 <= lane["recovery_days"].sel(start_month=2) < 20


def test_nitrogen_and_phosphorus_close_through_an_outage(study):
    """The settler's drift is in the balance. What is left is the solver's error, as in a run with no outage."""
    outage = Outage(lane="50 %", clarifier="30 %", blower="60 %", storm=2, discharger="20 %", days=5)
    usual, hit = simulate_directly(study, "template", Change(), Change(event=Event(outage, 10)))
    assert hit["nitrogen_influent"] == pytest.approx(usual["nitrogen_influent"] * (1 + 0.2 * 5 / 36), rel=0.005)
    assert hit["effluent_nh4_max"] > 2 * usual["effluent_nh4_max"]
    assert abs(hit["nitrogen_balance_error"]) < 0.05 and abs(hit["phosphorus_balance_error"]) < 0.05


def test_winter_settings_hold_in_their_months_alone(study):
    winter = Change.of({"winter": {"months": [2], "do_setpoint": 1}})
    usual, low, mixed = (
        each["tank_do"][-1]
        for each in simulate_directly(study, "template", Change(), Change.of({"do_setpoint": 1}), winter)
    )
    assert mixed == pytest.approx((28 * low + 8 * usual) / 36, rel=0.03)  # the days differ in load


def test_the_command_and_the_report_have_each_answer(out, visit):
    found = json.loads(CliRunner().invoke(build_app(), ["plan", str(out), "--json"]).stdout)
    stored = outfall.open_results(out, group="capacity")["capacity_factor"].values
    assert [each["factor"] for each in found["capacity"]] == [*stored[:2], None, None]
    assert found["search"][0]["settings"]["internal_recycle"]["units"] == "%"
    assert [each["month"] for each in found["outages"][0]["months"]] == [2, 3]
    text = CliRunner().invoke(build_app(), ["plan", str(out)]).stdout

    page = visit(out / "report.html", width=390)
    for view in ("#search", "#capacity", "#outages"):
        assert page.locator(f"{view} h2").inner_text() in text
        open_by_keyboard(page, view, "template")
        open_by_keyboard(page, view, "anchored")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert shown(cells(page, "#capacity tbody")[1][2], 100 * (stored[1] - 1))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"search": {"do_setpoint": [1, 1.5, 2]}}, "two ends of a range"),
        ({"search": {"influent_scale.flow": [1, 2]}}, "cannot choose it"),
        ({"search": {"do_setpoint": [1, 2]}, "sweep": {"sludge_age": [9]}}, "takes the place of `sweep`"),
        ({"search": {"do_setpoint": [1, 2]}, "scenarios": {"base": {}, "best": {}}}, "search's result has this name"),
        ({"search": {"digester_volume": [1000, 2000]}}, "would change nothing"),
        ({"capacity": {"growth": 0.02}}, "with its sign"),
        ({"outages": {"a": {"days": 3}}}, "say what happens"),
    ],
)
def test_a_mistake_is_refused_in_words(tmp_path, keys, words):
    with pytest.raises(outfall.OutfallError, match=words):
        load_study(write_study(tmp_path, {"a": (SEWAGE, OWN)}, **keys))
