"""The results folder: publishing, locking, the cache, pruning and retries."""

import errno
import os
import time
import uuid
from datetime import UTC, datetime, timedelta

import pytest
import xarray as xr

from outfall.base import storage
from outfall.base.errors import OutfallError
from outfall.base.redaction import redact, refuse_secrets
from outfall.store import lock
from outfall.store.folder import ResultsFolder
from outfall.store.reading import list_runs, open_results

KEY, OTHER = "a" * 64, "b" * 64


@pytest.fixture(params=["disk", "url"])
def out(request, tmp_path):
    return str(tmp_path / "results [2024] é") if request.param == "disk" else f"memory://{uuid.uuid4().hex}"


def publish(out, value):
    with ResultsFolder(out).writer() as writer, writer.new_run() as run:
        run.write(xr.Dataset({"x": value}))
        run.write(xr.Dataset({"y": ("row", ["text"])}), "table")
    return run.id


def test_any_past_run_opens(out):
    ids = [publish(out, value) for value in (1, 2, 3)]
    assert list_runs(out) == ids == sorted(set(ids))
    assert [open_results(out, run)["x"].item() for run in (None, -2, 0, ids[1])] == [3, 2, 1, 2]
    assert open_results(ResultsFolder(out).run_url(ids[0]), group="table")["y"].values.tolist() == ["text"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"run": -2}, "has no run -2"), ({"run": ".."}, "no run"), ({"group": "z"}, "It has table")],
)
def test_what_is_not_there_is_named(out, arguments, message):
    with pytest.raises(OutfallError, match="holds no published run"):
        open_results(out)
    publish(out, 1)
    with pytest.raises(OutfallError, match=message):
        open_results(out, **arguments)


def test_readers_see_nothing_of_a_run_until_it_is_whole(out):
    first = publish(out, 1)
    with pytest.raises(RuntimeError), ResultsFolder(out).writer() as writer, writer.new_run() as run:
        run.write(xr.Dataset({"x": 2}))
        assert (list_runs(out), open_results(out)["x"].item()) == ([first], 1)
        raise RuntimeError
    assert (list_runs(out), open_results(out)["x"].item()) == ([first], 1)


def test_a_second_writer_is_refused_until_the_first_is_done(out):
    with ResultsFolder(out).writer(), pytest.raises(OutfallError, match="Another run is writing"):
        publish(out, 1)
    publish(out, 1)


def test_a_lease_lasts_while_renewed_then_lapses_and_its_holder_cannot_publish(monkeypatch):
    out = f"memory://{uuid.uuid4().hex}"
    monkeypatch.setattr(lock, "LEASE_SECONDS", 1.0)
    with ResultsFolder(out).writer():
        time.sleep(1.5)
        with pytest.raises(OutfallError, match="Another run"):
            publish(out, 1)
    monkeypatch.setattr(lock._Lease, "_renew", lambda self: None)
    with (
        pytest.raises(OutfallError, match="took over"),
        ResultsFolder(out).writer() as stalled,
        stalled.new_run() as run,
    ):
        run.write(xr.Dataset({"x": 1}))
        time.sleep(1.1)
        publish(out, 2)
    assert [open_results(out, run)["x"].item() for run in (None, *list_runs(out))] == [2, 2]


@pytest.mark.parametrize(
    "damage", [lambda good, _: good[:-1], lambda good, _: good[:-1] + b"?", lambda *_: b"", lambda _, other: other]
)
def test_a_damaged_case_reads_as_missing(out, damage):
    folder = ResultsFolder(out)
    with folder.writer() as writer:
        outcomes = [b"summary\n%d" % n for n in (1, 2)]
        for key, outcome in zip((KEY, OTHER), outcomes, strict=True):
            writer.cache.write(key, outcome)
        assert list(writer.cache.read([KEY, "c" * 64, OTHER])) == [outcomes[0], None, outcomes[1]]
        names = [f"cases/{key[:2]}/{key}" for key in (KEY, OTHER)]
        folder.storage.write(names[0], damage(*folder.storage.read_many(names)))
        assert list(writer.cache.read([KEY, OTHER])) == [None, outcomes[1]]


