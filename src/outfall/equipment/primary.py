"""The primary clarifier of Otterpohl & Freund (1992), Water Sci. Technol. 26(5-6), 1391: one mixed tank."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from outfall.biology.model import Biology
from outfall.equipment.streams import dilution, inventory, mix, slow_states, stream, water_states
from outfall.equipment.unit import States, Unit, Wiring
from outfall.solver.block import Outputs, Slot, StateVariable
from outfall.solver.expression import Fields, Value, clip, log, maximum

SMOOTHING_TIME = 0.125  # d
# The sludge flow depends on the reject water, which depends on the sludge flow. A short lag on the reject water's
# flow (not on its load) breaks that loop. It changes no steady state; the official model has lags of this kind too.
REJECT_LAG = 0.005  # d
SLUDGE_PUMPING = 0.075  # kWh/m3


def otterpohl_freund(retention_min: Value, f_corr: float = 0.65, f_x: float = 0.85) -> Value:
    """The share of the particulates that settles, from 0 to 1.

    retention_min: hydraulic retention time [min], above 0.
    f_corr: correction of the efficiency [-]. f_x: particulate share of the COD [-]. Both defaults are BSM2's.

    >>> round(otterpohl_freund(62.8), 2)
    0.48
    """
    cod_removal_pct = f_corr * (2.88 * f_x - 0.118) * (1.45 + 6.15 * log(retention_min))
    return clip(cod_removal_pct / (100 * f_x), 0.0, 1.0)


def clarify(biology: Biology, *, clarifier: Fields, feed: Fields, design: Fields) -> Outputs:
    flow = feed.Q + clarifier.Q_reject
    settled = otterpohl_freund(1440 * design.volume / (maximum(clarifier.Q_smoothed, 0.0) + 0.001))
    drawn = design.sludge_share
    return {
        "overflow": stream(biology, clarifier, (1 - drawn) * flow, 1 - settled),
        "sludge": stream(biology, clarifier, drawn * flow, 1 - settled + settled / drawn),
        "report": {"pumping_energy": SLUDGE_PUMPING * drawn * flow},
    }


def balance(biology: Biology, *, state: Fields, feed: Fields, reject: Fields, design: Fields, p: Fields) -> Outputs:
    inflow = mix(feed, reject)
    rate = dilution(state, inflow, design.volume)
    rate["Q_smoothed"] = (inflow.Q - state.Q_smoothed) / SMOOTHING_TIME
    rate["Q_reject"] = (reject.Q - state.Q_reject) / REJECT_LAG
    return {"rate": rate, "report": inventory(biology, state, design.volume, p)}


@dataclass(frozen=True)
class PrimaryClarifier(Unit):
    """Inlets: the plain one, and `reject` for water that comes from its own sludge. Outlets: `overflow`, `sludge`."""

    volume: float
    sludge_share: float

    def states(self, w: Wiring) -> Mapping[str, States]:
        flows = {"Q_smoothed": (StateVariable(1.0), w.sewage["Q"]), "Q_reject": (StateVariable(1.0, weight=0.0), 0.0)}
        return {"": {**water_states(w.biology, w.sewage, slow_states(w.biology)), **flows}}

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        return w.add(clarify, w.biology, clarifier=w.state(), feed=w.feed(), design=w.constant(asdict(self)))

    def balance(self, w: Wiring) -> None:
        ports = {"feed": w.feed(), "reject": w.feed("reject"), "design": w.constant(asdict(self)), "p": w.p}
        w.add(balance, w.biology, state=w.state(), **ports)
