"""Cells to numbers: decimal commas, thousands marks, `<0.3`, units in the cell, and text that is no reading."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from outfall.base.units import parse_unit
from outfall.intake.grid import Cells, cast_all, distinct, flags

_PLAIN = r"^-?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?$"
_EITHER = r"^-?[1-9][0-9]{0,2}[.,][0-9]{3}$"  # 1.234 and 1,234: about one, or about a thousand
_CELL = re.compile(
    r"(?P<side><=?|>=?|[≤≥])?\s*(?P<sign>[-+−–])?\s*(?P<digits>[.,]?\d(?:[\d.,]|['’\s](?=\d{3}(?!\d)))*)"
    r"(?P<power>[eEdD][-+−]?\d+)?(?P<minus>-)?\s*(?P<unit>.*)",
    re.DOTALL,
)
AT_MOST = -2
_LARGEST = 1e100  # no reading, and far enough from overflow for any conversion
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])(?:\d{2,3}(?P=mark))*\d{3}")


class Number(NamedTuple):
    """A cell read with a decimal point and with a decimal comma. The two are equal unless the cell is ambiguous."""

    point: float
    comma: float
    proves: str = ""  # the decimal mark that this spelling shows
    side: int = 0  # -1 below a limit, AT_MOST for <=, 1 above
    unit: str = ""


def parse_number(text: str) -> Number | None:
    """
    >>> parse_number("<1.234,5")
    Number(point=1234.5, comma=1234.5, proves=',', side=-1, unit='')
    """
    text = text.translate(_FULL_WIDTH).strip().removeprefix("'").removeprefix("=").strip('"')
    if qualified := re.fullmatch(r"(?:ND ?<|<)? ?([\d.,]+) ?(?:\(?(U|ND)\)?|(J))|ND ?< ?([\d.,]+)", text):
        # US laboratories: U and ND mean not detected at this limit, and J an estimate.
        text = ("" if qualified[3] and "<" not in text else "<") + (qualified[1] or qualified[4])
    if text.startswith("(") and text.endswith(")") and text[1:2].isdigit():  # an accountant's negative number
        text = "-" + text[1:-1]
    cell = _CELL.fullmatch(text) if len(text) < 100 else None
    if cell is None:
        return None
    unit = parse_unit(cell["unit"]) if cell["unit"] else None
    if cell["unit"] and (unit is None or unit.kind in ("1", "d") or len(cell["unit"]) < 2):
        return None
    digits = re.sub(r"['’\s]", "", cell["digits"])
    if digits != cell["digits"] and not re.match(r"\d{1,3}['’\s]", cell["digits"]):
        return None
    point, comma = _read(digits, ".", ","), _read(digits, ",", ".")
    if point and comma and (digits != cell["digits"] or cell["power"]):  # these rule out a second kind of grouping
        point, comma = (point, None) if "." in digits else (None, comma) if "," in digits else (point, comma)
    if not (point or comma):
        return None
    sign = "-" if cell["minus"] or (cell["sign"] or "+") != "+" else ""
    power = "e" + cell["power"][1:].replace("−", "-") if cell["power"] else ""
    first, second = (float(f"{sign}{body}{power}") for body in (point or comma, comma or point))
    return Number(
        first, second, "" if point and comma else "." if point else ",", side_of(cell["side"] or ""), cell["unit"]
    )


def side_of(sign: str) -> int:
    return AT_MOST if sign.startswith(("<=", "≤")) else -1 if sign.startswith("<") else int(sign.startswith((">", "≥")))


def _read(digits: str, decimal: str, thousands: str) -> str | None:
    whole, _, fraction = digits.partition(decimal)
    if decimal in fraction or thousands in fraction:
        return None
    if thousands in whole and not (
        _GROUPED.fullmatch(whole) and (thousands == "," or not re.search(r"\.\d\d\.", whole))
    ):
        return None
    return f"{whole.replace(thousands, '') or 0}.{fraction}"


def decimal_votes(cells: Iterable[str]) -> Counter[str]:
    """How many of these cells prove each decimal mark."""
    numbers = (parse_number(cell) for cell in set(cells) if "." in cell or "," in cell)
    return Counter(number.proves for number in numbers if number and number.proves)


def clear_winner(votes: Counter[str]) -> str | None:
    """The mark with nine tenths of the votes: a few cells typed the other way do not count against it."""
    return next((mark for mark in ".," if votes[mark] >= 0.9 * votes.total() > 0), None)


class AmbiguousNumberError(ValueError):
    def __init__(self, position: int, text: str) -> None:
        super().__init__(text)
        self.position, self.text = position, text


@dataclass
class Numbers:
    """`values` is NaN where a cell is empty, `missing` by the user's list, or `unread` text."""

    values: np.ndarray
    side: np.ndarray
    unread: np.ndarray
    missing: np.ndarray
    units: dict[str, np.ndarray] = field(default_factory=dict)  # a unit written in cells: which cells


