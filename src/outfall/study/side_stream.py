"""A study's `side_stream` key, and the scenarios that are mitigation measures.

Among a plant's values its members stand flat, as `side_stream.ph`, so that they merge and are swept like any other.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, get_args

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from outfall.influent.provenance import Value
from outfall.plant.design import Plant
from outfall.plant.measures import MEASURES, with_measures
from outfall.plant.side_stream import Reactor, SideStream
from outfall.study.faults import Fault, Faults, explained, invalid, mapping, shown, validated
from outfall.study.keys import idle_keys
from outfall.study.templates import bundled
from outfall.study.units import in_own_units

if TYPE_CHECKING:
    from outfall.study.model import Study
    from outfall.study.site import Site
    from outfall.study.variation import Change

PREFIX = "side_stream."
REACTOR, VOLUME, MEASURES_KEY = (PREFIX + key for key in ("reactor", "volume", "measures"))
_PARAMETER = "parameters."
_MEMBERS = (*SideStream.model_fields, "measures")
_REACTORS = (*get_args(Reactor), "none")
_UNITS = {"loading": "kg/(m3 d)", "salinity": "g/kg", "feed_hours": "h/d"}
_USUAL_LOADING = (0.05, 1.0)  # kg N/(m3 d), with suspended sludge


def _parameters() -> dict[str, float]:
    return bundled("side-streams", "beier")["values"]["parameters"]


@cache
def _adapter(member: str) -> TypeAdapter[Any]:
    field = SideStream.model_fields.get(member)
    kind: Any = field.rebuild_annotation() if field else Annotated[float, Field(ge=0)]
    return TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False))


def _choice(given: Any, known: Collection[str]) -> str:
    if not isinstance(given, str) or given not in known:
        raise invalid(f"{shown(given)} cannot be used. Choose from: {', '.join(known)}.")
    return given


def _measures(given: Any) -> list[str]:
    names = given if isinstance(given, list) else [name.strip() for name in str(given).split(",")]
    chosen = {_choice(name, (*MEASURES, "none")) for name in names}
    return [name for name in MEASURES if name in chosen]


def _member(member: str, given: Any) -> Any:
    if member == "reactor":
        return _choice("none" if given is None or given is False else given, _REACTORS)
    if member == "measures":
        return ", ".join(_measures(given)) or "none"
    try:
        return _adapter(member).validate_python(in_own_units(PREFIX + member, given))
    except ValidationError as error:
        raise explained(error) from None


def expanded(given: Any) -> dict[str, Any]:
    """What stands under `side_stream`, a reactor's name or a group of keys, as checked flat values."""
    if not isinstance(given, dict):
        return {REACTOR: _member("reactor", given)}
    parameters = {key.removeprefix(_PARAMETER): value for key, value in given.items() if key.startswith(_PARAMETER)}
    members = mapping({key: value for key, value in given.items() if not key.startswith(_PARAMETER)}, _MEMBERS)
    faults, values = Faults(), {}
    with faults.under("parameters"):
        for name, value in mapping(parameters | mapping(members.pop("parameters", {})), _parameters()).items():
            with faults.under(name):
                values[PREFIX + _PARAMETER + name] = _member(_PARAMETER, value)
    for member, value in members.items():
        with faults.under(member):
            values[PREFIX + member] = _member(member, value)
    faults.raise_any()
    return values


def gathered(values: Mapping[str, Any]) -> dict[str, Any]:
    """A plant's values, with the flat ones put together as its `side_stream`."""
    rest = {key: value for key, value in values.items() if not key.startswith(PREFIX)}
    if values.get(REACTOR, "none") == "none":
        return rest
    own = {key.removeprefix(PREFIX): value for key, value in values.items() if key.startswith(PREFIX)}
    parameters = {key.removeprefix(_PARAMETER): own.pop(key) for key in list(own) if key.startswith(_PARAMETER)}
    measures, faults = _measures(own.pop("measures", "none")), Faults()
    with faults.under("side_stream"):
        fields = bundled("side-streams", own["reactor"])["values"] | own | {"parameters": _parameters() | parameters}
        rest["side_stream"] = with_measures(validated(SideStream, fields), measures)
    faults.raise_any()
    return rest


def present(key: str, plant: Plant, values: Mapping[str, Any]) -> Any:
    """The plant's own value of a swept key."""
    member = key.removeprefix(PREFIX)
    if key in (REACTOR, MEASURES_KEY):
        return values.get(key, "none")
    if plant.side_stream is None or key in idle_keys(plant):
        return None
    return plant.side_stream.parameters.get(member.removeprefix(_PARAMETER), getattr(plant.side_stream, member, None))


