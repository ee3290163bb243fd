"""Where a table is and how to read it, as written in a study file. Importing this needs neither numpy nor pandas."""

import codecs
import difflib
import os
import re
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BeforeValidator, ConfigDict, Field, field_validator, model_validator

from outfall.base.files import resolve
from outfall.base.model import Frozen
from outfall.base.units import conversion, examples
from outfall.catalogue.quantities import QUANTITIES

Location = Literal["influent", "effluent", "tank"]
_Path = Annotated[str, BeforeValidator(lambda given: os.fspath(given) if isinstance(given, os.PathLike) else given)]

ASM_STATES = (
    *("S_I", "S_S", "X_I", "X_S", "X_BH", "X_BA", "X_P", "S_O", "S_NO", "S_NH", "S_ND", "X_ND", "S_ALK"),
    *("X_AOB", "X_NOB", "S_NO3", "S_NO2", "S_N2O", "S_N2"),
    *("S_F", "S_A", "S_PO4", "X_PAO", "X_PP", "X_PHA", "X_MeOH", "X_MeP", "X_Pmin", "X_ISS"),
)
# What a simulation leans on: an open question about one of these stops the reading.
INFLUENT = ("flow", "cod", "bod5", "tkn", "tn", "nh4", "temperature", *ASM_STATES)
# Keys of `columns` that describe the table's shape, not a quantity.
STRUCTURE = ("time", "plant", "tag", "value", "unit", "quality")

UNITS = {each.key_at(place): each.unit for each in QUANTITIES.values() for place in each.places}
UNITS |= dict.fromkeys(ASM_STATES, "g/m3") | {"S_ALK": "mol/m3"}
PER_TANK = {
    each.key_at(place) for each in QUANTITIES.values() for place in each.places if place in ("tank", "mixed liquor")
}


def unit_of(quantity: str) -> str:
    """The unit in which a quantity is handed over. Raises KeyError for a name that is no quantity.

    >>> unit_of("tank_do_3")
    'g/m3'
    """
    numbered = re.fullmatch(r"(.+)_\d+", quantity)
    return UNITS[numbered[1] if numbered and numbered[1] in PER_TANK else quantity]


def substance_of(quantity: str) -> str:
    """What is measured, whatever the place: `nh4` for `effluent_nh4` and for `tank_nh4_2`."""
    return re.sub(r"^(effluent|tank)_|_\d+$", "", quantity)


def is_effluent_sample(quantity: str) -> bool:
    """Whether it is a concentration in the effluent, which is never left out in the plant's favour."""
    return quantity.startswith("effluent_") and unit_of(quantity) == "g/m3"


class ColumnSpec(Frozen):
    """The column (or, in a long table, the tag) that holds a quantity, and its unit. Either may be left out."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    name: str | None = None
    unit: str | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str | int) and not isinstance(given, bool) else given


class Source(Frozen):
    """One file, and whatever cannot be told from the file itself."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    path: _Path = Field(min_length=1)
    columns: dict[str, ColumnSpec | None] = Field(default={})
    sheet: str | None = None
    where: dict[str, str | tuple[str, ...]] = Field(default={})
    location: Location | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: str | None = None
    missing_values: tuple[str, ...] = ()
    good_flags: tuple[str, ...] = ()
    decimal: Literal[".", ","] | None = None
    delimiter: str | None = Field(None, min_length=1, max_length=1)
    encoding: str | None = None
    header_rows: tuple[int, ...] | None = None

    def resolved(self, base: str | os.PathLike[str]) -> Self:
        """This source, with a relative path taken from the folder `base`."""
        return self.model_copy(update={"path": resolve(self.path, base)})

    def __hash__(self) -> int:
        return hash(self.path)

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str | os.PathLike) else given

    @field_validator("missing_values", "good_flags", "header_rows", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        items = [given] if isinstance(given, str | int | float) else given
        if not isinstance(items, list | tuple):
            return items
        return [str(item) if isinstance(item, bool) else item for item in items]

    @field_validator("header_rows")
    @classmethod
    def _rows_from_one(cls, rows: tuple[int, ...] | None) -> tuple[int, ...] | None:
        if rows and min(rows) < 1:
            raise ValueError("rows are counted from 1; write [] for a file with no header")
        return rows

    @field_validator("delimiter", mode="before")
    @classmethod
    def _named_delimiter(cls, given: Any) -> Any:
        return {"tab": "\t", "\\t": "\t", "space": " "}.get(given, given) if isinstance(given, str) else given

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                codecs.lookup(name)
                "a".encode(name)  # refuses codecs that are not for text
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not a known encoding; try utf-8, utf-16, cp1252 or cp1250") from None
        return name

    @field_validator("timezone")
    @classmethod
    def _known_timezone(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a known time zone; write it like Europe/Amsterdam or UTC") from None
        return name

    @field_validator("columns")
    @classmethod
    def _known_quantities(cls, columns: dict[str, ColumnSpec | None]) -> dict[str, ColumnSpec | None]:
        for key, spec in columns.items():
            if key in STRUCTURE:
                continue
            try:
                target = unit_of(key)
            except KeyError:
                raise ValueError(f"{key!r} is not a quantity; {_nearest(key)}") from None
            if spec and spec.unit is not None and conversion(spec.unit, target, substance_of(key)) is None:
                raise ValueError(f"{spec.unit!r} is not a unit of {key}; use one such as {examples(target)}")
        return columns


def _nearest(key: str) -> str:
    known = {name.lower(): name for name in (*UNITS, *STRUCTURE)}
    plain = key.lower().removeprefix("influent_")
    if f"tank_{re.sub(r'_[0-9]+$', '', plain)}" in PER_TANK and plain not in known:
        return f"did you mean 'tank_{plain}'?"
    plain = {"q": "flow", "date": "time", "ammonia": "nh4", "nh3": "nh4", "temp": "temperature"}.get(plain, plain)
    close = difflib.get_close_matches(plain, known, n=1)
    return f"did you mean {known[close[0]]!r}?" if close else f"the usual ones are {', '.join(INFLUENT[:7])} and tss"
