"""Which columns of a table hold its time, and the time of each row."""

import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from outfall.base.errors import OutfallError
from outfall.base.units import examples, parse_unit
from outfall.intake import dates, yearless
from outfall.intake.grid import Cells, quote
from outfall.intake.readings import Clock
from outfall.intake.table import Column, Table
from outfall.intake.vocabulary import squeeze, vocabulary
from outfall.intake.zones import standard_time

_PARTS = ("year", "month", "day", "hour", "minute", "second")
_SECONDS = {"day": 86_400.0, "hour": 3600.0, "minute": 60.0, "second": 1.0}


@dataclass
class Timeline:
    """The times of the columns from `start` on: blocks that stand side by side each have their own."""

    start: int
    clock: Clock
    time: np.ndarray  # NaT or NaN where a row has none
    columns: list[Column] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    strays: dict[str, np.ndarray] = field(default_factory=dict)  # by reason, the positions of times that are wrong
    months: np.ndarray | None = None  # which rows name a whole month

    @property
    def known(self) -> np.ndarray:
        return ~np.isnan(self.time)

    @property
    def monthly(self) -> bool:
        """Whether each row stands for the month on whose first day it is."""
        return self.months is not None and bool(self.months[self.known].all())

    @property
    def accepted(self) -> np.ndarray:
        kept = self.known
        if kept.all() and not self.strays:
            return self.time
        for positions in self.strays.values():
            kept[positions] = False
        return self.time[kept]


def timelines(table: Table, *, stacked: bool) -> list[Timeline]:
    """`stacked`: several rows share a time, so an empty date may stand for the one above it."""
    parts = _part_columns(table)
    if given := table.named_for("time"):
        named = given[0]
        # One piece of a split date stands for all of them.
        is_piece = named.kind == "clock" or (named in parts.values() and "year" in parts)
        starts = _date_columns(table) if is_piece else [named]
    else:
        starts = _date_columns(table)
    if not starts and {"year", "month"} <= parts.keys():
        return [_finish(table, _from_parts(table, parts), list(parts.values()))]
    starts = starts or _numeric_time(table)
    if not starts and (clock := next((c for c in table.columns if c.kind == "clock"), None)):  # one day's pattern
        spellings, which = table.cells(clock).distinct()
        days = np.array([dates.clock_seconds(text) for text in spellings])[which] / 86_400
        return [Timeline(0, "days", days, [clock], ["there are times of day and no dates; read as one day"])]
    if not starts:
        return [Timeline(0, "none", np.zeros(len(table.body)))]
    lines = [timeline_of(table, column, parts, stacked) for column in starts]
    for line, column in zip(lines[1:], starts[1:], strict=True):
        line.start = column.index
    return lines


def _is_time_header(column: Column) -> bool:
    label = column.label
    return label.shapes("time", "day") or squeeze(label.name) in ("data", "tag", "hora")


def _date_columns(table: Table) -> list[Column]:
    """The first column of dates, and each later one that starts a block of its own."""
    dated = [column for column in table.columns if column.kind == "date"]
    if not dated:
        return []
    plain = [column for column in dated if not column.written or _is_time_header(column)]
    first = next((column for column in plain if not column.label.meanings("unknown")), (plain or dated)[0])
    starts = [first]
    for column in (column for column in plain if column.index > first.index):
        before = table.columns[column.index - 1]
        alike = column.label.meanings("structure") == first.label.meanings("structure")
        apart = before.kind == "empty" or column.written.split(" | ")[-1] == first.written.split(" | ")[-1]
        if before.kind not in ("date", "clock") and (
            apart or not column.written or (alike and not _names_event(column))
        ):
            starts.append(column)
    earlier = [column for column in plain if column.index < first.index - 1 and not _names_event(column)]
    return [*earlier, *starts]


def _names_event(column: Column) -> bool:
    """ "Analysis date" is about its row; "FIT101 time" and "Effluent date" head a block."""
    label = column.label
    return bool(label.meanings("unknown")) and not label.meanings("code", "number", "places", "substances")


