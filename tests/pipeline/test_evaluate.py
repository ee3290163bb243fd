"""The engine, with no flow round it."""

from dataclasses import replace

import pytest
from fleets import sewage, write_study

from outfall.base.status import State
from outfall.engine.evaluation import evaluate
from outfall.engine.summary import Summary
from outfall.engine.worker import Job
from outfall.store.folder import ResultsFolder
from outfall.study import load_study, prepare, read_influent


class FaultyJob(Job):
    def reduce(self, case, simulation):
        raise ZeroDivisionError


@pytest.fixture
def jobs(tmp_path):
    study = load_study(write_study(tmp_path, {"a": (sewage(1), {"model": "asm1"})}, sweep={"do_setpoint": [1.0, 2.0]}))
    return [Job(spec) for spec in prepare(study, study.plants[0], read_influent(study.plants[0])).cases]


@pytest.fixture
def cache(tmp_path):
    with ResultsFolder(str(tmp_path / "out")).writer() as writer:
        yield writer.cache


def test_a_case_is_computed_once_whatever_its_name_and_then_read(jobs, cache):
    renamed = Job(replace(jobs[0].spec, plant_id="b"))
    (first,) = evaluate([jobs[0], renamed], cache)
    again, other = evaluate(jobs, cache)
    assert (first.computed, again.computed, other.computed) == (True, False, True)
    assert again.outcome.to_bytes() == first.outcome.to_bytes()
    held = [Summary.from_bytes(each.outcome.kept).values["tank_do"][3] for each in (again, other)]
    assert held == pytest.approx([1.0, 2.0], abs=1e-3)  # BSM2's probe is in tank 4


def test_a_fault_of_ours_fails_its_own_case_alone_and_is_not_cached(jobs, cache):
    faulty = FaultyJob(jobs[0].spec)
    found = {each.key: each.outcome.status for each in evaluate([faulty, jobs[1]], cache)}
    assert (found[faulty.key].state, found[jobs[1].key].state) == (State.FAILED, State.OK)
    assert "ZeroDivisionError" in found[faulty.key].reason
    assert cache.keys() == {jobs[1].key}
