"""What drives a case over time: its influent in the biology's own components, its set point and its timers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from outfall.base.errors import OutfallError
from outfall.biology import minerals
from outfall.biology.model import Biology
from outfall.biology.water import ACETATE_SHARE, TP_PER_COD
from outfall.control.timer import DAY, Timer
from outfall.plant.case import ASM1_STATES, FURTHER_STATES, SAMPLES_PER_DAY, Case
from outfall.plant.graph import Graph
from outfall.plant.periods import LEAD_IN, SKIPPED
from outfall.solver.stepper import InputSeries

# A run starts from the steady state on the record's first weeks, so that a winter record starts with winter sludge.
SETTLING_DAYS = 28
# Unless a window is given, the first days are then run once beforehand, so that the daily rhythm is established.
WARM_UP_DAYS = 7
_PIECE = 32 * SAMPLES_PER_DAY  # a cyclic plant reports at every change of phase, and that is thinned out this often

Inputs = Mapping[str, np.ndarray | float]


@dataclass(frozen=True)
class Forcing:
    typical: dict[str, float]  # constant inputs, for the steady state
    passes: list[InputSeries]  # to run one after the other; the last is reported. A steady state has none

    @property
    def times(self) -> np.ndarray:
        """Those that are reported, in days."""
        return self.passes[-1].times[self.passes[-1].report_from :] if self.passes else np.zeros(1)


def influent_stream(case: Case, biology: Biology) -> Inputs:
    given = case.influent.variables
    columns = {str(name): np.asarray(given[name].values, float) for name in given if name != "time"}
    for name in (*ASM1_STATES, "flow", "temperature", *({"do_setpoint", *FURTHER_STATES} & columns.keys())):
        if name not in columns:
            raise OutfallError(f"the influent has no {name}")
        if not (columns[name].size and columns[name].min() >= 0 and columns[name].max() < math.inf):
            raise OutfallError(f"the influent's {name} is empty, negative or not a number")
    times = np.arange(len(columns["flow"])) / SAMPLES_PER_DAY
    if len(times) > 1 and not np.abs(given["time"].values - times).max() < 1e-3 / SAMPLES_PER_DAY:
        raise OutfallError("the influent's time must run from 0 in steps of 15 minutes, in days")
    if not np.sum(_opening(columns["flow"])) > 0:
        raise OutfallError(f"the influent has no flow in its first {SETTLING_DAYS} days")
    return _as_components(columns, biology, case.plant.parameters) | {"T": columns["temperature"], "Q": columns["flow"]}


def _as_components(
    columns: Mapping[str, np.ndarray], biology: Biology, p: Mapping[str, float]
) -> dict[str, np.ndarray | float]:
    given: dict[str, Any] = {**dict.fromkeys(minerals.COMPONENTS, 0.0), **columns}
    if biology.bridge:
        converted = biology.bridge.from_asm1({"S_A": ACETATE_SHARE * given["S_S"]} | given, p)
        given = {name: np.maximum(values, 0.0) for name, values in converted.items()}
    sources = {each.name: each.name if each.in_sewage is None else each.in_sewage for each in biology.table}
    water = {name: given[source] if isinstance(source, str) else source for name, source in sources.items()}
    if "S_PO4" not in columns:
        water["S_PO4"] = np.maximum(TP_PER_COD[False] * biology.cod(water) - biology.phosphorus(water, p), 0.0)
    return water


def _opening(values: np.ndarray | float) -> np.ndarray:
    return np.atleast_1d(values)[: SETTLING_DAYS * SAMPLES_PER_DAY]


def typical_sewage(stream: Inputs) -> dict[str, float]:
    """The flow-weighted mean of the record's opening."""
    flow = _opening(stream["Q"])
    weighted = {name: np.average(_opening(v), weights=flow) if np.ndim(v) else v for name, v in stream.items()}
    return {name: float(value) for name, value in weighted.items()} | {"Q": float(flow.mean())}


def _window(case: Case, samples: int) -> tuple[int, int]:
    """The first sample that is reported, and the one after the last."""
    lead_in = case.influent.attrs.get(LEAD_IN, 0) * SAMPLES_PER_DAY
    if case.evaluate_days is None:
        # A record that includes both of its midnights is a whole number of days without the second.
        return lead_in, samples - (samples % SAMPLES_PER_DAY == 1)
    first, end = (lead_in + round(day * SAMPLES_PER_DAY) for day in case.evaluate_days)
    if not 0 <= first < end <= samples:
        days = samples // SAMPLES_PER_DAY
        raise OutfallError(f"evaluate_days {list(case.evaluate_days)} must lie within the influent's 0 to {days} days")
    return first, end


