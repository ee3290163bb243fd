"""A plant's input values in words. Keys stay as the study file has them, since that is where they are mended."""

from __future__ import annotations

from typing import Any

from outfall.base.wording import unit_words
from outfall.study.units import UNITS


def value_words(key: str, value: Any) -> str:
    """
    >>> value_words("volumes", [1500.0, 3000.4]), value_words("influent.cod", 593.02), value_words("digester", False)
    ('1,500 | 3,000 m³', '593 g/m³', 'no')
    """
    units = unit_words(UNITS.get(key.removeprefix("influent."), ""))
    return f"{' | '.join(map(_one, value if isinstance(value, list) else [value]))} {units}".strip()


def _one(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value)
