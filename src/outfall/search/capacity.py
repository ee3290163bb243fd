"""The load at which a plant first breaks its permit, as a multiple of today's."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

LADDER = (0.25, 0.5, 1.4, 2.0, 4.0)  # the first tries, beside today's load
_CLOSE = 1.01
_A_ROUND = 4


class Bracket(NamedTuple):
    """The permit is `kept` at one load and `broken` at the next that was tried. Beyond the tries, either is NaN."""

    kept: float
    broken: float

    @property
    def tries(self) -> list[float]:
        """The loads to try next. None, once the two are within 1 %."""
        if not self.broken / self.kept > _CLOSE:
            return []
        return np.geomspace(self.kept, self.broken, _A_ROUND + 2)[1:-1].round(4).tolist()


def find_bracket(keeps: Mapping[float, bool]) -> Bracket:
    """The first breach above today's load. For a plant in breach today, the nearest load below that keeps the permit.

    >>> find_bracket({0.5: False, 1.0: True, 1.4: True, 2.0: False, 4.0: True})
    Bracket(kept=1.4, broken=2.0)
    """
    loads = sorted(keeps)
    if keeps[1.0]:
        broken = next((load for load in loads if load > 1 and not keeps[load]), math.nan)
        return Bracket(max(load for load in loads if not load >= broken), broken)
    kept = max((load for load in loads if load < 1 and keeps[load]), default=math.nan)
    return Bracket(kept, min(load for load in loads if not load <= kept))


def count_years(factor: float, growth_pct: float) -> float:
    """Until the load has grown by `factor`. 0 for a plant that is over it already.

    >>> round(count_years(1.21, 10), 6)
    2.0
    """
    return max(math.log(factor), 0.0) / math.log1p(growth_pct / 100)