def parse_numbers(
    cells: Cells,
    *,
    decimal: str | None = None,
    table_decimal: Callable[[], str | None] = lambda: None,
    missing_values: tuple[str, ...] = (),
) -> Numbers:
    """Read a column. Cells such as 1.234 follow `decimal`, else the column's other cells, else the table's."""
    count = len(cells.text)
    values = np.full(count, np.nan) if cells.number is None else cells.number.copy()
    result = Numbers(values, np.zeros(count, np.int8), np.zeros(count, bool), np.zeros(count, bool))
    text = cells.text
    if missing_values:
        listed = pc.is_in(pc.utf8_lower(text), pa.array([m.strip().lower() for m in missing_values], text.type))
        text, result.missing = pc.if_else(listed, pa.scalar(None, text.type), text), flags(listed)
    if text.null_count < count:
        _parse_text(text, result, decimal, table_decimal)
    for marker in filter(None, map(parse_number, missing_values)):
        result.missing = result.missing | ((values == marker.point) & (result.side == marker.side))
    result.unread |= flags(text.is_valid()) & np.isnan(values) | (np.abs(values) > _LARGEST)
    values[result.unread | result.missing] = np.nan
    return result


def _parse_text(text: pa.Array, out: Numbers, decimal: str | None, table_decimal: Callable[[], str | None]) -> None:
    valid = flags(text.is_valid())
    clean = cast_all(text, pa.float64())
    if clean is not None and (decimal or table_decimal()) == ".":
        np.copyto(out.values, clean, where=valid)
        return
    plain = flags(pc.match_substring_regex(text, _PLAIN))
    either = flags(pc.match_substring_regex(text, _EITHER))
    point, comma = flags(pc.match_substring(text, ".")), flags(pc.match_substring(text, ","))
    out.values[plain] = pc.cast(pc.replace_substring(text.filter(plain), ",", "."), pa.float64()).to_numpy()
    votes = Counter({".": int((plain & ~either & point).sum()), ",": int((plain & ~either & comma).sum())})

    odd = np.flatnonzero(valid & ~plain)
    spellings, which = distinct(text.take(odd))
    parsed = [parse_number(spelling) or Number(np.nan, np.nan) for spelling in spellings]
    for number, times in zip(parsed, np.bincount(which, minlength=len(parsed)), strict=True):
        if number.proves:
            votes[number.proves] += int(times)
    open_cells = either.copy()
    open_cells[odd] = np.array([abs(number.point - number.comma) > 0 for number in parsed], bool)[which]
    if decimal is None and open_cells.any():
        own = clear_winner(votes)
        decimal = own if votes.total() >= open_cells.sum() else table_decimal() or own
        if decimal is None or (own and own != decimal and votes.total() > 0.05 * open_cells.sum()):
            position = int(open_cells.argmax())
            raise AmbiguousNumberError(position, text[position].as_py())
    grouped = either & (point if decimal == "," else comma)
    out.values[grouped] = np.round(out.values[grouped] * 1000)
    out.values[odd] = np.array([number.comma if decimal == "," else number.point for number in parsed])[which]
    out.side[odd] = np.array([number.side for number in parsed], np.int8)[which]
    for unit in {number.unit for number in parsed} - {""}:
        out.units[unit] = np.zeros(len(text), bool)
        out.units[unit][odd] = np.array([number.unit == unit for number in parsed])[which]
