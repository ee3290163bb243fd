"""Changing a plant's values. Where one key implies others, they follow; where it cannot be told, the user is asked."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cache
from typing import Annotated, Any

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from outfall.base.model import Positive
from outfall.equipment.tank import MIXING_KLA
from outfall.plant.design import MAX_TANKS, Plant
from outfall.study import side_stream
from outfall.study.faults import Fault, Faults, explained, invalid, shown, suggestion, validated
from outfall.study.keys import idle_keys as idle_keys
from outfall.study.keys import meaning
from outfall.study.templates import bundled
from outfall.study.units import Percent, in_own_units

Values = dict[str, Any]

PLANT_KEYS = (*(key for key in Plant.model_fields if key != "main_line"), "aerated", "parameter_set")
WASTING = ("wastage", "sludge_age", "mlss")
PER_TANK = ("kla", "kla_ratios", "aerated", "do_offsets")

_OTHER_TYPES: dict[str, Any] = {
    "aerated": Annotated[tuple[bool, ...], Field(min_length=1, max_length=MAX_TANKS)],
    "parameters": dict[str, Annotated[float, Field(ge=0)]],
    "temperature_shift": Annotated[float, Field(ge=-15, le=15)],
    **dict.fromkeys(("total", "design_flow", "capacity_pe"), Positive),
}
_MAY_BE_EMPTY = ("bypass_above", "do_offsets", *WASTING)


@cache
def _adapter(key: str) -> TypeAdapter[Any]:
    kind = _OTHER_TYPES[key] if key in _OTHER_TYPES else Plant.model_fields[key].rebuild_annotation()
    return TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False))


def checked_value(key: str, given: Any) -> Any:
    """One value on its own, in Outfall's units. A single number for `volumes` is the total of all tanks."""
    if key == "parameter_set":
        bundled("parameters", given)
        return given
    if key == "side_stream":
        return side_stream.expanded(given)
    if given is None and key not in _MAY_BE_EMPTY:
        raise invalid("it is empty. Give a value, or remove the key.")
    if isinstance(value := in_own_units(key, given), Percent):
        return value
    try:
        return _adapter("total" if key == "volumes" and not isinstance(value, list) else key).validate_python(value)
    except ValidationError as error:
        raise explained(error) from None


def checked(given: Mapping[str, Any]) -> Values:
    """Those of `given` that are a plant's values, each checked on its own."""
    faults, values = Faults(), {}
    for key in given.keys() & PLANT_KEYS:
        with faults.under(key):
            values[key] = checked_value(key, given[key])
    if len(targets := [key for key in WASTING if values.get(key) is not None]) > 1:
        faults.append(Fault((targets[1],), f"`{targets[0]}` is given too, and each decides the other. Keep one."))
    if "aerated" in values and (others := values.keys() & {"kla", "kla_ratios"}):
        faults.append(Fault(("aerated",), f"`{min(others)}` already says which tanks are aerated. Keep one."))
    faults.raise_any()
    of_side_stream = values.pop("side_stream", {})
    return {key: values[key] for key in given if key in values} | of_side_stream


def merged(under: Values, over: Values) -> Values:
    """`over` wins, also against keys of `under` that say the same thing in another way."""
    displaced = {key for group in (WASTING, PER_TANK[:3]) if over.keys() & group for key in group}
    parameters = under.get("parameters", {}) | over.get("parameters", {})
    kept = {key: value for key, value in under.items() if key not in displaced}
    return kept | over | ({"parameters": parameters} if parameters else {})


def overlaid(values: Values, changes: Values, mean_flow: float) -> Values:
    """`values` with the checked `changes`, and with what follows from them."""
    changes = {key: value * mean_flow / 100 if isinstance(value, Percent) else value for key, value in changes.items()}
    result = values | changes | {"parameters": values.get("parameters", {}) | changes.get("parameters", {})}
    if any(changes.get(key) is not None for key in WASTING):
        result |= {key: changes.get(key) for key in WASTING}
    if "parameter_set" in changes:
        result["model"] = changes.get("model", bundled("parameters", changes["parameter_set"])["model"])
    elif result.get("model", "asmg1") != values.get("model", "asmg1"):
        result.pop("parameter_set", None)
    result |= _tanks(values, changes)
    result.pop("aerated", None)
    return result


