"""A side stream as blocks in a network: feed tank, reaction tanks, balancing tank."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from outfall.errors import OutfallError
from outfall.process.asmg1 import ASMG1
from outfall.process.sidestream import gas, vessels
from outfall.process.sidestream.biology import BEIER, COMPOSITION, CURVES, constants
from outfall.process.sidestream.design import SideStream
from outfall.process.sidestream.timer import SIGNALS, Timer
from outfall.process.streams import empty
from outfall.solver.network import Network, Record

STREAM = tuple(empty(ASMG1))
TIMER = (*SIGNALS, "temperature")
SOLIDS_ESCAPING = 0.005  # of a tank's concentration, past its settler
BALANCING_DAYS = 0.25
BASIN_DAYS = 1 / 24  # of the mean flow: what stays in the feed tank and the balancing tank below their pumps
MOST_CARBON = 8.0  # g COD per g NH4-N fed: some three times what denitritation takes
ANOXIC_STAGE_NOX = 5.0  # g N/m3
# A working reactor's water and sludge. The run-in takes it from there to its own.
_SEED = {"S_NO2": 5.0, "S_NO3": 20.0, "X_AOB": 100.0, "X_NOB": 5.0, "X_BH": 300.0, "nob_awake": 0.5}
_SEED_LEFT = 0.15  # of the feed's ammonium and alkalinity
_SEED_ANAMMOX = 0.1  # g COD per g NH4-N fed in one anammox age


@dataclass(frozen=True)
class Tank:
    """`recycle` is in m3/d. `dose_setpoint` is 0 where no carbon is dosed."""

    volume: float
    ph: float
    sludge_age: float
    anammox_age: float
    aerated: bool = False
    recycle: float = 0.0
    dose_setpoint: float = 0.0
    dose_on_nitrate: bool = False


def _tanks(d: SideStream, volume: float, flow: float) -> list[Tank]:
    first = Tank(volume * (1 - d.second_share), d.ph, d.sludge_age, d.sludge_age, aerated=True)
    second = replace(first, volume=volume * d.second_share, ph=d.second_ph, aerated=False)
    tanks = {
        "sbr": [replace(first, volume=volume, anammox_age=d.anammox_age)],
        "two-stage": [first, replace(second, anammox_age=d.anammox_age)],
        "nitritation-denitritation": [
            replace(first, recycle=d.recycle * flow),
            replace(second, recycle=d.recycle * flow, dose_setpoint=d.nitrite_setpoint),
        ],
    }[d.reactor]
    if d.anoxic_stage:
        dosed = replace(second, dose_setpoint=ANOXIC_STAGE_NOX, dose_on_nitrate=True)
        tanks.append(replace(dosed, volume=d.anoxic_stage * volume, ph=d.anoxic_ph))
    return tanks


class Train:
    """`feed` is the typical reject water, a stream of ASMG1. It sizes what the design leaves open."""

    def __init__(self, design: SideStream, composition: Mapping[str, float], feed: Mapping[str, float]) -> None:
        self.design = design
        if odd := sorted(set(BEIER.parameters) ^ set(design.parameters)):
            raise OutfallError(f"the side stream's parameters do not fit: {', '.join(odd)} missing or unknown")
        self.feed, self.load = dict(feed), feed["Q"] * feed["S_NH"]
        if not self.load > 0:
            raise OutfallError("the side stream's feed has no ammonium")
        self.composition = {name: composition[name] for name in COMPOSITION}
        self.timer = Timer(design)
        self.tanks = _tanks(design, design.volume or self.load / 1000 / design.loading, feed["Q"])
        basin = BASIN_DAYS * feed["Q"]
        # Each vessel's nominal volume, by the name of its state and of its report.
        self.volumes = {
            "side_feed": basin,
            **{f"side_tank_{number}": tank.volume for number, tank in enumerate(self.tanks, 1)},
            "side_outlet": basin,
        }

    def attach(self, net: Network, reject: Record) -> Record:
        """Add the blocks to a network whose last inputs are `TIMER`, and return the treated water."""
        timer = replace(net.inputs, fields=TIMER, offset=net.inputs.at(TIMER[0]))
        source, *states, sink = self._states(net)
        contents = [state.first(len(vessels.CONTENTS)) for state in (source, *states, sink)]
        hydraulics = {
            "basin_volume": self.volumes["side_feed"],
            "first_volume": self.tanks[0].volume,
            "batch": float(self.design.reactor == "sbr"),
            "balancing_time": BALANCING_DAYS,
            "solids_escaping": SOLIDS_ESCAPING,
        }
        design, p = net.constant(hydraulics), net.constant(self.composition)
        levels = {"feed_tank": contents[0], "first": contents[1], "last": contents[-1]}
        flows = net.add(vessels.pumps, **levels, timer=timer, design=design)

        outputs = [net.add(vessels.feed_tank, state=source, reject=reject, outflow=flows["fed"], design=design, p=p)]
        for index, (tank, state) in enumerate(zip(self.tanks, states, strict=True)):
            ports = {
                "upstream": contents[index],
                "partner": contents[2 if tank.recycle and not index else index],
                "inflow": flows["onward" if index else "fed"],
                "outflow": flows["onward"],
                "design": net.constant(self._tank_design(index)),
                "p": net.constant(constants(self.design, self.composition, tank.ph)),
            }
            outputs.append(net.add(vessels.tank, state=state, timer=timer, **ports))
        ports = {"upstream": contents[-2], "inflow": flows["onward"], "outflow": flows["discharged"], "reject": reject}
        outputs.append(net.add(vessels.balancing_tank, state=sink, design=design, p=p, **ports))
        net.reported |= {name: output["report"] for name, output in zip(self.volumes, outputs, strict=True)}
        return outputs[-1]["treated"]

    def alone(self, lanes: int) -> Network:
        """The side stream by itself, with the inputs `STREAM` and `TIMER`."""
        net = Network((*STREAM, *TIMER), lanes)
        self.attach(net, net.inputs.first(len(STREAM)))
        return net

    def _states(self, net: Network) -> list[Record]:
        water = {name: self.feed.get(name, 0.0) for name in BEIER.components}
        treated = water | {name: _SEED_LEFT * water[name] for name in ("S_NH", "S_ALK")} | {"S_S": 1.0}

        def basin(name: str, c: Mapping[str, float], days: float) -> Record:
            fill = 1 + days / BASIN_DAYS
            start = dict.fromkeys(vessels.PASSED, 0.0) | {key: fill * value for key, value in c.items()}
            return net.state(name, vessels.BASIN_VARIABLES, start | {"fill": fill})

        states = [basin("side_feed", water, self.timer.holding_days)]
        for number, tank in enumerate(self.tanks, 1):
            keeps_anammox = self.design.reactor != "nitritation-denitritation" and number == len(self._own_tanks)
            anammox = _SEED_ANAMMOX * self.load / tank.volume * tank.anammox_age if keeps_anammox else 0.0
            start = dict.fromkeys(vessels.TANK_COUNTERS, 0.0) | treated | _SEED
            start |= {"X_AMX": anammox, "fill": 1.0, "gas": gas.N2O_IN_AIR}
            states.append(net.state(f"side_tank_{number}", vessels.TANK_VARIABLES, start))
        return [*states, basin("side_outlet", treated, BALANCING_DAYS)]

    @property
    def _own_tanks(self) -> list[Tank]:
        return self.tanks[:-1] if self.design.anoxic_stage else self.tanks

    def _tank_design(self, index: int) -> dict[str, float]:
        d, tank = self.design, self.tanks[index]
        shared = ("depth", "salinity", "do_setpoint", "kla_max", "stripping_factor", "oxygen_use", "cover_leak")
        return {
            **{name: float(value) for name, value in vars(tank).items()},
            **{name: getattr(d, name) for name in shared},
            "solids_arriving": SOLIDS_ESCAPING if index else 1.0,
            "solids_leaving": SOLIDS_ESCAPING,
            "covered": float(d.cover),
            "head_share": d.headspace / d.depth,
            "dose_max": MOST_CARBON * self.load / tank.volume if tank.dose_setpoint else 0.0,
            "dose_band": max(0.1 * tank.dose_setpoint, 2 * ANOXIC_STAGE_NOX),
        }


def any_train() -> Train:
    """One whose numbers mean nothing, to compile the blocks with."""
    values = {"reactor": "sbr", "loading": 1, "ph": 7, "sludge_age": 10, "do_setpoint": 1}
    values |= {"parameters": dict.fromkeys(BEIER.parameters, 1.0), **dict.fromkeys(CURVES, ((0, 0),))}
    return Train(SideStream.model_validate(values), dict.fromkeys(COMPOSITION, 1.0), dict.fromkeys(STREAM, 1.0))
