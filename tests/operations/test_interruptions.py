"""Whatever stops a run, the last one stays whole, no finished case is lost, and no process is left behind."""

import contextlib
import multiprocessing
import os
import shutil
import signal
import subprocess
from pathlib import Path

import fleets
import psutil
import pytest
from fleets import PATIENCE, assert_same_numbers, cached, living, run, sewage, wait_for, write_study

from outfall.engine.worker import Job
from outfall.flows import run_study
from outfall.plant.runner import batch_size
from outfall.runtime.progress import listening
from outfall.store.reading import list_runs, open_results
from outfall.tasks.cases import CaseRow

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

STAGES = ("read", "check influent", "prepare", "simulate", "check simulations", "score", "check results", "publish")
CASES = 4 * batch_size()  # more batches than one worker is handed at once


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """`last` has a run of one set point. `study` has many, and `undisturbed` is what it comes to."""
    folder = tmp_path_factory.mktemp("nights")
    plants = {"north": (sewage(10), {"model": "asm1", "do_setpoint": 1.0})}  # its present setting is a swept one
    run(write_study(folder, plants, sweep={"do_setpoint": [1.0]}), folder / "last")
    study = write_study(folder, plants, sweep={"do_setpoint": [1 + step / 32 for step in range(CASES)]})
    run(study, folder / "undisturbed")
    return study, folder / "last", folder / "undisturbed"


@pytest.fixture
def out(nights, tmp_path):
    return shutil.copytree(nights[1], tmp_path / "out")


@pytest.fixture(scope="module")
def in_a_process():
    """Each run is a process of its own, forked from one that has done the imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["outfall.flows.fleet", "great_expectations", "distributed"])

    def call(function, *arguments):
        ours, theirs = context.Pipe()
        process = context.Process(target=function, args=(*arguments, theirs))
        process.start()
        process.join(PATIENCE)
        process.kill()
        return process.exitcode, ours.recv() if ours.poll() else None

    return call


def assert_last_run_stands(nights, out):
    assert list_runs(out) == list_runs(nights[1])
    assert_same_numbers(nights[1], out)


def assert_next_run_finishes(nights, out):
    study, _, undisturbed = nights
    finished = cached(out)
    summary = run(study, out)
    assert (summary.computed, summary.reused) == (CASES - len(finished), len(finished))
    assert finished.items() <= cached(out).items()
    assert_same_numbers(undisturbed, out)
    assert not (out / ".staging").exists()


@pytest.mark.slow
def test_kill_9_at_each_stage(nights, out, in_a_process):
    for stage in STAGES:
        finished = cached(out)
        code, children = in_a_process(fleets.run_until_killed, nights[0], out, stage)
        assert code == -signal.SIGKILL, stage
        assert_last_run_stands(nights, out)
        assert finished.items() <= cached(out).items(), stage
        if stage == "simulate":
            assert children
            assert len(finished) < len(cached(out)) < CASES
            workers = []
            with contextlib.suppress(psutil.NoSuchProcess):
                workers = [psutil.Process(pid) for pid in children]
            wait_for(lambda: not living(workers), "the workers to end with their parent")  # noqa: B023
    assert list(out.glob(".staging/*.zarr/*/c.*")), "the last kill is meant to leave half a run"
    in_a_process(fleets.run_until_killed, nights[0], out, "prune")
    assert_same_numbers(nights[2], out)
    assert_next_run_finishes(nights, out)


def test_a_full_disk(nights, out, in_a_process):
    for stage in ("read", "simulate", "publish"):
        _, message = in_a_process(fleets.run_until_full, nights[0], out, stage)
        assert "Cannot write" in message, stage
        assert "Make room" in message
        assert_last_run_stands(nights, out)
    assert len(cached(out)) == CASES
    assert_next_run_finishes(nights, out)


@pytest.mark.parametrize(("number", "recorded"), [(signal.SIGINT, 1), (signal.SIGTERM, 0)], ids=["ctrl-c", "sigterm"])
def test_no_child_outlives_a_signal(nights, out, tmp_path, number, recorded):
    command = [*fleets.OUTFALL, "run", nights[0], "--out", out, "--workers", "1"]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | ({"PREFECT_HOME": str(tmp_path / "prefect")} if recorded else {}),
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background jobs ignore it
    ) as process:
        try:
            next(line for line in process.stderr if line.startswith("simulate: ") and " 0 of" not in line)
            children = psutil.Process(process.pid).children(recursive=True)
            os.killpg(process.pid, number)  # as a terminal does
            process.wait(PATIENCE)
            left = living(children)
        finally:
            process.kill()
        last_words = process.stderr.read()
    assert len(children) == 1 + recorded, "one worker, and a Prefect server if its record is kept"
    assert (process.returncode, left) == (128 + number, [])
    assert "Finished cases are kept" in last_words
    assert "Traceback" not in last_words
    assert_last_run_stands(nights, out)
    assert len(cached(out)) > 1
    assert_next_run_finishes(nights, out)


def test_a_killed_worker_is_replaced(nights, out):
    killed = []

    def kill_once(stage, done, total):
        if stage == "simulate" and done and not killed:
            ours = psutil.Process().children()
            killed.extend(child for child in living(ours) if "outfall.runtime.worker_process" in child.cmdline())
            killed[0].kill()

    with listening(kill_once):
        summary = run_study(nights[0], out, workers=1)
    assert (len(killed), summary.computed, summary.failed) == (1, CASES - 1, 0)
    assert_same_numbers(nights[2], out)


def test_a_case_that_kills_every_worker_fails_alone_and_is_tried_again_next_time(tmp_path, monkeypatch):
    real = CaseRow.load

    def with_a_deadly_case(row):
        job = real(row)
        return Job(fleets.DeadlyCase(**vars(job.spec))) if job.spec.plant.do_setpoint == 1.0 else job

    keys = {"model": "asm1", "do_setpoint": 1.0}  # today's case is the first of its batch, so it builds the influent
    study = write_study(tmp_path, {"a": (sewage(1), keys)}, sweep={"do_setpoint": [1.0, 2.0]})
    with monkeypatch.context() as patch:
        patch.setattr(CaseRow, "load", with_a_deadly_case)
        patch.setenv("PYTHONPATH", str(Path(fleets.__file__).parent), prepend=os.pathsep)
        run_study(study, tmp_path / "out", workers=1)
    first, second = open_results(tmp_path / "out")["status"].values.ravel()
    assert ("worker died" in first, second) == (True, "ok")
    assert run(study, tmp_path / "out").computed == 1
