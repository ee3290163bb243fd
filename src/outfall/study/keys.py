"""The schema of a plant in a study: every key, as a sweep would name it, with its type and its meaning."""

from dataclasses import replace
from typing import Annotated, get_args, get_origin

from pydantic import BaseModel, Field
from pydantic.fields import FieldInfo

from outfall.base.model import Frozen, Positive
from outfall.catalogue.quantities import AVERAGES, POLLUTANTS, QUANTITIES
from outfall.influent.recipe import Scale
from outfall.plant.controllers import CONTROLLERS
from outfall.plant.design import MAX_TANKS, Plant
from outfall.plant.meaning import Built, Condition, Idle, Meaning, Modelled, Operating, Role, meanings_of
from outfall.plant.side_stream import SideStream
from outfall.study.control import CONTROL_KEYS

__all__ = ["Meaning", "Role", "meaning"]

WINTER, WINTER_MONTHS = "winter", "winter.months"
REACTOR, MEASURES = "side_stream.reactor", "side_stream.measures"
_NO_SIDE_STREAM = Idle(lambda p: p.side_stream is None, "there is no side stream", "Name its `reactor`")


class Shorthands(Frozen):
    """Keys of a plant that are resolved into the fields of `Plant`."""

    aerated: Annotated[
        tuple[bool, ...],
        Field(min_length=1, max_length=MAX_TANKS),
        Built("aerated tanks", "", "Per tank, true or false", displaces=("kla", "kla_ratios")),
    ]
    parameter_set: Annotated[str, Modelled("parameter set", "", "One of `configs/parameters/`")]
    winter: Annotated[dict, Operating("winter settings", "", "Operating keys that hold in its `months` instead")]


class Capacity(Frozen):
    design_flow: Annotated[Positive, Built("design flow", "m3/d")]
    capacity_pe: Annotated[Positive, Built("capacity", "p.e.")]
    load_pe: Annotated[Positive, Condition("load", "p.e.")]


class Conditions(Frozen):
    """Keys of a scenario or a sweep alone."""

    influent_scale: Annotated[Scale, Condition("influent scale", "1", standalone=True)]
    temperature_shift: Annotated[float, Field(ge=-15, le=15), Condition("temperature shift", "K", standalone=True)]


def _in_side_stream(key: str, own: Meaning) -> Meaning:
    """Measures are never idle, so that a fleet can share them: a plant that one does not touch runs as it is."""
    idle = () if key in (REACTOR, MEASURES) else (_NO_SIDE_STREAM, *own.idle)
    return replace(own, label=f"side stream {own.label}", idle=idle, standalone=True)


PLANT_KEYS = meanings_of(Plant) | meanings_of(Shorthands)
SIDE_KEYS = meanings_of(SideStream) | {"measures": Built("measures", "", "As in `[cover, higher-ph]`")}
CONDITIONS = meanings_of(Conditions)
MEANINGS = {
    **PLANT_KEYS,
    **CONDITIONS,
    **CONTROL_KEYS,
    **meanings_of(Capacity),
    **{f"side_stream.{name}": _in_side_stream(f"side_stream.{name}", own) for name, own in SIDE_KEYS.items()},
    **{
        f"influent_scale.{name}": replace(CONDITIONS["influent_scale"], label=f"{AVERAGES[name].short} scale")
        for name in Scale.model_fields
    },
    **{
        f"influent.{name}": Condition(
            f"influent {each.label}", each.unit, main=name in ("flow", "cod", "tkn", "temperature")
        )
        for name, each in AVERAGES.items()
    },
}
# The stored variables that a plant can measure, each with its quantity's name in a file.
MEASURED = {f"effluent_{name}": f"effluent_{name}" for name in (*POLLUTANTS, "tkn")}
MEASURED |= {"energy": "energy", "aeration_energy": "aeration_energy", "mlss_mean": "mlss"}
MEASURED |= {"sludge_disposal": "sludge_solids", "n2o_emission": "n2o_emission"}
_GROUPS: dict[str, type[BaseModel]] = {"side_stream": SideStream, "influent_scale": Scale, **CONTROLLERS}
FIELDS: dict[str, FieldInfo] = {
    **{key: field for model in (Plant, Shorthands, Capacity, Conditions) for key, field in model.model_fields.items()},
    **{f"{group}.{key}": field for group, model in _GROUPS.items() for key, field in model.model_fields.items()},
}
WASTING = ("wastage", *PLANT_KEYS["wastage"].displaces)
AERATING = (*PLANT_KEYS["aerated"].displaces, "aerated")


def meaning(key: str) -> Meaning:
    """Of any key of a plant, a scenario or a sweep. An unknown key has no role.

    >>> [meaning(key).label for key in ("do_setpoint", "side_stream.parameters.K_S", "influent_scale.cod")]
    ['DO set point', 'side stream K_S', 'COD scale']
    """
    if key in MEANINGS:
        return MEANINGS[key]
    if key == WINTER_MONTHS:
        return Meaning(None, "winter months", "1")
    if (all_year := strip_season(key)) != key:
        return replace(own := meaning(all_year), label=f"winter {own.label}", displaces=(), main=False)
    group, _, symbol = key.rpartition(".")
    if group in ("parameters", "side_stream.parameters"):
        return replace(MEANINGS[group], label=MEANINGS[group].label.replace("parameters", symbol), note="")
    if group == "measurements" and symbol in MEASURED:
        quantity = QUANTITIES[MEASURED[symbol].removeprefix("effluent_")]
        return Meaning(None, f"measured {quantity.label}", quantity.unit)
    return Meaning(None, key.replace("_", " ").replace(".", " "))


def strip_season(key: str) -> str:
    return key.removeprefix(f"{WINTER}.")


def takes_list(key: str) -> bool:
    key = strip_season(key)
    kind = FIELDS[key].annotation if key in FIELDS else None
    return tuple in map(get_origin, (kind, *get_args(kind)))


def is_idle(key: str, plant: Plant) -> bool:
    return plant.why_idle(meaning(key)) is not None
