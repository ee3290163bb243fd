"""The report of a fleet in which everything is awkward, from two real runs."""

import re
from unittest import mock

import numpy as np
import pytest
from fleets import run, sewage, write_study
from pages import cells, plotted, shown
from stores import HOSTILE
from typer.testing import CliRunner

from outfall.base.errors import OutfallError
from outfall.cli import build_app
from outfall.report import series, write_report
from outfall.store.reading import list_runs, open_results
from outfall.study import load_study

LOST, FACTORY = "</script><img src=x onerror=alert(2)>", "<b>factory</b>"
NAMES = [*HOSTILE, LOST, "steady", "tight", "airless", "fixed"]


def study(folder, kla_max):
    gappy = sewage(24)
    gappy.loc[10:14, "cod"], gappy.loc[20, "flow"] = np.nan, -5
    plants = [
        (gappy, {"do_setpoint": 1.3, "sludge_age": 12}),
        (sewage(8), {"model": "asm1", "template": "bsm2-open-loop"}),
        (sewage(8), {"influent": "missing.csv"}),
        (sewage(1), {"sludge_age": 15}),
        (sewage(8), {"sludge_age": 15, "permit": {"tn": {"annual_mean": 3}}}),
        (sewage(8), {"sludge_age": 15, "kla_max": kla_max, "permit": {"nh4": 4}}),
        (sewage(8), {"template": "bsm2-open-loop", "aeration": "fixed"}),  # no case of the sweep applies to it
    ]
    scenarios = {"base": {}, FACTORY: {"influent_scale": {"tkn": 1.5}}}
    sweep = {"do_setpoint": [1, 2], "sludge_age": [10, 15]}
    return write_study(folder, dict(zip(NAMES, plants, strict=True)), name=HOSTILE[0], scenarios=scenarios, sweep=sweep)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """Its report fails. Gives the folder, the run's summary, and whether an older report was left there."""
    folder = tmp_path_factory.mktemp("awkward")
    (folder / "out").mkdir()
    (folder / "out" / "report.html").write_text("<title>fleet: Outfall report, 1 March 2024</title>")
    with mock.patch("outfall.report.page.views_of", side_effect=OSError("disk full")):
        return folder, run(study(folder, 360), folder / "out"), (folder / "out" / "report.html").exists()


@pytest.fixture(scope="module", autouse=True)
def out(first_run):
    folder = first_run[0]
    assert run(study(folder, 75), folder / "out").report
    return folder / "out"


def test_every_plant_shows_and_every_name_stays_text(out, visit):
    page = visit(out / "report.html")
    assert page.locator("h1").inner_text() == HOSTILE[0] and page.title().startswith(HOSTILE[0])
    assert [row[0] for row in cells(page, "#fleet tbody")] == NAMES
    page.select_option("#scenario", label=FACTORY)
    for number, name in enumerate(NAMES):
        page.select_option("#plant-choice", str(number))
        assert page.locator(".plant-name").inner_text() == name
        assert not re.search(r"NaN|undefined|null|\[object", page.locator("main").inner_text())
    assert page.locator("main img, main script").count() == 0 and FACTORY in page.locator("#advice").inner_text()


def test_attention_goes_to_the_gravest_first(out, visit):
    page = visit(out / "report.html")
    entries = page.locator("#attention li:visible").all_inner_texts()
    assert [text.split("\n")[0] for text in entries[:3]] == ["airless template", "tight template", LOST]
    assert "Short of air" in entries[0] and "No setting tried keeps the permit" in entries[1]
    assert "Held back" in entries[2] and "missing.csv" in entries[2]
    rows = page.locator(".screening:visible tbody tr:first-child").all_text_contents()
    assert {row.split("None")[0] for row in rows if "None" in row} == {"tight", "airless"}


def test_it_says_what_changed_since_the_last_run(out, visit):
    (entry,) = visit(out / "report.html").locator("#since li:visible").all_inner_texts()
    assert entry.startswith("airless template Now breaks its permit.") and entry.endswith("With changed settings.")