def _part_columns(table: Table) -> dict[str, Column]:
    parts: dict[str, Column] = {}
    for column in table.columns:
        name = squeeze(column.label.name)
        word = vocabulary().words.get(name)
        part = {"mes": "month", "tag": "day", "min": "minute"}.get(name, word.meaning if word else "")
        if name == "mm":
            part = "minute" if "hour" in parts else "month"
        if part in _PARTS and column.kind in ("number", "text") and not column.label.unit:
            parts.setdefault(part, column)
    if "year" not in parts:  # MES is then suspended solids, and Tag a signal's name
        parts = {part: column for part, column in parts.items() if part in ("hour", "minute", "second")}
    return {part: column for part, column in parts.items() if part not in ("minute", "second") or "hour" in parts}


def _numeric_time(table: Table) -> list[Column]:
    for column in table.columns:
        may_be_months = column.kind == "number" and column.label.shapes("month", "time", "year")
        if may_be_months and dates.are_months((numbers := _numbers(table, column))[~np.isnan(numbers)]):
            return [column]
    for column in table.columns:
        label, unit = column.label, parse_unit(column.label.unit or "")
        is_t = squeeze(label.name) == "t" and (unit.kind == "d" if unit else column.index == 0 and "t" in label.name)
        elapsed = label.shapes("hour", "minute", "second") and not label.meanings("unknown")
        if column.kind == "number" and (is_t or elapsed or (_is_time_header(column) and not _names_event(column))):
            return [column]
        if column.kind == "number" and _is_time_header(column) and unit and unit.kind == "d" and column.index == 0:
            return [column]
    for column in table.columns:
        if (
            _is_time_header(column)
            and column.kind == "text"
            and not (column.label.shapes("tag") or _names_event(column))
        ):
            return [column]  # dates that cannot be read: the message will show one
    first = table.columns[0]
    if first.kind == "number" and not first.written and dates.from_numbers(_numbers(table, first)):
        return [first]
    return []


def _numbers(table: Table, column: Column) -> np.ndarray:
    return table.numbers(table.cells(column), column.title, table.rows).values


def timeline_of(table: Table, column: Column, parts: dict[str, Column], stacked: bool) -> Timeline:
    cells, used = table.cells(column), [column]
    order, undated = table.source.date_order or _stated_order(column), False
    try:
        if column.kind == "number":
            numbers = _numbers(table, column)
            spec = table.source.columns.get("time")
            unit = (spec and spec.unit) or column.label.unit
            serials = dates.from_numbers(numbers, table.source.date_order, dated=_says_date(column))
            counts_time = (parsed := parse_unit(unit or "")) is not None and parsed.kind == "d"
            if serials is None or (counts_time and serials.offset is None and not _says_date(column)):
                return _elapsed(table, column, numbers, unit)
            stamps = serials
        elif yearless.lack_year(cells.as_text()):
            stamps = yearless.parse_yearless(cells.as_text(), order, year := yearless.stated_year(table))
            stamps.note, undated = f"the dates have no year; {year} was taken from the table's title", year is None
        else:
            stamps = dates.parse_stamps(cells.as_text(), order)
            _add_serials(stamps, cells)
    except dates.DateError as error:
        raise OutfallError(
            f"{table.grid.name}, row {table.rows[error.position]}, column {column.title}: {error}"
        ) from None
    _check_readable(table, column, cells, stamps.time)
    known = stamps.time[~np.isnat(stamps.time)]
    midnight = bool((known == known.astype("datetime64[D]")).all())
    of_day = _time_of_day(table, column, parts, used) if midnight else None
    if of_day is not None or stacked:
        above = cells.written_above()
        stamps.time, stamps.months = stamps.time[above], None if stamps.months is None else stamps.months[above]
        if not stacked:  # with neither date nor time, this is a row of totals
            stamps.time[~cells.filled() & ~table.cells(used[1]).filled()] = dates.NAT
    if of_day is not None:
        stamps.time = stamps.time + dates.duration(of_day)
    if undated:
        days = (stamps.time - known.min().astype("M8[Y]")) / dates.DAY
        note = "the dates have no year, so days are counted from 1 January. Write the year in the first header cell"
        return Timeline(0, "days", days, used, [note])
    return _finish(table, stamps, used)


