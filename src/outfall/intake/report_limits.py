"""The permit's present limits, from the rows of a monitoring report that repeat them month by month."""

import pandas as pd

from outfall.intake.readings import Limit


def list_limits(rows: pd.DataFrame) -> list[Limit]:
    """Those of the report's last twelve months. `rows` are as `reports` tabulates them."""
    rows = rows[rows["place"] != "influent"]
    if rows["value"].isna().all():
        return []
    last = rows["month"][rows["value"].notna()].max()
    rows = rows[rows["month"] <= last]
    year = pd.DateOffset(years=1)
    reported = set(rows["month"][rows["month"] > last - year].dt.month)
    limited = rows[(rows["limit"] > 0) & (rows["statistic"] != "") & rows["limit_kind"].isin(("g/m3", "kg/d", "%"))]
    limits = []
    for (substance, statistic, unit), own in limited.groupby(["substance", "statistic", "limit_kind"]):
        by_month = own.groupby("month")["limit"].min()
        recent = _without_former(by_month[by_month.index > last - year], by_month)
        for value, months in recent.groupby(recent):
            season = set(months.index.month)
            months_named = () if season >= reported else tuple(sorted(season))
            limits.append(Limit(substance, statistic, float(f"{value:.6g}"), unit, months_named))
    return limits


def _without_former(recent: pd.Series, history: pd.Series) -> pd.Series:
    """A limit that was the same all year and then changed has no seasons: the new one holds in every month."""
    if recent.nunique() != 2:
        return recent
    former = recent[recent != recent.iloc[-1]]
    year_before = history[former.index[-1] - pd.DateOffset(months=11) : former.index[-1]]
    changed = len(year_before) == 12 and year_before.nunique() == 1
    return pd.Series(recent.iloc[-1], recent.index) if changed else recent
