"""No fault of storage is taken for absence, and a folder holds one study's history."""

import errno
import json
import os
import pickle
import shutil
import uuid
from pathlib import Path

import pytest
import xarray as xr

from outfall.base import storage
from outfall.base.errors import OutfallError
from outfall.store.folder import ResultsFolder
from outfall.store.origin import StudyOrigin
from outfall.store.reading import list_runs, open_results


def publish(out, file=None, name="fleet", plants=("a",), renamed=False):
    folder, document = ResultsFolder(out), {"name": name, "plants": [{"id": plant} for plant in plants]}
    origin = StudyOrigin.of_study(document, str(file), folder.storage) if file else None
    with folder.writer("run", origin, renamed=renamed) as writer, writer.new_run() as run:
        run.write(xr.Dataset({"cost": ("plant", [5.0])}, {"plant": ["a"]}, {"study": json.dumps(document)}))
    return run.id


def break_call(monkeypatch, call, ending, times):
    monkeypatch.setattr(storage, "RETRY_SECONDS", (0, 0, 0))
    real, left = getattr(os, call), [times]

    def faulty(path, *args, **kwargs):
        if str(path).endswith(ending) and left[0]:
            left[0] -= 1
            raise OSError(errno.ESTALE, "Stale file handle")
        return real(path, *args, **kwargs)

    monkeypatch.setattr(os, call, faulty)


@pytest.mark.parametrize("times", [1, 99])
def test_a_fault_never_prunes_a_run(tmp_path, monkeypatch, times):
    runs = [publish(tmp_path), publish(tmp_path)]
    with ResultsFolder(tmp_path).writer() as writer, monkeypatch.context() as patch:
        break_call(patch, "stat", f"{runs[0]}.zarr/zarr.json", times)
        if times == 1:
            assert writer.prune_runs(days=0, newest=10) == []
        else:
            with pytest.raises(OutfallError, match="Stale"):
                writer.prune_runs(days=0, newest=10)
    assert list_runs(tmp_path) == runs


def test_a_young_run_stays_even_without_its_root(tmp_path):
    first, _ = publish(tmp_path), publish(tmp_path)
    (tmp_path / f"runs/{first}.zarr/zarr.json").unlink()
    with ResultsFolder(tmp_path).writer() as writer:
        assert writer.prune_runs(days=90, newest=1) == []


@pytest.mark.parametrize("ending", ["cases", "cases/aa"])
def test_a_cache_that_cannot_be_listed_is_not_empty(tmp_path, monkeypatch, ending):
    with ResultsFolder(tmp_path).writer() as writer:
        writer.cache.write("a" * 64, b"ok")
        break_call(monkeypatch, "scandir", ending, 5)
        with pytest.raises(OutfallError, match="Cannot list"):
            writer.cache.keys()
        assert writer.cache.keys() == {"a" * 64}


def test_a_run_that_cannot_be_reached_is_no_blank_in_a_history(tmp_path, monkeypatch):
    first, _ = publish(tmp_path), publish(tmp_path)
    fs = storage.Storage(tmp_path).fs
    real = fs.cat_file

    def faulty(path):
        if first in path:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path)

    monkeypatch.setattr(fs, "cat_file", faulty)
    with pytest.raises(OutfallError, match="Permission denied"):
        open_results(tmp_path, history="cost")


@pytest.mark.parametrize("is_local", [True, False])
def test_a_run_that_is_pruned_while_open_raises(tmp_path, is_local):
    out = tmp_path if is_local else f"memory://{uuid.uuid4().hex}"
    first, _ = publish(out), publish(out)
    held = open_results(out, first)
    with ResultsFolder(out).writer() as writer:
        assert writer.prune_runs(days=-1, newest=1) == [first]
    with pytest.raises(OutfallError, match="removed after it was opened"):
        held["cost"].sum()


def test_an_open_run_can_be_sent_to_another_process(tmp_path):
    publish(tmp_path)
    assert pickle.loads(pickle.dumps(open_results(tmp_path))).chunk()["cost"].sum() == 5


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_latest_may_be_written_by_hand(tmp_path, encoding):
    first, _ = publish(tmp_path), publish(tmp_path)
    (tmp_path / "LATEST").write_bytes(f"{first} \r\n".encode(encoding))
    assert open_results(tmp_path).attrs["run_id"] == first
    (tmp_path / "LATEST").write_bytes("the one before\n".encode(encoding))
    assert publish(tmp_path) == open_results(tmp_path).attrs["run_id"]


def test_an_earlier_id_in_latest_withdraws_the_runs_after_it(tmp_path):
    good, bad, worse = (publish(tmp_path) for _ in range(3))
    (tmp_path / "LATEST").write_text(good)
    assert list_runs(tmp_path) == [good]
    new = publish(tmp_path)
    assert open_results(tmp_path, history="cost")["run"].values.tolist() == [good, new]
    (tmp_path / "LATEST").write_text(good)
    ResultsFolder(tmp_path).restore(worse)
    assert list_runs(tmp_path) == [good, worse] and ResultsFolder(tmp_path).withdrawn() == [bad, new]


@pytest.fixture
def home(tmp_path):
    (home := tmp_path / "home").mkdir()
    (home / "study.yaml").touch()
    publish(home / "out", home / "study.yaml")
    return home


@pytest.mark.parametrize(
    ("file", "name"),
    [("copy.yaml", "fleet"), ("copy.yaml", "dear"), ("other/study.yaml", "fleet"), ("study.yaml", "dear")],
)
def test_another_study_is_refused_unless_it_is_a_renaming(home, file, name):
    with pytest.raises(OutfallError, match=r"(?s)another study.*--renamed"):
        publish(home / "out", home / file, name)
    assert len(list_runs(home / "out")) == 1
    publish(home / "out", home / file, name, renamed=True)
    publish(home / "out", home / file, name)


def test_a_study_may_be_edited_linked_and_moved(home, tmp_path):
    publish(home / "out", home / "study.yaml", plants=["b"])
    (tmp_path / "link").symlink_to(home)
    publish(home / "out", tmp_path / "link/study.yaml")
    publish(shutil.copytree(home / "out", tmp_path / "results"), home / "study.yaml")
    both = shutil.copytree(home, tmp_path / "both")
    publish(both / "out", both / "study.yaml")
    publish(home / "out", shutil.move(home / "study.yaml", tmp_path))


def test_a_folder_that_names_no_study_file_goes_by_name_and_plants(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("format-1.zip"), tmp_path)
    for name, plants in (("other", ["north"]), ("fixture", ["east"])):
        with pytest.raises(OutfallError, match="another study"):
            publish(tmp_path, tmp_path / "a.yaml", name, plants)
    publish(tmp_path, tmp_path / "a.yaml", "fixture", ["north", "east"])


def test_a_run_is_not_published_in_a_run_or_over_its_study(home):
    for inside in (f"runs/{list_runs(home / 'out')[0]}.zarr/new", "cases", "runs"):
        with pytest.raises(OutfallError, match="another place"):
            publish(home / "out" / inside)
    with pytest.raises(OutfallError, match="is an input"):
        publish(home, home / "LATEST")
    publish(home / "results.zarr")
    publish(home / "results.zarr")