def _stated_order(column: Column) -> str | None:
    """From a header such as "Date (dd/mm/yyyy)"."""
    patterns = {"dmy": r"(dd|tt|jj)\W?mm\W?(yy|jj|aa)", "mdy": r"mm\W?dd\W?yy", "ymd": r"(yy|jj|aa)\W?mm\W?(dd|tt|jj)"}
    return next((order for order, pattern in patterns.items() if re.search(pattern, column.written.lower())), None)


def _says_date(column: Column) -> bool:
    return bool(re.search(r"dat[eua]|fecha", squeeze(column.label.name)))


def _add_serials(stamps: dates.Stamps, cells: Cells) -> None:
    """In a workbook, a date whose format was lost is a number among the dates."""
    if (
        cells.number is not None
        and (serials := dates.from_numbers(cells.number))
        and serials.counted_in == dates.EXCEL_DAYS
    ):
        known = stamps.time[~np.isnat(stamps.time)]
        if len(known):
            near = (serials.time > known.min() - 366 * dates.DAY) & (serials.time < known.max() + 366 * dates.DAY)
            stamps.time = np.where(near, serials.time, stamps.time)


def _check_readable(table: Table, column: Column, cells: Cells, time: np.ndarray) -> None:
    failed = np.flatnonzero(np.isnan(time) & cells.filled())
    text = cells.take(failed).as_text()
    # Words are totals, notes and repeated headers. Many failures with digits in them are a spelling we do not know.
    with_digits = failed[np.asarray(pc.match_substring_regex(text, r"\d.*\d").to_pylist(), bool)]
    if len(failed) and (np.isnan(time).all() or len(with_digits) > max(2, 0.2 * len(time))):
        position = (with_digits if len(with_digits) else failed)[:1]
        raise OutfallError(
            f"{table.grid.name}, row {table.rows[position[0]]}, column {column.title}: "
            f"{quote(cells.take(position).as_text()[0].as_py())} is not a date that can be read. "
            "Write dates like 2024-03-31 14:30, or name the right column with `columns: {time: ...}`."
        )


def _time_of_day(table: Table, date: Column, parts: dict[str, Column], used: list[Column]) -> np.ndarray | None:
    """Seconds since midnight, from a column of times beside the dates or from columns of hours and minutes."""
    near = sorted(table.columns, key=lambda column: abs(column.index - date.index - 0.4))[:4]
    for column in near:
        if column is date:
            continue
        named = column.label.shapes("time", "hour") and not _names_event(column)
        if (column.kind == "clock" and (named or not column.written)) or (
            column.kind == "date" and named and _has_no_day(table, column)
        ):
            used.append(column)
            spellings, which = table.cells(column).distinct()
            bare = [re.sub(r"(?i)^\d{4}-\d\d-\d\d ?|\s*(uhr|uur|hrs?|h)$", "", text) for text in spellings]
            seconds = np.array([dates.clock_seconds(text) if text else 0.0 for text in bare])[which]
            return _with_half_days(table, column, seconds, used)
        if column.kind == "number" and named and column.label.shapes("time") and not column.label.unit:
            numbers = _numbers(table, column)
            numbers = np.nan_to_num(numbers)
            whole, most = (numbers % 1 == 0).all(), numbers.max()
            if most < 1 or (whole and most <= 24) or (whole and most <= 2400 and (numbers % 100 < 60).all()):
                used.append(column)  # Excel's fraction of a day, hours, or 0830
                hours = numbers * 24 if most < 1 else numbers if most <= 24 else numbers // 100 + numbers % 100 / 60
                return np.round(hours * 3600)
    if "hour" not in parts:
        return None
    clock_parts = {part: parts[part] for part in ("hour", "minute", "second") if part in parts}
    used += clock_parts.values()
    seconds = sum(_numbers(table, column) * _SECONDS[part] for part, column in clock_parts.items())
    return np.where((seconds >= 0) & (seconds <= 86_400), seconds, np.nan)