def unit(key: str) -> str:
    """Of a swept key that takes no unit of the user's."""
    member = key.removeprefix(PREFIX)
    if member.startswith(_PARAMETER) or key in (REACTOR, MEASURES_KEY):
        return ""
    return "min" if member.endswith("_minutes") else _UNITS.get(member, "1")


def doubts(plant: Plant, ammonium_load: float) -> list[str]:
    """Warnings about a reactor that stands alone and is fed this many kg N/d."""
    side = plant.side_stream
    if not (side and side.volume) or _USUAL_LOADING[0] <= ammonium_load / side.volume <= _USUAL_LOADING[1]:
        return []
    return [
        f"The reactor's {side.volume:,.0f} m3 take {ammonium_load / side.volume:.2g} kg N/(m3 d), where "
        f"{_USUAL_LOADING[0]} to {_USUAL_LOADING[1]} is usual. Give its own `volume`, or add `size: auto`."
    ]


def useless_measures(study: Study, sites: Sequence[Site]) -> list[Fault]:
    """A fault if there are measures, and no side stream in the whole study."""
    given = [*(site.values()[0] for site in sites), *(change.values for change in study.changes.values())]
    given += [{key: value} for key in (REACTOR, MEASURES_KEY) for value in study.sweep.get(key, ())]
    reactors, measures = (any(values.get(key, "none") != "none" for values in given) for key in (REACTOR, MEASURES_KEY))
    message = "the measures would change nothing, since no plant has a side stream. Add one, as in `side_stream: sbr`."
    return [Fault(("scenarios",), message)] if measures and not reactors else []


def provenance(plant: Plant, given: Mapping[str, Any]) -> list[Value]:
    if plant.side_stream is None:
        return []
    idle, note = idle_keys(plant), f"reactor {plant.side_stream.reactor}, a reconstruction of Beier et al. (2021)"
    fields = {PREFIX + key: value for key, value in plant.side_stream.model_dump(exclude_none=True).items()}
    fields[PREFIX + "parameters"] = "stand-ins"
    fields |= {key: value for key, value in given.items() if key.startswith(PREFIX) and key not in fields}
    return [
        Value(key, value, "given") if key in given else Value(key, value, "assumed", note)
        for key, value in fields.items()
        if key not in idle
    ]


def with_mitigation(scenarios: Mapping[str, Any]) -> dict[str, Any]:
    """`mitigation: all`, or a list of measures, as one scenario a measure. Each builds on the scenario above."""
    result: dict[str, Any] = {}
    for name, given in scenarios.items():
        if name != "mitigation" or not isinstance(given, str | list):
            result[name] = given
            continue
        faults, measures = Faults(), list(MEASURES)
        with faults.under(name):
            measures = measures if given == "all" else _measures(given)
            if taken := [measure for measure in measures if measure in scenarios]:
                raise invalid(f"it would add a scenario {shown(taken[0])}, and there is one already. Rename that.")
        faults.raise_any()
        if not result:
            result[next((other for other in scenarios if other == "base"), "base")] = scenarios.get("base", {})
        above = list(result.values())[-1] or {}
        if not isinstance(above, dict):
            continue  # it has a fault of its own
        own = above.get("side_stream", {})
        own = own if isinstance(own, dict) else {"reactor": own}
        earlier = own.get("measures", [])
        earlier = earlier if isinstance(earlier, list) else [part.strip() for part in str(earlier).split(",")]
        result |= {measure: above | {"side_stream": own | {"measures": [*earlier, measure]}} for measure in measures}
    return result


def baselines(changes: Mapping[str, Change]) -> dict[str, str]:
    """For each scenario that only alters another's side stream, that other: the same without its `measures` if there
    is one, and else the plainest. A change of reactor, or of the model's constants, is no measure."""
    flat = {name: change.flat() for name, change in changes.items()}
    model = tuple(PREFIX + start for start in ("reactor", _PARAMETER, "formation_"))

    def altered(name: str, other: str) -> set[str]:
        added = flat[name].keys() - flat[other].keys()
        extends = flat[other].items() <= flat[name].items() and changes[name].scoring == changes[other].scoring
        return added if extends and all(k.startswith(PREFIX) and not k.startswith(model) for k in added) else set()

    found = {}
    for name in flat:
        if others := {other: keys for other in flat if (keys := altered(name, other))}:
            found[name] = min(others, key=lambda other: (others[other] != {MEASURES_KEY}, len(flat[other])))
    return found
