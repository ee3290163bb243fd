"""Timers. They count in whole seconds, so that the solver can end a step on each change."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

DAY, HOUR = 86_400, 3600  # s
_WINDOW_DAYS = (10, 20)


class Phase(NamedTuple):
    seconds: int
    signals: Mapping[str, float]


class Timer:
    """Repeats its phases for ever.

    A `calendar` timer is slow: it counts from the record's first day, changes on a sample, and is at its mean in a
    steady state. Any other makes its plant cyclic, with a state that repeats in place of a steady one.
    """

    def __init__(self, phases: Sequence[Phase], calendar: bool = False) -> None:
        self.phases, self.calendar = [phase for phase in phases if phase.seconds], calendar
        self._seconds = np.array([phase.seconds for phase in self.phases], np.int64)
        self._starts = np.cumsum(self._seconds) - self._seconds
        self.period = int(self._seconds.sum())
        self.names = tuple(self.phases[0].signals)
        self._values = {name: np.array([phase.signals[name] for phase in self.phases], float) for name in self.names}

    def mean(self, signal: str) -> float:
        return float(np.average(self._values[signal], weights=self._seconds))

    def changes(self, start: int, end: int) -> np.ndarray:
        """The seconds between these two at which a phase begins."""
        periods = np.arange(start // self.period, end // self.period + 1)[:, np.newaxis]
        times = (periods * self.period + self._starts).ravel()
        return times[(start < times) & (times < end)]

    def signals(self, seconds: np.ndarray) -> dict[str, np.ndarray]:
        """What holds from each of these seconds on."""
        phase = np.searchsorted(self._starts, seconds % self.period, side="right") - 1
        return {name: values[phase] for name, values in self._values.items()}

    @property
    def window(self) -> int:
        """Seconds over which a repeating state is averaged: whole periods, and as nearly whole days as they come."""
        shortest, longest = (days * DAY // self.period for days in _WINDOW_DAYS)
        lengths = np.arange(shortest + 1, longest + 1) * self.period
        return int(lengths[np.abs((lengths + DAY // 2) % DAY - DAY // 2).argmin()])
