"""One run of two plants on different dates, and one preview, as an analyst uses them."""

import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from fleets import sewage, write_study
from typer.testing import CliRunner

from outfall import export_results, open_results, recommend_settings
from outfall.cli import build_app
from outfall.flows import run_study

CHANGES = [{"from": "2024-04-10", "do_setpoint": 1.0}, {"from": "2024-05-01", "tariff": {"electricity": 0.3}}]
KEYS = {"sweep": {"do_setpoint": [1.0, 2.0]}, "tariff": {"electricity": 0.2, "electricity_export": 0.05}}
SAMPLES = pd.DataFrame({"date": pd.date_range("2024-03-16", periods=10, freq="6D"), "TN": 9 + np.arange(10) / 2})


def write_fleet(folder, east, west, **west_keys):
    folder.mkdir(exist_ok=True)
    SAMPLES.rename(columns={"TN": "effluent TN (mg/L)"}).to_csv(folder / "lab.csv", index=False)
    own = {"name": "East works", "tags": {"region": "north"}, "measurements": "lab.csv", "changes": CHANGES}
    sized = {"size": "auto", "do_setpoint": 2.0}
    return write_study(folder, {"east": (east, sized | own), "west": (west, sized | west_keys)}, **KEYS)


def west_sewage(days=40):
    table = sewage(50, seed=1, start="2024-06-20")[:days]
    return table.drop(range(13, 19))  # 3 to 8 July


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("analyst")
    summary = run_study(write_fleet(folder, sewage(60, start="2024-03-15"), west_sewage()), folder / "DIR")
    assert not summary.failed and not [each for each in summary.findings if each.rule in ("anchor", "prune", "report")]
    return folder / "DIR"


def total(monthly, name, by=1):
    return (monthly[name] * by * monthly["days"]).sum("month") / (by * monthly["days"]).sum("month")


def test_days_add_up_to_the_scores_and_to_their_parts(out):
    for daily, scores in (("daily", None), ("present_daily", "present")):
        days, scores = open_results(out, group=daily), open_results(out, group=scores)
        for name in ("energy", "cost", "co2e", "cost_biogas_credit", "sludge_disposal"):
            np.testing.assert_allclose(days[name].mean("time"), scores[name], rtol=1e-5)  # 32-bit floats
        parts = days[[name for name in days if name.startswith("cost_")]].to_array().sum("variable", min_count=1)
        np.testing.assert_allclose(parts, days["cost"], rtol=1e-4)
    assert days["cost"].attrs["units"] == "EUR/d"


def test_months_add_up_to_what_is_expected(out):
    monthly = open_results(out, group="monthly")
    expected = open_results(out, group="present_expected").sel(scenario="base", quantile=0.5)
    for name in ("energy", "aeration_energy", "cost", "co2e", "sludge_disposal", "n2o_emission"):
        np.testing.assert_allclose(total(monthly, name), expected[name], rtol=1e-9, err_msg=name)
    np.testing.assert_allclose(total(monthly, "effluent_tn", monthly["effluent_flow"]), expected["effluent_tn"])
    for name in ("cost", "co2e"):
        parts = monthly[[each for each in monthly if each.startswith(f"{name}_")]].to_array()
        np.testing.assert_allclose(parts.sum("variable", min_count=1), monthly[name])


def test_one_calendar_says_what_was_measured_and_filled(out):
    monthly = open_results(out, group="monthly")
    assert monthly["month"].dt.strftime("%m-%d").values.tolist() == ["03-01", "04-01", "05-01", "06-01", "07-01"]
    np.testing.assert_array_equal(monthly["days"], [[17, 30, 13, np.nan, np.nan], [np.nan, np.nan, np.nan, 11, 29]])
    assert monthly["cost"].isnull().equals(monthly["days"].isnull())
    assert monthly["filled_pct"].sel(plant="west").values[3:] == pytest.approx([0, 100 * 6 / 29])
    lab = SAMPLES.merge(sewage(60, start="2024-03-15")).assign(load=lambda each: each["TN"] * each["flow"])
    by_hand = lab.resample("MS", on="date").sum()
    east = monthly.sel(plant="east").dropna("month", subset=["days"])
    assert east["measured_effluent_tn"].values == pytest.approx(by_hand["load"] / by_hand["flow"])
    assert east["samples_effluent_tn"].values.tolist() == [3, 5, 2]


def test_series_lie_on_real_dates_and_are_read_late(out):
    stored, laid = (open_results(out, group="daily", calendar=each) for each in (False, True))
    assert not laid["cost"].variable._in_memory
    assert str(laid["date"].values[0])[:10] == "2024-03-15" and laid["region"].values.tolist() == ["north", ""]
    west = laid["tank_do"].sel(plant="west", date=slice("2024-06-20", None))
    np.testing.assert_array_equal(west, stored["tank_do"].sel(plant="west")[..., :40, :])
    assert laid["cost"].sel(plant="east", date="2024-03-17")[0, 1] == stored["cost"][0, 0, 1, 2]
    counts = laid["cost"].sel(scenario="base", do_setpoint=1).resample(date="MS").count()
    np.testing.assert_array_equal(counts, open_results(out, group="monthly")["days"].fillna(0))


