"""Dates and times in their common spellings. Each different date and each different time of day is parsed once."""

import datetime as dt
import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from outfall.intake.grid import cast_all, distinct, quote
from outfall.intake.vocabulary import fold, vocabulary

NAT = np.datetime64("NaT", "us")
DAY = np.timedelta64(86_400_000_000, "us")
LEAP_YEAR = 2000
_YEARS = range(1900, 2200)
_CLOCK = (
    r"(?P<clock>\d{1,2}(?:[:h]\d\d(?::\d\d(?:[.,:]\d+)?)?(?:\s*[ap]\.?\s?m\b\.?)?|\s*[ap]m\b))\s*(?:uhr|uur|hrs?|h)?"
    r"\s*(?P<zone>(?:utc|gmt)?\s?[-+]\d{1,2}(?::?\d\d)?|[a-z]{1,4})?"
)
_STAMP = rf"(?i)^(?:(?P<date>.*?)(?:[\s,_@]+|T|:|-))??{_CLOCK}$"
_STAMP_RE, _CLOCK_RE = re.compile(_STAMP), re.compile(_CLOCK, re.IGNORECASE)
# Abbreviations that mean one thing wherever they are used with these languages. Hours east of Greenwich.
_ZONES = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0.0),
    **dict.fromkeys(("bst", "cet", "mez", "west"), 1.0),
    **dict.fromkeys(("cest", "mesz", "eet"), 2.0),
    **{"eest": 3.0, "aest": 10.0, "aedt": 11.0, "nzst": 12.0, "nzdt": 13.0, "edt": -4.0, "est": -5.0},
    **{"cdt": -5.0, "cst": -6.0, "mdt": -6.0, "mst": -7.0, "pdt": -7.0, "pst": -8.0},
}
_NUMBERED_MONTH = r"\d{4} ?[-/年] ?\d\d? ?月?|\d\d?[-/]\d{4}"
EXCEL_DAYS = "Excel day numbers"
_NUMBERED_TIMES = (  # the range of each kind up to 2100, its number for 1970, and the seconds in one step
    (25_569, 73_051, 25_569, 86_400.0, EXCEL_DAYS),
    (719_529, 767_011, 719_529, 86_400.0, "MATLAB day numbers"),
    (3e8, 4.2e9, 0, 1.0, "Unix seconds"),
    (3e11, 4.2e12, 0, 1e-3, "Unix milliseconds"),
    (3e14, 4.2e15, 0, 1e-6, "Unix microseconds"),
    (3e17, 4.2e18, 0, 1e-9, "Unix nanoseconds"),
)


