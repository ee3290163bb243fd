"""Each change of DO in a plant's record as a trial: what was measured beside it, and what was expected of that move."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline

from outfall.expected.today import Draws
from outfall.measured.changes import (
    LEAST_SAMPLES,
    LEAST_STEP,
    Change,
    Effect,
    average_days,
    cut_beside,
    find_changes,
    keep_aerated,
    measure_effects,
)
from outfall.measured.reading import kind_and_tank, measure_of
from outfall.plant.design import Plant
from outfall.store.run_view import QUANTILES


class Watched(NamedTuple):
    """`expected_as` names the draws whose relative change it shares."""

    label: str
    expected_as: str = ""


WATCHED = {
    "air_flow": Watched("air flow", "aeration_energy"),  # at one pressure, the blowers' power goes with their air
    "aeration_energy": Watched("aeration energy", "aeration_energy"),
    "energy": Watched("site energy", "energy"),
    "effluent_nh4": Watched("effluent ammonium", "effluent_nh4"),
    "effluent_tn": Watched("effluent total N", "effluent_tn"),
    "tank_nh4": Watched("ammonium in the tank"),
}
BEYOND_SWEEP = 1.1  # a set point may lie this factor outside the swept ones


class Agreement(StrEnum):
    AS_EXPECTED = "as expected"
    ABOVE = "above expected"
    BELOW = "below expected"


class Band(NamedTuple):
    """Of ln(after / before), at `QUANTILES`."""

    low: float = math.nan
    median: float = math.nan
    high: float = math.nan


class Comparison(NamedTuple):
    measured: Effect
    expected: Band

    @property
    def agreement(self) -> Agreement | None:
        """The plant's scatter and the band's width add as independent errors do."""
        low, median, high = self.expected
        if math.isnan(excess := self.measured.change - median):
            return None
        if abs(excess) <= math.hypot(self.measured.scatter, high - median if excess > 0 else median - low):
            return Agreement.AS_EXPECTED
        return Agreement.ABOVE if excess > 0 else Agreement.BELOW


class Trial(NamedTuple):
    """`before` and `after` are the DO [g/m3] at the probes that moved. `watched` has what the plant measures."""

    change: Change
    before: float
    after: float
    watched: Mapping[str, Comparison]


@dataclass(frozen=True)
class Response:
    """A plant's draws by DO set point, with all else as it runs. `present` is the set point of its anchor."""

    present: float
    draws: Mapping[float, Draws]

    def expect(self, name: str, before: float, after: float) -> Band:
        """Each draw is interpolated in the logarithms of DO and of itself."""
        setpoints, ends = sorted(self.draws), sorted((before, after))
        if len(setpoints) < 2 or not name:
            return Band()
        if not all(setpoints[0] / BEYOND_SWEEP <= each <= setpoints[-1] * BEYOND_SWEEP for each in ends):
            return Band()
        logs = np.log(np.maximum([self.draws[each][name] for each in setpoints], 1e-9))
        line = make_interp_spline(np.log(setpoints), logs, k=1, check_finite=False)
        # A draw errs the same way on both sides of the anchor. Across it the two errors must add, and not cancel.
        legs = np.diff(line(np.log([before, np.clip(self.present, ends[0], ends[1]), after])), axis=0)
        return Band(*np.quantile(legs, QUANTILES, axis=1).sum(axis=1).tolist())


@dataclass(frozen=True)
class History:
    """A plant's daily means: `probes` of DO by their quantities' names, and the `watched` that it measures."""

    probes: Mapping[str, pd.Series]
    watched: Mapping[str, pd.Series]
    changes: Sequence[Change]

    @classmethod
    def of(cls, readings: Mapping[str, pd.Series]) -> History:
        """Of several ammonium probes, the last tank's is watched."""
        names = sorted(readings, key=lambda name: kind_and_tank(name)[1] or 0)
        kinds = {name: kind_and_tank(name)[0] for name in names}
        credible = measure_of("tank_do").credible(flow=1.0)
        oxygen = {name: readings[name] for name in names if kinds[name] == "tank_do"}
        days = {name: keep_aerated(_average(each[each.between(*credible)])) for name, each in oxygen.items()}
        probes = {name: each for name, each in days.items() if len(each) >= LEAST_SAMPLES}
        changes = find_changes(probes)
        watched = {kinds[name]: _average(readings[name]) for name in names if changes and kinds[name] in WATCHED}
        return cls(probes, watched, changes)

    def list_trials(self, plant: Plant, response: Response) -> list[Trial]:
        effects = {name: measure_effects(record, self.changes) for name, record in self.watched.items()}
        setpoint, trials = self.read_setpoint(plant), []
        for number, change in enumerate(self.changes):
            levels = [self._find_levels(self.probes[name], change) for name in change.probes]
            move = self._find_levels(setpoint, change)
            watched = {
                name: Comparison(own[number], response.expect(WATCHED[name].expected_as, *move))
                for name, own in effects.items()
            }
            before, after = np.mean(levels, axis=0).tolist()
            trials.append(Trial(change, before, after, watched))
        return trials

    def read_setpoint(self, plant: Plant) -> pd.Series:
        """The `do_setpoint` that each day's DO stands for. Fixed or switched air and a cascade have none.

        Where no probe is in a tank that the model controls, it is read from those that were ever moved, or from all.
        """
        if not plant.holds_do_setpoint:
            return pd.Series(index=pd.Index([], dtype=int), dtype=float)
        offsets = dict(enumerate(plant.do_offsets or [0.0] * len(plant.aerated), 1))
        loops: dict[int | None, float] = {plant.do_tank: 0.0}
        if plant.aeration == "per-tank":
            loops = {tank: offset for tank, offset in offsets.items() if plant.aerated[tank - 1]}
        tanks = {name: kind_and_tank(name)[1] for name in self.probes}
        controlled = [name for name, tank in tanks.items() if tank is None or tank in loops]
        moved = sorted({name for change in self.changes for name in change.probes})
        days = [self.probes[name] - loops.get(tanks[name], 0.0) for name in controlled or moved or tanks]
        table = pd.concat(days, axis=1).sort_index()
        # A probe's last level stands in while it is out, or the mean would jump.
        return table.ffill().bfill().mean(axis=1)

    def find_other_setpoint(self, plant: Plant) -> pd.Series | None:
        """The latest days, if they are too far from the plant's `do_setpoint` for their own scatter to explain."""
        if not len(setpoint := self.read_setpoint(plant)):
            return None
        latest, _ = cut_beside(setpoint, setpoint.index[-1] + 1, self.changes)
        is_far = abs(latest.median() - plant.do_setpoint) > max(LEAST_STEP, 2 * latest.std())
        return latest if is_far and len(latest) >= LEAST_SAMPLES else None

    def _find_levels(self, oxygen: pd.Series, change: Change) -> tuple[float, float]:
        before, after = cut_beside(oxygen, change.first, self.changes)
        return before.median(), after.median()


def _average(readings: pd.Series) -> pd.Series:
    return average_days(readings.index.to_numpy(), readings.to_numpy())
