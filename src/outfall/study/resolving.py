"""From a template and what is given to a whole plant. Where one key implies others, they follow; where that cannot be
told, the user is asked."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from outfall.equipment.tank import MIXING_KLA
from outfall.plant.chemistry import DOSING
from outfall.plant.design import Plant
from outfall.plant.layouts.sizing import Design, Load, size_plant
from outfall.plant.measures import with_measures
from outfall.plant.side_stream import SideStream
from outfall.study.bundled import bundled
from outfall.study.chemistry import adapt_parameters, name_parameter_set
from outfall.study.control import build_controllers
from outfall.study.faults import Fault, Faults, invalid, located, shown, suggestion, validated
from outfall.study.keys import AERATING, MEASURES, WASTING, Role, is_idle, meaning
from outfall.study.routing import absolute_flows, carry_routing
from outfall.study.values import NONE, PlantValues, list_measures

_NO_TIMER = {"wastage_timer": (1.0,)}
_RING = 20.0  # times the mean flow


@dataclass(frozen=True)
class Resolved:
    """All of a plant's `values` before any scenario. A `RelativeFlow` is of `mean_flow`.

    `sized` are the keys that were designed for `load`, which gives the plant about `mlss` [g/m3].
    """

    values: PlantValues
    given: PlantValues
    design: Design
    load: Load
    mean_flow: float
    sized: frozenset[str] = frozenset()
    mlss: float | None = None

    @classmethod
    def of(cls, template: str, given: PlantValues, auto: bool, load: Load | None, mean_flow: float | None) -> Resolved:
        document = bundled("templates", template)
        design, standard = Design(**document["design"]), PlantValues(document["values"])
        load = load or Load.usual(design.flow)
        mean_flow = mean_flow or load.flow
        changes = drop_habits(template, given, auto) | given
        if auto and standard.get("main_line", True):  # a benchmark of another size is a real plant
            changes = PlantValues({"oxygen_saturation": "depth", "solids": "mineral"}) | changes
            standard = standard.without(["nitrate_control.flow_max"])
        tanks = next((len(changes[key]) for key in AERATING if key in changes), None)
        if auto and tanks not in (None, len(standard["volumes"])):
            changes = PlantValues({"volumes": 1.0}) | changes  # equal tanks, of a total that is yet to be sized
        values = _overlay(standard, changes, mean_flow)
        if "ring" not in given and given.keys() & {"internal_recycle", "recycles"} and _circulates(values, mean_flow):
            values |= {"ring": True}
        plain = cls(values, given, design, load, mean_flow)
        if not auto:
            return plain
        if not standard.get("main_line", True):  # a reactor without a volume is sized when it is simulated
            return replace(plain, values=plain.values | {"side_stream.volume": given.get("side_stream.volume")})
        sizes, mlss = size_plant(_draft(plain.values), given, design, load)
        return replace(plain, values=plain.values | sizes, sized=frozenset(sizes), mlss=mlss)

    def takes_control(self, changes: Collection[str]) -> bool:
        """Whether these keys give a DO set point to a plant on fixed air, which then runs under DO control.

        That lets an open-loop plant stand in a fleet whose set points are swept. `aeration: fixed` forbids it.
        """
        spoken_for = "aeration" in self.given or "aeration" in changes or "kla" in changes
        sets_do = any(key == "do_setpoint" or key.startswith("ammonium_control.") for key in changes)
        return sets_do and self.values["aeration"] == "fixed" and not spoken_for

    def vary(self, scenario: PlantValues, point: Mapping[str, Any]) -> Plant:
        """The plant in a scenario, at a point of the sweep. Raises Invalid if a key cannot be applied, or is idle."""
        changes = scenario | point
        values = self._apply(changes)
        added = list_measures(scenario.get(MEASURES, NONE))
        if NONE not in added:  # a scenario's measures come on top of the plant's own
            values |= {MEASURES: [*added, *list_measures(self.values.get(MEASURES, NONE))]}
        built = {key: value for key, value in point.items() if meaning(key).role is Role.BUILT}
        return build_plant(values | self._size_new_units(scenario | built), changes)

    def after(self, changes: PlantValues) -> Resolved:
        """The plant once these keys have changed. What was sized stays as it was built."""
        return replace(self, values=self._apply(changes), given=changes.over(self.given))

    def _apply(self, changes: PlantValues) -> PlantValues:
        if self.takes_control(changes):
            changes |= {"aeration": "ratio"}
        if changes.get("wastage") is not None and "wastage_timer" not in self.given:
            changes = PlantValues(_NO_TIMER) | changes
        return _overlay(self.values, changes, self.mean_flow)

    def _size_new_units(self, changes: PlantValues) -> Mapping[str, Any]:
        """A unit that `changes` switch on is sized in the plant that they make. The rest stays as it was built."""
        if not (self.sized and any(value is True for value in changes.values())):
            return {}
        values = self._apply(changes)
        before, after = _draft(self.values), _draft(values)
        new = {key for key in self.sized - changes.keys() if is_idle(key, before) and not is_idle(key, after)}
        return size_plant(_draft(values.without(new)), Plant.model_fields.keys() - new, self.design, self.load).values


def drop_habits(template: str, given: PlantValues, auto: bool) -> PlantValues:
    """The carbon dose and the wastage timer are how the benchmark is run, and no part of another plant."""
    is_another = auto or bool(given.keys() & {"volumes", "settler_area"})
    dropped = PlantValues({"carbon_dose": 0.0} if is_another else {})
    if is_another or given.get("wastage") is not None:
        dropped |= _NO_TIMER
    return dropped.without({*given, *dropped.keys() - bundled("templates", template)["values"].keys()})


def _overlay(values: PlantValues, changes: PlantValues, mean_flow: float) -> PlantValues:
    changes |= {key: absolute_flows(value, mean_flow) for key, value in changes.items()}
    result = values | changes
    for rivals in (WASTING, DOSING):
        if any(changes.get(key) is not None for key in rivals):
            result |= {key: changes.get(key) for key in rivals}
    if model := changes.named_model():
        keeps_set = "parameter_set" in changes or model == values.get("model", "asmg1")
        result = result.without(() if keeps_set else ["parameter_set"]) | {"model": model}
    if result.get("separation") == "decanter" and result["aeration"] == "ratio":  # no reactor can follow another's air
        result |= {"aeration": "per-tank"}
    return (result | _arrange_tanks(values, changes)).without(["aerated"])


def _arrange_tanks(values: PlantValues, changes: PlantValues) -> dict[str, Any]:
    key = next((key for key in AERATING if key in changes), None)
    before, volumes = values["volumes"], changes.get("volumes")
    if not isinstance(volumes, tuple):
        shares = before if key is None or len(changes[key]) == len(before) else (1.0,) * len(changes[key])
        if key and volumes is None and shares is not before:
            raise invalid(f"it has {len(shares)} values for {len(before)} tanks. Give `volumes` too.", key)
        volumes = tuple(share * ((volumes or sum(before)) / sum(shares)) for share in shares)
    count = len(volumes)
    if key is None and count == len(before):
        return {"volumes": volumes}
    if key is None and count > 1:
        example = ", ".join("true" if tank >= count / 3 else "false" for tank in range(count))
        raise invalid(
            f"these are {count} tanks, where there were {len(before)}. "
            f"Say which are aerated, as in `aerated: [{example}]`, or give `kla` or `kla_ratios`.",
            "volumes",
        )
    if key and len(changes[key]) != count:
        raise invalid(f"it has {len(changes[key])} values for {count} tanks.", key)
    air = _arrange_air(values, changes, count)
    routing = {} if count == len(before) else carry_routing(values, changes, [ratio > 0 for ratio in air["kla_ratios"]])
    return {"volumes": volumes, **routing, **air.without(changes)}


def _arrange_air(values: PlantValues, changes: PlantValues, count: int) -> PlantValues:
    """What follows for the other aeration keys from a new `kla`, `kla_ratios` or `aerated`."""
    result = PlantValues({"kla": None} | ({"do_offsets": None} if count != len(values["volumes"]) else {}))
    if "kla_ratios" in changes:
        ratios = changes["kla_ratios"]
    elif "kla" in changes:
        ratios = tuple(kla / max(changes["kla"]) if kla >= MIXING_KLA else 0.0 for kla in changes["kla"])
        result |= {} if "do_setpoint" in changes or values["aeration"] == "one-tank" else {"aeration": "fixed"}
    else:
        ratios = tuple(float(has_air) for has_air in changes.get("aerated", (True,)))
        result |= {"aeration": "per-tank"} if values["aeration"] == "fixed" else {}
    aerated = [tank for tank, ratio in enumerate(ratios, 1) if ratio > 0]
    if aerated and (count != len(values["volumes"]) or values.get("do_tank") not in aerated):
        result |= {"do_tank": aerated[len(aerated) // 2]}
    return result | {"kla_ratios": ratios}


def _circulates(values: PlantValues, mean_flow: float) -> bool:
    """Whether more goes from the last tank to the first than any plant would pump."""
    draft = _draft(values)
    return any(route[:2] == (len(draft.volumes), 1) and route.flow >= _RING * mean_flow for route in draft.routes)


def _draft(values: PlantValues) -> Plant:
    """The main line, unchecked: its sizes may be missing."""
    return Plant.model_construct(None, **values, **build_controllers(values))


def build_plant(values: PlantValues, meant: Collection[str] = ()) -> Plant:
    """Raises Invalid for values that make no plant, and for any of the keys `meant` that would change nothing."""
    fields = {key: value for key, value in values.items() if "." not in key}
    fields = {key: value for key, value in fields.items() if key not in ("parameter_set", "temperature_shift")}
    with located("side_stream"):
        reactor = _build_reactor(values.group("side_stream"))
    fields |= build_controllers(values)
    bare = validated(Plant, fields | {"parameters": _list_parameters(values), "side_stream": reactor})
    chosen = [name for name in list_measures(values.get(MEASURES, NONE)) if name != NONE]
    plant = bare.model_copy(update={"side_stream": with_measures(reactor, chosen)}) if reactor else bare
    Faults(
        Fault(tuple(key.split(".")), f"it would change nothing, since {idle.reason}. {idle.mend}, or remove it.")
        for key in meant
        if (idle := plant.why_idle(meaning(key))) and is_idle(key, bare)  # a measure may override a key, or need it
    ).raise_any()
    return plant


def _build_reactor(members: PlantValues) -> SideStream | None:
    if members.get("reactor", NONE) == NONE:
        return None
    standard = bundled("side-streams", members["reactor"])["values"]
    own = {key: value for key, value in members.items() if key in SideStream.model_fields}
    parameters = {**standard["parameters"], **members.group("parameters")}
    return validated(SideStream, standard | own | {"parameters": parameters})


def _list_parameters(values: PlantValues) -> dict[str, float]:
    """The whole parameter set that `values` names, with its own `parameters` in place."""
    model = values.get("model", "asmg1")
    name = name_parameter_set(values)
    known, own, faults = bundled("parameters", name), values.group("parameters"), Faults()
    if known["model"] != model:
        raise invalid(f"{shown(name)} is for the model {known['model']}, not {model}.", "parameter_set")
    for symbol, value in own.items():
        with faults.under("parameters", symbol):
            if symbol not in known["values"]:
                raise invalid(f"{model} has no such parameter. {suggestion(symbol, known['values'])}")
            if rule := _find_broken_rule(symbol, value):
                raise invalid(f"{value:g} cannot be used: it should be {rule}.")
    faults.raise_any()
    return {**adapt_parameters(known, values), **own}


def _find_broken_rule(parameter: str, value: float) -> str | None:
    if parameter == "pH":
        return None if 5 <= value <= 10 else "from 5 to 10"
    if parameter in ("Y_H", "Y_PAO", "f_P", "f_XI", "f_SI", "i_XB", "i_XP") and value >= 1:
        return "below 1"
    if parameter.startswith(("i_N_", "i_P_", "f_fix", "w_")) and value > 1:
        return "at most 1"
    return (
        "above 0"
        if not value and parameter.startswith(("Y_", "K_", "eta_Y", "q5_", "m_", "i_TSS_X", "i_TSS_BM", "i_N_XI"))
        else None
    )


def read_value(plant: Plant, key: str) -> Any:
    """The plant's value of a dotted key, or None if it has none."""
    found: Any = plant
    for part in key.split("."):
        found = found.get(part) if isinstance(found, dict) else getattr(found, part, None)
    return found
