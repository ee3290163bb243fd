"""A plant's controllers in a study. Their members stand flat, as `ammonium_control.setpoint`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from outfall.plant.controllers import CONTROLLERS, Controller
from outfall.plant.design import Plant
from outfall.plant.meaning import Idle, Meaning, meanings_of
from outfall.study.faults import located, mapping, validated

ENABLED = tuple(f"{group}.enabled" for group in CONTROLLERS)


def _in_group(group: str, member: str, own: Meaning) -> Meaning:
    absent = Idle(lambda p: getattr(p, group) is None, f"`{group}` is not in use", "Set its `enabled: true`")
    label = f"{meanings_of(Plant)[group].label} {own.label}"
    return replace(own, label=label, idle=() if member == "enabled" else (absent,))


CONTROL_KEYS = {
    f"{group}.{member}": _in_group(group, member, own)
    for group, model in CONTROLLERS.items()
    for member, own in meanings_of(model).items()
}


def list_members(group: str, given: Any) -> dict[str, Any]:
    """What a study says of a controller. `true` takes its defaults, and `false` or `null` takes it out."""
    if given is None or isinstance(given, bool):
        return {"enabled": bool(given)}
    return {"enabled": True, **mapping(given, CONTROLLERS[group].model_fields)}


def build_controllers(values: Mapping[str, Any]) -> dict[str, Controller]:
    """Those that are in use, by their keys. To set a member of one puts it to use."""
    built = {}
    for group, model in CONTROLLERS.items():
        members = {key.partition(".")[2]: value for key, value in values.items() if key.startswith(f"{group}.")}
        if members and members.get("enabled", True):
            with located(group):
                built[group] = validated(model, members)
    return built


def flatten_controllers(plant: Plant) -> dict[str, Any]:
    """The members that have a value."""
    own = {group: controller for group in CONTROLLERS if (controller := getattr(plant, group))}
    return {f"{group}.{key}": value for group, each in own.items() for key, value in each if value is not None}
