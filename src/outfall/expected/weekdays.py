"""What samples miss that are always taken on the same days of the week. The model knows the week of the sewage."""

import math
from collections.abc import Mapping

import numpy as np

from outfall.measured.level import Level
from outfall.permits.record import Record

_LEAST_WEEKS = 4
_MISS_OF_WEEK = 0.5  # assumed, as a share of the shortfall


def find_shortfalls(samples: Record | None, model: Record) -> dict[str, float]:
    """By the root's names: the logarithm of the model's mean of all weekdays over that of the sampled ones."""
    if samples is None or not (samples.is_dated and model.is_dated) or model.days < 7 * _LEAST_WEEKS:
        return {}
    found = {}
    for name in samples.effluent.keys() & model.effluent.keys():
        sampled = np.bincount(_list_weekdays(samples), np.isfinite(samples.effluent[name].value), 7)
        week = np.bincount(_list_weekdays(model), model.effluent[name].value) / np.bincount(_list_weekdays(model))
        if sampled.any() and (week > 0).all():
            found[f"effluent_{name}"] = math.log(week.mean() / np.average(week, weights=sampled))
    return found


def widen(levels: Mapping[str, Level], shortfalls: Mapping[str, float], *, raised: bool = False) -> dict[str, Level]:
    """A level is never lowered on the model's word. For a permit it is `raised` by what its samples miss."""
    widened = dict(levels)
    for name in levels.keys() & shortfalls.keys():
        level, shortfall = levels[name], shortfalls[name]
        if raised:
            shortfall = max(shortfall, 0.0)
            level = level._replace(mean=level.mean * math.exp(shortfall))
        # Its error already allows for a usual week, and a raised level is in doubt only by the model's own miss.
        widened[name] = level._replace(error=max(level.error, abs(shortfall) * (_MISS_OF_WEEK if raised else 1)))
    return widened


def _list_weekdays(record: Record) -> np.ndarray:
    return (record.start.astype("M8[D]").astype(int) + np.arange(record.days)) % 7
