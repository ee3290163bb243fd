"""What stands in a settler's place where the tanks hold their own sludge, behind membranes or a decanter."""

from collections.abc import Mapping
from dataclasses import dataclass

from outfall.biology.model import Biology
from outfall.equipment.meters import SolidsProbe
from outfall.equipment.settler import BOTTOM, TOP, WAS_PUMPING
from outfall.equipment.unit import Law, Wiring
from outfall.solver.block import Outputs, Slot, StateVariable
from outfall.solver.expression import Fields, maximum

_TRACKING = 1e6  # 1/d: at once


def _layers(*, mlss: Fields, design: Fields) -> Outputs:
    return {"layers": {TOP: design.escaping * mlss.value, BOTTOM: mlss.value}}


def _report(biology: Biology, *, clear: Fields, wasted: Fields, wastage: Fields, design: Fields, p: Fields) -> Outputs:
    lost = (clear.Q * biology.tss(clear, p) + wasted.Q * biology.tss(wasted, p)) / 1000
    pumping = WAS_PUMPING * wastage.value + design.pumping * clear.Q
    return {"report": {"wastage_flow": wastage.value, "solids_lost": lost, "pumping_energy": pumping}}


@dataclass(frozen=True)
class Retention(SolidsProbe):
    """Clear water passes from the plain inlet to `overflow`, and wasted mixed liquor from `wasted` to `underflow`.

    volumes: by tank, its share of the wastage. escaping: the share of the solids that the clear water keeps.
    pumping: kWh per m3 of clear water. The outlet `layers` gives a wastage controller the solids of both streams.
    """

    escaping: float
    pumping: float = 0.0

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        if port == "layers":
            return w.add(_layers, mlss=w.outlet("solids"), design=w.constant({"escaping": self.escaping}))
        if port == "solids":
            return super().outlets(port, w)
        return {port: w.feed("wasted" if port == "underflow" else "")}

    def balance(self, w: Wiring) -> None:
        streams = {"clear": w.feed(), "wasted": w.feed("wasted"), "wastage": w.actuator("wastage")}
        w.add(_report, w.biology, design=w.constant({"pumping": self.pumping}), p=w.p, **streams)


def _decant(*, state: Fields, fill: Fields, timer: Fields, settings: Fields) -> Outputs:
    standing = maximum(fill.value - settings.bottom, 0.0)
    flow = timer.value * state.batch * settings.volume / settings.days
    # The sludge lies below, so the decant stays as clear as it was when the level began to fall.
    return {
        "rate": {"batch": _TRACKING * (1 - timer.value) * (standing - state.batch)},
        "output": {"value": flow, "solids": fill.value / (settings.bottom + state.batch)},
    }


def decanter(tank: str, volume: float, bottom: float, timer: str, days: float) -> Law:
    """Draws a tank evenly down to the share `bottom` of its `volume`, in the `days` for which `timer` is on."""
    batch = (StateVariable(floor=1.0, weight=0.0), 1 - bottom)
    settings = {"volume": volume, "bottom": bottom, "days": days}
    return Law(_decant, settings, {"fill": f"{tank}.fill", "timer": timer}, {"batch": batch})


def _waste(*, wastage: Fields, fill: Fields, settings: Fields) -> Outputs:
    return {"output": {"value": settings.share * wastage.value * fill.value}}


def batch_wastage(tank: str, wastage: str, share: float) -> Law:
    """A reactor's `share` of the wastage, drawn all the time. It takes the solids that it would from the full tank."""
    return Law(_waste, {"share": share}, {"wastage": wastage, "fill": f"{tank}.fill"})
