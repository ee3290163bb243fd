"""What `outfall validate` finds in a table with one plant a row."""

import os
from typing import Any

import pandas as pd

from outfall.base.errors import OutfallError
from outfall.influent.options import InfluentOptions
from outfall.intake import ColumnSpec, Register
from outfall.intake.fleets import Fleet
from outfall.study.faults import Invalid, validated
from outfall.study.register import read_plants
from outfall.study.register_columns import SIZES, STRENGTHS, map_register, unit_of_key


def check_register(fleet: Fleet, register: Register) -> dict[str, Any]:
    """The plain means of what its columns seem to hold, and under `plants` each plant's own values."""
    columns, doubts = map_register(register)
    advice = (
        f"{register.name} is a register of plants, one a row. Draft its study with `outfall init DIR FILE`, which "
        "maps its columns under `plants: {path, columns}`, and validate that."
    )
    if not columns.keys() & STRENGTHS:
        doubts.append("It has no COD, BOD5 or load in p.e., so the study must give one.")
    if fleet.other_sheets:
        doubts.append(f"Sheet {fleet.source.sheet} was read; {', '.join(fleet.other_sheets)} holds plants too.")
    usable = bool(columns.keys() & STRENGTHS) and not any(spec.unit for spec in columns.values())
    errors, warnings = ([], [advice, *doubts]) if usable else ([" ".join([advice, *doubts])], [])
    named = {key: None if spec.unit else spec.name for key, spec in columns.items()}
    try:
        entries = read_plants(
            fleet.source.model_dump(exclude_defaults=True) | {"columns": named}, os.getcwd(), warnings
        )
    except Invalid as error:
        raise OutfallError(f"{advice} {error}") from None
    cells = pd.DataFrame([entry | entry["influent"] | entry.get("measurements", {}) for _, entry in entries])
    values = cells[[key for key in columns if key in cells and unit_of_key(key)]].apply(pd.to_numeric, errors="coerce")
    plants = {
        entry.get("id") or entry["name"]: {
            "quantities": {key: {"n": 1, "mean": value} for key, value in own.items() if pd.notna(value)},
            "errors": [f"{place}: {fault}"] if (fault := _find_fault(entry)) else [],
            "warnings": [],
        }
        for (place, entry), own in zip(entries, values.to_dict("index").values(), strict=True)
    }
    if usable and (faults := [error for plant in plants.values() for error in plant["errors"]]):
        warnings.append(f"{len(faults):,} of its plants would be held back. The first: {faults[0]}")
    return {
        **{"file": register.name, "register": True, "rows": len(register.table), "start": None, "end": None},
        "quantities": {
            key: _describe(key, columns[key], own.dropna(), register) for key, own in values.items() if own.count()
        },
        "unused": {title: "no plant's key" for title in register.labels if title not in named.values()},
        **{"errors": errors, "warnings": warnings, "plants": plants},
    }


def _find_fault(entry: dict[str, Any]) -> str | None:
    if "path" in entry["influent"]:
        return None
    given = entry["influent"] | ({"load_pe": entry["load_pe"]} if "load_pe" in entry else {})
    if not (given.keys() & SIZES and given.keys() & STRENGTHS):
        return "it needs a flow with COD or BOD5, or a load in p.e."
    try:
        validated(InfluentOptions, given)
    except Invalid as error:
        return str(error)
    return None


def _describe(key: str, spec: ColumnSpec, values: pd.Series, register: Register) -> dict[str, Any]:
    written = register.labels[str(spec.name)].unit or f"{unit_of_key(key)} (assumed)"
    figures = {name: float(values.agg(name)) for name in ("mean", "median", "min", "max")}
    return {"column": spec.name, "unit": unit_of_key(key), "file_unit": written, "n": len(values), **figures}
