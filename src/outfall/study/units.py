"""Values in the units of a plant's drawings, such as `3.2 MG`, `900 m3/h` or `150 %`, to Outfall's units."""

import re
from typing import Any

from outfall.base.units import conversion, examples
from outfall.study.faults import invalid, shown
from outfall.study.keys import meaning

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
# For keys whose type sets no such bounds: wide enough for any plant, and too narrow for a slip of a thousand.
_PLAUSIBLE = {"aeration_efficiency": (0.05, 20.0)}


class RelativeFlow(float):
    """A flow as a percentage of the plant's mean influent flow."""


def convert(key: str, given: Any) -> Any:
    """`given` with any unit converted away. Lists are converted item by item, and what is not text is left alone."""
    if isinstance(given, list):
        return [convert(key, item) for item in given]
    unit = meaning(key).unit
    if isinstance(given, bool) and unit:
        raise invalid(f"expected a number, not {shown(given)}.")
    if key in _PLAUSIBLE and isinstance(given, int | float) and not _PLAUSIBLE[key][0] <= given <= _PLAUSIBLE[key][1]:
        raise invalid(
            f"{given:g} {unit} is implausible: it is {_PLAUSIBLE[key][0]:g} to {_PLAUSIBLE[key][1]:g}. Check its unit."
        )
    if not isinstance(given, str) or unit in ("", "1") or not (match := _QUANTITY.fullmatch(given.strip())):
        return given
    number, written = float(match[1]), match[2]
    if re.match(r"[,.'’]?\d(?!/)", written):
        raise invalid(f"{shown(given)} is not one number. Write it as 1500 or 1.5, and a list as [1500, 3000].")
    if written in ("", unit):
        return number
    if written == "%" and meaning(key).of_flow:
        most = 50_000 if key == "internal_recycle" else 2000  # a ditch's ring carries 50 to 300 times the flow
        if not 0 <= number <= most:
            raise invalid(f"{shown(given)} cannot be used: it should be from 0 to {most} % of the influent flow.")
        return RelativeFlow(number)
    if written == "%" and key in ("thickened_tss", "cake_tss"):
        return number * 1e4
    if (known := conversion(written, unit, key.rpartition(".")[2])) and known.kind == unit:
        return number * known.factor + known.offset
    such = "mg/L or g/L" if unit == "g/m3" else examples(unit)  # a key takes no load
    raise invalid(f"{shown(written)} is not a unit of this. Use {such}.")