def test_runs_are_pruned_by_age_and_count_but_never_the_latest_or_a_withdrawn_one(out):
    folder = ResultsFolder(out)
    old = [f"{datetime.now(UTC) - timedelta(days=days):%Y%m%dT%H%M%SZ}" for days in (400, 300, 200, 20)]
    for name in (*(f"{run}.zarr/{part}" for run in old for part in ("zarr.json", "x/c/0")), "mine.zarr/zarr.json"):
        folder.storage.write(f"runs/{name}", b"{}")
    folder.storage.write("LATEST", old[3].encode())
    folder.withdraw(old[0])
    with folder.writer() as writer:
        assert writer.prune_runs(days=90, newest=2) == [old[1]]
        assert writer.prune_runs(days=250, newest=1) == []
        assert writer.prune_runs(days=0, newest=0) == [old[2]]
    assert folder.storage.names("runs") == [f"{old[0]}.zarr", f"{old[3]}.zarr", "mine.zarr"]


def test_cases_are_pruned_only_when_old_and_unused(tmp_path):
    with ResultsFolder(tmp_path).writer() as writer:
        for key in (KEY, OTHER):
            writer.cache.write(key, b"ok")
        (tmp_path / "cases/notes.txt").write_text("not ours")
        for path in (tmp_path / "cases").rglob("*"):
            os.utime(path, (time.time() - 8 * 86_400,) * 2)
        writer.cache.write("c" * 64, b"ok")
        assert writer.cache.prune({KEY}, days=7) == 1
        assert writer.cache.keys() == {KEY, "c" * 64}
    assert (tmp_path / "cases/notes.txt").exists()


@pytest.mark.parametrize(
    ("fault", "failures", "calls", "message"),
    [
        (ConnectionResetError(), 2, 3, None),
        (OSError(errno.ESTALE, "Stale file handle"), 1, 2, None),
        (TimeoutError("timed out"), 9, 4, "timed out"),
        (OSError(errno.ENOSPC, "No space left on device"), 9, 1, "Make room"),
    ],
)
def test_passing_faults_are_retried_and_others_are_not(tmp_path, monkeypatch, fault, failures, calls, message):
    monkeypatch.setattr(storage, "RETRY_SECONDS", (0, 0, 0))
    place = storage.Storage(tmp_path)
    place.write("file", b"old")
    real, made = place.fs.pipe_file, []

    def flaky(path, data):
        made.append(path)
        real(path, data[:1] if len(made) <= failures else data)
        if len(made) <= failures:
            raise fault

    monkeypatch.setattr(place.fs, "pipe_file", flaky)
    if message:
        with pytest.raises(OutfallError, match=message):
            place.write("file", b"new")
    else:
        place.write("file", b"new")
    assert (len(made), place.read("file"), place.names("")) == (calls, b"old" if message else b"new", ["file"])


def test_a_file_in_place_of_the_folder_is_a_message(tmp_path):
    (tmp_path / "out").write_text("")
    with pytest.raises(OutfallError, match="Cannot write to"):
        publish(tmp_path / "out", 1)


def test_secrets_are_hidden_and_refused(monkeypatch):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "made-up/secret")
    assert redact("denied for made-up/secret at s3://id:pw@bucket/a") == "denied for *** at s3://***@bucket/a"
    ordinary = "http://127.0.0.1:9000/a.csv, row 3 (05:00), column Q? Ask ops@example.org"
    assert redact(ordinary) == ordinary
    with pytest.raises(OutfallError, match="environment") as refusal:
        refuse_secrets("s3://id:opensesame@bucket/results", "The results folder")
    assert "opensesame" not in str(refusal.value)