def _with_half_days(table: Table, clock: Column, seconds: np.ndarray, used: list[Column]) -> np.ndarray:
    """AM and PM may have the next column to themselves."""
    for column in table.columns[clock.index + 1 : clock.index + 2]:
        if column.kind == "text":
            halves, which = table.cells(column).distinct()
            if {squeeze(half) for half in halves} <= {"am", "pm", ""}:
                used.append(column)
                return seconds % 43_200 + np.array([43_200 * (squeeze(half) == "pm") for half in halves])[which]
    return seconds


def _has_no_day(table: Table, column: Column) -> bool:
    """Spreadsheets hang a bare time on their first day, 1900-01-01."""
    return all(text.startswith("1900-01-01") for text in table.cells(column).text.slice(0, 20).drop_null().to_pylist())


def _from_parts(table: Table, parts: dict[str, Column]) -> dates.Stamps:
    def text(part: str) -> pa.Array:
        return pc.replace_substring_regex(table.cells(parts[part]).as_text(), r"[.,]0*$", "")

    year = text("year")
    year = pc.if_else(pc.equal(pc.utf8_length(year), 2), pc.utf8_replace_slice(year, 0, 0, "20"), year)
    pieces = [year, text("month"), text("day") if "day" in parts else pa.scalar("1", year.type)]
    joined = pc.binary_join_element_wise(*pieces, pa.scalar("/", year.type))
    stamps = dates.parse_stamps(joined)
    stamps.months = None if "day" in parts else ~np.isnat(stamps.time)
    _check_readable(table, parts["year"], Cells(joined), stamps.time)
    last = max((parts[part] for part in _PARTS[:3] if part in parts), key=lambda column: column.index)
    used = list(parts.values())
    if (of_day := _time_of_day(table, last, parts, used)) is not None:
        stamps.time = stamps.time + dates.duration(of_day)
    return stamps


def _elapsed(table: Table, column: Column, numbers: np.ndarray, unit: str | None) -> Timeline:
    notes = []
    named = column.label.meanings("structure") & _SECONDS.keys() or (
        {"day"} if squeeze(column.label.name) == "tag" else set()
    )
    if unit is None and named:
        unit = named.pop()
    if unit is None and sum(squeeze(other.label.name) in vocabulary().states for other in table.columns) >= 3:
        unit, notes = "d", [f"column {column.title} has no unit; taken as days, as simulators write it"]
    parsed = parse_unit(unit or "")
    if parsed is None or parsed.kind != "d":
        raise OutfallError(
            f"{table.grid.name}, column {column.title}: the times are plain numbers, with no unit of time. Add "
            f"`columns: {{time: {{name: {quote(column.title)}, unit: d}}}}` to the study, with {examples('d')}."
        )
    return Timeline(0, "days", numbers * parsed.factor, [column], notes)


def _finish(table: Table, stamps: dates.Stamps, columns: list[Column]) -> Timeline:
    header = " ".join(column.written for column in columns)
    if (
        stamps.offset is None
        and table.source.timezone
        and re.search(r"(?<![A-Za-z])(UTC|GMT)(?![-+A-Za-z])", header, re.IGNORECASE)
    ):
        stamps.offset = np.zeros(len(stamps.time))
    time, note = standard_time(stamps, table.source.timezone)
    return Timeline(0, "dates", time, columns, [text for text in (stamps.note, note) if text], months=stamps.months)
