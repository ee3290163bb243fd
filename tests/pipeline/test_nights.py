"""Two nights of a small fleet, as an analyst uses them: compared, queried, exported and withdrawn."""

import json
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import xarray as xr
from fleets import run, sewage, write_study
from typer.testing import CliRunner

from outfall import OutfallError, export_results, list_runs, open_results, withdraw_run
from outfall.cli import build_app
from outfall.store.diff import compare_runs
from outfall.store.folder import ResultsFolder
from outfall.store.reading import find_run, list_groups


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """North's own set point goes from 2 to 1. Zuidwijk has the longer record, and a gap in it."""
    folder = tmp_path_factory.mktemp("nights")
    longer = sewage(45, seed=1).drop(range(10, 25))
    for own in (2.0, 1.0):
        plants = {
            "north": (sewage(8, start="2024-02-26"), {"model": "asm1", "do_setpoint": own}),
            "zuidwijk": (longer, {"model": "asm1", "do_setpoint": 2.0, "tariff": {"electricity": 0.31415}}),
        }
        assert not run(write_study(folder, plants, sweep={"do_setpoint": [1.0, 2.0]}), folder / "out").failed
    return folder


def command(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False).stdout


def test_a_copy_of_the_study_is_refused_before_it_is_simulated(nights, tmp_path):
    home = shutil.copytree(nights, tmp_path / "moved", ignore=shutil.ignore_patterns("cases"))
    with pytest.raises(OutfallError, match="another study"):
        run(shutil.copy(home / "study.yaml", home / "what-if.yaml"), home / "out")
    assert not (home / "out/cases").exists()
    with pytest.raises(OutfallError, match="another study"):
        command("serve", home / "what-if.yaml", "--out", home / "out")


def test_a_moved_study_keeps_its_inputs_even_if_they_are_exports(nights, tmp_path):
    home = shutil.copytree(nights, tmp_path / "moved")
    shutil.move(export_results(home / "out", home / "a.csv"), home / "0.csv")
    with pytest.raises(OutfallError, match="the study reads"):
        export_results(home / "out", home / "0.csv")


def test_a_new_present_setting_is_a_movement(nights):
    out = nights / "out"
    (change,) = compare_runs(find_run(out, -2), find_run(out)).changed
    swept = open_results(out)["cost"].sel(plant="north", scenario="base")
    moved = change.moved["cost"]
    assert (change.plant, change.cases_moved, moved.case) == ("north", 3, "present setting")  # a new anchor moves all
    assert [moved.before, moved.after] == swept.sel(do_setpoint=[2, 1]).values.tolist()
    assert "and ran at" in (out / "report.html").read_text()


def test_a_record_that_shrank_is_a_finding_of_the_run(nights, tmp_path):
    shutil.copytree(nights, folder := tmp_path / "copy")
    pd.read_csv(folder / "1.csv")[:10].to_csv(folder / "1.csv", index=False)
    run(folder / "study.yaml", folder / "out")
    stored = open_results(folder / "out", group="findings").to_dataframe().query("check == 'record-shrank'")
    assert stored.plant_id.tolist() == ["zuidwijk"] and "from 45 to 10 days" in stored.message.item()


def test_a_withdrawn_run_is_nowhere_until_it_is_put_back(nights, tmp_path):
    out = shutil.copytree(nights / "out", tmp_path / "out")
    good, bad = list_runs(out)
    assert json.loads(command("withdraw", out, -1, "--json")) == {"run": bad, "latest": good, "withdrawn": [bad]}
    assert (out / "LATEST").read_text() == good and list_runs(out) == [good]
    assert bad not in (out / "report.html").read_text() and good in (out / "report.html").read_text()
    with pytest.raises(OutfallError, match="--undo"):
        open_results(out, bad)

    run(nights / "study.yaml", out)
    third = list_runs(out)[-1]
    assert open_results(out, history="cost")["run"].values.tolist() == [good, third]
    assert json.loads(command("diff", out, "--json"))["before"] == good
    with ResultsFolder(out).writer() as writer:
        assert writer.prune_runs(days=-1, newest=1) == [good]
    withdraw_run(out, third)
    assert not (out / "LATEST").exists() and not (out / "report.html").exists()
    command("withdraw", out, bad, "--undo")
    assert list_runs(out) == [bad] == [open_results(out).attrs["run_id"]] and bad in (out / "report.html").read_text()


