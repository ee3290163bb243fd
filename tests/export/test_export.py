import csv
import functools
import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest
import xarray as xr
from stores import HOSTILE, write_run
from typer.testing import CliRunner

from outfall.base.errors import OutfallError
from outfall.catalogue import registry
from outfall.cli import build_app
from outfall.store import export_formats
from outfall.store.export import export_results
from outfall.store.reading import list_runs, open_results

PLANTS = [*HOSTILE, 'Łódź, "north"', "@SUM(A1)", "<r><t>x</t></r>", "held"]
SCENARIOS = ("base", "-2+3")
SWEEP = {"do_setpoint": [1.0, 2.0, 3.0]}
COST = np.random.default_rng(0).normal(0, 100, (6, 2, 3))
read_excel = functools.partial(pd.read_excel, engine="openpyxl")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The first plant has two days and two tanks; the others have three of each."""
    oxygen = np.arange(6 * 2 * 3 * 3 * 3, dtype="f4").reshape(6, 2, 3, 3, 3)
    oxygen[0, :, :, 2], oxygen[0, ..., 2] = np.nan, np.nan
    case = {"plant": np.array(PLANTS, object), "scenario": np.array(SCENARIOS, object), **SWEEP}
    daily = xr.Dataset(
        {"tank_do": ((*case, "time", "tank"), oxygen), "effluent_nh4": ((*case, "time"), oxygen[..., 0])},
        case | {"time": [0.0, 1.0, 2.0], "tank": [1, 2, 3]},
    )
    dates = np.tile(pd.date_range("2024-03-01", periods=3).values, (6, 1))
    dates[1] = np.datetime64("NaT")
    findings = xr.Dataset(
        {"plant_id": ("finding", np.array(PLANTS[:2], object)), "message": ("finding", np.array(["a", "=b"], object))}
    )
    groups = {"daily": registry.annotate(daily).assign_coords(date=(("plant", "time"), dates)), "findings": findings}
    status = np.array(["ok"] * 5 + ["held back: no file"]).reshape(6, 1, 1)
    return write_run(
        tmp_path_factory.mktemp("out"),
        PLANTS,
        SWEEP,
        {"do_setpoint": 2},
        scenarios=SCENARIOS,
        cost=COST,
        status=status,
        groups=groups,
    )


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx"])
def test_a_table_has_a_row_a_case_with_the_stores_numbers(folder, tmp_path, ending, monkeypatch):
    monkeypatch.setattr(export_formats, "_VALUES_AT_ONCE", 200)  # two plants at a time
    path = export_results(folder, tmp_path / f"all.{ending}")
    table = {"csv": pd.read_csv, "parquet": pd.read_parquet, "xlsx": read_excel}[ending](path)
    assert list(table.columns[:3]) == ["plant", "scenario", "do_setpoint"] and len(table) == 36
    np.testing.assert_allclose(table["cost"][:30], COST[:5].ravel(), rtol=1e-14)  # a workbook keeps 16 digits
    assert table["cost"][30:].isna().all() and set(table["status"][30:]) == {"held back: no file"}
    assert table["plant"][12] == PLANTS[2]


@pytest.mark.parametrize("group", [None, "daily", "findings"])
def test_netcdf_is_the_store_with_its_units(folder, tmp_path, group):
    stored = open_results(folder, group=group)
    with xr.open_dataset(export_results(folder, tmp_path / "all.nc", group=group), decode_timedelta=False) as written:
        assert written.attrs["run_id"] == list_runs(folder)[-1]
        for name, variable in stored.variables.items():
            np.testing.assert_array_equal(written[name].values.tolist(), variable.values.tolist())
            assert written[name].attrs.get("units") == variable.attrs.get("units")


def test_units_travel_with_parquet_workbooks_and_long_tables(folder, tmp_path):
    assert pq.read_schema(export_results(folder, tmp_path / "a.parquet")).field("cost").metadata[b"units"] == b"EUR/d"
    described = read_excel(export_results(folder, tmp_path / "a.xlsx"), "variables", index_col="variable")
    assert described.loc["cost", "units"] == "EUR/d"
    long = pd.read_csv(export_results(folder, tmp_path / "a.csv", variables=["cost", "co2e"], long=True))
    labels = ["run", "plant_name", "present_do_setpoint"]
    assert list(long.columns) == ["plant", "scenario", "do_setpoint", *labels, "status", "variable", "value", "units"]
    assert long.groupby(["variable", "units"]).size().to_dict() == {("co2e", "kg/d"): 36, ("cost", "EUR/d"): 36}


def test_filters_keep_plants_scenarios_and_variables(folder, tmp_path):
    chosen = {"plants": ["=1+1"], "scenarios": "-2+3", "variables": ["co*", "permit_met"]}
    table = pd.read_parquet(export_results(folder, tmp_path / "a.parquet", **chosen))
    assert set(table.columns[6:]) == {"status", "cost", "co2e", "permit_met"}
    assert table["cost"].tolist() == COST[1, 1].tolist()
    said = pd.read_parquet(export_results(folder, tmp_path / "b.parquet", group="findings", plants=["=1+1"]))
    assert said["message"].tolist() == ["=b"]


def test_series_have_dates_and_no_padding(folder, tmp_path):
    table = pd.read_csv(export_results(folder, tmp_path / "a.csv", group="daily", plants=PLANTS[:2]))
    assert "tank" not in table and len(table) == 6 * 2 + 6 * 3
    assert table["date"][1] == "2024-03-02 00:00:00" and table["date"][12:].isna().all()
    tanks = pd.read_csv(
        export_results(folder, tmp_path / "b.csv", group="daily", plants=PLANTS[:1], variables=["tank_do"])
    )
    assert len(tanks) == 6 * 2 * 2 and tanks["tank_do"][:4].tolist() == [0, 1, 3, 4]
    sheets = read_excel(export_results(folder, tmp_path / "c.xlsx", group="daily"), None)
    assert list(sheets) == ["results", "by tank", "variables", "about"]
    assert sheets["results"]["date"][1] == pd.Timestamp("2024-03-02")


def test_names_stay_text_in_the_csv(folder):
    printed = CliRunner().invoke(build_app(), ["export", str(folder), "--variable", "cost"]).stdout
    rows = list(csv.DictReader(io.StringIO(printed)))
    assert [row["plant"] for row in rows[::6]][:4] == [HOSTILE[0], "'=1+1", PLANTS[2], "'@SUM(A1)"]
    assert {row["scenario"] for row in rows} == {"base", "'-2+3"}
    assert [float(row["cost"]) for row in rows[:6]] == COST[0].ravel().tolist()  # a minus on a number is left alone


def test_names_stay_text_in_the_workbook(folder, tmp_path):
    book = openpyxl.load_workbook(export_results(folder, tmp_path / "a.xlsx"))
    assert [cell.value.strip() for cell in book["results"]["A"][1::6]] == PLANTS
    assert not [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "f" or cell.hyperlink]


def test_a_table_too_long_for_a_worksheet_is_refused_and_the_old_file_stays(folder, tmp_path, monkeypatch):
    old = Path(export_results(folder, tmp_path / "a.xlsx", variables=["cost"])).read_bytes()
    monkeypatch.setattr(export_formats, "_EXCEL_ROWS", 30)
    with pytest.raises(OutfallError, match="write csv or parquet"):
        export_results(folder, tmp_path / "a.xlsx")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [old]


def test_a_plants_message_does_not_quote_the_others(tmp_path):
    status = np.array([['held back: no row has "west". It holds "North", "Northgate WWTP".'], ["ok"]], object)
    north = {"id": "north", "influent": {"files": [{"where": {"Plant": "northgate wwtp"}}]}}
    write_run(tmp_path, ["west", "north"], {}, {}, status=status, study={"plants": [{"id": "west"}, north]})
    text = Path(export_results(tmp_path, tmp_path / "a.csv", plants=["west"])).read_text()
    assert 'no row has ""west""' in text and "north" not in text.lower()


def test_it_writes_to_a_url(folder):
    assert len(pd.read_csv(export_results(folder, "memory://exports/a.csv"))) == 36


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.csv", {"variables": ["costs"]}, "no variable 'costs'.\n  Did you mean cost"),
        ("a.csv", {"plants": ["Held"]}, "no plant 'Held'.\n  Did you mean held"),
        ("a.csv", {"scenarios": ["wet"]}, "no scenario 'wet'.\n  It has base"),
        ("a.csv", {"group": "hourly"}, "It has daily, findings"),
        ("a.csv", {"history": True}, "--variable"),
        ("a.csv", {"group": "findings", "long": True}, "Leave out --long"),
        ("a.pdf", {}, "csv, parquet, xlsx and nc"),
        ("", {"format": "csv"}, "is a folder"),
        ("runs/x.zarr/a.csv", {}, "never changed"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(folder, tmp_path, name, options, words):
    with pytest.raises(OutfallError, match=words):
        export_results(folder, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
