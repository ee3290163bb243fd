"""From the times on a clock, with or without offsets, to local standard time."""

import numpy as np
import pandas as pd

from outfall.intake.dates import Stamps, duration


def standard_time(stamps: Stamps, zone: str | None) -> tuple[np.ndarray, str]:
    """Local standard time: the plant's own clock with no summer time, so that each day has 24 hours."""
    time, offset = stamps.time, stamps.offset
    if offset is not None and np.isnan(offset).all():
        offset = None
    known = time[~np.isnat(time)]
    if (known == known.astype("datetime64[D]")).all():
        return time, ""  # days, not instants
    if zone is None:
        if offset is None:
            return time, ""
        standard = float(np.nanmin(offset))
        return time - duration(np.nan_to_num(offset - standard) * 3600), f"times are in UTC{standard:+g}"

    # Of the two times that a clock shows twice in autumn, the one higher up in the file is the earlier.
    index = pd.DatetimeIndex(time)
    rising = len(known) < 2 or known[0] <= known[-1]
    local = index.tz_localize(zone, ambiguous=_first_pass(index, zone, rising), nonexistent="NaT")
    utc = local.tz_convert(None).to_numpy("datetime64[us]")
    if offset is not None:
        utc = np.where(np.isnan(offset), utc, time - duration(offset * 3600))
    year = pd.Timestamp(known.max()).year if len(known) else 2000
    shift = standard_offset(zone, year)
    return utc + shift, f"times are in standard time of {zone} (UTC{shift / np.timedelta64(1, 'h'):+g})"


def standard_offset(zone: str, year: int) -> np.timedelta64:
    seasons = [pd.Timestamp(year, month, 15, tz=zone).utcoffset().total_seconds() for month in (1, 7)]
    return np.timedelta64(int(min(seasons)), "s")


def _first_pass(index: pd.DatetimeIndex, zone: str, rising: bool) -> np.ndarray:
    """For each row, whether it falls before the clock went back. Only rows in a repeated hour are looked at."""
    twice = np.flatnonzero(index.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna() & index.notna())
    summer = np.ones(len(index), bool)
    for run in np.split(twice, np.flatnonzero(np.diff(twice) > 1) + 1):  # one a year, or one a tag in a long table
        rows = run if rising else run[::-1]
        times = index[rows].to_numpy()
        if (back := np.flatnonzero(times[1:] < times[:-1])).size:
            summer[rows[back[0] + 1 :]] = False
            continue
        for time in np.unique(times):  # hourly, or sorted by the clock: the later half of each time's rows
            same = rows[times == time]
            summer[same[(len(same) + 1) // 2 :]] = False
    return summer
