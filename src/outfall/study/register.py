"""A fleet from a table with one plant a row."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from outfall import intake
from outfall.base.errors import OutfallError
from outfall.base.units import conversion
from outfall.catalogue.quantities import AVERAGES, POLLUTANTS
from outfall.intake.source import ColumnSpec, Source
from outfall.study.faults import Fault, Faults, invalid, mapping, nearest, shown, suggestion, validated
from outfall.study.keys import MEASURED, PLANT_KEYS, meaning, takes_list
from outfall.study.site import MAX_ID_LENGTH, OWN_KEYS, SITE_KEYS
from outfall.study.units import convert

_OF_INFLUENT = (*AVERAGES, "settled", "generate")
_PLAIN_KEYS = tuple(
    key for key in (*OWN_KEYS, *PLANT_KEYS, "permit", "tariff", *_OF_INFLUENT) if key not in ("parameters", "spreads")
)
_KEYS = (*_PLAIN_KEYS, *MEASURED)
_TEXT = ("id", "name", "influent")
_LISTS = ("evaluate_days", *filter(takes_list, PLANT_KEYS))
_SPELLINGS = {
    **dict.fromkeys(("pe", "p_e", "load_p_e", "population_equivalent", "population_equivalents"), "load_pe"),
    **{"plant_id": "id", "plant": "name", "plant_name": "name", "capacity_p_e": "capacity_pe", "bod": "bod5"},
    **{
        f"effluent_{alias.replace(' ', '_')}{suffix}": f"effluent_{name}"
        for name, each in POLLUTANTS.items()
        for alias in each.aliases
        for suffix in ("", "_n")
    },
}
_UNIT_IN_HEADER = re.compile(r"(.*?)\s*[\[(]([^\])]+)[\])]\s*")
_HEADER_TYPO = 0.88
_TOTAL = re.compile(r"(grand )?(totals?|totaal|totale|sum|summe|gesamt|somme|suma|soma):?", re.IGNORECASE)
_GUESSES = {"id": r"(code|\bid)$", "name": r"name$", "load_pe": r"load.*(enter|p\.?e)|population"}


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
    faults, headers = Faults(), [str(header) for header in register.table.columns]
    with faults.under("columns"):
        columns = _columns(given.get("columns") or {}, headers, register.name, notes)
    faults.raise_any()
    if questions := [register.questions.get(str(spec.name)) for key, spec in columns.items() if key not in _TEXT]:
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
        key: (register.text if key in _TEXT else register.table)[spec.name][chosen].dropna().to_dict()
        for key, spec in columns.items()
    }
    return [(f"{register.name}, row {row}", _entry(row, cells, columns)) for row in register.table.index[chosen]]


def guess_columns(source: Source) -> dict[str, str]:
    """For a draft: the columns that may give a register's keys. Empty if the file is no register."""
    try:
        register = intake.read_register(source)
    except OutfallError:
        return {}
    headers = [str(header) for header in register.table.columns]
    found = {key: header for header in headers if (key := _read_header(header)[0]) in _KEYS}
    for key, pattern in _GUESSES.items():
        matches = [header for header in headers if re.search(pattern, header, re.IGNORECASE)]
        if key not in found and matches:
            found[key] = max(matches, key=lambda header: register.text[header].nunique())
    label = found.get("id") or found.get("name")
    one_a_row = label is not None and register.text[label].nunique() > 0.9 * len(register.text)
    return found if one_a_row and found.keys() & {"load_pe", "flow", "influent"} else {}


