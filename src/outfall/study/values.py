"""What one layer of a study says of a plant: checked key by key, and merged with the layer under it."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, get_args

from pydantic import ConfigDict, TypeAdapter, ValidationError

from outfall.base.model import NotNegative, Positive
from outfall.influent.recipe import Scale
from outfall.plant import measures
from outfall.plant.aeration import FIXED_AIR
from outfall.plant.controllers import CONTROLLERS
from outfall.plant.side_stream import Reactor
from outfall.scores.charges import Times
from outfall.study.bundled import bundled
from outfall.study.chemistry import read_dose, with_dose_in_mol
from outfall.study.control import list_members
from outfall.study.faults import Faults, explain, invalid, mapping, shown, validated
from outfall.study.keys import (
    CONDITIONS,
    FIELDS,
    MEANINGS,
    MEASURES,
    PLANT_KEYS,
    REACTOR,
    SIDE_KEYS,
    WINTER,
    WINTER_MONTHS,
    Role,
    meaning,
    strip_season,
)
from outfall.study.routing import check_recycles
from outfall.study.units import RelativeFlow, convert

NONE = "none"  # as a reactor, or among measures
GROUPS = ("influent_scale", "parameters", "side_stream", "side_stream.parameters", WINTER, *CONTROLLERS)
_NOT_SCALED = {
    **dict.fromkeys(("bod5", "tss"), "scale `cod`: BOD5 and TSS follow it."),
    "tn": "scale `tkn`.",
    "temperature": "write `temperature_shift`, in K, beside `influent_scale`.",
}


@dataclass(frozen=True, eq=False)
class PlantValues(Mapping[str, Any]):
    """Values in Outfall's units, under the keys that a sweep uses: a group's members stand flat, as `side_stream.ph`.

    Each has the type of its key's field, or is a `RelativeFlow`, or for `volumes` one total.
    """

    _values: Mapping[str, Any] = field(default_factory=dict)

    def __getitem__(self, key: str) -> Any:
        return self._values[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __or__(self, other: Mapping[str, Any]) -> PlantValues:
        return PlantValues({**self._values, **other})

    @classmethod
    def check(cls, given: Mapping[str, Any], known: Collection[str] = (*PLANT_KEYS, *CONDITIONS)) -> PlantValues:
        """Those of `given` that are `known`, as a study writes them."""
        values = _check_members("", {key: value for key, value in with_dose_in_mol(given).items() if key in known})
        refuse_rivals([key for key, value in values.items() if value is not None], "given")
        return cls(values)

    def without(self, keys: Collection[str]) -> PlantValues:
        return PlantValues({key: value for key, value in self.items() if key not in keys})

    def group(self, name: str) -> PlantValues:
        prefix = f"{name}."
        return PlantValues({key.removeprefix(prefix): value for key, value in self.items() if key.startswith(prefix)})

    def over(self, under: PlantValues) -> PlantValues:
        """These win, also against keys of `under` that say the same in another way, or that say the opposite."""
        lost = {other for key in self for other in meaning(key).displaces}
        fixed_air = under.get("aeration") == "fixed"
        if "kla" in self and under.get("aeration") != "one-tank":
            lost |= {"do_setpoint"} if fixed_air else {"do_setpoint", "aeration"}
        if fixed_air and any(FIXED_AIR in meaning(key).idle for key in self):
            lost.add("aeration")
        if model := self.named_model():
            symbols = bundled("parameters", model)["values"]
            lost |= {f"parameters.{symbol}" for symbol in under.group("parameters") if symbol not in symbols}
            lost |= set() if under.named_model() == model else {"model", "parameter_set"}
        return under.without(lost) | self

    def named_model(self) -> str | None:
        named_set = self.get("parameter_set")
        return self.get("model") or (named_set and bundled("parameters", named_set)["model"])

    def document(self) -> dict[str, Any]:
        """As plain data, in the form that stores and fit files keep."""
        document: dict[str, Any] = {}
        for key, value in self.items():
            group, _, member = key.partition(".")
            if group in ("parameters", "influent_scale"):
                document.setdefault(group, {})[member] = value
            else:
                document[key] = value
        return as_plain(document)


def as_plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: as_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_plain(item) for item in value]
    return f"{value:g} %" if isinstance(value, RelativeFlow) else value


def refuse_rivals(keys: Collection[str], verb: str) -> None:
    """Two keys that displace each other cannot stand together, unless each is for its own kind of plant."""
    for key in keys:
        for rival in meaning(key).displaces:
            if rival in keys and not (meaning(key).idle and meaning(rival).idle):
                raise invalid(f"`{key}` is {verb} too, and each decides the other. Keep one.", rival)


def _check_members(prefix: str, members: Mapping[str, Any]) -> dict[str, Any]:
    faults, values = Faults(), dict[str, Any]()
    for member, given in members.items():
        key = prefix + member
        if key == "side_stream" and not isinstance(given, dict):
            key = REACTOR
        with faults.under(member):
            values |= _check_group(key, given) if key in GROUPS else {key: check_value(key, given)}
    faults.raise_any()
    return values


def _check_group(group: str, given: Any) -> dict[str, Any]:
    """The main line's `parameters` are known only once its model is."""
    if group in CONTROLLERS:
        return _check_members(f"{group}.", list_members(group, given))
    known: Mapping[str, Collection[str]] = {
        WINTER: ["months", *(key for key, own in MEANINGS.items() if own.role is Role.OPERATING and own.unit)],
        "influent_scale": Scale.model_fields,
        "side_stream": SIDE_KEYS,
        "side_stream.parameters": bundled("side-streams", "beier")["values"]["parameters"],
    }
    members = mapping(given, known.get(group), _NOT_SCALED if group == "influent_scale" else None)
    return _check_members(f"{group}.", members)


def check_value(key: str, given: Any) -> Any:
    """One value on its own, in Outfall's units."""
    if key == WINTER_MONTHS:
        return validated(Times, {"months": given}).months
    key = strip_season(key)
    if key == REACTOR:
        return _choose(NONE if given is None or given is False else given, (*get_args(Reactor), NONE))
    if key == MEASURES:
        return ", ".join(list_measures(given)) or NONE
    if key == "recycles":
        return check_recycles(given)
    if key == "metal_dose":
        given, _ = read_dose(given)
    if key == "parameter_set":
        bundled("parameters", given)
    if given is None and not meaning(key).nullable:
        raise invalid("it is empty. Give a value, or remove the key.")
    if isinstance(value := convert(key, given), RelativeFlow):
        return value
    try:
        return _adapter(key, key == "volumes" and not isinstance(value, list | tuple)).validate_python(value)
    except ValidationError as error:
        raise explain(error) from None


@cache
def _adapter(key: str, total: bool) -> TypeAdapter[Any]:
    """A key with no field is a parameter."""
    kind: Any = Positive if total else FIELDS[key].rebuild_annotation() if key in FIELDS else NotNegative
    return TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False))


def list_measures(given: Any) -> list[str]:
    """From a list, or from names parted by commas. They are applied in this order."""
    known = (*measures.MEASURES, NONE)
    names = given if isinstance(given, list) else [name.strip() for name in str(given).split(",")]
    chosen = {_choose(name, known) for name in names}
    return [name for name in known if name in chosen]


def _choose(given: Any, known: Collection[str]) -> str:
    if not isinstance(given, str) or given not in known:
        raise invalid(f"{shown(given)} cannot be used. Choose from: {', '.join(known)}.")
    return given
