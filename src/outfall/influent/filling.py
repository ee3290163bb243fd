"""Readings at any times, with gaps, to a value a day or every 15 minutes. Each filled stretch names its rule."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from outfall.base.arrays import Array
from outfall.influent.fractions import Columns
from outfall.influent.provenance import Span
from outfall.plant.case import SAMPLES_PER_DAY

Rule = Literal["load", "concentration"]

MEMORY_DAYS = 14  # further than this from any sample, the record's mean is the better guess
SENSOR_STEP = 0.26  # d: readings this close together describe the day's course; others are daily composites
LEAST_PAIRS = 3

_NOT_DILUTED = ("flow", "temperature", "alkalinity", "S_ALK", "S_O")
# A part follows its whole, so that filling cannot put BOD5 above COD or ammonium above TKN.
_WHOLE_OF = {"bod5": "cod", "tss": "cod", "nh4": "tkn"}
_STAND_IN = {"cod": "bod5", "tkn": "nh4"}


def fill_gaps(day: Array, readings: Mapping[str, Array], rule: Rule) -> tuple[Columns, int, list[Span]]:
    """The readings without gaps, how many there now are a day, and the filled spans. NaN is "not measured"."""
    sensors = [name for name, values in readings.items() if _step(day[np.isfinite(values)]) < SENSOR_STEP]
    if not set(sensors) - {"temperature"}:
        index = np.floor(day + 1e-6).astype(int)
        daily = {name: _bin_means(index, values, index[-1] + 1) for name, values in readings.items()}
        rules = _fill_days(daily, rule)
        return daily, 1, [span for name in daily for span in _spans(name, rules[name], 1)]
    return _from_sensors(day, readings, sensors, rule)


def _from_sensors(
    day: Array, readings: Mapping[str, Array], sensors: list[str], rule: Rule
) -> tuple[Columns, int, list[Span]]:
    count = round(day[-1] * SAMPLES_PER_DAY) + 1
    day_of, index = np.arange(count) // SAMPLES_PER_DAY, np.floor(day + 1e-6).astype(int)
    days = max(day_of[-1], index[-1]) + 1
    weights = _interpolate(day, readings["flow"])
    fine, daily = {}, {}
    for name, values in readings.items():
        whole_day = _stands_alone(day, values) if name in sensors else np.ones(len(day), dtype=bool)
        daily[name] = _bin_means(index, np.where(whole_day, values, np.nan), days)
        if name in sensors:
            instants = np.where(whole_day, np.nan, values)
            fine[name] = _quarter_hours(day, instants, None if name in _NOT_DILUTED else weights, count)
    cycle = _mean_cycle(fine["flow"]) if "flow" in fine else np.ones(count)
    flow = _interpolate(np.arange(count, dtype=float), fine.get("flow", cycle))
    for name, values in fine.items():
        # Part of a day says little of its mean flow until the usual cycle is taken out.
        means = _bin_means(day_of, values / cycle if name == "flow" else values, days, flow, name)
        daily[name] = np.where(np.isnan(daily[name]), means, daily[name])
    rules = _fill_days(daily, rule)
    columns, spans = {}, []
    for name in readings:
        held = daily[name][day_of] * (cycle if name == "flow" else 1.0)
        used = rules[name][day_of]
        if name in fine:
            gap = np.isnan(fine[name])
            held, used = np.where(gap, held, fine[name]), np.where(gap & (used == ""), "mean of the day", used)
        columns[name] = held
        spans += _spans(name, used, SAMPLES_PER_DAY)
    return columns, SAMPLES_PER_DAY, spans


def _stands_alone(day: Array, values: Array) -> NDArray[np.bool_]:
    """The readings that are a day from any other: daily means, from before or after a sensor's record."""
    known = np.isfinite(values)
    apart = np.diff(day[known], prepend=-np.inf, append=np.inf) > 0.9
    alone = np.zeros(len(day), dtype=bool)
    alone[known] = apart[:-1] & apart[1:]
    return alone


def _quarter_hours(day: Array, values: Array, weights: Array | None, count: int) -> Array:
    """One sensor every 15 minutes: interpolated, or averaged if it is faster. NaN where it was silent."""
    known = np.isfinite(values)
    time, values = day[known] * SAMPLES_PER_DAY, values[known]
    time = np.where(np.abs(time - np.rint(time)) < 0.02, np.rint(time), time)  # times printed with few digits
    grid, step = np.arange(count, dtype=float), _step(time)
    result = np.interp(grid, time, values)
    if step < 0.9:
        weights = np.ones_like(time) if weights is None else weights[known]
        edges = np.arange(count + 1, dtype=np.float64) - 0.5
        load, volume = (np.diff(_integral(time, y, edges)) for y in (values * weights, weights))
        np.divide(load, volume, out=result, where=volume > 1e-6 * weights.mean())
    # An hour of silence, or a few readings missed, is bridged.
    reach = max(4.0, 3 * step)
    after = np.searchsorted(time, grid)
    earlier, later = time[np.maximum(after - 1, 0)], time[np.minimum(after, len(time) - 1)]
    nearest = np.minimum(np.abs(grid - earlier), np.abs(later - grid))
    return np.where((nearest > 0.5) & ((later - earlier > reach) | (nearest > reach)), np.nan, result)


