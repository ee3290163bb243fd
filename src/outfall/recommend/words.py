"""Settings, amounts and breaches in plain words, for the terminal and the report alike."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from outfall.base.wording import NONE, given, number, unit_words
from outfall.permits import breach
from outfall.store.run_view import position
from outfall.study.keys import meaning

_RULES = {
    "low_do": "too little oxygen",
    "high_do": "too much oxygen",
    "high_nitrite_aerated": "nitrite in an aerated tank",
    "high_nitrite_anoxic": "nitrite in an anoxic tank",
}


def is_condition(key: str) -> bool:
    """Whether a key is swept only to ask "what if": nobody can choose the weather, the sewage or the model."""
    return not meaning(key).can_be_chosen


def choice_labels(keys: Iterable[str]) -> list[str]:
    return [meaning(key).label for key in keys if not is_condition(key)]


def rule_words(rule: str) -> str:
    return _RULES.get(rule, rule)


def setting_words(setting: Mapping[str, Any], units: Mapping[str, str], *, named: bool = True) -> str:
    """With one key and `named` off, the value stands alone.

    >>> setting_words({"do_setpoint": 1.5, "sludge_age": 12}, {"do_setpoint": "g/m3", "sludge_age": "d"})
    'DO set point 1.5 g/m³, sludge age 12 d'
    """
    return ", ".join(
        f"{meaning(key).label if named or len(setting) > 1 else ''} {value_of(key, value, units[key])}".strip()
        for key, value in setting.items()
    )


def change_words(
    before: Mapping[str, Any], after: Mapping[str, Any], units: Mapping[str, str]
) -> list[tuple[str, str, str]]:
    """Each key that moves: its name, the old value, and the new one with its unit.

    >>> change_words({"do_setpoint": 2.0, "mlss": 3000}, {"do_setpoint": 1.5, "mlss": 3000}, {"do_setpoint": "g/m3"})
    [('DO set point', '2', '1.5 g/m³')]
    """
    return [
        (meaning(key).label, value_of(key, before[key]), value_of(key, value, units[key]))
        for key, value in after.items()
        if not is_condition(key) and position([before[key]], value) is None
    ]


def value_of(key: str, value: Any, units: str = "") -> str:
    if value is None:
        return "fixed air" if key == "do_setpoint" else "not set"
    text = " | ".join(map(given, value)) if isinstance(value, list) else given(value)
    return text if isinstance(value, str) else f"{text} {unit_words(units)}".strip()


def setting_of(setting: Mapping[str, Any], units: Mapping[str, str], *, named: bool = False) -> str:
    """What can be chosen of a setting. A plant lacks a key where its value is None."""
    settable = {key: value for key, value in setting.items() if not is_condition(key)}
    own = {key: value for key, value in settable.items() if value is not None}
    parts = ["fixed air"] if settable.get("do_setpoint", 0) is None else []
    parts += [setting_words(own, units, named=named or len(settable) > 1)] if own else []
    return ", ".join(parts) or "as it is"


def saving_words(value: float, interval: tuple[float, float] | None) -> str:
    return number(value) + (f" ({number(interval[0])} to {number(interval[1])})" if interval else "")


def risk_words(risk: float) -> str:
    return f"{risk:.2f}" if math.isfinite(risk) else NONE


def breach_words(stored: str) -> str:
    return breach.describe(breach.from_stored(stored))
