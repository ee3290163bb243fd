"""Replays on the engine."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from outfall.base.status import OK
from outfall.calibration.replay import Replay
from outfall.engine.evaluation import Executor, evaluate, run_in_process
from outfall.engine.worker import Job, Outcome
from outfall.plant.case import Case, Simulation


@dataclass(frozen=True)
class ReplayJob(Job):
    """Keeps the simulated value of each sample."""

    spec: Replay

    @property
    def influent_key(self) -> str:
        return self.spec.digest()  # its days and its DO depend on the plant and the evidence

    def reduce(self, case: Case, simulation: Simulation) -> Outcome:
        values = self.spec.counterparts(simulation)
        return Outcome.failure(values) if isinstance(values, str) else Outcome(OK, kept=values.astype("<f8").tobytes())


def unpack_samples(kept: bytes) -> np.ndarray:
    return np.frombuffer(kept, "<f8")


def run_replays(replays: Sequence[Replay], execute: Executor = run_in_process) -> list[np.ndarray | str]:
    """What each gave, or why it gave nothing."""
    jobs = [ReplayJob(replay) for replay in replays]
    found = {each.key: each.outcome for each in evaluate(jobs, execute=execute)}
    outcomes = [found[job.key] for job in jobs]
    return [unpack_samples(each.kept) if each.status.ok else each.status.reason for each in outcomes]
