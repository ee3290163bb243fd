"""Which column of a register gives which key of a plant, and in what unit."""

import re
from typing import Any

from outfall.base.errors import OutfallError
from outfall.base.units import Measure, conversion
from outfall.catalogue.quantities import AVERAGES, POLLUTANTS
from outfall.intake.fleets import recognise
from outfall.intake.register import Register
from outfall.intake.source import ColumnSpec, substance_of
from outfall.study.chemistry import read_dose
from outfall.study.faults import Faults, Invalid, invalid, mapping, nearest, shown, suggestion, validated
from outfall.study.keys import MEASURED, PLANT_KEYS, meaning
from outfall.study.site import OWN_KEYS
from outfall.study.units import convert

OF_INFLUENT = (*AVERAGES, "settled", "generate")
_PLAIN_KEYS = tuple(
    key
    for key in (*OWN_KEYS, *PLANT_KEYS, "permit", "tariff", *OF_INFLUENT)
    if key not in ("parameters", "spreads", "tags")
)
_KEYS = (*_PLAIN_KEYS, *MEASURED)
_SPELLINGS = {
    **dict.fromkeys(("pe", "p_e", "load_p_e", "population_equivalent", "population_equivalents"), "load_pe"),
    **dict.fromkeys(
        ("process", "treatment_process", "process_type", "工艺", "处理工艺", "主体工艺", "工艺类别"), "template"
    ),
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
TAG = "tags."
SIZES = frozenset(("flow", "load_pe", "influent"))
STRENGTHS = frozenset(("cod", "bod5", "load_pe", "influent"))
_KEY_OF = {quantity: key for key, quantity in MEASURED.items()}


def guess_columns(register: Register) -> dict[str, str]:
    """The columns that are headed by a key, and then those whose headers seem to give one."""
    found = _headed_by_keys(register, {})
    seeming = {_KEY_OF.get(name, name): title for name, title in recognise(register, list(found.values())).items()}
    return found | {key: title for key, title in seeming.items() if key in _KEYS and key not in found}


def map_register(register: Register) -> tuple[dict[str, ColumnSpec], list[str]]:
    """The columns for a draft, and what its author must settle. A unit that the file does not give is `?`."""
    try:
        found, doubts = guess_columns(register), []
    except Invalid as error:
        raise OutfallError(str(error)) from None
    if not found.keys() & SIZES:
        capacity = next((key for key in ("design_flow", "capacity_pe") if key in found), None)
        if capacity is None:
            raise OutfallError(
                f"{register.name} is a register of plants, one a row, but none of its columns gives a flow or a load "
                "in p.e. Add one; or map its columns in a study, under `plants: {path, columns}`."
            )
        doubts.append(
            f"{register.name} has no present flow or load, so the capacity, {shown(found[capacity])}, stands for it."
        )
        found["flow" if capacity == "design_flow" else "load_pe"] = found.pop(capacity)
    columns = {}
    for key, title in found.items():
        unit = register.labels[title].unit
        unclear = lacks_unit(key, title, register) or (
            unit and key in (*AVERAGES, *MEASURED) and not measure_of(key, unit)
        )
        if unclear and key not in SIZES:
            doubts.append(f"{shown(title)} may be `{key}`. To use it, add it under `columns` with its `unit`.")
            continue
        doubts += [f"Give the unit of {shown(title)}, such as m3/d or MGD."] if unclear else []
        columns[key] = ColumnSpec(name=title, unit="?" if unclear else None)
    return columns, doubts


def unit_of_key(key: str) -> str:
    return meaning(_in_full(key)).unit


def measure_of(key: str, written: str) -> Measure | None:
    """The way to the key's unit. A load, and energy per m3, go by the plant's flow."""
    unit = unit_of_key(key)
    known = conversion(written, unit, "flow" if key.endswith("flow") else substance_of(key))
    by_flow = ("kg/d", "kWh/m3") if key in AVERAGES or key in MEASURED else ()
    return known if known and known.kind in (unit, *by_flow) else None


def _in_full(key: str) -> str:
    return f"influent.{key}" if key in AVERAGES else f"measurements.{key}" if key in MEASURED else key


def _headed_by_keys(register: Register, given: dict[str, Any]) -> dict[str, str]:
    found: dict[str, str] = {}
    for header in register.labels:
        key, unit = _read_header(header)
        if key in MEASURED and unit and not _is_unit_of(key, unit):  # as energy in kWh/m3, or a load
            continue
        if key == "template" and header != key and key in register.labels:  # `process` beside it is only a remark
            continue
        if (
            key in found
            and unit
            and _read_header(found[key])[1] not in (unit, None)
            and _name(found[key]) == _name(header)
        ):
            continue  # the same in another unit
        if key in found and key not in given:
            raise invalid(
                f"{shown(found[key])} and {shown(header)} of {register.name} both give `{key}`. Name one here."
            )
        found |= {key: header} if key in _KEYS or key.startswith(TAG) else {}
    return found


def find_columns(given: Any, register: Register, notes: list[str]) -> dict[str, ColumnSpec]:
    """The column of each key: as mapped, or else the one that is headed by the key. Failing both, as recognised."""
    faults, file, headers = Faults(), register.name, list(register.labels)
    mapping({key: spec for key, spec in mapping(given).items() if not str(key).startswith(TAG)}, _KEYS)
    found = _headed_by_keys(register, given)
    if not given and not (found.keys() & {"id", "name"} and found.keys() & SIZES):
        found = _with_recognised(found, register, notes)
    columns = {key: ColumnSpec(name=header) for key, header in found.items() if key not in given}
    for key, spec in given.items():
        with faults.under(key):
            if spec is not None:
                spec = validated(ColumnSpec, spec)
                name = _find_header(spec.name or found.get(key) or guess_columns(register).get(key, key), register)
                columns = {k: s for k, s in columns.items() if s.name != name or k in given or key.startswith(TAG)}
                columns[key] = ColumnSpec(name=name, unit=spec.unit)
    for key, spec in columns.items():
        with faults.under(key):
            columns[key] = ColumnSpec(name=spec.name, unit=_find_unit(key, spec, register))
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


def _with_recognised(found: dict[str, str], register: Register, notes: list[str]) -> dict[str, str]:
    """A flow or energy with no unit is not guessed."""
    more = {
        key: title
        for key, title in guess_columns(register).items()
        if key not in found and not lacks_unit(key, title, register)
    }
    if more:
        named = "; ".join(f"{key} from {shown(title)}" for key, title in more.items())
        notes.append(f"{register.name}: these were recognised: {named}. If one is wrong, name them under `columns`.")
    return found | more


def lacks_unit(key: str, title: str, register: Register) -> bool:
    """A header that is the key itself is in the key's unit, and a concentration in mg/L."""
    label = register.labels[title]
    has_none = label.unit is None and _read_header(title)[0] != key
    return label.scaled or (
        has_none
        and (
            unit_of_key(key) in ("m3/d", "kWh/d", "kg/d")
            or ("load" in label.meanings("modifiers") and unit_of_key(key) == "g/m3")
        )
    )


def _find_header(name: str, register: Register) -> str:
    try:
        header = register.find(name)
    except OutfallError as error:
        raise invalid(str(error)) from None
    if header is None:
        raise invalid(f"{register.name} has no column {shown(name)}. {suggestion(name, register.labels)}")
    return header


def _find_unit(key: str, spec: ColumnSpec, register: Register) -> str | None:
    if unit_of_key(key) in ("", "1"):
        return None
    label = register.labels[str(spec.name)]
    if label.scaled and not spec.unit:
        raise invalid(f"{shown(spec.name)} holds a multiplier, so give its `unit`, as in `unit: 1000 m3/d`.")
    unit = spec.unit or label.unit or _read_header(str(spec.name))[1]
    if key == "metal_dose":
        read_dose(f"1 {unit or ''}")
    elif unit and not measure_of(key, unit):
        convert(_in_full(key), f"1 {unit}")
    return unit


def _is_unit_of(key: str, written: str) -> bool:
    unit = meaning(f"measurements.{key}").unit
    return (known := conversion(written, unit)) is not None and known.kind == unit


def _name(header: str) -> str:
    return match[1] if (match := _UNIT_IN_HEADER.fullmatch(header)) else header


def _read_header(header: str) -> tuple[str, str | None]:
    if header.startswith(TAG):
        return header, None
    name, unit = match.groups() if (match := _UNIT_IN_HEADER.fullmatch(header)) else (header, None)
    key = re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_") or name.strip()
    if key in ("load", "capacity") and re.sub(r"\W", "", unit or "").lower() == "pe":
        key += "_pe"
    return _SPELLINGS.get(key, key), unit
