"""How long an effluent takes to come back after an outage."""

import math
from collections.abc import Mapping

import numpy as np

WATCHED = {"effluent_nh4": 0.3, "effluent_tn": 0.5, "effluent_tss": 1.0}  # g/m3 that a laboratory would not tell apart
_SHARE = 0.1

Days = Mapping[str, np.ndarray]


def count_recovery(usual: Days, disturbed: Days, end: int) -> float:
    """Days from the day `end` until it stays within a tenth of the undisturbed effluent. NaN if the record ends first.

    >>> usual = {"time": np.arange(6.0), **dict.fromkeys(WATCHED, np.full(6, 5.0))}
    >>> count_recovery(usual, usual | {"effluent_nh4": np.array([5, 9, 9, 7, 5.2, 5])}, end=2)
    2.0
    """
    worse = [disturbed[name] - usual[name] > np.maximum(least, _SHARE * usual[name]) for name, least in WATCHED.items()]
    is_off = np.any(worse, axis=0) & (usual["time"] >= end)
    if is_off[-1] or usual["time"][-1] < end:
        return math.nan
    return float(usual["time"][is_off].max(initial=end - 1) + 1 - end)