def test_the_past_is_as_it_was_and_advice_starts_from_the_latest_setting(out):
    east = {
        name: open_results(out, group=name).sel(plant="east", scenario="base") for name in (None, "daily", "latest")
    }
    ran = open_results(out, group="present_daily").sel(plant="east", scenario="base")
    at_2 = east["daily"].sel(do_setpoint=2)
    np.testing.assert_allclose(ran["aeration_energy"][:26], at_2["aeration_energy"][:26], rtol=1e-6)
    np.testing.assert_allclose((ran["cost_aeration"] / ran["aeration_energy"])[[0, 46, 47]], [0.2, 0.2, 0.3], rtol=1e-6)
    assert east[None]["present_do_setpoint"] == 1 and east["latest"]["cost"] == east[None]["cost"].sel(do_setpoint=1)
    change = open_results(out, group="expected")["cost_change"].sel(plant="east", do_setpoint=1)
    assert (change == 0).all()
    assert recommend_settings(out).plants[0].present == {"do_setpoint": 1.0}


def test_each_exported_row_says_whose_it_is(out, tmp_path):
    run = open_results(out).attrs["run_id"]
    for group, variable in (("present", "cost"), ("monthly", "cost"), ("filled", "first_day")):
        for _ in range(2):  # an export is known for one, and so is replaced
            table = pd.read_csv(export_results(out, tmp_path / "a.csv", group=group, variables=[variable]))
        labels = (
            table[["run", "plant_name", "region", "present_do_setpoint"]].astype(object).fillna("").drop_duplicates()
        )
        assert labels.to_numpy().tolist()[-1] == [run, "west", "", 2], group
        assert table["present_setting"].iloc[-1].startswith("do_setpoint 2")
    history = pd.read_csv(export_results(out, tmp_path / "b.csv", group="present", history=True, variables=["cost"]))
    assert history[["run", "plant_name", "region"]].iloc[0].tolist() == [run, "East works", "north"]


def test_one_workbook_gives_the_boards_table(out, tmp_path):
    for _ in range(2):
        path = export_results(out, tmp_path / "board.xlsx", group="monthly")
    header, *rows = openpyxl.load_workbook(path).worksheets[0].values
    board = pd.DataFrame(rows, columns=header).set_index(["Plant", "Month"])
    monthly = open_results(out, group="monthly")
    costs = (monthly["cost"] * monthly["days"]).sum("plant").values
    assert board["Cost (EUR)"]["All plants"].to_numpy() == pytest.approx(costs)
    assert board["Days"]["East works"].tolist() == [17, 30, 13]


def test_the_manuals_recipes_run(out, monkeypatch):
    monkeypatch.chdir(out.parent)
    page = (Path(__file__).parents[2] / "docs/monthly.md").read_text(encoding="utf-8")
    names = {}
    for recipe in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(recipe, names)
    daily = open_results(out, group="present_daily").sel(scenario="base")["influent_flow"].to_dataframe().dropna()
    by_hand = daily.groupby(["plant", daily["date"].dt.to_period("M").dt.start_time])["influent_flow"].sum()
    assert names["board"]["flow"].to_numpy() == pytest.approx(by_hand.to_numpy(), rel=1e-6)
    assert isinstance(names["by_region"], xr.DataArray) and names["weekly"].notnull().any()


def test_a_preview_tells_what_moved_and_writes_nothing(out, tmp_path):
    """East has a new price, and a comment column. West has a corrected day and a further week."""

    def list_files():
        return {path: path.stat().st_mtime_ns for path in out.rglob("*")}

    west, before = west_sewage(47), list_files()
    west.loc[3, "cod"] *= 1.5
    study = write_fleet(tmp_path, sewage(60, start="2024-03-15"), west)
    study.write_text(study.read_text().replace("electricity: 0.3", "electricity: 0.4"))
    pd.read_csv(tmp_path / "0.csv").assign(Comment="checked").to_csv(tmp_path / "0.csv", index=False)
    shown = CliRunner().invoke(build_app(), ["run", str(study), "--out", str(out), "--preview", "--json"])
    assert shown.exit_code == 0 and list_files() == before

    preview = json.loads(shown.stdout)
    east, west = preview["difference"]["changed"]
    assert (preview["store"], preview["computed"], preview["reused"]) == (None, 2, 2)
    assert (east["causes"], east["days"], [each["month"] for each in east["months"]]) == (["settings"], {}, ["2024-05"])
    assert "cost_aeration" in east["parts"]["cost"] and "co2e" not in east["parts"]
    days = west["days"]["influent"]
    assert (west["causes"], days["corrected"], len(days["added"]), days["dropped"]) == (["data"], ["2024-06-23"], 7, [])
    assert west["months"][0]["month"] == "2024-06"
