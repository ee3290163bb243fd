"""Scenarios and the sweep: the changes that a study makes to each of its plants."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from outfall.plant.controllers import CONTROLLERS
from outfall.study import scoring
from outfall.study.events import Event
from outfall.study.faults import Fault, Faults, invalid, mapping
from outfall.study.keys import CONDITIONS, PLANT_KEYS, WINTER, meaning, takes_list
from outfall.study.site import OWN_KEYS
from outfall.study.units import RelativeFlow
from outfall.study.values import GROUPS, PlantValues, refuse_rivals

_EXAMPLES = {"influent_scale": "cod", "parameters": "b_H", "side_stream": "reactor", "side_stream.parameters": "K_S"}
_EXAMPLES |= dict.fromkeys(CONTROLLERS, "enabled") | {WINTER: "do_setpoint"}
_NOT_VARIED = dict.fromkeys(OWN_KEYS, "this belongs to a plant: scenarios and sweeps keep the plant and its record.")


@dataclass(frozen=True)
class Change:
    """A scenario: `values` of the plant and its influent, and the `scoring` sections as they are written."""

    values: PlantValues = field(default_factory=PlantValues)
    scoring: dict[str, Any] = field(default_factory=dict)
    event: Event | None = None  # no study writes one: it is how an outage is tried

    @classmethod
    def of(cls, given: Any) -> Change:
        given = mapping({} if given is None else given, (*PLANT_KEYS, *CONDITIONS, *scoring.SECTIONS), _NOT_VARIED)
        faults = Faults()
        with faults.under():
            values = PlantValues.check(given)
        with faults.under():
            sections = scoring.sections(given)
        faults.raise_any()
        return cls(values, sections)


def sweep_of(given: Any) -> dict[str, tuple[Any, ...]]:
    """Each swept key with its values, checked and in Outfall's units."""
    faults, sweep = Faults(), {}
    for key, values in mapping({} if given is None else given).items():
        members = values.items() if key in GROUPS and isinstance(values, dict) else [(None, values)]
        for member, listed in members:
            name = f"{key}.{member}" if member else key
            with faults.under(key, *([member] if member else [])):
                if name in sweep:
                    raise invalid("it is swept twice. Keep one.")
                sweep[name] = _check_swept(name, listed if isinstance(listed, list) else [listed])
    with faults.under():
        refuse_rivals(sweep, "swept")
    faults.raise_any()
    return sweep


def _check_swept(key: str, listed: list[Any]) -> tuple[Any, ...]:
    if key in GROUPS:
        raise invalid(f"name what is swept, as in `{key}.{_EXAMPLES[key]}`.")
    only_lists = key in scoring.SECTIONS or (takes_list(key) and key != "volumes")
    if only_lists or any(isinstance(value, list | dict) for value in listed):
        raise invalid("a sweep takes a list of single values. Make a scenario of each list or group of keys.")
    if not listed or None in listed:
        raise invalid("give its values, as in [1.0, 1.5, 2.0].")
    faults, values = Faults(), []
    path = key.split(".") if key.rpartition(".")[0] in GROUPS else [key]
    path = key.split(".", 1) if key.startswith(f"{WINTER}.") else path
    for value in listed:
        with faults.under():
            as_scenario = reduce(lambda inner, part: {part: inner}, reversed(path), value)
            values.append(Change.of(as_scenario).values[key])
    Faults(fault._replace(keys=()) for fault in faults).raise_any()
    if len({isinstance(value, RelativeFlow) for value in values}) > 1:
        raise invalid("give all of its values as percentages, or none.")
    if len(set(values)) < len(values):
        raise invalid("a value is listed twice. If a comma stands for a decimal point, write 1.5.")
    return tuple(values)


def refuse_overlap(scenario: Change, sweep: Mapping[str, Any], what: str = "sweep") -> None:
    """A key that a scenario and the sweep both set would have one of them ignored."""
    rivals = {key: swept for swept in sweep for key in (swept, *meaning(swept).displaces)}
    Faults(
        Fault(tuple(key.split(".")), f"the {what} sets `{rivals[key]}` in this scenario. Keep one of the two.")
        for key in scenario.values.keys() & rivals.keys()
    ).raise_any()
