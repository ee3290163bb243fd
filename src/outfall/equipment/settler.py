"""The secondary settler of Takács et al. (1991), Water Res. 25, 1263, as in BSM2: ten layers, numbered from the top.

It tracks total solids. Particulates leave in the proportions of the present feed, so a single particulate component
is conserved only at steady state.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from outfall.biology.model import Biology
from outfall.equipment.flux import Settling, state_point_load
from outfall.equipment.streams import stream, water_states
from outfall.equipment.unit import Reports, States, Unit, Wiring
from outfall.equipment.vessel import link_flows
from outfall.solver.block import Outputs, Slot, StateVariable
from outfall.solver.expression import Fields, Value, clip, exp, maximum, minimum, total, where, with_slopes

LAYERS = range(1, 11)
FEED_LAYER = 5
TOP, BOTTOM = "X_1", "X_10"

V_MAX = 250.0  # m/d
BLANKET = (0.5, 0.9)  # of the feed's solids: from the first to the second, a layer becomes part of the blanket
THRESHOLD = 3000.0  # g/m3: above the feed, a layer thinner than this does not hold back the one over it

SEED = (12.0, 18.0, 30.0, 70.0, 350.0, 350.0, 350.0, 350.0, 1000.0, 6000.0)  # g/m3, by layer
WAS_PUMPING = 0.05  # kWh/m3


def solutes(biology: Biology) -> tuple[str, ...]:
    """Those that pass the layers. Dissolved N2 is in no result and no rate, so it goes straight through."""
    return (*(name for name in biology.solubles if name not in biology.of_kind("n2")), "T")


def _gravity_flux(x: Value, unsettleable: Value, design: Fields) -> tuple[Value, Value]:
    """Takács's double exponential: G [g/(m2 d)] and dG/dX, at the solids `x`, of which some do not settle [g/m3]."""
    excess = x - unsettleable
    hindered, flocculant = exp(-design.r_h * excess), exp(-design.r_p * excess)
    free = design.v_0 * (hindered - flocculant)
    velocity = clip(free, 0.0, V_MAX)
    steepness = design.v_0 * (design.r_p * flocculant - design.r_h * hindered)
    return x * velocity, velocity + x * where(free, V_MAX, 0.0, where(free, 0.0, steepness, 0.0))


def _settling_flux(j: int, x: dict[int, Value], unsettleable: Value, design: Fields) -> Value:
    """From layer j into the one below."""
    (upper, upper_slope), (lower, lower_slope) = (_gravity_flux(x[i], unsettleable, design) for i in (j, j + 1))
    limit = where(x[j + 1], THRESHOLD, lower, upper) if j < FEED_LAYER else lower
    # A plant at rest sits on the corner of this minimum, where the true slope can point against the flow of solids
    # and make an implicit step unstable. So the solver is given upwind slopes.
    on_lower = where(upper, limit, minimum(lower_slope, 0.0), 0.0)
    on_upper = where(on_lower, -1e-30, maximum(upper_slope, 0.0), 0.0)
    return with_slopes(minimum(upper, limit), (on_upper, x[j]), (on_lower, x[j + 1]))


def _bulk_transport(y: dict[int, Value], in_feed: Value, flows: Fields, design: Fields) -> dict[int, Value]:
    """The rate at which the water's own movement changes each layer."""
    per_volume = len(LAYERS) / (design.area * design.depth)
    up, down = flows.overflow * per_volume, flows.underflow * per_volume
    rate = {j: up * (y[j + 1] - y[j]) if j < FEED_LAYER else down * (y[j - 1] - y[j]) for j in LAYERS}
    rate[FEED_LAYER] = (up + down) * (in_feed - y[FEED_LAYER])
    return rate


def split_flow(*, arriving: Fields, link: Fields, wastage: Fields, design: Fields) -> Outputs:
    underflow = design.return_sludge + wastage.value
    return {"flows": {"overflow": maximum(link_flows(arriving, link).Q - underflow, 0.0), "underflow": underflow}}


def solids_balance(
    biology: Biology, *, state: Fields, feed: Fields, flows: Fields, design: Fields, p: Fields
) -> Outputs:
    x = {j: state[f"X_{j}"] for j in LAYERS}
    feed_solids = biology.tss(feed, p)
    bulk = _bulk_transport(x, feed_solids, flows, design)
    unsettleable = design.unsettleable_share * feed_solids
    settling = {0: 0.0, LAYERS[-1]: 0.0} | {j: _settling_flux(j, x, unsettleable, design) for j in LAYERS[:-1]}
    return {
        "rate": {f"X_{j}": bulk[j] + (settling[j - 1] - settling[j]) * (len(LAYERS) / design.depth) for j in LAYERS}
    }


def solute_balance(biology: Biology, *, state: Fields, feed: Fields, flows: Fields, design: Fields) -> Outputs:
    rate: dict[str, Value] = {}
    for name in solutes(biology):
        bulk = _bulk_transport({j: state[f"{name}_{j}"] for j in LAYERS}, feed[name], flows, design)
        rate |= {f"{name}_{j}": bulk[j] for j in LAYERS}
    return {"rate": rate}


def water_of_layer(biology: Biology, j: int, feed: Fields, dissolved: Fields | None) -> Fields:
    """The feed's particulates with the solutes of layer j, or with the feed's own where they pass straight through."""
    return feed if dissolved is None else Fields(feed | {name: dissolved[f"{name}_{j}"] for name in solutes(biology)})


def outlet(
    biology: Biology, j: int, flow: Value, layers: Fields, feed: Fields, dissolved: Fields | None, p: Fields
) -> Fields:
    thickening = layers[f"X_{j}"] / (biology.tss(feed, p) + 1e-30)
    return stream(biology, water_of_layer(biology, j, feed, dissolved), flow, thickening)


