"""Whichever call to the storage fails, no published run is lost, and the next run succeeds."""

import contextlib
import errno
import itertools
import os
import random
import shutil
import uuid
from unittest import mock

import fsspec
import pytest
import xarray as xr
from fleets import assert_same_numbers, run, sewage, write_study

from outfall.base import storage
from outfall.base.errors import OutfallError
from outfall.store import arrays
from outfall.store.folder import ResultsFolder
from outfall.store.reading import list_runs, open_results

FAULTS = (errno.ESTALE, errno.EIO, errno.ENOSPC, errno.EACCES)
FILE_CALLS = ("info", "ls", "cat_file", "get_file", "pipe_file", "put_file", "makedirs", "mv", "rm", "rm_file")
KEY = "a" * 64


@contextlib.contextmanager
def failing(out, nth, seed=0):
    """The `nth` call to the storage fails, and so does each retry of it, or only the first. Gives the calls' names.

    The seed picks the fault, whether it lasts, and whether the call took effect first, as when only its answer is lost.
    """
    dice, calls, broken = random.Random(f"{seed} {nth}"), [], []
    code, lasts, takes_effect = dice.choice(FAULTS), dice.random() < 0.7, dice.random() < 0.3

    def wrap(name, real):
        def call(*arguments, **options):
            what = (name, *(str(each) for each in arguments if isinstance(each, str | os.PathLike)))
            calls.append(what)
            if len(calls) == nth + 1:
                broken.append(what)
                if takes_effect:
                    with contextlib.suppress(OSError):
                        real(*arguments, **options)
            elif not (lasts and what in broken):
                return real(*arguments, **options)
            raise OSError(code, os.strerror(code))

        return call

    system = type(fsspec.core.url_to_fs(str(out))[0])
    targets = [*((system, name) for name in FILE_CALLS), (os, "replace"), (os, "rename"), (os, "fsync")]
    with contextlib.ExitStack() as stack:
        stack.enter_context(mock.patch.object(storage, "RETRY_SECONDS", (0, 0, 0)))
        for owner, name in [*targets, (arrays.Array, "_append")]:
            stack.enter_context(mock.patch.object(owner, name, wrap(name, getattr(owner, name))))
        yield calls


def store_a_night(out, value):
    """What a run does with its folder, without the simulations: cache, publish, repeat, prune to the newest four."""
    with ResultsFolder(out).writer() as writer:
        if KEY not in writer.cache.keys() or None in writer.cache.read([KEY]):  # noqa: SIM118
            writer.cache.write(KEY, b"case")
        with writer.new_run() as first:
            first.write(xr.Dataset({"x": ("row", [value, 0])}))
        writer.copy_run(first.id, writer.published_digest, {})
        writer.prune_runs(days=-1, newest=4)
        writer.cache.prune({KEY}, days=0)


def read_runs(out):
    """A value, if the run is whole."""
    return {each: open_results(out, each)["x"].values[0] for each in list_runs(out)}


@pytest.mark.parametrize("place", ["disk", pytest.param("url", marks=pytest.mark.slow)])
def test_a_fault_in_each_call_in_turn(tmp_path, place):
    seed = tmp_path / "seed"
    for value in (1, 2):
        store_a_night(seed, value)
    shutil.rmtree(seed / "cases")
    before = read_runs(seed)
    for nth in itertools.count():
        if place == "disk":
            out = str(shutil.copytree(seed, tmp_path / str(nth)))
        else:
            fsspec.filesystem("memory").put(str(seed), out := f"memory://{uuid.uuid4().hex}", recursive=True)
        with failing(out, nth) as calls, contextlib.suppress(OutfallError):
            store_a_night(out, 3)
        after = read_runs(out)
        new = after.keys() - before.keys()
        assert set(list(before)[len(new) :]) <= after.keys(), calls[nth]  # only what `newest` gives up may be gone
        assert after == {each: before.get(each, 3) for each in after}, calls[nth]
        assert ResultsFolder(out).latest() == max(after), calls[nth]
        store_a_night(out, 4)
        assert open_results(out)["x"].values[0] == 4
        if len(calls) <= nth:
            break
    assert {"info", "ls", "cat_file", "get_file", "pipe_file", "rm_file", "_append"} <= {name for name, *_ in calls}


def test_faults_in_a_whole_run(tmp_path):
    """A seeded few of its calls. OUTFALL_FAULTS=all takes one call of each kind at each place, in some minutes."""
    plants = {"north": (sewage(2), {"model": "asm1"})}
    first = run(write_study(tmp_path, plants), tmp_path / "seed")
    study = write_study(tmp_path, plants, sweep={"do_setpoint": [1.0]})
    with failing(tmp_path, -1) as calls:
        run(study, whole := shutil.copytree(tmp_path / "seed", tmp_path / "whole"))
    kinds = {each: nth for nth, each in reversed([*enumerate(calls)])}
    chosen = sorted(kinds.values())
    for nth in chosen if os.environ.get("OUTFALL_FAULTS") == "all" else random.Random(0).sample(chosen, 2):
        out = shutil.copytree(tmp_path / "seed", tmp_path / str(nth))
        with failing(out, nth), contextlib.suppress(OutfallError):
            run(study, out)
        assert_same_numbers(first.store, ResultsFolder(out).run_url(list_runs(out)[0]))
        assert run(study, out).failed == 0, calls[nth]
        assert_same_numbers(whole, out)
