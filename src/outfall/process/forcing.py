"""What drives a case over time: its influent in the biology's own components, its set point and its wastage timer."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from outfall.errors import OutfallError
from outfall.process.biology import Biology
from outfall.process.case import ASM1_STATES, Case
from outfall.process.series import SAMPLES_PER_DAY
from outfall.solver.stepper import Schedule

# A run starts from the steady state on the record's first weeks, so that a winter record starts with winter sludge.
SETTLING_DAYS = 28
# Unless a window is given, the first days are then run once beforehand, so that the daily rhythm is established.
WARM_UP_DAYS = 7


@dataclass(frozen=True)
class Forcing:
    typical: dict[str, float]  # constant inputs, for the steady state
    schedules: list[Schedule]  # to run one after the other; the last is reported
    steady: bool = False


def _inputs(case: Case, biology: Biology) -> dict[str, np.ndarray | float]:
    given = case.influent.variables
    columns = {name: np.asarray(given[name].values, float) for name in given if name != "time"}
    for name in (*ASM1_STATES, "flow", "temperature", *({"do_setpoint"} & columns.keys())):
        if name not in columns:
            raise OutfallError(f"the influent has no {name}")
        if not (columns[name].size and columns[name].min() >= 0 and columns[name].max() < math.inf):
            raise OutfallError(f"the influent's {name} is empty, negative or not a number")
    coldest, hottest = biology.temperature_range
    if not coldest <= columns["temperature"].min() <= columns["temperature"].max() <= hottest:
        raise OutfallError(f"the influent's temperature leaves {coldest:g} to {hottest:g} degC, where {biology} holds")

    sources = {name: biology.from_asm1.get(name, name) for name in biology.components} | {
        "Q": "flow",
        "T": "temperature",
    }
    inputs = {name: columns[source] if isinstance(source, str) else source for name, source in sources.items()}
    return inputs | {"do_setpoint": columns.get("do_setpoint", case.plant.do_setpoint)}


def _window(case: Case, samples: int) -> tuple[int, int]:
    """The first sample that is reported, and the one after the last."""
    if case.evaluate_days is None:
        # A record that includes both of its midnights is a whole number of days without the second.
        return 0, samples - (samples % SAMPLES_PER_DAY == 1)
    first, end = (round(day * SAMPLES_PER_DAY) for day in case.evaluate_days)
    if not 0 <= first < end <= samples:
        days = samples // SAMPLES_PER_DAY
        raise OutfallError(f"evaluate_days {list(case.evaluate_days)} must lie within the influent's 0 to {days} days")
    return first, end


def forcing(case: Case, biology: Biology) -> Forcing:
    plant, inputs = case.plant, _inputs(case, biology)
    samples = case.influent.sizes["time"]
    times = np.arange(samples) / SAMPLES_PER_DAY
    if samples > 1 and not np.abs(case.influent.variables["time"].values - times).max() < 1e-3 / SAMPLES_PER_DAY:
        raise OutfallError("the influent's time must run from 0 in steps of 15 minutes, in days")
    timer = np.array(plant.wastage_timer)
    if samples == 1 or len(timer) == 1:
        inputs["wastage_factor"] = float(timer.mean())
    else:
        inputs["wastage_factor"] = timer[(times / plant.wastage_period + 1e-9).astype(int) % len(timer)]

    def until(end: int) -> dict[str, np.ndarray | float]:
        return {name: np.broadcast_to(values, samples)[:end] for name, values in inputs.items()}

    opening = until(SETTLING_DAYS * SAMPLES_PER_DAY)
    if not np.sum(opening["Q"]) > 0:
        raise OutfallError(f"the influent has no flow in its first {SETTLING_DAYS} days")
    by_flow = (*biology.components, "T")
    typical = {
        name: float(np.average(v, weights=opening["Q"] if name in by_flow else None)) for name, v in opening.items()
    }
    if samples == 1:
        return Forcing(typical, [Schedule(times, typical)], steady=True)

    first, end = _window(case, samples)
    held = frozenset({"wastage_factor"})
    schedules = [Schedule(times[:end], until(end), held, first)]
    if case.evaluate_days is None:
        whole_days = min(WARM_UP_DAYS, samples // SAMPLES_PER_DAY)
        end = min(samples, whole_days * SAMPLES_PER_DAY + 1)
        schedules.insert(0, Schedule(times[:end], until(end), held, end))
    return Forcing(typical, schedules)
