"""Whether a record shows blowers at their least air: the air stays at one low level while the DO floats.

The figures were set by eye on one real basin: see docs/aeration.md.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from outfall.measured.reading import kind_and_tank

AIR_AT_FLOOR = "air_at_floor_pct"
LATEST_DAYS = 28
LEAST_HOURS = 72
_PLATEAU = 0.03  # above the floor, as a share of it
_LEAST_TIME = 0.25  # on the plateau; a daily swing that only passes through it stays for less
_FLOATING = 0.3  # g/m3 between the quartiles of DO; a loop that has air to spare holds it within half of that
_RUNNING = 0.1  # of the usual air, below which it is off


class Floor(NamedTuple):
    """In one zone, over the hours that were read: its mean air, and the part of that given at its floor [m3/d]."""

    air: float
    at_floor: float


def find_floor(air: pd.Series, oxygen: pd.Series) -> Floor | None:
    """Over the latest days that have both. None if they are too few to tell."""
    hours = pd.concat({"air": _average_hours(air), "do": _average_hours(oxygen)}, axis=1).dropna()
    hours = hours[(hours.index > hours.index.max() - 24 * LATEST_DAYS) & (hours["air"] > 0)]
    hours = hours[hours["air"] > _RUNNING * hours["air"].median()]
    if len(hours) < LEAST_HOURS:
        return None
    low = hours[hours["air"] <= (1 + _PLATEAU) * hours["air"].quantile(0.05)]
    floats = low["do"].quantile(0.75) - low["do"].quantile(0.25) > _FLOATING
    is_floor = floats and len(low) >= _LEAST_TIME * len(hours)
    return Floor(hours["air"].mean(), low["air"].sum() / len(hours) * is_floor)


def measure_air_at_floor(readings: Mapping[str, pd.Series]) -> float:
    """% of the metered air, or NaN if no air stands beside a DO. Tanks' meters come before the plant's."""
    probes, meters = (
        {kind_and_tank(name)[1]: each for name, each in readings.items() if kind_and_tank(name)[0] == kind}
        for kind in ("tank_do", "tank_airflow")
    )
    pairs = [(air, probes[tank]) for tank, air in meters.items() if tank in probes]
    if pairs:
        floors = [floor for pair in pairs if (floor := find_floor(*pair))]
    else:  # the blowers are at their floor only if DO floats at every probe
        found = [find_floor(readings["air_flow"], each) for each in probes.values() if "air_flow" in readings]
        floors = sorted(filter(None, found), key=lambda floor: floor.at_floor)[:1]
    return 100 * sum(each.at_floor for each in floors) / sum(each.air for each in floors) if floors else math.nan


def _average_hours(readings: pd.Series) -> pd.Series:
    time = readings.index.to_numpy()
    hour = time.astype("M8[h]") if time.dtype.kind == "M" else np.floor(24 * time + 1e-6)
    return readings.groupby(hour.astype(int)).mean()
