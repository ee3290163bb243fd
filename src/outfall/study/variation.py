"""Scenarios and the sweep: the changes that a study makes to each of its plants."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from outfall.influent.recipe import Scale
from outfall.plant.design import Plant
from outfall.study import overrides, scoring
from outfall.study.faults import Fault, Faults, invalid, mapping, validated
from outfall.study.overrides import PER_TANK, PLANT_KEYS, WASTING, Values
from outfall.study.site import OWN_KEYS, Site
from outfall.study.units import Percent

_INFLUENT = ("influent_scale", "temperature_shift")
# Swept one member at a time, as `influent_scale.cod`. Each with an example.
_GROUPS = {"influent_scale": "cod", "parameters": "b_H", "side_stream": "reactor"}
_LISTS = (*PER_TANK, "wastage_timer")
_NOT_VARIED = dict.fromkeys(OWN_KEYS, "this belongs to a plant: scenarios and sweeps keep the plant and its record.")
_FOLLOWERS = {
    **dict.fromkeys(("bod5", "tss"), "scale `cod`: BOD5 and TSS follow it."),
    "tn": "scale `tkn`.",
    "temperature": "write `temperature_shift`, in K, beside `influent_scale`.",
}


@dataclass(frozen=True)
class Change:
    """One scenario, one point of the sweep, or both together."""

    values: Values = field(default_factory=dict)
    scale: dict[str, float] = field(default_factory=dict)
    temperature_shift: float | None = None
    scoring: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, given: Any) -> Change:
        given = mapping({} if given is None else given, (*PLANT_KEYS, *_INFLUENT, *scoring.SECTIONS), _NOT_VARIED)
        faults, parts = Faults(), dict[str, Any]()
        with faults.under():
            parts["values"] = overrides.checked(given)
        with faults.under():
            parts["scoring"] = scoring.sections(given)
        with faults.under("influent_scale"):
            factors = mapping(given.get("influent_scale", {}), Scale.model_fields, _FOLLOWERS)
            parts["scale"] = validated(Scale, factors).model_dump(exclude_unset=True)
        if "temperature_shift" in given:
            with faults.under("temperature_shift"):
                parts["temperature_shift"] = overrides.checked_value("temperature_shift", given["temperature_shift"])
        faults.raise_any()
        return cls(**parts)

    def flat(self) -> dict[str, Any]:
        """What this sets, but for scoring, under the keys that a sweep would use."""
        return {
            **{key: value for key, value in self.values.items() if key != "parameters"},
            **{f"parameters.{key}": value for key, value in self.values.get("parameters", {}).items()},
            **{f"influent_scale.{key}": value for key, value in self.scale.items()},
            **({} if self.temperature_shift is None else {"temperature_shift": self.temperature_shift}),
        }

    def at(self, point: Mapping[str, Any]) -> Change:
        """This scenario at a point of the sweep."""
        values, scale, shift = dict(self.values), dict(self.scale), self.temperature_shift
        for key, value in point.items():
            group, _, member = key.partition(".")
            if group == "influent_scale":
                scale[member] = value
            elif group == "parameters":
                values[group] = values.get(group, {}) | {member: value}
            elif key == "temperature_shift":
                shift = value
            else:
                values[key] = value
        return Change(values, scale, shift, self.scoring)

    def takes_control(self, site: Site, values: Values) -> bool:
        """Whether this gives a DO set point to a plant on fixed air, which then runs under DO control.

        That lets an open-loop plant stand in a fleet whose set points are swept. `aeration: fixed` forbids it.
        """
        spoken_for = "aeration" in site.given or self.values.keys() & {"aeration", "kla"}
        return "do_setpoint" in self.values and values["aeration"] == "fixed" and not spoken_for

    def plant(self, site: Site, values: Values, mean_flow: float) -> Plant:
        """The plant of `values`, changed. Raises Invalid if it cannot be, or if a key would change nothing."""
        control = {"aeration": "ratio"} if self.takes_control(site, values) else {}
        plant = overrides.plant_of(overrides.overlaid(values, self.values | control, mean_flow))
        overrides.refuse_idle(plant, self.values)
        return plant


def sweep_of(given: Any) -> dict[str, tuple[Any, ...]]:
    """Each swept key with its values, checked and in Outfall's units."""
    faults, sweep = Faults(), {}
    for key, values in mapping({} if given is None else given).items():
        members = values.items() if key in _GROUPS and isinstance(values, dict) else [(None, values)]
        for member, listed in members:
            name = f"{key}.{member}" if member else key
            with faults.under(key, *([member] if member else [])):
                if name in sweep:
                    raise invalid("it is swept twice. Keep one.")
                sweep[name] = _swept(name, listed)
    if len(targets := [key for key in WASTING if key in sweep]) > 1:
        faults.append(Fault((targets[1],), f"`{targets[0]}` is swept too, and each decides the other. Keep one."))
    faults.raise_any()
    return sweep


def _swept(key: str, listed: Any) -> tuple[Any, ...]:
    group, _, member = key.partition(".")
    listed = listed if isinstance(listed, list) else [listed]
    if key in _GROUPS:
        raise invalid(f"name what is swept, as in `{key}.{_GROUPS[key]}`.")
    if key in (*_LISTS, *scoring.SECTIONS) or any(isinstance(value, list | dict) for value in listed):
        raise invalid("a sweep takes a list of single values. Make a scenario of each list or group of keys.")
    if not listed or None in listed:
        raise invalid("give its values, as in [1.0, 1.5, 2.0].")
    faults, values = Faults(), []
    for value in listed:
        with faults.under():
            values.append(Change.of({group: {member: value}} if group in _GROUPS else {key: value}).flat()[key])
    Faults(fault._replace(keys=()) for fault in faults).raise_any()
    if len({isinstance(value, Percent) for value in values}) > 1:
        raise invalid("give all of its values as percentages, or none.")
    if len(set(values)) < len(values):
        raise invalid("a value is listed twice. If a comma stands for a decimal point, write 1.5.")
    return tuple(values)


def refuse_overlap(scenario: Change, sweep: Mapping[str, Any]) -> None:
    """A key that a scenario and the sweep both set would have one of them ignored."""
    rivals = {key: swept for swept in sweep for key in (WASTING if swept in WASTING else (swept,))}
    Faults(
        Fault(tuple(key.split(".")), f"the sweep sets `{rivals[key]}` in every scenario. Keep one of the two.")
        for key in scenario.flat().keys() & rivals.keys()
    ).raise_any()
