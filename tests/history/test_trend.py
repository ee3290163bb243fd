import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from stores import write_run

from outfall import OutfallError, list_runs, open_results
from outfall.store import reading
from outfall.store.diff import compare_runs
from outfall.store.folder import ResultsFolder
from outfall.store.indexing import index_runs
from outfall.store.reading import find_run

NAMES = ["cost", "plant_name", "present_do_setpoint"]


def night(out, cost, plants=("a", "b"), keep=None):
    daily = {"daily": xr.Dataset({"cost": ("time", np.ones(3))})}
    write_run(out, plants, {"do_setpoint": [2.0, 1.0]}, {"do_setpoint": 2}, cost=cost, groups=daily)
    folder = ResultsFolder(out)
    with folder.writer() as writer:
        if keep:
            writer.prune_runs(days=-1, newest=keep)
        index_runs(folder, folder.latest())
    return folder.latest()


def test_pruning_drops_series_and_keeps_scores(tmp_path):
    runs = [night(tmp_path, cost, keep=1) for cost in (1, 2, 3)]
    assert list_runs(tmp_path) == runs[-1:]
    assert open_results(tmp_path, history="cost")["cost"][:, 0, 0, 0].values.tolist() == [1, 2, 3]
    assert open_results(tmp_path, runs[1], history="cost")["run"].values.tolist() == runs[:2]
    assert (open_results(tmp_path, runs[0])["cost"] == 1).all()
    with pytest.raises(OutfallError, match="pruned"):
        open_results(tmp_path, runs[0], group="daily")

    ResultsFolder(tmp_path).withdraw(runs[0])
    assert open_results(tmp_path, history="cost")["run"].values.tolist() == runs[1:]
    ResultsFolder(tmp_path).restore(runs[0])
    assert open_results(tmp_path, history="cost")["run"].values.tolist() == runs


def test_the_index_says_what_the_runs_say_and_spares_opening_them(tmp_path, monkeypatch):
    night(tmp_path, [[[1, 2]], [[3, np.nan]]])
    night(tmp_path, 5, plants=("c", "a"), keep=1)
    with monkeypatch.context() as patch:
        patch.delattr(reading, "open_group")
        indexed = open_results(tmp_path, history=NAMES)
    shutil.rmtree(tmp_path / "trend")
    xr.testing.assert_identical(indexed, open_results(tmp_path, history=NAMES))


@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: data[:60] + bytes(40) + data[100:]]
)
def test_a_damaged_index_loses_nothing_and_is_made_again(tmp_path, damage, monkeypatch):
    night(tmp_path, 1)
    night(tmp_path, 2, keep=1)
    (path := tmp_path / "trend/root/1.parquet").write_bytes(damage(path.read_bytes()))
    assert open_results(tmp_path, history="cost")["cost"][:, 0, 0, 0].values.tolist() == [1, 2]
    night(tmp_path, 3, keep=1)
    monkeypatch.delattr(reading, "open_group")
    assert open_results(tmp_path, history="cost")["cost"][:, 0, 0, 0].values.tolist() == [1, 2, 3]


def test_a_run_of_the_release_keeps_its_history(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "results/format-1.zip", tmp_path)
    names = ["status", "cost", "co2e"]
    released = open_results(tmp_path)[[*names, "plant_name", "input_hash", "present_do_setpoint"]].load()
    first, folder = released.attrs["run_id"], ResultsFolder(tmp_path)
    with folder.writer() as writer:
        with writer.new_run() as run:
            run.write(
                released.assign(cost=released["cost"].copy(data=2 * released["cost"])).assign_attrs(run_id=run.id)
            )
        writer.prune_runs(days=-1, newest=1)
        index_runs(folder, run.id)
    assert list_runs(tmp_path) == [run.id]
    xr.testing.assert_identical(open_results(tmp_path, first)[list(released)], released)
    with warnings.catch_warnings(action="error"):
        history = open_results(tmp_path, history=["cost", "co2e"])
    np.testing.assert_array_equal(history["cost"], [released["cost"], 2 * released["cost"]])
    assert "cost" in compare_runs(find_run(tmp_path, first), find_run(tmp_path)).changed[0].moved
