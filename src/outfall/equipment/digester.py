"""The anaerobic digester: ADM1 between its two interfaces."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from outfall.biology import adm1, interfaces
from outfall.equipment.tank import MIXING_ENERGY
from outfall.equipment.unit import Reports, States, Unit, Wiring
from outfall.solver.block import Slot

SOUR_PH = 6.0


@dataclass(frozen=True)
class Digester(Unit):
    """Of `volume` m3 of liquid. Outlet: `digested`."""

    volume: float
    benchmark_quirks: bool

    def states(self, w: Wiring) -> Mapping[str, States]:
        return {"": {name: (variable, adm1.INOCULUM[name]) for name, variable in adm1.VARIABLES.items()}}

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        return w.add(interfaces.from_digester, w.biology, digester=w.state(), sludge=w.feed(), p=w.p)

    def balance(self, w: Wiring) -> None:
        design = w.constant({"digester_volume": self.volume, "benchmark_quirks": float(self.benchmark_quirks)})
        inlet = w.add(interfaces.to_digester, w.biology, sludge=w.feed(), digester=w.state(), design=design, p=w.p)
        w.add(adm1.digester, state=w.state(), feed=inlet["feed"], design=design, p=w.p)

    def read(self, readings: Reports) -> Mapping[str, Any]:
        own = {name: readings[name] for name in ("methane", "biogas_co2", "digester_heating", "digester_ph")}
        return own | {"mixing_energy": MIXING_ENERGY * self.volume}

    def diagnose(self, state: Mapping[str, float]) -> str | None:
        return "the digester has soured, so raise `digester_volume`" if state["pH"] < SOUR_PH else None