def _integral(x: Array, y: Array, upto: Array) -> Array:
    """The area under the straight lines through (x, y), from x[0] to each of `upto`."""
    area = np.concatenate([[0.0], np.cumsum(np.diff(x) * (y[1:] + y[:-1]) / 2)])
    upto = np.clip(upto, x[0], x[-1])
    last = np.searchsorted(x, upto, side="right") - 1
    return area[last] + (upto - x[last]) * (y[last] + np.interp(upto, x, y)) / 2


def _mean_cycle(flow: Array) -> Array:
    """At each sample, the usual flow at that time of day over the day's mean."""
    slot = np.arange(len(flow)) % SAMPLES_PER_DAY
    usual = _interpolate(np.arange(SAMPLES_PER_DAY, dtype=float), _bin_means(slot, flow, SAMPLES_PER_DAY))
    return np.maximum(usual / usual.mean(), 0.05)[slot]


def _fill_days(daily: Columns, rule: Rule) -> dict[str, NDArray[np.object_]]:
    """Fill `daily` in place. Returns, for each quantity and day, the rule used, or "" where it was measured."""
    daily["flow"] = np.where(daily["flow"] > 0, daily["flow"], np.nan)  # a whole day without flow is a meter fault
    measured = dict(daily)
    rules = {name: np.full(len(values), "", dtype=object) for name, values in daily.items()}

    def fill(name: str, guess: Array, why: str) -> None:
        gap = np.isnan(daily[name]) & np.isfinite(guess)
        daily[name], rules[name][gap] = np.where(gap, guess, daily[name]), why

    def ratio(name: str, other: str) -> Array | None:
        if other not in measured:
            return None
        paired = (measured[name] > 0) & (measured[other] > 0)
        pairs = np.divide(measured[name], measured[other], out=np.full(len(paired), np.nan), where=paired)
        return _towards_mean(pairs) if paired.sum() >= LEAST_PAIRS else None

    day = np.arange(len(daily["flow"]), dtype=float)
    for name in sorted(daily, key=lambda name: (name != "flow", name in _WHOLE_OF)):
        if name == "temperature":
            fill(name, _interpolate(day, daily[name]), "interpolated")
        elif name in _WHOLE_OF and (share := ratio(name, _WHOLE_OF[name])) is not None:
            fill(name, share * daily[_WHOLE_OF[name]], f"ratio to {_WHOLE_OF[name]}")
        elif name in _NOT_DILUTED:
            fill(name, _towards_mean(daily[name]), "interpolated")
        else:
            if name in _STAND_IN and (share := ratio(name, _STAND_IN[name])) is not None:
                fill(name, share * measured[_STAND_IN[name]], f"ratio to {_STAND_IN[name]}")
            if rule == "load":
                fill(name, diluted(_towards_mean(daily[name] * daily["flow"]), daily["flow"]), "load")
            else:
                fill(name, _towards_mean(daily[name]), "concentration")
    return rules


def diluted(load: Array | float, flow: Array) -> Array:
    """The concentration of a load. Under half the usual flow, water was diverted or unmetered, and load with it."""
    return load / np.maximum(flow, 0.5 * np.median(flow[flow > 0]))


def _towards_mean(daily: Array) -> Array:
    """Straight lines between samples, which fade to the mean of all samples over `MEMORY_DAYS`, or over the
    usual time between samples if that is longer."""
    day = np.arange(len(daily), dtype=float)
    sampled = day[np.isfinite(daily)]
    memory = max(MEMORY_DAYS, _step(sampled)) if len(sampled) > 2 else MEMORY_DAYS
    far = np.abs(day - sampled[np.searchsorted((sampled[1:] + sampled[:-1]) / 2, day)]) >= memory
    mean = np.nanmean(daily)
    # Anchors beyond both ends, so that the fading has its usual slope there too.
    days = np.concatenate([[min(-1, sampled[0] - memory)], day, [max(len(day), sampled[-1] + memory)]])
    return _interpolate(days, np.concatenate([[mean], np.where(far, mean, daily), [mean]]))[1:-1]


def _interpolate(x: Array, y: Array) -> Array:
    known = np.isfinite(y)
    return y if known.all() else np.interp(x, x[known], y[known])


def _bin_means(index: NDArray[np.int_], values: Array, bins: int, flow: Array | None = None, name: str = "") -> Array:
    """The mean of the values in each bin, weighted by `flow` if they are concentrations. NaN for an empty bin."""
    known = np.isfinite(values)
    weights = np.ones(known.sum()) if flow is None or name in _NOT_DILUTED else flow[known] + 1e-9
    total, weight = (np.bincount(index[known], w, bins) for w in (values[known] * weights, weights))
    return np.divide(total, weight, out=np.full(bins, np.nan), where=weight > 0)


def _step(time: Array) -> float:
    return float(np.median(np.diff(time))) if len(time) > 2 else np.inf


def _spans(name: str, rules: NDArray[np.object_], per_day: int) -> list[Span]:
    edges = [0, *(np.flatnonzero(rules[1:] != rules[:-1]) + 1).tolist(), len(rules)]
    return [
        Span(name, first / per_day, end / per_day, (end - first) / per_day, rules[first])
        for first, end in pairwise(edges)
        if rules[first]
    ]