def _tanks(values: Values, changes: Values) -> Values:
    per_tank = next((changes[key] for key in PER_TANK[:3] if key in changes), None)
    before, volumes = values["volumes"], changes.get("volumes")
    result: Values = {}
    if not isinstance(volumes, tuple):
        shares = before if per_tank is None or len(per_tank) == len(before) else (1.0,) * len(per_tank)
        if volumes is None and shares is not before:
            key = next(key for key in PER_TANK if key in changes)
            raise invalid(f"it has {len(shares)} values for {len(before)} tanks. Give `volumes` too.", key)
        volumes = result["volumes"] = tuple(share * ((volumes or sum(before)) / sum(shares)) for share in shares)
    count = len(volumes)
    if per_tank is None and count == len(before):
        return result
    if per_tank is None and count > 1:
        example = ", ".join("true" if tank >= count / 3 else "false" for tank in range(count))
        raise invalid(
            f"these are {count} tanks, where there were {len(before)}. "
            f"Say which are aerated, as in `aerated: [{example}]`, or give `kla` or `kla_ratios`.",
            "volumes",
        )
    if per_tank is not None and len(per_tank) != count:
        raise invalid(f"it has {len(per_tank)} values for {count} tanks.", next(k for k in PER_TANK if k in changes))
    return result | {key: value for key, value in _aeration(values, changes, count).items() if key not in changes}


def _aeration(values: Values, changes: Values, count: int) -> Values:
    """What follows for the other aeration keys from a new `kla`, `kla_ratios` or `aerated`."""
    result: Values = {"kla": None} | ({"do_offsets": None} if count != len(values["volumes"]) else {})
    if "kla_ratios" in changes:
        ratios = changes["kla_ratios"]
    elif "kla" in changes:
        ratios = tuple(kla / max(changes["kla"]) if kla >= MIXING_KLA else 0.0 for kla in changes["kla"])
        result |= {} if "do_setpoint" in changes else {"aeration": "fixed"}
    else:
        ratios = tuple(float(has_air) for has_air in changes.get("aerated", (True,)))
        result |= {"aeration": "per-tank"} if values["aeration"] == "fixed" else {}
    aerated = [tank for tank, ratio in enumerate(ratios, 1) if ratio > 0]
    if aerated and (count != len(values["volumes"]) or values.get("do_tank") not in aerated):
        result["do_tank"] = aerated[len(aerated) // 2]
    return result | {"kla_ratios": ratios}


def parameters_of(values: Values) -> dict[str, float]:
    """The whole parameter set that `values` names, with its own `parameters` in place."""
    model = values.get("model", "asmg1")
    name = values.get("parameter_set", model)
    known = bundled("parameters", name)
    if known["model"] != model:
        raise invalid(f"{shown(name)} is for the model {known['model']}, not {model}.", "parameter_set")
    own = values.get("parameters", {})
    Faults(
        Fault(("parameters", key), f"{model} has no such parameter. {suggestion(key, known['values'])}")
        for key in own.keys() - known["values"].keys()
    ).raise_any()
    Faults(
        Fault(("parameters", key), f"{value:g} cannot be used: it should be {rule}.")
        for key, value in own.items()
        if (rule := _broken_rule(key, value))
    ).raise_any()
    return known["values"] | own


def _broken_rule(parameter: str, value: float) -> str | None:
    if parameter == "pH":
        return None if 5 <= value <= 10 else "from 5 to 10"
    if parameter in ("Y_H", "f_P", "i_XB", "i_XP") and value >= 1:
        return "below 1"
    return "above 0" if not value and parameter.startswith(("Y_", "K_", "eta_Y", "q5_")) else None


def plant_of(values: Values) -> Plant:
    fields = {key: value for key, value in side_stream.gathered(values).items() if key != "parameter_set"}
    return validated(Plant, fields | {"parameters": parameters_of(values)})


def refuse_idle(plant: Plant, keys: Collection[str]) -> None:
    Faults(
        Fault(tuple(key.split(".")), f"it would change nothing, since {idle.reason}. {idle.mend}, or remove it.")
        for key in keys
        if (idle := plant.why_idle(meaning(key)))
    ).raise_any()
