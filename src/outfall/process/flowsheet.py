"""A plant as a network of units. The tanks and the choice of units are data, so a new plant compiles nothing."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from pathlib import Path

from outfall.process import adm1, control, interfaces, primary, reactor, routing, settler, sludge, streams
from outfall.process.asm1 import ASM1
from outfall.process.asmg1 import ASMG1
from outfall.process.plant import Plant
from outfall.solver.block import Outputs, Variable
from outfall.solver.cache import source_hash
from outfall.solver.expression import Fields
from outfall.solver.network import Network, Record

# Taken on import, so that it describes the code that runs even if the files are upgraded meanwhile.
MODEL_VERSION = source_hash(Path(__file__).parent)
BIOLOGIES = {biology.name: biology for biology in (ASM1, ASMG1)}
SURFACE_KLA = {"asm1": 0.0, "asmg1": 2.0}  # 1/d, in an unaerated tank, as in each model's benchmark
# What several units report, and the plant reports the sum of.
TOTALS = (
    *("n2_formed", "no_stripped", "nitrified", "organics_oxidised", "nitrifier_growth", "tank_solids"),
    *("solids_held", "nitrogen_held", "methane", "biogas_co2", "digester_heating", "digester_ph"),
)
# Any living sludge will do for a cold start. Nitrifiers must be seeded, since sewage has none.
SEED_SLUDGE = {
    "X_I": 1000.0,
    "X_S": 50.0,
    "X_BH": 2000.0,
    "X_P": 500.0,
    "X_ND": 3.0,
    "S_S": 2.0,
    "S_NH": 2.0,
    "S_O": 1.0,
}
SEED_NITRIFIERS = 100.0
SEED_LAYERS = (12.0, 18.0, 30.0, 70.0, 350.0, 350.0, 350.0, 350.0, 1000.0, 6000.0)


def _add_to_totals(*, so_far: Fields, unit: Fields) -> Outputs:
    return {"report": {name: so_far[name] + unit.get(name, 0.0) for name in so_far}}


class Flowsheet:
    """Builds `network`. `sewage` is a typical influent, from which the first guess of the state is taken.

    `treat` adds blocks to the reject line and gives the water that returns. They may need `more_inputs`.
    """

    def __init__(
        self,
        plant: Plant,
        sewage: Mapping[str, float],
        lanes: int,
        treat: Callable[[Network, Record], Record] | None = None,
        more_inputs: tuple[str, ...] = (),
    ) -> None:
        self.plant, self.sewage = plant, sewage
        self.biology = biology = BIOLOGIES[plant.model]
        inputs = (*streams.empty(biology), "do_setpoint", "wastage_factor")
        self.network = net = Network((*inputs, *more_inputs), lanes)
        self.inputs = net.inputs.first(len(inputs))
        self.p = net.constant({name: plant.parameters[name] for name in biology.parameters})
        self.design = net.constant(self._design_values())
        self.nothing = net.signal(streams.empty(biology))
        self.totals = net.report(dict.fromkeys(TOTALS, 0.0))

        # The states come first, since a unit's outlets follow from its state alone and so cut the loops.
        self.clarifier = self._clarifier_state() if plant.primary else None
        self.tanks = [self._tank_state(index) for index in range(len(plant.volumes))]
        self.last_tank = self._water(self.tanks[-1])
        self.layers = net.state(
            "settler", settler.SOLIDS_VARIABLES, dict(zip(settler.SOLIDS_VARIABLES, SEED_LAYERS, strict=True))
        )
        self.dissolved = {"dissolved": self._dissolved_state()} if plant.settler_solutes == "layers" else {}

        admitted = net.add(primary.inlet, biology, inputs=self.inputs, design=self.design)["admitted"]
        wastage = self._wastage(admitted)
        waste = net.add(
            settler.underflow, biology, layers=self.layers, feed=self.last_tank, wastage=wastage, **self.dissolved
        )["waste"]
        thickened, liquor = self._separate(waste, plant.thickened_tss) if plant.dewatering else (waste, self.nothing)
        settled, primary_sludge = self._primary_outlets(admitted, liquor)
        reject, returned = self._sludge_line(primary_sludge, thickened)
        if treat:
            returned = treat(net, returned)
        if self.clarifier:
            ports = {"admitted": admitted, "liquor": liquor, "reject": returned, "design": self.design, "p": self.p}
            self._count(net.add(primary.balance, biology, state=self.clarifier, **ports))
        ports = {"settled": settled, "liquor": liquor, "reject": returned, "waste": waste, "design": self.design}
        through_tanks = self._tanks(net.add(routing.tank_feed, biology, inputs=self.inputs, **ports)["feed"])
        treated = self._settler(through_tanks, wastage)

        ports = {"settled": settled, "treated": treated, "design": self.design, "p": self.p}
        net.reported["outfall"] = net.add(routing.outfall, biology, inputs=self.inputs, **ports)["report"]
        ports = {
            "primary_sludge": primary_sludge,
            "thickened": thickened if plant.dewatering else self.nothing,
            "reject": reject,
        }
        net.reported["operation"] = net.add(
            routing.operation, biology, last_tank=self.last_tank, waste=waste, treated=treated, **ports
        )["report"]
        net.reported["totals"] = self.totals

    @property
    def longest_step(self) -> float:
        """The recycles are taken explicitly. The error test would miss a slow drift from that, so a step is kept to a
        small share of the time that water takes round the tanks."""
        plant = self.plant
        return 0.2 * sum(plant.volumes) / (plant.internal_recycle + plant.return_sludge + self.sewage["Q"])

    def _design_values(self) -> dict[str, float]:
        plant = self.plant
        return {
            "bypass_above": plant.bypass_above or math.inf,
            "primary_volume": plant.primary_volume or math.nan,
            "digester_volume": plant.digester_volume or math.nan,
            "area": plant.settler_area,
            "depth": plant.settler_depth,
            "unsettleable_share": plant.unsettleable_share,
            "thickener_liquor_to_tanks": plant.thickener_liquor_to_tanks if plant.primary else 1.0,
            "reject_water_to_tanks": plant.reject_water_to_tanks if plant.primary else 1.0,
            **plant.model_dump(include={"internal_recycle", "return_sludge", "storage_volume", "storage_pump"}),
            **plant.model_dump(include={"bypass_to_tanks", "settled_to_outfall", "primary_sludge_share"}),
            "benchmark_quirks": float(plant.benchmark_quirks),
        }

    def _water(self, state: Record) -> Record:
        return state.first(len(streams.carried(self.biology)))

    def _count(self, outputs: dict[str, Record]) -> dict[str, Record]:
        self.totals = self.network.add(_add_to_totals, so_far=self.totals, unit=outputs["report"])["report"]
        return outputs

    def _clarifier_state(self) -> Record:
        start = {**self.sewage, "Q_smoothed": self.sewage["Q"], "Q_reject": 0.0}
        return self.network.state("primary", primary.variables(self.biology), start)

    def _mixed_liquor(self) -> dict[str, float]:
        seed = {self.biology.nitrate: 5.0} | dict.fromkeys(self.biology.nitrifiers, SEED_NITRIFIERS)
        return {**self.sewage, **SEED_SLUDGE, **seed}

    def _aeration(self, index: int) -> reactor.Aeration:
        if self.plant.aeration == "fixed" or not self.plant.aerated[index]:
            return "fixed"
        return "follower" if self.plant.aeration == "ratio" and index + 1 != self.plant.do_tank else "own loop"

    def _tank_state(self, index: int) -> Record:
        variables = streams.water_variables(self.biology)
        if self._aeration(index) == "own loop":
            variables["kla_integral"] = Variable(floor=100.0, signed=True)
        start = self._mixed_liquor() | {"kla_integral": self.plant.kla_max / 3}
        return self.network.state(f"tank_{index + 1}", variables, start)

    def _dissolved_state(self) -> Record:
        water, liquor = streams.water_variables(self.biology), self._mixed_liquor()
        names = {f"{name}_{j}": (name, j) for name in settler.solutes(self.biology) for j in settler.LAYERS}
        # They are only carried along, so errors are looked for where they leave.
        variables = {key: Variable(water[name].floor, weight=float(j == 1)) for key, (name, j) in names.items()}
        return self.network.state("settler_solutes", variables, {key: liquor[name] for key, (name, _) in names.items()})

    def _wastage(self, influent: Record) -> Record:
        net, plant = self.network, self.plant
        target = plant.sludge_age or plant.mlss or plant.wastage or 0.0
        design = net.constant({"target": target, "volume": sum(plant.volumes)})
        if plant.wastage is not None:
            return net.add(control.wastage_by_flow, influent=influent, inputs=self.inputs, design=design)["wastage"]

        inventory = net.signal({"solids": 0.0})
        for tank, volume in zip(self.tanks, plant.volumes, strict=True):
            ports = {"tank": self._water(tank), "design": net.constant({"volume": volume}), "so_far": inventory}
            inventory = net.add(control.add_solids, self.biology, **ports)["inventory"]
        ports = {"influent": influent, "inventory": inventory, "layers": self.layers, "design": design}
        if plant.sludge_age:
            return net.add(control.wastage_by_sludge_age, **ports)["wastage"]
        state = net.state("wastage", {"integral": Variable(floor=0.05, signed=True)}, {"integral": 0.05})
        return net.add(control.wastage_by_mlss, state=state, **ports)["wastage"]

    def _separate(self, feed: Record, tss: float) -> tuple[Record, Record]:
        outputs = self.network.add(sludge.separate, self.biology, feed=feed, design=self.network.constant({"tss": tss}))
        return outputs["sludge"], outputs["liquor"]

    def _primary_outlets(self, admitted: Record, liquor: Record) -> tuple[Record, Record]:
        if self.clarifier is None:
            return admitted, self.nothing
        ports = {"clarifier": self.clarifier, "admitted": admitted, "liquor": liquor, "design": self.design}
        outputs = self.network.add(primary.outlets, self.biology, **ports)
        return outputs["overflow"], outputs["sludge"]

    def _sludge_line(self, primary_sludge: Record, thickened: Record) -> tuple[Record, Record]:
        """The reject water as it leaves dewatering, and as it returns to the water line."""
        net, plant, biology = self.network, self.plant, self.biology
        solids = net.add(sludge.blend, first=primary_sludge, second=thickened)["blend"]
        if plant.digester:
            state = net.state("digester", adm1.VARIABLES, adm1.INOCULUM)
            feed = self._count(
                net.add(interfaces.to_digester, biology, sludge=solids, digester=state, design=self.design, p=self.p)
            )["feed"]
            self._count(net.add(adm1.digester, state=state, feed=feed, design=self.design, p=self.p))
            solids = net.add(interfaces.from_digester, biology, digester=state, sludge=solids, p=self.p)["digested"]
        solids, reject = self._separate(solids, plant.cake_tss) if plant.dewatering else (solids, self.nothing)
        net.reported["disposal"] = net.add(routing.disposal, biology, sludge=solids, p=self.p)["report"]
        if not (plant.dewatering and plant.storage_pump):  # without a pump, the full tank is passed by for good
            return reject, reject
        variables = streams.water_variables(biology) | {"level": Variable(floor=0.02)}
        state = net.state("storage", variables, {**self.sewage, "level": 0.5})
        stored = net.add(sludge.storage, biology, state=state, reject=reject, design=self.design, p=self.p)
        return reject, self._count(stored)["outlet"]

    def _tank_design(self, index: int) -> dict[str, float]:
        plant = self.plant
        surface = SURFACE_KLA[plant.model] if plant.kla_unaerated is None else plant.kla_unaerated
        ratios = plant.kla_ratios if plant.aeration == "ratio" else None
        return {
            "volume": plant.volumes[index],
            "carbon_dose": plant.carbon_dose if index + 1 == plant.carbon_tank else 0.0,
            "carbon_cod": plant.carbon_cod,
            "kla": (plant.kla[index] if plant.aeration == "fixed" and plant.kla else 0.0) or surface,
            "kla_ratio": ratios[index] / ratios[plant.do_tank - 1] if ratios and plant.do_tank else 1.0,
            "kla_max": plant.kla_max,
            "do_offset": plant.do_offsets[index] if plant.aeration == "per-tank" and plant.do_offsets else 0.0,
        }

    def _tanks(self, feed: Record) -> Record:
        """The flow out of the last tank."""
        net, plant = self.network, self.plant
        probed = plant.do_tank - 1 if plant.aeration == "ratio" and plant.do_tank else 0
        flow = net.signal({"Q": plant.internal_recycle})
        for index, state in enumerate(self.tanks):
            aeration = self._aeration(index)
            outputs = net.add(
                reactor.tank,
                self.biology,
                aeration,
                state=state,
                upstream=self._water(self.tanks[index - 1]),
                inflow=flow,
                feed=self.nothing if index else feed,
                design=net.constant(self._tank_design(index)),
                p=self.p,
                inputs=self.inputs,
                **({"probed": self.tanks[probed]} if aeration == "follower" else {}),
            )
            flow, report = outputs["outflow"], self._count(outputs)["report"]
            net.reported[f"tank_{index + 1}"] = report.first(sum(name not in TOTALS for name in report.fields))

        # The solver goes once round the ring of tanks, and takes the flow into the one it starts at explicitly.
        # It starts at the DO probe, so that the tanks which follow that loop are implicit in it.
        net.solve_first([*self.tanks[probed:], *self.tanks[:probed]])
        return flow

    def _settler(self, through_tanks: Record, wastage: Record) -> Record:
        net, biology = self.network, self.biology
        flows = net.add(settler.split_flow, through_tanks=through_tanks, wastage=wastage, design=self.design)["flows"]
        ports = {"feed": self.last_tank, "flows": flows, "design": self.design}
        net.add(settler.solids_balance, biology, state=self.layers, **ports)
        if self.dissolved:
            net.add(settler.solute_balance, biology, state=self.dissolved["dissolved"], **ports)
        outputs = self._count(
            net.add(settler.overflow, biology, layers=self.layers, p=self.p, **ports, **self.dissolved)
        )
        net.reported["settler"] = outputs["report"].first(2)
        return outputs["report"]