class DateError(ValueError):
    """The dates cannot be told. `position` is a cell that shows it."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(cause)
        self.position = position


@dataclass
class Stamps:
    time: np.ndarray  # as on the clock; NaT where a cell is no date
    offset: np.ndarray | None = None  # hours east of UTC; NaN where a cell gives none
    note: str = ""
    counted_in: str = ""  # for times that were numbers
    months: np.ndarray | None = None  # which cells name a whole month, if any do


def _date(year: int, month: int, day: int) -> dt.date | None:
    year += 0 if year >= 100 else 2000 if year < 69 else 1900
    try:
        return dt.date(year, month, day) if year in _YEARS else None
    except (ValueError, OverflowError):
        return None


@lru_cache(maxsize=16384)
def date_readings(text: str) -> dict[str, dt.date]:
    """Every way to read a date, by order (`dmy`, `mdy`, `ymd`); `any` if its spelling leaves no doubt.

    >>> date_readings("3 März 2021")
    {'any': datetime.date(2021, 3, 3)}
    """
    if len(text) > 60 or re.search(r"[<>%=+]", text):
        return {}
    words = vocabulary()
    parts = re.findall(r"[0-9]+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th|er|o)\b", "", fold(text)))
    digits = [part for part in parts if part.isdigit()]
    names = [part for part in parts if not part.isdigit()]
    # In Spanish and French, "mar" is both Tuesday and March.
    months = [words.months[name] for name in names if name in words.months] if len(digits) < 3 else []
    if any(name not in words.date_fillers and not (months and name in words.months) for name in names):
        return {}
    found: dict[str, dt.date | None] = {}
    numbers, lengths = [int(part) for part in digits], [len(part) for part in digits]
    if months and lengths in ([4, 1], [4, 2]):
        found["any"] = _date(numbers[0], months[-1], numbers[1])
    elif months and len(digits) == 2 and lengths[1] in (2, 4):
        found["any"] = _date(numbers[1], months[-1], numbers[0])
    elif (months and lengths == [4]) or (
        months and lengths == [2] and parts[-1].isdigit() and re.search(r"[-']", text)
    ):
        found["any"] = _date(numbers[0], months[-1], 1)
    elif months:
        return {}
    elif len(digits) == 3 and lengths[0] == 4 and max(lengths[1:]) <= 2:
        found["any"] = _date(*numbers)
    elif len(digits) == 3 and max(lengths[:2]) <= 2 and lengths[2] in (2, 4):
        a, b, c = numbers
        found = {"dmy": _date(c, b, a), "mdy": _date(c, a, b), "ymd": _date(a, b, c) if lengths == [2, 2, 2] else None}
    elif re.fullmatch(_NUMBERED_MONTH, text):
        found["any"] = _date(max(numbers), min(numbers), 1)
    elif re.fullmatch(r"\d{8}", text):
        found["any"] = _date(int(text[:4]), int(text[4:6]), int(text[6:]))
        if not found["any"]:
            return date_readings(f"{text[:2]}/{text[2:4]}/{text[4:]}")
    return {order: date for order, date in found.items() if date}


def is_month(text: str) -> bool:
    """Whether a date names no day: `Jun-25`, `2025-06`."""
    groups = re.findall(r"\d+", text)
    return bool(date_readings(text)) and (
        bool(re.fullmatch(_NUMBERED_MONTH, text)) or [len(g) <= 4 for g in groups] == [True]
    )


def add_year(text: str, year: int) -> str:
    """A day and month in that year; "" if the text is something else.

    >>> add_year("5月3日", 2024), add_year("3 May", 2024), add_year("3.5.", 2024), add_year("3.5", 2024)
    ('2024-5-3', '3 May 2024', '3.5.2024', '')
    """
    if chinese := re.fullmatch(r"(\d\d?) ?月 ?(\d\d?) ?[日号]?", text):
        dated = f"{year}-{chinese[1]}-{chinese[2]}"
    elif re.fullmatch(r"\d\d?/\d\d?|\d\d?\.\d\d?\.", text):
        dated = f"{text}{'/' * ('/' in text)}{year}"
    else:
        dated = f"{text} {year}" if re.fullmatch(r"\D*\d\d?\D*", text) and re.search(r"[^\W\d]{3}", text) else ""
    return dated if date_readings(dated) else ""


def clock_seconds(text: str) -> float:
    """Seconds since midnight of a time such as 7:05, 07h05, 24:00 or 7:05:30 PM; NaN if it is none."""
    match = re.fullmatch(r"(\d+)(?:[:h](\d\d)(?::(\d\d)(?:[.,:](\d+))?)?)?\s*(?:([ap])\.?\s?m\.?)?", text.lower())
    if not match:
        return np.nan
    hour, minute, second = int(match[1]), int(match[2] or 0), float(f"{match[3] or 0}.{match[4] or 0}")
    if match[5] and hour <= 12:
        hour = hour % 12 + 12 * (match[5] == "p")
    seconds = 3600 * hour + 60 * minute + second
    return seconds if minute < 60 and second < 61 and seconds <= 86_400 else np.nan


def _zone_hours(text: str) -> float:
    """NaN for no zone, and infinity for one that is not known."""
    match = re.search(r"([-+])(\d\d?)(?::?(\d\d))?$", text)
    if match and int(match[2]) <= 14:
        return (1 if match[1] == "+" else -1) * (int(match[2]) + int(match[3] or 0) / 60)
    return _ZONES.get(text.lower(), np.inf) if text else np.nan


def _respell(text: str) -> str:
    """Rarer spellings, turned into a date followed by a time with colons."""
    text = " ".join(text.strip("'\"=#").split())
    text = re.sub(r"^(\d{8})[T _]?(\d\d)(\d\d)(\d\d)?(Z|[-+]\d{4})?$", r"\1 \2:\3:0\4\5", text)
    text = re.sub(r":0(\d?\d?)(?=Z|[-+]|$)", lambda m: f":{m[1] or '00'}" if len(m[1]) != 1 else m[0], text)
    text = re.sub(r"(?<=\d) (\d\d?)\.(\d\d)(?:\.(\d\d))?$", lambda m: f" {m[1]}:{m[2]}:{m[3] or '00'}", text)
    text = re.sub(r"^(\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?),? (.*\d.*)$", r"\2 \1", text)
    return re.sub(r"^(.*\d) (\d\d:\d\d:\d\d(?: [A-Z]+)?) (\d{4})$", r"\1 \3 \2", text)


@lru_cache(maxsize=16384)
def cell_kind(text: str) -> str:
    """`date`, `clock` (a time of day alone) or "". Bare numbers are not dates here: that takes a header."""
    if not 3 <= len(text) <= 80 or re.fullmatch(r"[-+]?\d*[.,]?\d*|\D*", text):
        return ""
    text = _respell(text)
    stamp = _STAMP_RE.match(text)
    if stamp and not stamp["date"]:
        return "clock"
    day = stamp["date"] if stamp else text
    return "date" if date_readings(day) or add_year(day, LEAP_YEAR) else ""


def parse_stamps(text: pa.Array, order: str | None = None) -> Stamps:
    """Read a column of dates, with or without times and zones. Raises DateError if the order is in doubt."""
    if (time := cast_all(text, pa.timestamp("us"))) is not None:  # ISO 8601 with no zone, by far the commonest
        known = (time >= np.datetime64(str(_YEARS[0]))) & (time < np.datetime64(str(_YEARS[-1])))
        return Stamps(np.where(known, time, NAT))
    (spellings, which), (clocks, which_clock) = _halves(text) or _halves_by_pattern(text)
    days, note = _choose_order(spellings, which, order)
    found = [_CLOCK_RE.fullmatch(clock) for clock in clocks]
    seconds = np.array([clock_seconds(clock["clock"]) if clock else 0.0 for clock in found])
    offset = np.array([_zone_hours(clock["zone"] or "") if clock else np.nan for clock in found])
    time = days[which] + duration(np.where(np.isinf(offset), np.nan, seconds))[which_clock]
    offset[np.isinf(offset)] = np.nan
    months = np.array([is_month(spelling) for spelling in spellings], bool)
    offsets = None if np.isnan(offset).all() else offset[which_clock]
    return Stamps(time, offsets, note, months=months[which] if months.any() else None)


_Distinct = tuple[list[str], np.ndarray]


def _halves(text: pa.Array) -> tuple[_Distinct, _Distinct] | None:
    """The dates and the times of day, if a space or a T parts them in every cell. Far faster than the pattern."""
    joint = "T" if any(re.search(r"\dT\d", cell or "") for cell in text.slice(0, 5).to_pylist()) else " "
    pieces = pc.split_pattern(text.fill_null(""), joint, max_splits=1)
    offsets = pieces.offsets.to_numpy()
    left = distinct(pieces.values.take(offsets[:-1]))
    right = distinct(pieces.values.take(pa.array(offsets[:-1] + 1, mask=np.diff(offsets) < 2)))
    if all(date_readings(day) or not day for day in left[0]) and all(_CLOCK_RE.fullmatch(c) or not c for c in right[0]):
        return left, right
    return None


def _halves_by_pattern(text: pa.Array) -> tuple[_Distinct, _Distinct]:
    sample = text.take(np.arange(0, len(text), max(1, len(text) // 50))).to_pylist()
    if any(cell and _respell(cell) != cell for cell in sample):
        text = pa.array([cell and _respell(cell) for cell in text.to_pylist()], text.type)
    parts = pc.extract_regex(text, _STAMP)
    clocks = pc.binary_join_element_wise(
        *(pc.struct_field(parts, n) for n in ("clock", "zone")), pa.scalar(" ", text.type)
    )
    return distinct(pc.coalesce(pc.struct_field(parts, "date"), text)), distinct(clocks)


def duration(seconds: np.ndarray) -> np.ndarray:
    """Seconds as a timedelta; NaN gives NaT."""
    usable = np.abs(seconds) < 1e12
    micro = np.round(np.where(usable, seconds, 0) * 1e6).astype("timedelta64[us]")
    return np.where(usable, micro, np.timedelta64("NaT", "us"))


def _choose_order(spellings: list[str], which: np.ndarray, order: str | None) -> tuple[np.ndarray, str]:
    readings = [date_readings(spelling) for spelling in spellings]
    numeric = [i for i, reading in enumerate(readings) if reading and "any" not in reading]
    fits = {name: [i for i in numeric if name in readings[i]] for name in ("dmy", "mdy", "ymd")}

    def dates(name: str) -> np.ndarray:
        return np.array([reading.get("any") or reading.get(name) for reading in readings], "datetime64[us]")

    def span(name: str) -> dt.timedelta:
        return max(readings[i][name] for i in fits[name]) - min(readings[i][name] for i in fits[name])

    def fault(i: int, cause: str) -> DateError:
        return DateError(int((which == i).argmax()), f"{quote(spellings[i])} {cause}")

    if not numeric:
        return dates("any"), ""
    _check_half_converted(spellings, readings, numeric, which)
    best = order or max(("dmy", "mdy"), key=lambda name: len(fits[name]))
    if not order and len(fits["ymd"]) >= len(fits[best]) and (not fits[best] or span("ymd") < span(best)):
        if len(fits[best]) == len(fits["ymd"]):
            raise fault(numeric[0], f"may have its year first or last. Add `date_order: ymd` or `date_order: {best}`.")
        best = "ymd"
    against = [i for i in numeric if best not in readings[i] and readings[i].keys() - {"ymd"}]
    if against and order:
        raise fault(against[0], f"is no date under `date_order: {order}`. Correct that line, or the date.")
    if against:
        raise fault(against[0], "has day and month in another order than other rows. Write all dates one way.")
    doubtful = [i for i in numeric if readings[i].get("dmy") != readings[i].get("mdy")]
    if order or best == "ymd" or not doubtful or len(fits["dmy"]) != len(fits["mdy"]):
        return dates(best), ""
    if all(re.search(r"\d\. ?\d+\. ?\d", spellings[i]) for i in numeric):
        return dates("dmy"), "dates with dots were read day first"
    first, second = (f"{readings[doubtful[0]][name]:%d %B %Y}".lstrip("0") for name in ("dmy", "mdy"))
    raise fault(
        doubtful[0],
        f"may be {first} or {second}, and every date in the file is valid both ways. Add `date_order: dmy` "
        "(day first) or `date_order: mdy` (month first) to the study, or give --date-order.",
    )


def _check_half_converted(
    spellings: list[str], readings: list[dict[str, dt.date]], numeric: list[int], which: np.ndarray
) -> None:
    """A spreadsheet set to the other order swaps day and month where it can, and leaves the rest as text."""
    converted = [reading["any"] for reading in readings if "any" in reading]
    if len(converted) < 3 or any(date.day > 12 for date in converted):
        return
    if any({"dmy", "mdy"} <= readings[i].keys() for i in numeric):
        return
    left = [readings[i].get("dmy") or readings[i].get("mdy") or readings[i]["ymd"] for i in numeric]
    months = {(date.year, date.month) for date in left}
    as_given = sum((date.year, date.month) in months for date in converted)
    if sum((date.year, date.day) in months for date in converted) > as_given:
        raise DateError(
            int((which == numeric[0]).argmax()),
            f"{quote(spellings[numeric[0]])} is text, while a spreadsheet has turned other rows into dates with day "
            "and month swapped. Use the original export, or import it with the right date order.",
        )


def are_months(numbers: np.ndarray) -> bool:
    """Whether all are written YYYYMM."""
    if not len(numbers) or numbers.min() < 195_001 or numbers.max() > 209_912:
        return False
    return bool(np.isin(numbers % 100, range(1, 13)).all())


def from_numbers(numbers: np.ndarray, order: str | None = None, *, dated: bool = False) -> Stamps | None:
    """Dates that are written as numbers, or None. `dated`: the header says date, so 31012021 may be one too."""
    known = numbers[~np.isnan(numbers)]

    def within(low: float, high: float) -> bool:
        # Nearly all, since a count of seconds or minutes passes through these ranges as well.
        return len(known) > 0 and ((known >= low) & (known <= high)).mean() > 0.9

    if are_months(known):
        months = np.nan_to_num((numbers // 100 - 1970) * 12 + numbers % 100 - 1).astype(int).astype("M8[M]")
        return Stamps(np.where(np.isnan(numbers), NAT, months.astype("M8[us]")), months=~np.isnan(numbers))
    if (known % 1 == 0).all() and (
        any(within(19e6 * size, 22e6 * size) for size in (1, 1e4, 1e6)) or (dated and within(1_011_900, 31_122_200))
    ):
        digits = pc.cast(pa.array(np.where(np.abs(numbers) < 1e15, numbers, 0).astype(np.int64)), pa.large_string())
        return parse_stamps(pc.utf8_lpad(digits, 8, "0"), order)
    for low, high, zero, step, kind in _NUMBERED_TIMES:
        if within(low, high):
            seconds = np.where((numbers >= low) & (numbers <= high), (numbers - zero) * step, np.nan)
            time = np.datetime64(0, "us") + duration(np.round(seconds, 0 if zero else 3))
            return Stamps(time, None if zero else np.zeros(len(time)), f"times were read as {kind}", kind)
    return None
