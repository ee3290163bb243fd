"""What reading a file gives: each quantity's values, where each came from, and what was left out."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.intake.source import is_effluent_sample

Clock = Literal["dates", "days", "none"]
# All but a sample stand on the first day of their month. The last two are the month's highest.
Statistic = Literal["sample", "monthly_mean", "weekly_mean", "daily_max"]

PER_READING = ("time", "values", "rows", "below_limit", "above_limit")  # arrays of a `Series`
GAP_CODES = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99_999, 999_999, 9_999_999)  # typed for "no reading"


class NoteKind(StrEnum):
    """The gravest first. The values are the rules under which a run stores the notes."""

    SET_ASIDE = "reading-set-aside"  # a reading is not used
    DOUBT = "reading-doubt"  # something was assumed, or a column was left out
    AS_READ = "reading"


class Note(NamedTuple):
    kind: NoteKind
    text: str


@dataclass(frozen=True)
class SetAside:
    """Cells (or, with no column, whole rows) that were not taken. `rows` holds the first few."""

    file: str
    column: str
    reason: str
    count: int
    rows: tuple[int, ...]
    harmless: bool = False  # no reading is lost by it

    @classmethod
    def of(cls, file: str, column: str, reason: str, rows: np.ndarray, *, harmless: bool = False) -> Self:
        return cls(file, column, reason, len(rows), tuple(np.sort(rows)[:5].tolist()), harmless)

    def as_note(self) -> Note:
        return Note(NoteKind.AS_READ if self.harmless else NoteKind.SET_ASIDE, str(self))

    def __str__(self) -> str:
        rows = ", ".join(map(str, self.rows)) + (", ..." if self.count > len(self.rows) else "")
        place, what = (f"{self.file}, column {self.column}", "cell") if self.column else (self.file, "row")
        plural = "s" * (self.count > 1)
        return f"{place}: {self.count:,} {what}{plural} set aside (row{plural} {rows}): {self.reason}"


class Unreadable(NamedTuple):
    """When a quantity has results that cannot be made into values, such as `12..5`."""

    quantity: str
    time: np.ndarray


class Limit(NamedTuple):
    """A condition of the permit, as a monitoring report repeats it. With no `months` it holds all year."""

    substance: str
    statistic: str
    value: float
    unit: str  # g/m3, kg/d, or % for a removal
    months: tuple[int, ...] = ()


@dataclass(frozen=True)
class Origin:
    file: str
    column: str
    unit: str
    unit_assumed: bool


@dataclass(frozen=True, eq=False)
class Series:
    """One quantity, in strictly rising time. A result below its reporting limit holds half that limit."""

    quantity: str
    unit: str
    time: np.ndarray
    values: np.ndarray
    rows: np.ndarray
    below_limit: np.ndarray
    above_limit: np.ndarray
    origins: tuple[Origin, ...]
    origin_index: np.ndarray
    statistic: Statistic = "sample"

    @property
    def file(self) -> str:
        return self.origins[0].file

    @property
    def column(self) -> str:
        return self.origins[0].column

    @property
    def file_unit(self) -> str:
        return self.origins[0].unit + " (assumed)" * self.origins[0].unit_assumed

    @property
    def place(self) -> str:
        return f"{self.file}, column {self.column}"

    def __len__(self) -> int:
        return len(self.values)

    def locate(self, index: int) -> str:
        """Where a value stands, for a message: `lab.csv, row 214 (2025-03-09 05:00), column Q`."""
        origin, time = self.origins[self.origin_index[index]], self.time[index]
        if np.isnan(time):
            when = ""
        elif isinstance(time, np.datetime64):
            when = f" ({str(time.astype('datetime64[m]')).replace('T', ' ').removesuffix(' 00:00')})"
        else:
            when = f" (day {time:g})" if len(self) > 1 else ""
        return f"{origin.file}, row {self.rows[index]}{when}, column {origin.column}"

    def possible(self, low: float, high: float) -> np.ndarray:
        """Which values lie in that range. Too high an effluent sample raises, as leaving it out would flatter."""
        over = np.flatnonzero((self.values > high) | np.isin(self.values, GAP_CODES))
        if is_effluent_sample(self.quantity) and len(over):
            value = f"{self.values[over[0]]:g}"
            raise OutfallError(
                f"{self.locate(over[0])}: {value} {self.unit} is not credible in an effluent. "
                f"Correct it or its unit; if it marks a missing sample, add `missing_values: [{value}]` to the study."
            )
        return (self.values >= low) & (self.values <= high)

    def set_aside(self, unwanted: np.ndarray, reason: str) -> SetAside:
        return SetAside.of(self.file, self.column, reason, self.rows[unwanted])

    def select(self, index: np.ndarray) -> "Series":
        return replace(self, **{name: getattr(self, name)[index] for name in (*PER_READING, "origin_index")})


@dataclass(frozen=True, eq=False)
class Readings:
    """A plant's measurements by quantity, in m3/d, g/m3 and degC. Values are converted, and not judged.

    `clock` says what the times are: `dates` (local standard time), `days` (floats), or `none` (one row, at 0.0).
    `rows` counts the different times. `questions` holds, for each quantity that could not be read, the cause and
    the line to add to the study (under `location`, for a table that may be of another stream).
    `suggested` holds that line as an entry of `columns`.
    """

    name: str
    series: dict[str, Series]
    clock: Clock
    rows: int
    start: Any
    end: Any
    digest: str
    remarks: tuple[Note, ...] = ()
    questions: dict[str, str] = field(default_factory=dict)
    suggested: dict[str, dict[str, str]] = field(default_factory=dict)
    set_aside: tuple[SetAside, ...] = ()
    unused: dict[str, str] = field(default_factory=dict)
    settled: bool = False  # the headers say that the organics were sampled after the primary clarifiers
    misdated: tuple[Series, ...] = ()  # the readings that were set aside for their time alone
    unreadable: tuple[Unreadable, ...] = ()
    reported: tuple[Series, ...] = ()  # a report's other figures for the effluent: highest days and weeks, and loads
    limits: tuple[Limit, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        """What was set aside or assumed, the gravest first."""
        return tuple(note.text for note in self.remarks)

    @property
    def monthly(self) -> list[str]:
        """The quantities that are given as monthly means."""
        return [name for name, series in self.series.items() if series.statistic == "monthly_mean"]

    def __getitem__(self, quantity: str) -> Series:
        return self.series[quantity]

    def __contains__(self, quantity: object) -> bool:
        return quantity in self.series

    def table(self, names: Iterable[str] | None = None) -> pd.DataFrame:
        """Those of the quantities that are present, side by side; NaN where one was not measured."""
        return self._frame(names, "values", np.nan)

    def row_numbers(self, names: Iterable[str] | None = None) -> pd.DataFrame:
        """For each cell of `table`, its row in its file; 0 where there is no value."""
        return self._frame(names, "rows", 0)

    def _frame(self, names: Iterable[str] | None, attribute: str, gap: float) -> pd.DataFrame:
        chosen = [self.series[name] for name in (self.series if names is None else names) if name in self.series]
        time = union([series.time for series in chosen] or [np.array([], "M8[us]" if self.clock == "dates" else float)])
        columns = {}
        for series in chosen:
            columns[series.quantity] = column = np.full(len(time), gap, getattr(series, attribute).dtype)
            column[slice(None) if len(series) == len(time) else np.searchsorted(time, series.time)] = getattr(
                series, attribute
            )
        return pd.DataFrame(columns, index=pd.Index(time, name="time"), copy=False)

    def summary(self) -> dict[str, Any]:
        """How the data were read, as JSON can hold it. Means are plain means of the accepted readings."""

        def moment(time: Any) -> str | float | None:
            if time is None or self.clock == "none":
                return None
            return str(time.astype("datetime64[s]")) if self.clock == "dates" else float(time)

        return {
            "rows": self.rows,
            "start": moment(self.start),
            "end": moment(self.end),
            "quantities": {
                name: {
                    "column": series.column,
                    "unit": series.unit,
                    "n": len(series),
                    "mean": float(series.values.mean()),
                    "min": float(series.values.min()),
                    "max": float(series.values.max()),
                    "below_limit": int(series.below_limit.sum()),
                    "file_unit": series.file_unit,
                    "file": series.file,
                    "statistic": series.statistic,
                }
                for name, series in self.series.items()
            },
            "questions": self.questions,
            "notes": list(self.notes),
            "set_aside": [asdict(item) for item in self.set_aside],
            "unused": self.unused,
        }


def union(times: list[np.ndarray]) -> np.ndarray:
    """All the different times, sorted. Most columns of a file share theirs, and are looked at once."""
    different: list[np.ndarray] = []
    for time in times:
        if not any(np.array_equal(time, other) for other in different):
            different.append(time)
    if len(different) == 1 and (different[0][1:] > different[0][:-1]).all():
        return different[0]
    merged = np.sort(np.concatenate(different), kind="stable")
    return merged[np.concatenate(([True], merged[1:] != merged[:-1]))] if len(merged) else merged
