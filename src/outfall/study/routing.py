"""A study's `recycles`, whose flows have units, and a template's routing in a plant with other tanks."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import TypeAdapter, ValidationError

from outfall.plant.routing import Recycle
from outfall.study.faults import Faults, explain, invalid, located, mapping, shown
from outfall.study.units import RelativeFlow, convert

_RECYCLE = TypeAdapter(Recycle)
_EXAMPLE = "`recycles: [{from: 5, to: 2, flow: 300 %}]`"


def check_recycles(given: Any) -> tuple[Recycle, ...]:
    """Each flow is in m3/d, or a `RelativeFlow`."""
    if not isinstance(given, list | tuple):
        raise invalid(f"{shown(given)} cannot be used: give a list, as in {_EXAMPLE}.")
    faults, recycles = Faults(), []
    for number, item in enumerate(given):
        with faults.under(number):
            recycles.append(_check_recycle(mapping(item, ("from", "to", "flow"))))
    faults.raise_any()
    return tuple(recycles)


def _check_recycle(given: Mapping[str, Any]) -> Recycle:
    with located("flow"):
        flow = {"flow": convert("internal_recycle", given["flow"])} if "flow" in given else {}
    try:
        recycle = _RECYCLE.validate_python({**given, **flow})
    except ValidationError as error:
        raise explain(error) from None
    if isinstance(flow.get("flow"), RelativeFlow):
        recycle["flow"] = flow["flow"]
    return recycle


def absolute_flows(value: Any, mean_flow: float) -> Any:
    """A key's value with each `RelativeFlow` in m3/d."""
    if isinstance(value, tuple):
        return tuple(absolute_flows(item, mean_flow) for item in value)
    if isinstance(value, dict):
        return {key: absolute_flows(item, mean_flow) for key, item in value.items()}
    return value * mean_flow / 100 if isinstance(value, RelativeFlow) else value


def carry_routing(values: Mapping[str, Any], changes: Mapping[str, Any], aerated: Sequence[bool]) -> dict[str, Any]:
    """The routing of `values` for another number of tanks, but for what `changes` give. Raises Invalid if in doubt.

    The first and the last tank stay so. Any other keeps its number if the zones are alike up to the tank after it.
    """
    before = [ratio > 0 for ratio in values["kla_ratios"]]
    ask = f"these are {len(aerated)} tanks, where there were {len(before)}. Give `{{}}` for them too."

    def renumber(tank: int, key: str) -> int:
        if tank == 1 or (tank < len(before) and before[: tank + 1] == list(aerated[: tank + 1])):
            return tank
        if tank == len(before):
            return len(aerated)
        raise invalid(ask.format(key), "volumes")

    carried: dict[str, Any] = {}
    if values.get("feed_shares") and "feed_shares" not in changes:
        raise invalid(ask.format("feed_shares"), "volumes")
    if "return_to" in values and "return_to" not in changes:
        carried["return_to"] = renumber(values["return_to"], "return_to")
    if values.get("recycles") and "recycles" not in changes:
        ends = ("from", "to")
        carried["recycles"] = tuple(
            each | {end: renumber(each[end], "recycles") for end in ends} for each in values["recycles"]
        )
    return carried