def underflow(
    biology: Biology, *, layers: Fields, feed: Fields, wastage: Fields, p: Fields, dissolved: Fields | None = None
) -> Outputs:
    """Its flow is the WAS. The RAS is a pumped link of the same sludge."""
    return {"underflow": outlet(biology, LAYERS[-1], wastage.value, layers, feed, dissolved, p)}


def overflow(
    biology: Biology, *, layers: Fields, feed: Fields, flows: Fields, p: Fields, dissolved: Fields | None = None
) -> Outputs:
    return {"overflow": outlet(biology, LAYERS[0], flows.overflow, layers, feed, dissolved, p)}


def report(
    biology: Biology,
    *,
    layers: Fields,
    feed: Fields,
    flows: Fields,
    wastage: Fields,
    design: Fields,
    p: Fields,
    dissolved: Fields | None = None,
) -> Outputs:
    """What the settler holds in kg, and what leaves it a day."""
    to_kg = design.area * design.depth / len(LAYERS) / 1000
    solids = to_kg * total(layers.values())
    feed_solids = biology.tss(feed, p) + 1e-30
    content = biology.particulate_nitrogen(feed, p) / feed_solids
    p_content = biology.content("phosphorus", feed, p, biology.particulates) / feed_solids
    nitrogen, phosphorus = solids * content, solids * p_content
    if dissolved is not None:
        waters = [water_of_layer(biology, j, feed, dissolved) for j in LAYERS]
        nitrogen += to_kg * total(biology.soluble_nitrogen(water, p) for water in waters)
        phosphorus += to_kg * total(biology.content("phosphorus", water, p, biology.solubles) for water in waters)
    lost = (wastage.value * layers[BOTTOM] + flows.overflow * layers[TOP]) / 1000
    own = {"solids": solids, "nitrogen_content": content, "wastage_flow": wastage.value, "solids_lost": lost}
    filled = (clip((x / feed_solids - BLANKET[0]) / (BLANKET[1] - BLANKET[0]), 0.0, 1.0) for x in layers.values())
    own |= {"blanket": total(filled) / len(LAYERS), "feed_solids": feed_solids}
    own |= {"overflow": flows.overflow, "underflow": flows.underflow}
    shared = {"solids_held": solids, "nitrogen_held": nitrogen, "pumping_energy": WAS_PUMPING * wastage.value}
    return {"report": own | shared | {"phosphorus_content": p_content, "phosphorus_held": phosphorus}}


@dataclass(frozen=True)
class Settler(Unit):
    """Outlets: `overflow` and `underflow`. Actuator: `wastage`, m3/d. `start` is a first guess of the feed."""

    area: float
    depth: float
    unsettleable_share: float
    layered_solutes: bool
    start: Mapping[str, float]
    svi: float | None = None

    reads_upstream = True

    def states(self, w: Wiring) -> Mapping[str, States]:
        solids = {f"X_{j}": (StateVariable(10.0, weight=1.0 if j in (1, 10) else 0.1), SEED[j - 1]) for j in LAYERS}
        # Solutes are only carried along, so errors are looked for where they leave.
        dissolved = {
            f"{name}_{j}": (variable._replace(weight=variable.weight * (j == 1)), start)
            for name, (variable, start) in water_states(w.biology, self.start).items()
            if name in solutes(w.biology)
            for j in LAYERS
        }
        return {"": solids, "_solutes": dissolved} if self.layered_solutes else {"": solids}

    def _design(self, w: Wiring) -> Slot:
        sizes = {"area": self.area, "depth": self.depth, "unsettleable_share": self.unsettleable_share}
        return w.constant(sizes | Settling.of(self.svi)._asdict() | {"return_sludge": w.pumped("underflow")})

    def _waters(self, w: Wiring) -> dict[str, Slot]:
        dissolved = {"dissolved": w.state("_solutes")} if self.layered_solutes else {}
        return {"layers": w.state(), "feed": w.upstream(), "p": w.p, **dissolved}

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        if port == "underflow":
            return w.add(underflow, w.biology, wastage=w.actuator("wastage"), **self._waters(w))
        if port == "overflow":
            return w.add(overflow, w.biology, flows=w.outlet("flows"), **self._waters(w))
        return w.add(split_flow, wastage=w.actuator("wastage"), design=self._design(w), **w.inflow())

    def balance(self, w: Wiring) -> None:
        ports = {"flows": w.outlet("flows"), "design": self._design(w)}
        w.add(solids_balance, w.biology, state=w.state(), feed=w.upstream(), p=w.p, **ports)
        if self.layered_solutes:
            w.add(solute_balance, w.biology, state=w.state("_solutes"), feed=w.upstream(), **ports)
        w.add(report, w.biology, wastage=w.actuator("wastage"), **ports, **self._waters(w))

    def read(self, readings: Reports) -> Mapping[str, Any]:
        """The drift is what the model loses, or makes if negative, by giving all solids the present feed's make-up."""
        drifts = {
            f"{name}_settler_drift": -np.trapezoid(readings["solids"], readings[f"{name}_content"]) / readings["days"]
            for name in ("nitrogen", "phosphorus")
        }
        overflow, underflow = readings["overflow"] / self.area, readings["underflow"] / self.area
        return {
            **{name: readings[name] for name in ("wastage_flow", "solids_lost")},
            **drifts,
            "surface_loading": overflow,
            "solids_loading": (overflow + underflow) * readings["feed_solids"] / 24_000,
            "state_point": 100 * state_point_load(Settling.of(self.svi), overflow, underflow, readings["feed_solids"]),
            "sludge_blanket": 100 * readings["blanket"],
        }
