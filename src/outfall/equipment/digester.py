"""The anaerobic digester: ADM1 between its two interfaces, with phosphorus and minerals passing beside it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from outfall.biology import adm1, interfaces, minerals
from outfall.biology.asm1 import ASM1
from outfall.biology.model import Biology
from outfall.equipment.tank import MIXING_ENERGY
from outfall.equipment.unit import Reports, States, Unit, Wiring
from outfall.solver.block import Outputs, Slot, StateVariable
from outfall.solver.expression import Fields

SOUR_PH = 6.0
# In g/m3: the mineral solids, and as `P_d` all phosphorus that is not in them.
_CARRIED = dict.fromkeys((*minerals.SOLIDS, "P_d"), (StateVariable(5000.0, weight=0.0, slow=True, signed=True), 0.0))


def _contents(biology: Biology, p: Fields) -> Fields:
    return biology.bridge.contents(p) if biology.bridge else p


def inlet(biology: Biology, *, sludge: Fields, digester: Fields, design: Fields, p: Fields) -> Outputs:
    if bridge := biology.bridge:
        biology, sludge, p = ASM1, Fields(bridge.to_asm1(sludge, p)), bridge.contents(p)
    return interfaces.to_digester(biology, sludge=sludge, digester=digester, design=design, p=p)


def digest(biology: Biology, *, state: Fields, feed: Fields, design: Fields, p: Fields) -> Outputs:
    return adm1.digester(state=state, feed=feed, design=design, p=_contents(biology, p))


def carry(biology: Biology, *, state: Fields, sludge: Fields, design: Fields, p: Fields) -> Outputs:
    others = (name for name in biology.components if name not in minerals.SOLIDS)
    fed = Fields(sludge, P_d=biology.content("phosphorus", sludge, p, others))
    to_kg = design.digester_volume / 1000
    report = {
        "solids_held": to_kg * biology.content("solids", state, p, minerals.SOLIDS),
        "phosphorus_held": to_kg * (state.P_d + biology.content("phosphorus", state, p, minerals.SOLIDS)),
    }
    rate = {name: sludge.Q / design.digester_volume * (fed[name] - state[name]) for name in state}
    return {"rate": rate, "report": report}


def outlet(biology: Biology, *, digester: Fields, carried: Fields, sludge: Fields, p: Fields) -> Outputs:
    """Polyphosphate is all set free, and organic phosphorus as far as its COD was digested."""
    terms = ASM1 if biology.bridge else biology
    water = interfaces.from_digester(terms, digester=digester, sludge=sludge, p=_contents(biology, p))["digested"]
    if biology.bridge:
        water = biology.bridge.from_asm1(water, p)
    organic = biology.content("phosphorus", water, p, water.keys() - minerals.COMPONENTS)
    water = {**water, **minerals.bind_in_digester(carried.P_d - organic, carried, p)}
    return {"digested": {name: water[name] for name in biology.components} | {"T": sludge.T, "Q": sludge.Q}}


@dataclass(frozen=True)
class Digester(Unit):
    """Of `volume` m3 of liquid. Outlet: `digested`."""

    volume: float
    benchmark_quirks: bool

    def states(self, w: Wiring) -> Mapping[str, States]:
        inoculum = {name: (variable, adm1.INOCULUM[name]) for name, variable in adm1.VARIABLES.items()}
        return {"": inoculum, "_carried": _CARRIED}

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        return w.add(outlet, w.biology, digester=w.state(), carried=w.state("_carried"), sludge=w.feed(), p=w.p)

    def balance(self, w: Wiring) -> None:
        design = w.constant({"digester_volume": self.volume, "benchmark_quirks": float(self.benchmark_quirks)})
        feed = w.add(inlet, w.biology, sludge=w.feed(), digester=w.state(), design=design, p=w.p)["feed"]
        w.add(digest, w.biology, state=w.state(), feed=feed, design=design, p=w.p)
        w.add(carry, w.biology, state=w.state("_carried"), sludge=w.feed(), design=design, p=w.p)

    def read(self, readings: Reports) -> Mapping[str, Any]:
        own = {name: readings[name] for name in ("methane", "biogas_co2", "digester_heating", "digester_ph")}
        return own | {"mixing_energy": MIXING_ENERGY * self.volume}

    def diagnose(self, state: Mapping[str, float]) -> str | None:
        return "the digester has soured, so raise `digester_volume`" if state["pH"] < SOUR_PH else None
