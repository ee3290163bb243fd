"""A fleet from a table with one plant a row."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from outfall import intake
from outfall.intake.source import ColumnSpec, Source
from outfall.study.faults import Fault, Faults, invalid, mapping, validated
from outfall.study.keys import MEASURED, PLANT_KEYS, takes_list
from outfall.study.register_columns import OF_INFLUENT, TAG, find_columns, measure_of, unit_of_key
from outfall.study.site import MAX_ID_LENGTH, SITE_KEYS

_TEXT = ("id", "name", "influent")
_LISTS = ("evaluate_days", *filter(takes_list, PLANT_KEYS))
_TOTAL = re.compile(r"(grand )?(totals?|totaal|totale|sum|summe|gesamt|somme|suma|soma|合计|总计):?", re.IGNORECASE)


def read_plants(given: Any, folder: str, notes: list[str]) -> list[tuple[str, dict[str, Any]]]:
    """Each chosen row as the keys of a plant, with the place where it stands."""
    given = {"path": given} if isinstance(given, str) else given
    if isinstance(given, dict) and "path" not in given and not given.keys() & Source.model_fields.keys():
        first = "`- id: ...`" if given.keys() & SITE_KEYS else f"`- id: {next(iter(given))}`"
        raise invalid(f"expected a list. Start each plant with a dash, as in {first}.")
    reading = {
        key: value for key, value in mapping(given, Source.model_fields).items() if key not in ("columns", "where")
    }
    register = intake.read_register(validated(Source, reading).resolved(folder))
    faults = Faults()
    with faults.under("columns"):
        columns = find_columns(given.get("columns") or {}, register, notes)
    faults.raise_any()
    if questions := [register.questions.get(str(spec.name)) for key, spec in columns.items() if not _is_text(key)]:
        Faults(Fault((), question) for question in questions if question).raise_any()
    notes += map(str, register.set_aside)
    with faults.under("where"):
        chosen = _choose_rows(given.get("where") or {}, columns, register.table, register.text)
    faults.raise_any()
    labels = register.text[[columns[key].name for key in ("id", "name") if key in columns]].iloc[-1].dropna()
    if any(_TOTAL.fullmatch(label.strip()) for label in labels):
        chosen.iloc[-1] = False
        notes.append(f"{register.name}, row {chosen.index[-1]}: this is a row of totals, and is left out.")
    if not chosen.any():
        raise invalid(f"no row of {register.name} is left. Loosen `where`, or add plants to the file.")
    cells = {
        key: (register.text if _is_text(key) else register.table)[spec.name][chosen].dropna().to_dict()
        for key, spec in columns.items()
    }
    return [(f"{register.name}, row {row}", _entry(row, cells, columns)) for row in register.table.index[chosen]]


def _choose_rows(where: Any, columns: Mapping[str, ColumnSpec], table: pd.DataFrame, text: pd.DataFrame) -> pd.Series:
    """The rows that meet every condition: a value, a list of values, or `min` and `max` in the file's own unit."""
    faults, chosen = Faults(), pd.Series(True, index=table.index)
    for key, condition in mapping(where, [*columns, *map(str, table.columns)]).items():
        header = columns[key].name if key in columns else key
        with faults.under(key):
            if not isinstance(condition, dict):
                wanted = condition if isinstance(condition, list) else [condition]
                chosen &= table[header].isin(wanted) | text[header].isin([str(value) for value in wanted])
                continue
            if not all(type(limit) in (int, float) for limit in mapping(condition, ("min", "max")).values()):
                raise invalid("`min` and `max` are plain numbers, as in {min: 150000}.")
            numbers = pd.to_numeric(table[header], errors="coerce")
            within = numbers.between(condition.get("min", -float("inf")), condition.get("max", float("inf")))
            chosen &= within | (numbers.isna() & table[header].notna())  # a garbled cell is a fault, not a small plant
    faults.raise_any()
    return chosen


def _entry(row: int, cells: Mapping[str, Mapping[int, Any]], columns: Mapping[str, ColumnSpec]) -> dict[str, Any]:
    flow = _cell("flow", cells["flow"][row], columns["flow"].unit, None) if row in cells.get("flow", ()) else None
    entry = {key: _cell(key, column[row], columns[key].unit, flow) for key, column in cells.items() if row in column}
    entry = {key: value for key, value in entry.items() if value != ""}
    if tags := {key.removeprefix(TAG): entry.pop(key) for key in list(entry) if key.startswith(TAG)}:
        entry["tags"] = tags
    influent = {key: entry.pop(key) for key in OF_INFLUENT if key in entry}
    if "influent" in entry:
        influent["path"] = entry["influent"]
    for key in ("capacity_pe", "design_flow"):
        if entry.get(key) == 0:  # how registers write "not known"
            del entry[key]
    if means := {key: entry.pop(key) for key in MEASURED if key in entry}:
        entry["measurements"] = means | ({"path": entry["measurements"]} if "measurements" in entry else {})
    label = {} if entry.keys() & {"id", "name"} else {"id": f"row {row}"}
    return label | entry | {"influent": influent}


def _is_text(key: str) -> bool:
    return key in _TEXT or key.startswith(TAG)


def _cell(key: str, cell: Any, unit: str | None, flow: Any) -> Any:
    if key == "id" and re.fullmatch(r"\d+\.0", cell):  # as a program writes a whole number
        return cell.removesuffix(".0")
    if _is_text(key):
        return cell.strip() if key == "influent" else " ".join(cell.split())[:MAX_ID_LENGTH]
    if key in MEASURED:  # a `<` counts as its limit, and 0 is how registers write "not known"
        cell = cell.lstrip("<≤ ") if isinstance(cell, str) else cell
        if re.fullmatch(r"0+(\.0*)?", str(cell)):
            return ""
    if key in _LISTS and isinstance(cell, str) and len(items := re.split(r"\s*[;|]\s*|,\s+", cell.strip("[] "))) > 1:
        return [_cell("", float(item) if re.fullmatch(r"\d+(\.\d+)?", item) else item, unit, flow) for item in items]
    if unit and re.fullmatch(r"[-+]?\d+\.?\d*(e[-+]?\d+)?", str(cell).strip()) and (known := measure_of(key, unit)):
        value = float(cell) * known.factor + known.offset
        if known.kind == unit_of_key(key):
            return value
        if isinstance(flow, float) and flow > 0:
            return value * flow if known.kind == "kWh/m3" else 1000 * value / flow
    if unit and re.fullmatch(r"[-+\d.e]+", str(cell).strip()):
        return f"{cell} {unit}"
    return cell.strip() if isinstance(cell, str) else cell
