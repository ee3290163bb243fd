"""The causes that `diff` gives, between the kept store and altered copies of it."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from typer.testing import CliRunner

from outfall import OutfallError, list_runs, open_results, withdraw_run
from outfall.cli import build_app
from outfall.store.folder import ResultsFolder

SCORES = ["status", "cost", "input_hash", "plant_name", "present_do_setpoint"]


@pytest.fixture(scope="module")
def kept(tmp_path_factory):
    """North is solved, and south held back."""
    shutil.unpack_archive(Path(__file__).with_name("format-1.zip"), out := tmp_path_factory.mktemp("kept"))
    return open_results(out)[SCORES].load()


def publish(out, root, fitted=None):
    with ResultsFolder(out).writer() as writer, writer.new_run() as run:
        run.write(root.assign_attrs(run_id=run.id))
        if fitted is not None:
            values = {"factor_fitted": (("plant", "factor"), [[fitted], [np.nan]])}
            run.write(xr.Dataset(values, {"plant": root["plant"], "factor": ["mu_A"]}), "calibration")


def diff(*arguments):
    shown = CliRunner().invoke(build_app(), ["diff", *map(str, arguments), "--json"], catch_exceptions=False)
    return {each["plant"]: each["causes"] for each in json.loads(shown.stdout)["changed"]}


def with_fits(root, *hashes):
    return root.assign(fit_hash=("plant", np.array(hashes, object)))


def test_a_new_fit_is_a_cause_unless_the_plant_is_held_back(kept, tmp_path):
    publish(tmp_path, with_fits(kept, "", "b"))
    publish(tmp_path, with_fits(kept, "a", ""))
    assert diff(tmp_path) == {"north": ["fit"]}


@pytest.mark.parametrize(("before", "causes"), [(None, {"north": ["fit"]}), (0.4, {"north": ["fit"]}), (0.5, {})])
def test_without_a_hash_the_fitted_values_tell(kept, tmp_path, before, causes):
    publish(tmp_path, kept, before)
    publish(tmp_path, with_fits(kept, "a", ""), 0.5)
    assert diff(tmp_path) == causes


def test_a_study_in_another_folder_has_the_same_settings(kept, tmp_path):
    home = re.search(r'"path": "([^"]*)/', kept.attrs["study"])[1]
    moved = kept.assign_attrs(study=kept.attrs["study"].replace(home, "/srv/new home"))
    moved["status"] = kept["status"].str.replace(home, "/srv/new home", regex=False)
    assert (moved["status"] != kept["status"]).any()
    publish(tmp_path, kept)
    publish(tmp_path, moved)
    assert diff(tmp_path) == {}
    publish(tmp_path, moved.assign_attrs(study=json.dumps(json.loads(moved.study) | {"uncertainty": {"seed": 1}})))
    assert diff(tmp_path)["north"] == ["settings"]


def test_runs_go_by_position_or_path_and_past_a_withdrawn_one(kept, tmp_path):
    for name in "abac":
        publish(tmp_path, with_fits(kept, name, ""))
    runs = list_runs(tmp_path)
    assert diff(tmp_path, "--from", 0, "--to", -2) == {} != diff(tmp_path, "--to", -2)
    ResultsFolder(tmp_path).withdraw(runs[1])
    third = tmp_path / f"runs/{runs[2]}.zarr"
    assert diff(third) == {}
    assert open_results(third, history="cost")["run"].values.tolist() == [runs[0], runs[2]]


def test_what_cannot_be_compared_is_refused(kept, tmp_path):
    for _ in range(2):
        publish(tmp_path / "runs", kept)
    publish(tmp_path / "risk", kept.assign_attrs(kind="risk"))
    with pytest.raises(OutfallError, match="outfall risk"):
        diff(tmp_path / "risk", tmp_path / "runs")
    withdraw_run(tmp_path / "risk", -1)
    with pytest.raises(OutfallError, match="only withdrawn runs"):
        diff(tmp_path / "risk")
