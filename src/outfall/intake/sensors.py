"""What the readings say of their instruments: markers, dead probes, drift against the lab, and gaps at a peak."""

from dataclasses import replace

import numpy as np
import pandas as pd

from outfall.catalogue.quantities import AVERAGES
from outfall.intake.dates import DAY
from outfall.intake.readings import GAP_CODES, Readings, Series
from outfall.intake.source import INFLUENT

JUDGED = frozenset((*INFLUENT, *AVERAGES))  # the influent contract sets their bad readings aside, by its own rules

_MARKERS = (-99, -99.9, -99.99, -888, -8888, -32_767, -32_768, -1e30, *(-code for code in GAP_CODES))
_PROBE_STEP = 0.26  # d: readings this close together are an instrument's
_DEAD_DAYS = 2.0
_DEAD_READINGS = 6
_LEAST_PAIRS = 6
_NOTABLE = np.log(1.2)  # probes are specified to some 5 or 10 %, and lab results scatter as much
_SURE = 4.0  # standard errors
_HIGH_FLOW = 1.5  # times the median, and among the highest twentieth


def is_marker(values: np.ndarray) -> np.ndarray:
    """Which values are what loggers write for "no reading", and no measurement can be."""
    return np.isin(values, _MARKERS) if (values < -98).any() else np.zeros(len(values), bool)


def screen(readings: Readings) -> tuple[Readings, list[str | None]]:
    """For readings that go to no contract: without the influent's markers, and with what is to be said of them."""
    series, doubts = dict(readings.series), list[str | None]()
    for name in sorted(series.keys() & JUDGED):
        own = series.pop(name)
        if (
            marked := (own.values < -1) | np.isin(own.values, GAP_CODES) & (own.values > 10 * np.median(own.values))
        ).any():
            reason = (
                f"{own.values[marked][0]:g} {own.unit} is no reading. If it is a marker, list it under `missing_values`"
            )
            doubts.append(str(own.set_aside(marked, reason)))
        if not marked.all():
            series[name] = own.select(~marked)
            doubts.append(find_dead(series[name]))
    return replace(readings, series={name: series[name] for name in readings.series if name in series}), doubts


def _days(series: Series) -> np.ndarray:
    return (series.time - np.datetime64(0, "D")) / DAY if series.time.dtype.kind == "M" else series.time


def _step(day: np.ndarray) -> float:
    return float(np.median(np.diff(day))) if len(day) > 2 else np.inf


def find_dead(series: Series) -> str | None:
    """The longest time for which a probe gave one value. Results below a reporting limit do repeat."""
    is_probe = series.unit in ("g/m3", "ppm") or series.quantity in ("flow", "effluent_flow")
    if not is_probe or len(series) < _DEAD_READINGS:
        return None
    values, day = np.where(series.below_limit, np.nan, series.values), _days(series)
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(values))
    first, count = int(starts[lengths.argmax()]), int(lengths.max())
    days = day[first + count - 1] - day[first]
    nothing_else = count == len(values) and values[0] == 0
    if not nothing_else and (count < _DEAD_READINGS or days < _DEAD_DAYS or _step(day) > _PROBE_STEP):
        return None
    return (
        f"{series.locate(first)}: stays at exactly {values[first]:g} for {24 * days:.0f} hours, as a dead or stuck "
        "probe does. If it was, empty those cells"
    )


def find_drift(one: Series, other: Series) -> str | None:
    """How the daily means of a probe part from the lab's results of the same days, if by more than chance."""
    probe, lab = sorted((one, other), key=len, reverse=True)
    if probe.time.dtype != lab.time.dtype or probe.unit != lab.unit or probe.unit != "g/m3":
        return None
    means = {
        name: pd.Series(each.values, np.floor(_days(each)))[(each.values > 0) & ~each.below_limit]
        .groupby(level=0)
        .mean()
        for name, each in (("probe", probe), ("lab", lab))
    }
    pairs = pd.DataFrame(means).dropna()
    if len(pairs) < _LEAST_PAIRS:
        return None
    offset = 0.1 * pairs["lab"].median()  # so that values near zero do not outweigh the others
    error = np.log((pairs["probe"] + offset) / (pairs["lab"] + offset)).to_numpy()
    day = pairs.index.to_numpy() - pairs.index.to_numpy().mean()
    slope = day @ error / (day @ day)
    scatter = np.std(error - slope * day, ddof=2)
    drifts = abs(slope) * np.ptp(day) > _NOTABLE and abs(slope) * np.sqrt(day @ day) > _SURE * scatter
    biased = abs(error.mean()) > max(_NOTABLE, _SURE * scatter / np.sqrt(len(day)))
    if not (drifts or biased):
        return None
    third = len(pairs) // 3
    early, late, whole = (
        100 * (part["probe"].sum() / part["lab"].sum() - 1) for part in (pairs.iloc[:third], pairs.iloc[-third:], pairs)
    )
    how = (
        f"drifts, from {early:+.0f} % in the first third to {late:+.0f} % in the last,"
        if drifts
        else f"is off by {whole:+.0f} %"
    )
    return f"{probe.place}: the probe {how} against the lab ({lab.place}) on {len(pairs)} days. Calibrate it"


def find_hidden_peak(flow: Series) -> str | None:
    """Meters fail in storms. A gap beside high flows is filled with values between its ends, and so too low."""
    known = np.flatnonzero(flow.values > 0)
    day, values = _days(flow)[known], flow.values[known]
    if flow.statistic != "sample" or (step := _step(day)) > 1.5:
        return None
    gaps = np.flatnonzero(np.diff(day) > max(1.5 * step, 0.125))
    edge = np.maximum(values[gaps], values[gaps + 1])
    high = edge >= max(_HIGH_FLOW * np.median(values), np.quantile(values, 0.95))
    if not high.any():
        return None
    worst = gaps[edge.argmax()]
    others = f" So may {high.sum() - 1} more." * int(high.sum() > 1)
    hours, height = 24 * (day[worst + 1] - day[worst] - step), edge.max() / np.median(values)
    return (
        f"{flow.locate(int(known[worst]))}: a gap of {hours:.0f} hours follows, beside a flow of {height:.1f} times "
        f"the usual. It is filled, and may hide the peak.{others}"
    )
