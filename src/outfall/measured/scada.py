"""N2O risk from a plant's own probes, whose readings come at uneven times and with gaps."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.catalogue import registry
from outfall.catalogue.quantities import QUANTITIES
from outfall.intake.readings import Readings, Series, union
from outfall.scores import risk
from outfall.scores.settings import Risk

HOUR = 3_600_000_000  # times are whole microseconds, so that the steps of different probes meet exactly
DAY = 24 * HOUR
UNNUMBERED = "unnumbered"


@dataclass(frozen=True, eq=False)
class Sensor:
    """One sensor. Each reading holds from `starts` to `ends`. A reading that was set aside is NaN in `values`."""

    tank: str
    quantity: str
    aerated: bool
    series: Series
    starts: np.ndarray
    ends: np.ndarray
    values: np.ndarray

    def at(self, times: np.ndarray) -> np.ndarray:
        """The reading that holds at each of `times`; NaN in a gap."""
        index = np.searchsorted(self.starts, times, "right") - 1
        return np.where((index >= 0) & (times < self.ends[index]), self.values[index], np.nan)


def wanted(settings: Risk) -> list[str]:
    """Patterns for the measured quantities that the rules use."""
    return sorted({f"tank_{rule.quantity}*" for rule in settings.active.values()})


def holding_times(time: np.ndarray, max_gap_hours: float | None) -> tuple[np.ndarray, np.ndarray]:
    """When each reading starts and stops to hold.

    A reading holds until the next. Before a gap, and at the end, it holds for one median step. A gap is a step longer
    than `max_gap_hours`, by default an hour or three median steps, whichever is longer.
    """
    starts = time.astype("M8[us]").astype(np.int64) if time.dtype.kind == "M" else np.rint(time * DAY).astype(np.int64)
    steps = np.diff(starts)
    usual = float(np.median(steps)) if len(steps) else HOUR
    longest = max(HOUR, 3 * usual) if max_gap_hours is None else max_gap_hours * HOUR
    brief = max(int(min(usual, longest)), 1)
    return starts, starts + np.append(np.where(steps > longest, brief, steps), brief)


def find_probes(
    readings: Readings, settings: Risk, anoxic: Collection[int] = (), max_gap_hours: float | None = None
) -> list[Sensor]:
    """The readings that a rule can use, by tank. Tanks are aerated unless their number is in `anoxic`."""
    if max_gap_hours is not None and not max_gap_hours > 0:
        raise OutfallError(f"The longest step that is no gap must be above 0 hours, not {max_gap_hours:g}.")
    used = sorted({rule.quantity for rule in settings.active.values()})
    found = [
        (match[2], match[1], series)
        for name, series in readings.series.items()
        if (match := re.fullmatch(rf"tank_({'|'.join(used)})(?:_(\d+))?", name))
    ]
    if not found:
        raise OutfallError(
            f"{readings.name}: no {' or '.join(QUANTITIES[name].label for name in used)} in a tank was recognised.\n"
            "  Add `columns: {tank_do_1: Header}`, with the column's header."
        )
    numbers = sorted({number for number, _, _ in found if number}, key=int)
    plain = [quantity for number, quantity, _ in found if not number]
    # A probe without a number joins the only tank there is. Among several it could be in any, so it stands alone.
    joins = len(numbers) == 1 and not any(number and quantity in plain for number, quantity, _ in found)
    home = "1" if not numbers else numbers[0] if joins else UNNUMBERED
    tanks = list(dict.fromkeys([*numbers, *([home] if set(plain) - {"temperature"} or not numbers else [])]))
    if strays := sorted(set(map(str, anoxic)) - set(tanks)):
        raise OutfallError(f"{readings.name} has no probe in tank {strays[0]}. Its tanks are {', '.join(tanks)}.")

    probes = {}
    for number, quantity, series in sorted(found, key=lambda entry: entry[0] is not None):
        starts, ends = holding_times(series.time, max_gap_hours)
        for tank in [number] if number else tanks if quantity == "temperature" else [home]:
            aerated = tank not in map(str, anoxic)
            probes[tank, quantity] = Sensor(tank, quantity, aerated, series, starts, ends, series.values)
    usable = [
        probe
        for probe in probes.values()
        if any(
            rule.quantity == probe.quantity and risk.applies(rule, probe.aerated) for rule in settings.active.values()
        )
    ]
    if not usable:
        raise OutfallError(f"{readings.name}: no rule can be scored, as the rules for anoxic tanks need nitrite.")
    # An anoxic tank with nothing but DO stays in the list, so that its rules are reported as skipped.
    return sorted(probes.values(), key=lambda probe: tanks.index(probe.tank))


def score_probes(readings: Readings, probes: Sequence[Sensor], settings: Risk) -> tuple[xr.Dataset, xr.Dataset]:
    """The risk over the whole record, and by day. The attribute `rules_skipped` says which rules were, and why."""
    edges = union([times for probe in probes for times in (probe.starts, probe.ends)])
    midnights = np.arange(edges[0] // DAY + 1, (edges[-1] - 1) // DAY + 1) * DAY
    edges = union([edges, midnights])
    times, durations = edges[:-1], np.diff(edges) / DAY
    tanks = [
        risk.TankReadings(name, aerated, {probe.quantity: probe.at(times) for probe in probes if probe.tank == name})
        for name, aerated in dict.fromkeys((probe.tank, probe.aerated) for probe in probes)
    ]
    assessment = risk.assess(tanks, settings, durations)
    scored = ~np.isnan(assessment.steps)
    values = assessment.values | {
        "scored_days": durations[scored.any(axis=0)].sum(),
        "scored_pct": 100 * durations[scored.any(axis=0)].sum() / durations.sum(),
        "scored_pct_by_tank": 100 * (scored * durations).sum(axis=1) / durations.sum(),
        "tank_aerated": np.array([float(tank.aerated) for tank in tanks]),
    }
    for quantity in ("do", "no2"):
        absent = np.full(len(times), np.nan)
        levels = np.array([tank.readings.get(quantity, absent) for tank in tanks])
        values[f"tank_{quantity}"] = _means(levels, durations, np.zeros(1, int))[:, 0]

    coords = {"tank": np.array([tank.name for tank in tanks], object), "rule": np.array(list(settings.active), object)}
    record = xr.Dataset({name: (registry.variables()[name].dims, value) for name, value in values.items()}, coords)
    record.attrs = _provenance(readings, probes, settings) | {
        "rules_skipped": _skipped(probes, settings, assessment.skipped)
    }

    days, firsts = np.unique(times // DAY, return_index=True)
    worst = np.fmax.reduce(assessment.steps)
    high = np.where(np.isnan(worst), np.nan, 100.0 * risk.is_high(worst, settings))
    daily = xr.Dataset(
        {
            "n2o_risk_mean_by_tank": (("time", "tank"), _means(assessment.steps, durations, firsts).T),
            "n2o_risk_high_pct": ("time", _means(high, durations, firsts)),
        },
        {"tank": coords["tank"]},
    )
    daily["n2o_risk_mean"] = daily["n2o_risk_mean_by_tank"].mean("tank")
    daily = daily.assign_coords(time=(days - days[0]).astype(float))
    if readings.clock == "dates":
        daily = daily.assign_coords(date=("time", days.astype("M8[D]").astype("M8[s]")))
    registry.annotate(daily)
    if "date" in daily.coords:
        del daily["date"].attrs["units"]  # the store gives dates a unit of its own
    return registry.annotate(record), daily


def _provenance(readings: Readings, probes: Sequence[Sensor], settings: Risk) -> dict[str, Any]:
    summary = readings.summary()
    return {
        "file": readings.name,
        "input_hash": readings.digest,
        "start": summary["start"],
        "end": summary["end"],
        "columns": {f"tank_{probe.quantity}_{probe.tank}": probe.series.column for probe in probes},
        "settings": settings.model_dump(mode="json"),
    }


def _means(values: np.ndarray, durations: np.ndarray, firsts: np.ndarray) -> np.ndarray:
    """Time means of the periods that begin at the steps `firsts`; NaN for a period that is all gap."""
    weights = np.add.reduceat(~np.isnan(values) * durations, firsts, axis=-1)
    return np.add.reduceat(np.nan_to_num(values) * durations, firsts, axis=-1) / np.where(weights > 0, weights, np.nan)


def _skipped(probes: Sequence[Sensor], settings: Risk, lacking: Mapping[str, list[str]]) -> dict[str, str]:
    measured = {probe.quantity for probe in probes}
    reasons = {}
    for name, rule in settings.active.items():
        if rule.quantity not in measured:
            reasons[name] = f"no {QUANTITIES[rule.quantity].label} is measured"
        elif name in lacking:
            reasons[name] = f"no {QUANTITIES[rule.quantity].label} is measured in tank {', '.join(lacking[name])}"
    return reasons
