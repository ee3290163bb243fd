"""The parts that only some studies have: a fit, an ensemble, a side stream, a forecast, and measured risk."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fleets import _threads, run, sewage, write_study
from pages import cells, plotted, shown
from typer.testing import CliRunner

from outfall.cli import build_app
from outfall.report import write_report
from outfall.store.export import export_results
from outfall.store.reading import find_run, list_groups, open_results
from outfall.study.calibration import priors

YEAR = 365.25
FLOAT32 = 2e-7


def command(*arguments):
    assert CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False).exit_code == 0


@pytest.fixture(scope="module", autouse=True)
def out(tmp_path_factory):
    """A plant that is fitted to made-up readings, which then drift."""
    folder, random = tmp_path_factory.mktemp("optional"), np.random.default_rng(0)
    influent = sewage(84)
    samples = pd.DataFrame({"date": influent["date"], "effluent NH4-N (mg/L)": "<1"})
    samples["aeration energy (kWh/d)"] = 5200 * random.normal(1, 0.03, 84) * np.where(np.arange(84) < 63, 1, 1.4)
    samples[:63].to_csv(folder / "samples.csv", index=False)
    spreads = {name: 0 for name in priors() if name not in ("aeration_efficiency", "sludge_age", "influent_scale.cod")}
    plant = {"template": "pre-denitrification", "measurements": "samples.csv", "spreads": spreads, "do_setpoint": 1.8}
    keys = {"sweep": {"do_setpoint": [1, 2]}, "calibration": "fits", "uncertainty": 16}
    study, out = write_study(folder, {"north": (influent, plant)}, **keys), folder / "out"
    command("calibrate", study, "--scheduler", _threads().scheduler_address)
    samples.to_csv(folder / "samples.csv", index=False)

    times = pd.date_range("2024-03-01", periods=24 * 20, freq="h")
    oxygen = 1.4 + np.sin(np.arange(len(times)) / 60) + random.normal(0, 0.1, len(times)).clip(-0.2, 0.2)
    pd.DataFrame({"time": times, "DO (mg/L)": oxygen.round(2)}).to_csv(folder / "scada.csv", index=False)
    command("risk", folder / "scada.csv", "--out", out / "risk" / "north")
    command("forecast", study, "--out", out / "forecast")
    assert run(study, out).report

    reactor = {"template": "side-stream-sbr", "influent": {"flow": 54.5, "nh4": 1100, "cod": 766}}
    scenarios = {"base": {}, "mitigation": "all"}
    assert run(
        write_study(folder / "side", {"B": (sewage(1), reactor)}, scenarios=scenarios, permit={}), folder / "reactor"
    ).report
    return out


def test_every_group_of_every_kind_can_be_exported_over_its_earlier_export(out, tmp_path):
    for folder in (out, out / "forecast", out / "risk/north"):
        plants = [] if folder.name == "north" else ["north"]
        for group in (None, *list_groups(find_run(folder)), None):
            assert Path(export_results(folder, tmp_path / "a.csv", group=group, plants=plants)).stat().st_size


def test_bands_and_the_inputs_that_matter_equal_the_store(out, visit):
    page = visit(out / "report.html")  # a lone plant is open from the start
    assert not re.search(r"NaN|undefined|null|\[object", page.locator("main").inner_text())
    assert "The present setting has no band" in page.locator("#uncertainty").inner_text()
    bands = open_results(out, group="uncertainty").squeeze()
    (cost,), _, (change,), *_ = plotted(page, "#uncertainty")
    for trace, name in ((cost, "cost"), (change, "cost_change")):
        low, middle, high = bands[name].values.T * YEAR
        assert trace["x"] == pytest.approx(middle, rel=FLOAT32)
        assert np.subtract(trace["x"], trace["error_x"]["arrayminus"]) == pytest.approx(low, rel=FLOAT32)
        assert np.add(trace["x"], trace["error_x"]["array"]) == pytest.approx(high, rel=FLOAT32)
    page.select_option("#setting-choice", label="1 g/m³")
    causes = open_results(out, group="sensitivity").squeeze().sel(output="cost", do_setpoint=1)
    first, drawn = causes.isel(factor=int(causes["variance_share"].argmax("factor"))), plotted(page, "#drivers")[0][0]
    assert drawn["y"][0].lower() == first["factor_label"].item().lower()
    assert drawn["x"][0] == pytest.approx(float(first["variance_share"]), abs=0.7)  # 8-bit steps, then whole percents


def test_the_fit_and_its_drift_are_shown(out, visit):
    page = visit(out / "report.html")
    assert "Drifting" in page.locator("#attention").inner_text()
    (row,) = (row for row in cells(page, "#calibration tbody") if row[0].startswith("Aeration energy"))
    fit = open_results(out, group="calibration").squeeze("plant").sel(measure="aeration_energy")
    assert shown(row[1], fit["error_fit"]) and shown(row[2], fit["error_template"]) and "Drifting" in row[4]
    samples = open_results(out, group="measurements").to_dataframe().query("measure == 'aeration_energy'")
    titles = page.locator("#calibration figure h3").all_inner_texts()
    charts = dict(zip(titles, plotted(page, "#calibration"), strict=True))
    for trace, part in zip(charts["Aeration energy"], ("fitted", "held out", "new"), strict=False):
        assert trace["y"] == pytest.approx(samples[samples["part"] == part]["measured"].tolist(), rel=FLOAT32)
    assert set(charts["Effluent ammonium"][0]["marker"]["symbol"]) == {"triangle-down-open"}


def test_the_forecast_and_the_measured_risk_appear_with_the_run_and_alone(out, visit):
    page = visit(out / "report.html")
    forecast, risk = (
        open_results(out / "forecast").squeeze("plant"),
        open_results(out / "risk" / "north", group="daily"),
    )
    rows = cells(page, "#companion-0 tbody")
    assert all(
        shown(row[6], each)
        for row, each in zip(rows, forecast["cost_change"].drop_sel(scenario="base").values, strict=True)
        if len(row) > 6
    )
    assert any(len(row) > 6 for row in rows)
    np.testing.assert_allclose(plotted(page, "#companion-1")[0][0]["z"], risk["n2o_risk_mean_by_tank"].T, atol=1 / 254)
    assert "Not scored: nitrite" in page.locator("#companion-1").inner_text()
    assert visit(write_report(out / "risk" / "north")).locator("h1").inner_text() == "Measured N2O risk: scada.csv"


def test_a_side_stream_shows_its_caveat_and_its_ranked_measures(out, visit):
    page, results = visit(out.parent / "reactor" / "report.html"), open_results(out.parent / "reactor").squeeze("plant")
    assert not re.search(r"NaN|undefined|null|\[object", page.locator("main").inner_text())
    base, rows = results.sel(scenario="base"), cells(page, "#side-stream tbody")
    assert base["side_stream_basis"].item()[1:] in page.locator("#side-stream").inner_text()
    assert shown(
        next(row for row in rows if row[0].startswith("N2O emitted to the air, kg"))[1], base["side_stream_n2o_emitted"]
    )
    best = results.isel(scenario=int(results["mitigation_rank"].argmin("scenario")))
    assert shown(next(row for row in rows if row[0] == f"1. {best['scenario'].item()}")[1], best["mitigation_n2o_cut"])
