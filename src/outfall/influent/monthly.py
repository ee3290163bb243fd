"""Monthly means as the days that they stand for."""

from collections.abc import Collection

import numpy as np
import pandas as pd


def spread_months(table: pd.DataFrame, names: Collection[str]) -> pd.DataFrame:
    """A record's table, with the value that these columns have on a month's first day on each day of that month.

    >>> months = pd.DataFrame({"day": [0.0, 31.0], "time": pd.to_datetime(["2025-01", "2025-02"]), "flow": [9.0, 5.0]})
    >>> spread_months(months, ["flow"])["flow"].value_counts().to_dict()
    {9.0: 31, 5.0: 28}
    """
    if not (names := [name for name in names if name in table]) or len(table) < 2:
        return table
    rows = table.set_index("time")
    first, last = rows.index[0].normalize() - pd.Timedelta(days=int(table["day"].iloc[0])), rows.index[-1]
    ends_with_month = "flow" in names or "flow" not in table
    days = pd.date_range(first, last + pd.offsets.MonthEnd(0) if ends_with_month else last, unit="us")
    means = rows[names].reindex(days.to_numpy().astype("M8[M]").astype("M8[us]")).set_axis(days)
    spread = rows.drop(columns=names).join(means, how="outer").rename_axis("time").reset_index()
    return spread.assign(day=(spread["time"] - first) / np.timedelta64(1, "D"))
