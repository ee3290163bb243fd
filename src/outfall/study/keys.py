"""The schema of a plant in a study: every key, as a sweep would name it, with its type and its meaning."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from outfall.base.model import Frozen, Positive
from outfall.influent.recipe import Scale
from outfall.plant.design import MAX_TANKS, Plant
from outfall.plant.meaning import Built, Condition, Idle, Meaning, Modelled, Role, meanings_of
from outfall.plant.side_stream import SideStream

__all__ = ["Meaning", "Role", "idle_keys", "meaning"]

SIDE = "side_stream."
REACTOR, MEASURES = f"{SIDE}reactor", f"{SIDE}measures"
_NO_SIDE_STREAM = Idle(lambda p: p.side_stream is None, "there is no side stream", "Name its `reactor`")


class Shorthands(Frozen):
    """Keys of a plant that are resolved into the fields of `Plant`."""

    aerated: Annotated[
        tuple[bool, ...],
        Field(min_length=1, max_length=MAX_TANKS),
        Built("aerated tanks", "", "Per tank, true or false", displaces=("kla", "kla_ratios")),
    ]
    parameter_set: Annotated[str, Modelled("parameter set", "", "One of `configs/parameters/`")]


class Capacity(Frozen):
    design_flow: Annotated[Positive, Built("design flow", "m3/d")]
    capacity_pe: Annotated[Positive, Built("capacity", "p.e.")]
    load_pe: Annotated[Positive, Condition("load", "p.e.")]


class Conditions(Frozen):
    """Keys of a scenario or a sweep alone."""

    influent_scale: Annotated[Scale, Condition("influent scale", "1")]
    temperature_shift: Annotated[float, Field(ge=-15, le=15), Condition("temperature shift", "K")]


def _of_side_stream(name: str, own: Meaning) -> Meaning:
    """Measures are never idle, so that a fleet can share them: a plant that one does not touch runs as it is."""
    idle = () if SIDE + name in (REACTOR, MEASURES) else (_NO_SIDE_STREAM, *own.idle)
    return replace(own, label=f"side stream {own.label}", idle=idle, standalone=True)


SIDE_MEMBERS = meanings_of(SideStream) | {"measures": Built("measures", "", "As in `[cover, higher-ph]`")}
PLANT_KEYS = meanings_of(Plant) | meanings_of(Shorthands)
_SIDE_KEYS = {SIDE + name: _of_side_stream(name, own) for name, own in SIDE_MEMBERS.items()}
_MEANINGS = PLANT_KEYS | _SIDE_KEYS | meanings_of(Capacity) | meanings_of(Conditions)


def meaning(key: str) -> Meaning:
    """Of any key of a plant, a scenario or a sweep. An unknown key has no role.

    >>> [meaning(key).label for key in ("do_setpoint", "side_stream.parameters.K_S", "influent_scale.cod")]
    ['DO set point', 'side stream K_S', 'COD scale']
    """
    if key in _MEANINGS:
        return _MEANINGS[key]
    group, _, member = key.rpartition(".")
    if group in ("parameters", f"{SIDE}parameters"):
        return replace(_MEANINGS[group], label=_MEANINGS[group].label.replace("parameters", member), note="")
    if group == "influent_scale" and member in Scale.model_fields:
        return replace(_MEANINGS[group], label=f"{member if member == 'flow' else member.upper()} scale")
    return Meaning(None, key.replace("_", " ").replace(".", " "))


def idle_keys(plant: Plant) -> dict[str, Idle]:
    """The keys that change nothing in this plant."""
    return {key: idle for key, each in (PLANT_KEYS | _SIDE_KEYS).items() if (idle := plant.why_idle(each))}
