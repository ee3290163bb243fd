"""What a worker does: build, simulate and reduce a batch of cases. It touches no file."""

from __future__ import annotations

import hashlib
import json
import math
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from outfall.base.code import code_hash
from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.base.status import OK, State, Status
from outfall.engine.figures import Value
from outfall.engine.summary import summarise
from outfall.plant.case import Case, Simulation
from outfall.plant.runner import simulate_each
from outfall.scores.greenhouse import Reference
from outfall.study import CaseSpec

# The values of a summary that the simulation contract judges.
HEALTH = (
    *("side_stream_balance_error", "side_stream_nitrogen_removal", "nitrogen_limited_pct"),
    *("non_finite_samples", "lowest_concentration", "lowest_concentration_of", "nitrogen_balance_error"),
    *("digester_ph_min", "effluent_alkalinity_min", "at_most_air_pct", "mlss_mean", "sludge_age_mean"),
    "do_setpoint_held_pct",  # which a user's own suite may judge
    *("phosphorus_balance_error", "phosphorus_lacking_pct", "tp_over_target_pct", "effluent_tp_floor"),
    *("mlss_settled", "mlss_filtered"),  # `mlss_mean` or NaN, as membranes have their own range
)


class Outcome(NamedTuple):
    """What became of one case. All but `kept`, which is what its job kept of the simulation, is small."""

    status: Status
    health: Mapping[str, Value] = {}
    span: tuple[float, float] = (0.0, 0.0)  # the first and last time of its series, in days
    reference: Reference = Reference()
    kept: bytes = b""
    lasting: bool = True  # False for a fault that is not the case's own, and so must not be cached

    @classmethod
    def failure(cls, reason: str, *, lasting: bool = True) -> Outcome:
        return cls(Status(State.FAILED, reason), lasting=lasting)

    def to_bytes(self) -> bytes:
        return json.dumps([str(self.status), self.health, self.span, self.reference]).encode() + b"\n" + self.kept

    @classmethod
    def from_bytes(cls, data: bytes) -> Outcome:
        header, _, kept = data.partition(b"\n")
        status, health, span, reference = json.loads(header)
        return cls(Status.from_stored(status), health, tuple(span), Reference(*reference), kept)


@dataclass(frozen=True)
class Job:
    """A case, of which its summary is kept: with the 15-minute series if `fine`. A subclass may keep something else."""

    spec: CaseSpec
    fine: bool = False

    @property
    def key(self) -> str:
        """Changes with the case's data, its settings and the code, and not with its name, tariff or permit."""
        parts = (code_hash(), type(self).__name__, self.spec.digest(), self.spec.settings.summary_key(), self.fine)
        return hashlib.sha256(" ".join(map(str, parts)).encode()).hexdigest()

    @property
    def layout(self) -> tuple:
        """Jobs that differ in this share no batch. The first part is what `precompile` takes."""
        assert self.spec.plant is not None
        return (*self.spec.plant.layout, self.fine)

    @property
    def influent_key(self) -> str:
        """The same for jobs that build the same influent, as the set points of a sweep do."""
        return self.spec.influent.digest()

    def load(self) -> Job:
        return self

    def reduce(self, case: Case, simulation: Simulation) -> Outcome:
        """Of a simulation that succeeded."""
        assert simulation.series is not None
        summary = summarise(case, simulation.series, self.spec.settings, fine=self.fine)
        filtered, mlss = case.plant.separation == "membrane", summary.values["mlss_mean"]
        split = {"mlss_settled": math.nan if filtered else mlss, "mlss_filtered": mlss if filtered else math.nan}
        values = {**summary.values, **split}
        health = {name: values[name] for name in HEALTH}
        time = (summary.fine or summary.daily)["time"]
        return Outcome(OK, health, (float(time[0]), float(time[-1])), Reference.of(summary.values), summary.to_bytes())


def run_batch(jobs: Sequence[Job], keys: Sequence[str]) -> list[Outcome]:
    """`keys` are the jobs' keys as the caller's code made them."""
    if [job.key for job in jobs] != list(keys):
        raise OutfallError("A Dask worker has another version of Outfall.\n  Install the same one on every worker.")
    try:
        cases = _build(jobs)
        outcomes = {index: _conclude(jobs[index], cases[index], run) for index, run in simulate_each(cases)}
        return [outcomes[index] for index in range(len(jobs))]
    except Exception as error:  # noqa: BLE001  (it is narrowed down to one case, and becomes that case's status)
        if len(jobs) == 1:
            return [Outcome.failure(describe_fault(error), lasting=False)]
    return [run_batch([job], [key])[0] for job, key in zip(jobs, keys, strict=True)]


def _build(jobs: Sequence[Job]) -> list[Case]:
    built: dict[str, Case] = {}
    cases = []
    for job in jobs:
        assert job.spec.plant is not None
        if (key := job.influent_key) not in built:
            built[key] = job.spec.build()
        cases.append(replace(built[key], plant=job.spec.plant, evaluate_days=job.spec.evaluate_days))
    return cases


def _conclude(job: Job, case: Case, simulation: Simulation) -> Outcome:
    outcome = Outcome.failure(simulation.failure or "") if simulation.series is None else job.reduce(case, simulation)
    steps = {"steps": int(simulation.steps), "rejected_steps": int(simulation.rejected_steps)}
    return outcome._replace(health={**steps, **outcome.health})


def describe_fault(error: BaseException) -> str:
    """The message of a fault in the input, or enough of any other to find it by."""
    if isinstance(error, OutfallError):
        return redact(str(error))
    places = [f" at {Path(each.filename).name}:{each.lineno}" for each in traceback.extract_tb(error.__traceback__)]
    return redact(f"a fault in Outfall itself, {type(error).__name__}{''.join(places[-1:])}: {error}")