def _columns(given: Any, headers: list[str], file: str, notes: list[str]) -> dict[str, ColumnSpec]:
    """The column of each key: as mapped, or else the one that is headed by the key."""
    faults, found, units = Faults(), dict[str, str](), dict[str, str]()
    for header in headers:
        key, unit = _read_header(header)
        units |= {header: unit} if unit else {}
        if key in MEASURED and unit and not _is_unit_of(key, unit):  # as energy in kWh/m3, or a load
            continue
        if key in found and key not in mapping(given):
            raise invalid(f"{shown(found[key])} and {shown(header)} of {file} both give `{key}`. Name one here.")
        found |= {key: header} if key in _KEYS else {}
    columns = {key: ColumnSpec(name=header) for key, header in found.items() if key not in mapping(given, _KEYS)}
    for key, spec in mapping(given, _KEYS).items():
        with faults.under(key):
            if spec is not None:
                spec = validated(ColumnSpec, spec)
                if (name := spec.name or found.get(key, key)) not in headers:
                    raise invalid(f"{file} has no column {shown(name)}. {suggestion(name, headers)}")
                columns = {k: s for k, s in columns.items() if s.name != name or k in given}
                columns[key] = ColumnSpec(name=name, unit=spec.unit)
    for key, spec in columns.items():
        dotted = f"influent.{key}" if key in AVERAGES else f"measurements.{key}" if key in MEASURED else key
        unit = None if meaning(dotted).unit in ("", "1") else spec.unit or units.get(str(spec.name))
        columns[key] = ColumnSpec(name=spec.name, unit=unit)
        with faults.under(key):
            convert(dotted, f"1 {unit or ''}")
    used = {spec.name for spec in columns.values()} | {found.get(key) for key in given}
    unused = [header for header in headers if header not in used]
    for header in unused:
        if (close := nearest(_read_header(header)[0], _PLAIN_KEYS, _HEADER_TYPO)) and close not in (*columns, *given):
            with faults.under():
                raise invalid(
                    f"is the column {shown(header)} of {file} meant as `{close}`? "
                    f"Say so with `columns: {{{close}: {header}}}`, or leave it out with `{close}: null`."
                )
    faults.raise_any()
    if not columns.keys() & {"id", "name"}:
        raise invalid(f"{file} has no column `id` or `name`. Name it, as in `columns: {{id: {headers[0]}}}`.")
    if unused and not given:
        notes.append(f"{file}: these columns are no plant's keys, and are not used: {', '.join(unused)}.")
    return columns


def _is_unit_of(key: str, written: str) -> bool:
    unit = meaning(f"measurements.{key}").unit
    return (known := conversion(written, unit)) is not None and known.kind == unit


def _read_header(header: str) -> tuple[str, str | None]:
    name, unit = match.groups() if (match := _UNIT_IN_HEADER.fullmatch(header)) else (header, None)
    key = re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")
    if key in ("load", "capacity") and re.sub(r"\W", "", unit or "").lower() == "pe":
        key += "_pe"
    return _SPELLINGS.get(key, key), unit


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
    entry = {key: _cell(key, column[row], columns[key].unit) for key, column in cells.items() if row in column}
    entry = {key: value for key, value in entry.items() if value != ""}
    influent = {key: entry.pop(key) for key in _OF_INFLUENT if key in entry}
    if "influent" in entry:
        influent["path"] = entry["influent"]
    if entry.get("capacity_pe") == 0:  # how registers write "not known"
        del entry["capacity_pe"]
    if means := {key: entry.pop(key) for key in MEASURED if key in entry}:
        entry["measurements"] = means | ({"path": entry["measurements"]} if "measurements" in entry else {})
    label = {} if entry.keys() & {"id", "name"} else {"id": f"row {row}"}
    return label | entry | {"influent": influent}


def _cell(key: str, cell: Any, unit: str | None) -> Any:
    if key in _TEXT:
        return cell.strip() if key == "influent" else " ".join(cell.split())[:MAX_ID_LENGTH]
    if key in MEASURED:  # a `<` counts as its limit, and 0 is how registers write "not known"
        cell = cell.lstrip("<≤ ") if isinstance(cell, str) else cell
        if re.fullmatch(r"0+(\.0*)?", str(cell)):
            return ""
    if key in _LISTS and isinstance(cell, str) and len(items := re.split(r"\s*[;|]\s*|,\s+", cell.strip("[] "))) > 1:
        return [_cell("", float(item) if re.fullmatch(r"\d+(\.\d+)?", item) else item, unit) for item in items]
    if unit and re.fullmatch(r"[-+\d.e]+", str(cell).strip()):
        return f"{cell} {unit}"
    return cell.strip() if isinstance(cell, str) else cell
