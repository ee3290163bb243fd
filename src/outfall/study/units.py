"""Values in the units of a plant's drawings, such as `3.2 MG`, `900 m3/h` or `150 %`, to Outfall's units."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

from outfall.base.units import conversion, examples
from outfall.study.faults import invalid, shown

_FOOT_M, _POUND_KG, _HORSEPOWER_KW = 0.3048, 0.45359237, 0.745699872

_KEYS = {
    "m3": "volumes primary_volume digester_volume storage_volume",
    "m3/d": "internal_recycle return_sludge wastage carbon_dose bypass_above storage_pump flow design_flow",
    "g/m3": "do_setpoint do_offsets mlss carbon_cod thickened_tss cake_tss cod bod5 tss tkn tn nh4 nox",
    "m2": "settler_area",
    "m": "settler_depth",
    "d": "sludge_age wastage_period",
    "1/d": "kla kla_max kla_unaerated",
    "kg/kWh": "aeration_efficiency",
    "degC": "temperature",
    "K": "temperature_shift",
    "mol/m3": "alkalinity",
    "p.e.": "load_pe capacity_pe",
}
_OF_SIDE_STREAM = {
    "m3": "volume",
    "g/m3": "do_setpoint nitrite_setpoint",
    "m": "depth headspace",
    "d": "sludge_age anammox_age",
    "1/d": "kla_max cover_leak",
    "degC": "temperature",
}
UNITS = {key: unit for unit, keys in _KEYS.items() for key in keys.split()}
UNITS |= {f"side_stream.{key}": unit for unit, keys in _OF_SIDE_STREAM.items() for key in keys.split()}
# These may be given as a percentage of the mean influent flow.
RELATIVE = ("internal_recycle", "return_sludge", "wastage", "bypass_above")

# What tables of readings never hold. The others are read as a column's unit is.
_FACTORS = {
    "m3": {"mg": 3785.411784, "ml": 1000.0},
    "m2": {"m2": 1.0, "ft2": _FOOT_M**2, "sqft": _FOOT_M**2},
    "m": {"m": 1.0, "ft": _FOOT_M},
    "1/d": {"1/d": 1.0, "/d": 1.0, "1/h": 24.0, "/h": 24.0},
    "kg/kWh": {"kg/kwh": 1.0, "kgo2/kwh": 1.0, **dict.fromkeys(("lb/hp/h", "lb/hp-h"), _POUND_KG / _HORSEPOWER_KW)},
    "K": {"k": 1.0, "degc": 1.0, "°c": 1.0},
    "p.e.": {"pe": 1.0, "p.e.": 1.0},
}
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)


class Percent(float):
    """A flow as a percentage of the plant's mean influent flow."""


def in_own_units(key: str, given: Any) -> Any:
    """`given` with any unit converted away. Lists are converted item by item, and what is not text is left alone."""
    if isinstance(given, list):
        return [in_own_units(key, item) for item in given]
    if isinstance(given, bool) and key in UNITS:
        raise invalid(f"expected a number, not {shown(given)}.")
    if not isinstance(given, str) or key not in UNITS or not (match := _QUANTITY.fullmatch(given.strip())):
        return given
    number, written, unit = float(match[1]), match[2], UNITS[key]
    if re.match(r"[,.'’]?\d(?!/)", written):
        raise invalid(f"{shown(given)} is not one number. Write it as 1500 or 1.5, and a list as [1500, 3000].")
    if not written:
        return number
    if written == "%" and key in RELATIVE:
        if not 0 <= number <= 2000:
            raise invalid(f"{shown(given)} cannot be used: it should be from 0 to 2000 % of the influent flow.")
        return Percent(number)
    if written == "%" and key in ("thickened_tss", "cake_tss"):
        return number * 1e4
    if factor := _FACTORS.get(unit, {}).get(unicodedata.normalize("NFKD", written).lower().replace(" ", "")):
        return number * factor
    if (known := conversion(written, unit, key)) and known.kind == unit:
        return number * known.factor + known.offset
    such = {"m3": "m3, ML, MG or ft3", "g/m3": "mg/L or g/L"}.get(unit) or ", ".join(_FACTORS.get(unit, ()))
    raise invalid(f"{shown(written)} is not a unit of this. Use {such or examples(unit)}.")
