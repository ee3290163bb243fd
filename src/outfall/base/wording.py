"""Numbers, units and lists as text, for the terminal, messages and the report alike."""

import math
from collections.abc import Sequence
from numbers import Real

NONE = "–"
_NOISE = 1e-8  # what rounding leaves of a difference that is zero


def number(value: float) -> str:
    """A result: three significant digits, or all those before the decimal mark.

    >>> [number(x) for x in (3e-12, 0.012345, 2.5, -12345.6, float("nan"))]
    ['0', '0.0123', '2.50', '-12,346', '–']
    """
    if not math.isfinite(value):
        return NONE
    if abs(value) < _NOISE:
        return "0"
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"


def given(value: object) -> str:
    """A setting or a reading, much as it was typed: up to five significant digits, with no trailing zeros.

    >>> [given(x) for x in (2.0, 300.09838, 5e-06, 20648.3, False, (0.5, 1.5), "asm1")]
    ['2', '300.1', '5e-06', '20,648', 'no', '[0.5, 1.5]', 'asm1']
    """
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(given, value))}]"
    if isinstance(value, Real):
        return f"{float(value):,.0f}" if 1e4 <= abs(float(value)) < 1e12 else f"{float(value):,.5g}"
    return str(value)


def unit_words(units: str) -> str:
    return "" if units == "1" else units.replace("m3", "m³").replace("m2", "m²").replace("degC", "°C")


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) or not text else ".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