def test_withdrawing_mends_the_report_after_latest_was_written_by_hand(nights, tmp_path):
    out = shutil.copytree(nights / "out", tmp_path / "out")
    good, bad = list_runs(out)
    (out / "LATEST").write_text(f"{good}\n")
    withdraw_run(out, bad)
    assert bad not in (out / "report.html").read_text() and good in (out / "report.html").read_text()


def test_where_reindex_and_merge_work_on_every_group(nights, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "results/format-1.zip", tmp_path / "kept")
    store, kept = find_run(nights / "out"), find_run(tmp_path / "kept")
    datasets = [open_results(url, group=group) for url in (store, kept) for group in (None, *list_groups(url))]
    datasets += [xr.open_zarr(store, group=group) for group in (None, *list_groups(store))]
    datasets.append(open_results(nights / "out", history=["status", "cost"]))
    for results in datasets:
        text = [name for name, each in results.items() if each.dtype.kind in "OT"]
        dim = "plant" if "plant" in results.dims else next(iter(results.dims))
        assert results.where(xr.DataArray(np.zeros(results.sizes[dim], bool), dims=dim)).count().to_array().sum() == 0
        if dim == "plant":
            assets = xr.Dataset({"built": ("plant", [1970, 1990])}, {"plant": ["north", "new"]})
            for wider in (results.reindex(plant=["north", "new"]), xr.merge([results, assets], join="outer")):
                for name in (name for name in text if "plant" in results[name].dims):
                    assert wider[name].sel(plant="new").isnull().all()
                    assert (wider[name].sel(plant="north") == results[name].sel(plant="north")).all()
    for number, results in enumerate((open_results(store), xr.open_zarr(store))):
        north = results[["plant_name", "cost"]].sel(plant="north")
        assert north.where(north["do_setpoint"] == 1)["plant_name"].count() == 1
        results[["status", "cost"]].to_netcdf(tmp_path / f"{number}.nc")


def test_a_fleet_with_a_sweep_is_few_files(nights):
    assert len(list(Path(find_run(nights / "out")).rglob("*"))) <= 1000


def contents(path):
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path) as book:
            return b"".join(map(book.read, book.namelist())).decode()
    if path.suffix == ".parquet":
        return f"{pq.read_schema(path).metadata} {pq.read_table(path).to_pydict()}"
    return path.read_text(errors="replace")


@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx", "nc"])
def test_an_export_of_one_plant_holds_nothing_of_the_other(nights, tmp_path, ending):
    out, path = nights / "out", tmp_path / f"north.{ending}"
    choices = [{"group": group} for group in (None, *list_groups(find_run(out)))]
    for choice in (*choices, {"history": True, "variables": ["cost", "input_file"]}):
        export_results(out, path, plants=["north"], **choice)
        assert not re.search(r"zuidwijk|: 0\.31415|/1\.csv|study\.yaml", contents(path)), choice


def test_an_export_of_one_plant_has_its_own_days_and_counts(nights, tmp_path):
    out = nights / "out"
    with xr.open_dataset(export_results(out, tmp_path / "a.nc", plants=["north"], group="daily")) as daily:
        assert daily.sizes["time"] == 8
        assert [plant["id"] for plant in json.loads(daily.attrs["study"])["plants"]] == ["north"]
    flagged = [
        pd.read_csv(export_results(out, tmp_path / "a.csv", plants=plants, group="contracts"))["plants_flagged"]
        for plants in (["north"], ["zuidwijk"], [])
    ]
    assert flagged[1].any() and (flagged[0] + flagged[1]).equals(flagged[2])