def plan_forcing(case: Case, graph: Graph, stream: Inputs, sewage: Mapping[str, float]) -> Forcing:
    biology, samples = graph.tank(graph.tanks[0]).biology, case.influent.sizes["time"]
    coldest, hottest = biology.temperature_range
    if not coldest <= np.min(stream["T"]) <= np.max(stream["T"]) <= hottest:
        raise OutfallError(f"the influent's temperature leaves {coldest:g} to {hottest:g} degC, where {biology} holds")

    given = case.influent.variables
    signals: dict[str, np.ndarray | float] = {
        name: np.asarray(given[name].values, float) if name in given else value for name, value in graph.inputs.items()
    }
    calendars = [timer for timer in graph.timers if timer.calendar]
    skipped, lead_in = (case.influent.attrs.get(name, 0) * SAMPLES_PER_DAY for name in (SKIPPED, LEAD_IN))
    for timer in calendars:
        constant = samples == 1 or len(timer.phases) == 1
        means = {name: timer.mean(name) for name in timer.names}
        signals |= means if constant else timer.signals((skipped + np.arange(samples)) * (DAY // SAMPLES_PER_DAY))
    typical = {**sewage, **{name: float(_opening(values).mean()) for name, values in signals.items()}}
    if samples == 1:
        return Forcing(typical, [])

    def until(end: int, report_from: int) -> InputSeries:
        inputs = {name: v[:end] if isinstance(v, np.ndarray) else v for name, v in {**stream, **signals}.items()}
        held = frozenset(name for timer in calendars for name in timer.names)
        return InputSeries((np.arange(end) - lead_in) / SAMPLES_PER_DAY, inputs, held, report_from)

    first, end = _window(case, samples)
    if case.evaluate_days is not None:
        return Forcing(typical, [until(end, first)])
    warm_up = min(samples, min(WARM_UP_DAYS, samples // SAMPLES_PER_DAY) * SAMPLES_PER_DAY + 1)
    return Forcing(typical, [until(warm_up, warm_up), until(end, first)])


def in_pieces(series: InputSeries) -> Iterator[InputSeries]:
    """For a cyclic plant. The reported part runs on to the end of its last interval, with the inputs held."""
    count = len(series.times)
    reported = [(series.report_from, count, True)] if series.report_from < count else []
    for start, end, keep in [(0, min(series.report_from, count - 1), False), *reported]:
        for begin in range(start, end, _PIECE):
            samples = np.arange(begin, min(begin + _PIECE, end) + 1)
            rows = np.minimum(samples, count - 1)
            inputs = {name: v[rows] if isinstance(v, np.ndarray) else v for name, v in series.inputs.items()}
            yield InputSeries(samples / SAMPLES_PER_DAY, inputs, series.held, 0 if keep else len(samples))


def with_phases(series: InputSeries, timers: Sequence[Timer], clock: int) -> tuple[InputSeries, np.ndarray]:
    """The series with the timers' signals and a time at each change, and where its own times then stand.

    `clock` is the timers' second at its start.
    """
    seconds = np.rint(series.times * DAY).astype(np.int64)
    ahead = clock - int(seconds[0])
    changes = [timer.changes(clock, int(seconds[-1]) + ahead) - ahead for timer in timers]
    knots = np.unique(np.concatenate([seconds, *changes]))
    inputs = dict(series.inputs)
    for name, values in series.inputs.items():
        if isinstance(values, np.ndarray) and name in series.held:
            inputs[name] = values[np.searchsorted(seconds, knots, side="right") - 1]
        elif isinstance(values, np.ndarray):
            inputs[name] = np.interp(knots, seconds, values)
    for timer in timers:
        inputs |= timer.signals(knots + ahead)
    held = series.held.union(*(timer.names for timer in timers))
    report_from = len(knots) if series.report_from else 0
    timed = replace(series, times=knots / DAY, inputs=inputs, held=held, report_from=report_from)
    return timed, np.searchsorted(knots, seconds)
