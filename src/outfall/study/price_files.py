"""The files that a tariff or a grid factor may name in the place of its rows."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from outfall.base.errors import OutfallError
from outfall.base.files import read_bytes
from outfall.intake.register import read_register
from outfall.intake.source import Source
from outfall.scores.charges import MOST_CARBON, MOST_ROWS, WEEKDAYS, Charge, PriceFile
from outfall.scores.market import load_prices
from outfall.study.faults import Faults, Invalid, Keys, invalid, validated
from outfall.study.model import Study

_SAME = {"charge": "price", "applies_above": "above", "basic_charge_limit": "above"}
_TIMES = ("month", "weekday", "hour")

Row = Mapping[str, Any]


def read_price_files(data: Any, folder: str) -> None:
    """Write out, in place, each table that the study's `data` names. Of market prices it keeps path and digest."""
    faults = Faults()
    for keys, section, key, read in _find(data, ()):
        with faults.under(*keys, key):
            try:
                section[key] = read(validated(Source, section[key]).resolved(folder))
            except OutfallError as error:
                raise invalid(str(error)) from None
    faults.raise_any()


def _find(data: Any, keys: Keys) -> Iterator[tuple[Keys, dict[str, Any], str, Callable[[Source], Any]]]:
    if isinstance(data, dict):
        for key, read in _READERS.get(keys[-1] if keys else "", {}).items():
            if isinstance(data.get(key), str) or (isinstance(data.get(key), dict) and "digest" not in data[key]):
                yield keys, data, key, read
    members = data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ()
    for place, member in members:
        yield from _find(member, (*keys, place)) if isinstance(member, dict | list) else ()


def _note_prices(source: Source) -> dict[str, Any]:
    return source.model_dump(exclude_defaults=True) | {"digest": hashlib.sha256(read_bytes(source.path)).hexdigest()}


def _read_rows(source: Source, needed: str, convert: Callable[[Row], dict[str, Any]]) -> list[dict[str, Any]]:
    register = read_register(source)
    if register.questions:
        raise OutfallError("\n".join(register.questions.values()))
    table = register.table.rename(columns=_plain)
    if needed not in table:
        raise OutfallError(f"{register.name}: there is no column `{needed}`.")
    if several := [name for name in ("plant", "region", "kind") if name in table and table[name].nunique() > 1]:
        raise OutfallError(f"{register.name}: it has more than one {several[0]}. Add `where: {{{several[0]}: NAME}}`.")
    if len(table) > MOST_ROWS:
        raise OutfallError(f"{register.name}: its {len(table):,} rows are over the limit of {MOST_ROWS}.")
    rows = []
    for number, cells in table.iterrows():
        try:
            rows.append(convert({str(name): cell for name, cell in cells.items() if not pd.isna(cell)}))
        except (Invalid, ValueError, TypeError) as error:
            raise OutfallError(f"{register.name}, row {number}: {error}") from None
    return rows


def _times(row: Row) -> dict[str, Any]:
    """Months and weekdays include both ends, and may run round the year or the week. Monday is 0."""

    def span(name: str, first: int, count: int) -> list[int]:
        start, end = (row.get(f"{name}_{side}", row.get(name, usual)) for side, usual in _ends(first, count))
        if not all(each in range(first, first + count) for each in (start, end)):
            raise ValueError(f"a {name} is a number from {first} to {first + count - 1}")
        return [first + (int(start) - first + step) % count for step in range((int(end) - int(start)) % count + 1)]

    hours = [row["hour"], row["hour"] + 1] if "hour" in row else [row.get("hour_start", 0), row.get("hour_end", 24)]
    return {"months": span("month", 1, 12), "weekdays": [WEEKDAYS[n] for n in span("weekday", 0, 7)], "hours": hours}


def _ends(first: int, count: int) -> tuple[tuple[str, int], ...]:
    return ("start", first), ("end", first + count - 1)


def _charge(row: Row) -> dict[str, Any]:
    given = {key: row[key] for key in ("price", "above") if key in row}
    given |= {key: str(row[key]).strip().lower() for key in ("type", "period") if key in row}
    if given.get("type", "energy") == "energy" and "units" in row and "price" in given:
        given["price"] = f"{given['price']} {row['units']}"
    validated(Charge, given | _times(row) | {"price": row.get("price")})
    return given | _times(row)


def _read_grid_carbon(source: Source) -> list[dict[str, Any]]:
    """Its factors are in the one column that says no time, or in that which `columns` names as `value`."""
    chosen = source.columns.get("value")

    def convert(row: Row) -> dict[str, Any]:
        names = [name for name, cell in row.items() if isinstance(cell, float) and not name.startswith(_TIMES)]
        if len(names := [_plain(chosen.name)] if chosen and chosen.name else names) != 1 or names[0] not in row:
            raise ValueError("say which column has the factor, as in `columns: {value: average}`")
        return _times(row) | {"value": row[names[0]]}

    rows = _read_rows(source.model_copy(update={"columns": {}}), "hour", convert)
    per_kg = 1000 if max((row["value"] for row in rows), default=0) > MOST_CARBON else 1
    return [row | {"value": row["value"] / per_kg} for row in rows]


def _plain(title: str) -> str:
    name = "_".join(title.lower().split())
    return _SAME.get(name, name)


_READERS: dict[str | int, dict[str, Callable[[Source], Any]]] = {
    "tariff": {"charges": lambda source: _read_rows(source, "price", _charge), "hourly_prices": _note_prices},
    "greenhouse": {"electricity_by_time": _read_grid_carbon},
}


def check_market_prices(study: Study) -> None:
    """A file of prices is read before anything is simulated, so that a fault in it costs no time."""
    tariffs = [site.scoring.get("tariff", {}) for site in study.plants if not site.fault]
    tariffs += [change.scoring.get("tariff", {}) for change in study.changes.values()]
    for file in {PriceFile(**each["hourly_prices"]) for each in tariffs if each.get("hourly_prices")}:
        load_prices(file, study.currency)
