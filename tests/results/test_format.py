"""Stores of every format so far still open, and those of a newer one are refused."""

import json
import shutil
from pathlib import Path

import pytest

from outfall.base.errors import OutfallError
from outfall.catalogue import registry
from outfall.store.diff import compare_runs
from outfall.store.folder import FORMAT_VERSION, ResultsFolder
from outfall.store.overview import overview
from outfall.store.reading import find_run, open_results
from outfall.store.run_view import RunView

GROUPS = (None, "daily", "findings", "contracts", "filled", "inputs")


def unpacked(version, folder):
    shutil.unpack_archive(Path(__file__).with_name(f"format-{version}.zip"), folder)
    return folder


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_the_kept_store_opens(version, tmp_path):
    out = unpacked(version, tmp_path)
    results = open_results(out)
    assert results.attrs["format_version"] == version
    assert results["status"].sel(plant="north").values.tolist() == [["ok", "ok"]]
    assert results["eqi"].sel(plant="south").isnull().all()
    # Its three days have a mean flow of 20,000 m3/d; the generated cycle moves a trace across midnight.
    assert results["influent_flow"].sel(plant="north").values == pytest.approx(20_000, rel=1e-3)
    assert open_results(out, group="daily")["eqi"].sel(plant="north").notnull().sum() == 6
    assert "-999" in "".join(open_results(out, group="findings")["message"].values)
    assert len(overview(RunView(out), 10).rows) == 4
    assert compare_runs(find_run(out), find_run(out)).unchanged == 2


def test_format_2_keeps_its_bundled_scores_its_expected_values_and_its_pruned_run(tmp_path):
    out = unpacked(2, tmp_path)
    present = open_results(out, group="present").sel(plant="north", scenario="base")
    assert present["effluent_nh4_p95"] > present["effluent_nh4"] and present["region"] == "coast"
    expected = open_results(out, group="present_expected")["effluent_nh4"].sel(plant="north", quantile=0.5)
    assert expected.item() == pytest.approx(0.8)
    pruned, whole = open_results(out, history="cost")["cost"].sel(plant="north").values
    assert pruned.tolist() == whole.tolist()


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_no_stored_variable_has_lost_its_name_or_unit(version, tmp_path):
    out = unpacked(version, tmp_path)
    for group in GROUPS:
        for name, variable in open_results(out, group=group).items():
            if not name.startswith("present_"):
                assert registry.attributes(name, "EUR")["units"] == variable.attrs["units"], name


def test_a_newer_format_is_refused_for_reading_and_writing(tmp_path):
    out = unpacked(FORMAT_VERSION, tmp_path)
    root = Path(find_run(out), "zarr.json")
    metadata = json.loads(root.read_text())
    metadata["attributes"]["format_version"] += 1
    root.write_text(json.dumps(metadata))
    message = f"(?s)format {FORMAT_VERSION + 1}.*upgrade"
    with pytest.raises(OutfallError, match=message):
        open_results(out)
    with pytest.raises(OutfallError, match=message), ResultsFolder(out).writer():
        pass