def test_what_is_not_known_is_a_dash_and_sorts_last(out, visit):
    page = visit(out / "report.html", fresh=True)
    page.select_option("#scenario", label=FACTORY)
    column = [text.split("\n")[0] for text in page.locator("#fleet thead th:visible").all_inner_texts()].index("CO2e")
    co2e = open_results(out, group="present_expected")["co2e_for_totals"].sel(scenario=FACTORY).values * 0.36525
    co2e[open_results(out, group="present")["co2e"].sel(scenario=FACTORY).isnull().values] = np.nan  # no model of N2O
    assert all(shown(row[column], each) for row, each in zip(cells(page, "#fleet tbody"), co2e, strict=True))
    for _ in ("falling", "rising"):
        page.locator("#fleet thead button:visible").nth(column).click()
        assert {row[0] for row in cells(page, "#fleet tbody")[-2:]} == {HOSTILE[1], LOST}
    page.select_option("#plant-choice", "1")
    assert "Not known" in page.locator("#risk").inner_text() and "not known" in page.locator("#sources").inner_text()


def test_gaps_set_aside_rows_and_assumptions_are_on_the_plants_page(out, visit):
    page = visit(out / "report.html")
    page.select_option("#plant-choice", "0")
    assert cells(page, "#quality tbody")[0][:3] == ["COD", "2024-03-11", "2024-03-15"]
    assert "row 22" in page.locator("#quality").inner_text()
    page.get_by_text("Values given").click()
    assert ["do_setpoint", "1.3 g/m³", ""] in cells(page, "#quality details[open] tbody")
    assert plotted(page, "#effluent")[0][0]["x"][:2] == ["2024-03-01", "2024-03-02"]
    page.select_option("#plant-choice", "3")
    assert "steady state" in page.locator("#effluent").inner_text() and not plotted(page, "#effluent")


def test_series_that_do_not_fit_are_thinned_and_keep_their_peaks(out, visit, tmp_path, monkeypatch):
    monkeypatch.setattr(series, "BUDGET", 3000)
    page = visit(write_report(out, out=tmp_path / "thin.html"))
    page.select_option("#plant-choice", "0")
    assert re.search(r"Lines are \d-day means", page.locator("#effluent").inner_text())
    daily = open_results(out, group="present_daily").isel(plant=0, scenario=0)
    assert max(plotted(page, "#effluent")[0][-1]["y"]) == pytest.approx(
        float(daily["effluent_nh4_max"].max()), rel=1e-6
    )
    page.select_option("#setting-choice", index=4)
    assert "no daily values for" in page.locator("#effluent").inner_text()


def test_the_command_writes_a_past_run_beside_the_latest_with_another_aim(out, visit):
    latest, first = (out / "report.html").read_bytes(), list_runs(out)[0]
    done = CliRunner().invoke(build_app(), ["report", str(out), "--run", "-2", "--co2e-target", "1"])
    assert done.stdout == f"Report: {out}/report-{first}.html\n" and (out / "report.html").read_bytes() == latest
    page = visit(out / f"report-{first}.html")
    assert "No choice of settings" in page.locator("#changes .note.bad:visible").inner_text()
    page.select_option("#plant-choice", "0")
    assert "first run" in page.locator("#since").inner_text()


def test_a_report_that_fails_is_said_and_the_run_stays(first_run):
    _, summary, old_report_stayed = first_run
    assert open_results(summary.store) and summary.report is None and not old_report_stayed
    assert any("report was not written" in each.message and "disk full" in each.message for each in summary.findings)


@pytest.mark.parametrize("goal", [{"scenario": "wet"}, {"fix": {"mlss": 3000}}])
def test_a_goal_that_the_report_could_not_follow_is_refused_before_the_run(tmp_path, goal):
    with pytest.raises(OutfallError, match=f"recommend.{next(iter(goal))}"):
        load_study(write_study(tmp_path, {"a": sewage(1)}, recommend=goal))
