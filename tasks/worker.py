"""What runs on a Dask worker: build, simulate and reduce a batch of cases. It touches no file, and loads no Prefect."""

from __future__ import annotations

import dataclasses
import hashlib
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from outfall.base.code import code_hash
from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.calibration.replay import Replay
from outfall.engine.summary import summarise
from outfall.plant.case import Case, Simulation
from outfall.plant.runner import simulate_each
from outfall.store.cache import Outcome
from outfall.study import CaseSpec

# The values of a summary that the simulation contract judges.
HEALTH = (
    *("side_stream_balance_error", "side_stream_nitrogen_removal", "nitrogen_limited_pct"),
    *("non_finite_samples", "lowest_concentration", "lowest_concentration_of", "nitrogen_balance_error"),
    *("digester_ph_min", "effluent_alkalinity_min", "do_setpoint_held_pct", "mlss_mean", "sludge_age_mean"),
)


def case_key(spec: CaseSpec, fine: bool) -> str:
    """Changes with the case's data, its settings and the code, and not with its name, tariff or permit."""
    return hashlib.sha256(f"{code_hash()} {spec.digest()} {spec.settings.summary_key()} {fine}".encode()).hexdigest()


def run_batch(specs: Sequence[CaseSpec], keys: Sequence[str], fine: bool) -> list[Outcome | str]:
    """An outcome for each case, or the text of a fault that is not the case's own and so must not be cached."""
    if [case_key(spec, fine) for spec in specs] != list(keys):
        raise OutfallError("A Dask worker has another version of Outfall.\n  Install the same one on every worker.")
    try:
        cases = _build(specs)
        outcomes = {index: _outcome(specs[index], cases[index], run, fine) for index, run in simulate_each(cases)}
        return [outcomes[index] for index in range(len(specs))]
    except Exception as error:  # noqa: BLE001  (it is narrowed down to one case, and becomes that case's status)
        if len(specs) == 1:
            return [describe_fault(error)]
    return [run_batch([spec], [key], fine)[0] for spec, key in zip(specs, keys, strict=True)]


def _build(specs: Sequence[CaseSpec]) -> list[Case]:
    """Set points share their influent, which is built once."""
    built: dict[str, Case] = {}
    cases = []
    for spec in specs:
        assert spec.plant is not None
        if (digest := spec.digest() if isinstance(spec, Replay) else spec.influent.digest()) not in built:
            built[digest] = spec.build()
        cases.append(dataclasses.replace(built[digest], plant=spec.plant, evaluate_days=spec.evaluate_days))
    return cases


def _outcome(spec: CaseSpec, case: Case, simulation: Simulation, fine: bool) -> Outcome:
    facts: dict[str, Any] = {"steps": int(simulation.steps), "rejected_steps": int(simulation.rejected_steps)}
    if simulation.series is None:
        return Outcome(simulation.failure or "", facts)
    if isinstance(spec, Replay):
        values = spec.counterparts(simulation)
        return (
            Outcome(values, facts) if isinstance(values, str) else Outcome("ok", facts, values.astype("<f8").tobytes())
        )
    summary = summarise(case, simulation.series, spec.settings, fine=fine)
    return Outcome("ok", facts | {name: summary.values[name] for name in HEALTH}, summary.to_bytes())


def counterparts(outcome: Outcome | str) -> np.ndarray | str:
    """What a probe gave, or why it gave nothing."""
    if isinstance(outcome, str):
        return outcome
    return np.frombuffer(outcome.summary, "<f8") if outcome.status == "ok" else outcome.status


def describe_fault(error: BaseException) -> str:
    """The message of a fault in the input, or enough of any other to find it by."""
    if isinstance(error, OutfallError):
        return redact(str(error))
    places = [f" at {Path(each.filename).name}:{each.lineno}" for each in traceback.extract_tb(error.__traceback__)]
    return redact(f"a fault in Outfall itself, {type(error).__name__}{''.join(places[-1:])}: {error}")
