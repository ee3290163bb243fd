"""Units that only measure: at the inlet, the outfall and the sludge skip, and in the tanks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from outfall.biology.model import BOD_TREATED, BOD_UNTREATED, Biology
from outfall.equipment.streams import NO_FLOW, empty, inventory, mix
from outfall.equipment.unit import COUNTED, COUNTER, Reports, States, Unit, Wiring
from outfall.solver.block import Outputs, Slot
from outfall.solver.expression import Fields

_OF_RAW_SEWAGE = ("flow", "cod", "bod5", "tss", "nh4", "sbn", "pbn", "no3", "tp", "po4")


def _at(place: str, analyses: Mapping[str, Any]) -> dict[str, Any]:
    kept = (name for name in analyses if place == "effluent" or name in _OF_RAW_SEWAGE)
    return {f"{place}_{name}": analyses[name] for name in kept}


def _make_up_phosphate(series: Mapping[str, Any]) -> Mapping[str, Any]:
    """Carried phosphate goes below zero where the sewage has too little. The outfall has none then, and it is noted."""
    if "effluent_po4" not in series:
        return series
    lacking = np.maximum(-series["effluent_po4"], 0.0)
    made_up = {name: series[name] + lacking for name in ("effluent_po4", "effluent_tp")}
    return {**series, **made_up, "phosphorus_lacking": series["effluent_flow"] / 1000 * lacking}


def meter(biology: Biology, place: str, *, treated: Fields, untreated: Fields, p: Fields) -> Outputs:
    """BOD5 is taken stream by stream, since water that missed the tanks holds more of it for the same COD."""
    water = mix(treated, untreated)
    bod_load = BOD_TREATED * treated.Q * biology.degradable_cod(treated, p)
    bod_load += BOD_UNTREATED * untreated.Q * biology.degradable_cod(untreated, p)
    analyses = biology.analyse(water, p, 0.0) | {"flow": water.Q, "bod5": bod_load / (water.Q + NO_FLOW)}
    return {"report": _at(place, analyses) | ({"bypass_flow": untreated.Q} if place == "effluent" else {})}


@dataclass(frozen=True)
class Meter(Unit):
    """Point samples of the `influent` or the `effluent`. Inlets: the plain one for treated water, and `untreated`."""

    place: str

    def balance(self, w: Wiring) -> None:
        w.add(meter, w.biology, self.place, treated=w.feed(), untreated=w.feed("untreated"), p=w.p)

    def read(self, readings: Reports) -> Mapping[str, Any]:
        return _make_up_phosphate(readings)


def sampler(*, state: Fields, feed: Fields) -> Outputs:
    loads = {name: feed.Q * value for name, value in feed.items()} | {"Q": feed.Q}
    return {"rate": {COUNTED + name: load for name, load in loads.items()}, "report": state}


@dataclass(frozen=True)
class Sampler(Unit):
    """Flow-proportional composites over each interval, for water that comes in phases. Its pump takes kWh/m3."""

    place: str
    biology: Biology
    parameters: Mapping[str, float]
    pumping: float = 0.0

    def states(self, w: Wiring) -> Mapping[str, States]:
        return {"": {COUNTED + name: COUNTER for name in empty(self.biology)}}

    def balance(self, w: Wiring) -> None:
        w.add(sampler, state=w.state(), feed=w.feed())

    def composite(self, readings: Reports) -> dict[str, Any]:
        return {name: readings[name] / (readings["Q"] + NO_FLOW) for name in empty(self.biology)} | {"Q": readings["Q"]}

    def read(self, readings: Reports) -> Mapping[str, Any]:
        bod5_per_cod = BOD_TREATED if self.place == "effluent" else BOD_UNTREATED
        analyses = self.biology.analyse(self.composite(readings), self.parameters, bod5_per_cod)
        sampled = _at(self.place, analyses | {"flow": readings["Q"]})
        return _make_up_phosphate(sampled | {"pumping_energy": self.pumping * readings["Q"]})


def disposal(biology: Biology, *, sludge: Fields, p: Fields) -> Outputs:
    a_day = inventory(biology, sludge, sludge.Q, p)
    loads = {f"sludge_{name.removesuffix('_held')}": load for name, load in a_day.items()}
    return {"report": {"sludge_flow": sludge.Q, **loads}}


class Disposal(Unit):
    """The sludge that leaves the plant."""

    def balance(self, w: Wiring) -> None:
        w.add(disposal, w.biology, sludge=w.feed(), p=w.p)


def add_solids(biology: Biology, *, tank: Fields, design: Fields, so_far: Fields, p: Fields) -> Outputs:
    return {"solids": {"value": so_far.value + design.volume * biology.tss(tank, p)}}


@dataclass(frozen=True)
class SolidsProbe(Unit):
    """Outlet: `solids`, the g that these tanks hold together. `volumes` are in m3, by the tanks' names."""

    volumes: Mapping[str, float]

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        solids = w.zeros(("value",))
        for name, volume in self.volumes.items():
            ports = {"tank": w.contents(name), "design": w.constant({"volume": volume}), "so_far": solids}
            solids = w.add(add_solids, w.biology, p=w.p, **ports)["solids"]
        return {"solids": solids}
