"""The reactor's phases in time. They are counted in whole seconds, so that each change is a knot of the schedule."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from outfall.process.sidestream.design import SideStream

DAY, HOUR = 86_400, 3600  # s
SIGNALS = ("air", "mixing", "feeding", "decanting")
EQUALISATION_DAYS = 2.0
DECANTER_TURNS = 3.0  # it draws on what stands above the bottom level, and takes 95 % of that in its phase
_WINDOW_DAYS = (10, 20)


class Phase(NamedTuple):
    seconds: int
    air: bool = False
    mixing: bool = True
    feed: bool = True
    decant: bool = False


def _seconds(minutes: float) -> int:
    return round(60 * minutes)


def phases(design: SideStream) -> list[Phase]:
    """One cycle: air on and off, or an SBR's five phases with the second in its pulses."""
    on, off = _seconds(design.aerated_minutes), _seconds(design.unaerated_minutes)
    if design.reactor != "sbr":
        return [Phase(on, air=True), Phase(off)] if off else [Phase(DAY, air=True)]
    cycle, left = [Phase(_seconds(design.fill_minutes))], _seconds(design.react_minutes)
    while left:
        for seconds, air in ((on, True), (off, False)) if off else ((left, True),):
            cycle.append(Phase(min(seconds, left), air, feed=design.equalised))
            left -= cycle[-1].seconds
    cycle += [
        Phase(_seconds(design.mix_minutes), feed=design.equalised),
        Phase(_seconds(design.settle_minutes), mixing=False, feed=False),
        Phase(_seconds(design.decant_minutes), mixing=False, feed=False, decant=True),
    ]
    return [phase for phase in cycle if phase.seconds]


class Timer:
    """`holding_days` is how long the feed waits in its tank, on average."""

    def __init__(self, design: SideStream) -> None:
        cycle, batch = phases(design), design.reactor == "sbr"
        seconds, air, mixing, feed, decant = np.array(cycle, float).T
        self.cycle = int(seconds.sum())
        self.shift = DAY if batch or design.equalised else round(design.feed_hours * HOUR)
        pause = self.cycle if batch else max(DAY - self.shift, HOUR)
        self.holding_days = EQUALISATION_DAYS if design.equalised else pause / DAY
        feeding_share = float(seconds @ feed) / self.cycle * self.shift / DAY
        self._starts = (np.cumsum(seconds) - seconds).astype(np.int64)
        self._signals = {
            "air": air,
            "mixing": mixing,
            "feeding": feed / (feeding_share * self.holding_days),
            "decanting": decant * DECANTER_TURNS * DAY / seconds,
        }

    @property
    def window(self) -> int:
        """Seconds over which a repeating state is averaged: whole cycles, and as nearly whole days as they come."""
        shortest, longest = (days * DAY // self.cycle for days in _WINDOW_DAYS)
        lengths = np.arange(shortest + 1, longest + 1) * self.cycle
        return int(lengths[np.abs((lengths + DAY // 2) % DAY - DAY // 2).argmin()])

    def changes(self, start: int, end: int) -> np.ndarray:
        """The seconds between these two at which a signal jumps."""
        cycles = np.arange(start // self.cycle, end // self.cycle + 1)[:, np.newaxis] * self.cycle + self._starts
        days = np.arange(start // DAY, end // DAY + 1)[:, np.newaxis] * DAY + (0, self.shift)
        times = np.union1d(cycles, days)
        return times[(start < times) & (times < end)]

    def signals(self, seconds: np.ndarray) -> Mapping[str, np.ndarray]:
        """What holds from each of these seconds on. The two pumps' signals are in 1/d."""
        phase = np.searchsorted(self._starts, seconds % self.cycle, side="right") - 1
        values = {name: by_phase[phase] for name, by_phase in self._signals.items()}
        return values | {"feeding": values["feeding"] * (seconds % DAY < self.shift)}
