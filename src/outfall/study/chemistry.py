"""What a study's `metal`, `metal_dose` and `solids` come to: a dose in mol, and values of the plant's parameters."""

import re
from collections.abc import Mapping
from typing import Any

from outfall.biology.minerals import METALS, ORGANIC_SOLIDS, MetalName, convert_to_metal
from outfall.study.faults import invalid, located, shown

_NUMBER = r"(?P<number>\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)"
_METAL = r"fe|al|iron|aluminium|aluminum"
_DOSE = re.compile(
    rf"{_NUMBER}\s*(?P<amount>[a-z]+?)[\s_-]*(?P<inside>{_METAL})?\s*(?:/|per )\s*(?P<time>[a-z]+)"
    rf"(?:\s+(?:as |of )?(?P<after>{_METAL}))?"
)
_MOLS, _GRAMS = {"mol": 1.0, "kmol": 1e3}, {"g": 1.0, "kg": 1e3, "t": 1e6, "lb": 453.59237, "lbs": 453.59237}
_A_DAY = {"d": 1.0, "day": 1.0, "h": 24.0, "hr": 24.0, "hour": 24.0, **dict.fromkeys(("a", "y", "yr", "year"), 1 / 365)}
_EXAMPLES = "Give the metal itself, not its salt or solution, as in `2200 mol/d`, `120 kg Fe/d` or `60 kg Al/d`."


def read_dose(given: Any, metal: object = None) -> tuple[Any, MetalName | None]:
    """A dose in mol/d, and the metal that its unit names. A mass with no name is of `metal`.

    >>> read_dose("2.2 kmol/d"), read_dose("55.85 kg Fe/d"), read_dose("26.98 kg/d", "aluminium")
    ((2200.0, None), (1000.0, 'iron'), (1000.0, None))
    """
    if not isinstance(given, str) or re.fullmatch(rf"-?{_NUMBER}", text := given.strip().casefold()):
        return given, None
    found = _DOSE.fullmatch(text)
    if not (found and found["amount"] in _MOLS | _GRAMS and found["time"] in _A_DAY):
        raise invalid(f"{shown(given)} is no dose. {_EXAMPLES}")
    word = found["inside"] or found["after"]
    named: MetalName | None = None if not word else "aluminium" if word.startswith("al") else "iron"
    a_day = float(found["number"]) * _A_DAY[found["time"]]
    if found["amount"] in _MOLS:
        return a_day * _MOLS[found["amount"]], named
    if (weighed := next((each for name, each in METALS.items() if name == (named or metal)), None)) is None:
        raise invalid(f"{shown(given)} does not say what is weighed. {_EXAMPLES}")
    return a_day * _GRAMS[found["amount"]] / weighed.grams_per_mol, named


def with_dose_in_mol(given: Mapping[str, Any]) -> Mapping[str, Any]:
    """Keys as a study writes them. A dose of a named metal gives `metal` too."""
    if "metal_dose" not in given:
        return given
    with located("metal_dose"):
        dose, named = read_dose(given["metal_dose"], given.get("metal"))
        if named and given.get("metal", named) != named:
            raise invalid(f"this is a dose of {named}, but `metal` is {shown(given['metal'])}. Change one of them.")
    return {**given, "metal_dose": dose} | ({"metal": named} if named else {})


def name_parameter_set(values: Mapping[str, Any]) -> str:
    """The one that is given, or else the model's own. ASM2d has another for plants that are no benchmark."""
    model = values.get("model", "asmg1")
    usual = "asm2d-plant" if model == "asm2d" and values.get("solids") != "benchmark" else model
    return values.get("parameter_set") or usual


def adapt_parameters(parameter_set: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, float]:
    """The set's values for the plant's metal and solids."""
    parameters = parameter_set["values"] | convert_to_metal(parameter_set["values"], values.get("metal", "iron"))
    if values.get("solids") == "benchmark":
        return parameters
    return parameters | {"i_TSS_ISS": 1.0} | ({} if parameter_set.get("own_solids") else ORGANIC_SOLIDS)
