"""A study, a fit and a contract that were made with 0.1.0, used as its manual shows."""

import shutil
from pathlib import Path

import pytest
import xarray as xr
import yaml
from fleets import run

import outfall
from outfall.intake import Source, read

TESTS = Path(__file__).resolve().parent
# What 0.1.0 gave for north and south at a DO of 1.5.
AS_RELEASED = {
    "effluent_tn": [11.73361, 8.433746],
    "aeration_energy": [3239.971, 1930.842],
    "n2o_emission": [0.4240314, 0.3158195],
    "cost": [1214.371, 812.8530],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = Path(shutil.copytree(TESTS / "released", tmp_path_factory.mktemp("released") / "study"))
    run(folder / "study.yaml", folder / "out")
    return folder


def test_the_study_gives_its_old_numbers_with_its_fit_and_its_contract(folder):
    """North's fit keeps the solids and air on which it was made. South needs the changelog's step."""
    study = yaml.safe_load((folder / "study.yaml").read_text(encoding="utf-8"))
    study["plants"][1] |= {"oxygen_saturation": "benchmark", "solids": "benchmark"}
    del study["uncertainty"]
    (folder / "upgraded.yaml").write_text(yaml.safe_dump(study), encoding="utf-8")
    results = outfall.open_results(run(folder / "upgraded.yaml", folder / "upgraded").store)
    results = results.sel(scenario="base", do_setpoint=1.5)
    for name, released in AS_RELEASED.items():
        north, south = results[name].values
        assert north == pytest.approx(released[0], rel=1e-5), name  # they are given to seven digits
        # South's generated daily cycle is another draw, which N2O follows most.
        assert south == pytest.approx(released[1], rel=0.1 if name == "n2o_emission" else 0.01), name
    assert results["calibration_status"].sel(plant="north") == "calibrated"
    assert "Ask the brewery" in "".join(outfall.open_results(folder / "out", group="findings")["message"].values)


def test_a_script_that_follows_the_manual(folder):
    out = folder / "out"
    assert xr.open_zarr(f"{out}/runs/{(out / 'LATEST').read_text()}.zarr").attrs["run_id"] == outfall.list_runs(out)[-1]
    results = outfall.open_results(out).sel(scenario="base")
    assert results["cost"].where(results["permit_met"] == 1).idxmin("do_setpoint").values.tolist() == [1, 1]
    assert (
        outfall.open_results(out, group="uncertainty").cost_change.sel(plant="south", scenario="base").notnull().all()
    )
    assert len(outfall.open_results(out, group="inputs").to_dataframe().query("origin == 'assumed'"))
    one = outfall.open_results(out, group="daily").sel(plant="south").swap_dims(time="date")
    assert one["effluent_nh4"].resample(date="MS").mean().sizes["date"] == 2
    history = outfall.open_results(out, group="present", history="co2e").sel(scenario="base")
    assert history["co2e"].swap_dims(run="created").to_pandas().shape == (1, 2)

    readings = read(Source(path=str(folder / "south.csv"), columns={"flow": {"unit": "m3/d"}}))
    assert len(readings.table()) == 10 and "row 2" in readings["flow"].locate(0) and not readings.notes


@pytest.mark.parametrize("old", [False, True], ids=["a new store", "the kept store"])
def test_advice_export_and_report_of_a_store(folder, tmp_path, old):
    if old:
        shutil.unpack_archive(TESTS / "results/format-1.zip", tmp_path / "old")
    out = tmp_path / "old" if old else folder / "out"
    advice = outfall.recommend_settings(out, carbon_price=100 if old else None, max_risk=0.9)
    assert not advice.fault
    assert (list(advice.choices), list(advice.screening)) == (([], ["north"]) if old else (["north"], ["south"]))
    assert advice.totals["screening_saving" if old else "cost_saving"] > 0
    assert any("no measured or expected values" in note for note in advice.notes) == old
    outfall.export_results(out, tmp_path / "north.csv", plants=["north"])
    assert "south" not in (tmp_path / "north.csv").read_text(encoding="utf-8")
    outfall.write_report(out, out=tmp_path / "report.html")
    assert "north" in (tmp_path / "report.html").read_text(encoding="utf-8")
