"""Replays on the engine."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from outfall.calibration.replay import Replay, Replayed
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
        status, values = self.spec.counterparts(simulation)
        return Outcome(status, kept=values.astype("<f8").tobytes())


def unpack_samples(kept: bytes) -> np.ndarray:
    return np.frombuffer(kept, "<f8")


def run_replays(replays: Sequence[Replay], execute: Executor = run_in_process) -> list[Replayed]:
    jobs = [ReplayJob(replay) for replay in replays]
    found = {each.key: each.outcome for each in evaluate(jobs, execute=execute)}
    return [Replayed(found[job.key].status, unpack_samples(found[job.key].kept)) for job in jobs]
