"""Where a plant's numbers moved between two runs: on which days of its readings, in which months and in which parts."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from outfall.store.causes import Pairs
from outfall.store.run_view import RunView

ROUNDING = 1e-9  # a smaller relative change is the order of a sum, not a movement

_SOURCES = {"influent": "influent_checksum", "measurements": "samples_checksum"}
_TOTALS = ("cost", "co2e")
_NO_PARTS = ("co2e_with_ipcc_n2o",)
_BY_MONTH = ("days", *_TOTALS, "energy", "sludge_disposal", "effluent_tn", "effluent_nh4")
_NOTABLE = 1e-3  # of a month's own value: less is what a day more or less does to the filling of gaps


@dataclass(frozen=True)
class DayChanges:
    """Dates. A day is `corrected` if it had readings and has others, and `dropped` if none is left in the window."""

    added: list[str]
    corrected: list[str]
    dropped: list[str]


@dataclass(frozen=True)
class Month:
    """`moved` has the days and the means of the group `monthly`, before and after."""

    month: str
    moved: Pairs


class Breakdown:
    """Its methods take a plant's row in the earlier and in the later run. What a run lacks gives nothing."""

    def __init__(self, before: RunView, after: RunView) -> None:
        self._runs = (before, after)
        self._read = cache(self._read_array)
        self._scenario = next((name for name in ("base", *after.scenarios) if name in before.scenarios), None)

    def _read_array(self, run: RunView, group: str | None, name: str) -> np.ndarray | None:
        dataset = run.root if group is None else run.group(group)
        return None if dataset is None or name not in dataset.variables else dataset[name].values

    def compare_days(self, *rows: int) -> dict[str, DayChanges]:
        """By source, where any day differs."""
        found = {}
        for source, name in _SOURCES.items():
            old, new = (self._list_days(run, row, name) for run, row in zip(self._runs, rows, strict=True))
            if old is not None and new is not None and old != new:
                corrected = [day for day in new if day in old and old[day] != new[day]]
                found[source] = DayChanges(sorted(new.keys() - old), corrected, sorted(old.keys() - new))
        return found

    def _list_days(self, run: RunView, row: int, name: str) -> dict[str, int] | None:
        starts, checksums = (self._read(run, "readings", each) for each in ("readings_start", name))
        if starts is None or checksums is None or not starts[row]:
            return None
        days = np.flatnonzero(checksums[row])
        dates = (np.datetime64(starts[row]) + days).astype(str)
        return dict(zip(dates.tolist(), checksums[row, days].tolist(), strict=True))

    def compare_months(self, *rows: int) -> list[Month]:
        """Those that both runs have, first the one whose figures moved most."""
        old, new = (self._tabulate_months(run, row) for run, row in zip(self._runs, rows, strict=True))
        old, new = old.align(new, join="inner")
        shifts = ((new - old).abs() / np.maximum(old.abs(), new.abs())).fillna(0)
        notable = shifts > _NOTABLE
        sizes = shifts[notable.any(axis=1)].drop(columns="days", errors="ignore").mean(axis=1)
        months = sizes.sort_values(ascending=False, kind="stable").index
        return [
            Month(month, {name: (old[name][month], new[name][month]) for name in old if notable[name][month]})
            for month in months
        ]

    def _tabulate_months(self, run: RunView, row: int) -> pd.DataFrame:
        if (months := self._read(run, "monthly", "month")) is None:
            return pd.DataFrame()
        columns = {name: values[row] for name in _BY_MONTH if (values := self._read(run, "monthly", name)) is not None}
        return pd.DataFrame(columns, months.astype("M8[M]").astype(str))

    def compare_parts(self, *rows: int) -> dict[str, Pairs]:
        """By total, the parts that moved in the model of the plant as it ran, the largest movement first."""
        found = {}
        for total in _TOTALS:
            names = (str(name) for name in self._runs[1].root if str(name).startswith(f"{total}_"))
            parts = {name: self._read_part(name, rows) for name in names if name not in _NO_PARTS}
            moved = [(name, each) for name, each in parts.items() if abs(each[1] - each[0]) > ROUNDING * abs(each[0])]
            if moved:
                found[total] = dict(sorted(moved, key=lambda item: -abs(item[1][1] - item[1][0])))
        return found

    def _read_part(self, name: str, rows: tuple[int, ...]) -> tuple[float, float]:
        pair = []
        for run, row in zip(self._runs, rows, strict=True):
            values = self._read(run, "present" if run.sweep else None, name)
            known = values is not None and self._scenario in run.scenarios
            pair.append(float(values[row, run.scenarios.index(self._scenario)]) if known else np.nan)  # type: ignore
        return pair[0], pair[1]
