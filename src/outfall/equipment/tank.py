"""A fully mixed tank with living sludge: its biology, air, carbon dose, stripping and surplus sludge."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from outfall.biology.model import AUTOTROPHS, BIOMASS, TSS_PER_COD, Biology, Kind
from outfall.equipment.oxygen import OXYGEN_SATURATION, Air, Transfer, kla_at, oxygen_saturation
from outfall.equipment.streams import inventory
from outfall.equipment.stripping import BENCHMARK_STRIPPING, Stripping
from outfall.equipment.unit import COUNTED, COUNTER, Law, Reports, States, Wiring
from outfall.equipment.vessel import Vessel, concentrations, transport
from outfall.solver.block import Outputs, StateVariable
from outfall.solver.expression import Fields, Value, where

MIXING_KLA = 20.0  # 1/d: below this, air does not keep a tank mixed, and BSM2 counts it as unaerated
MIXING_ENERGY = 24 * 0.005  # kWh/(m3 d), as in BSM2
PROBED: tuple[Kind, ...] = ("do", "nh4", "no3", "no2", "po4")
_TURNOVER = ("n2_formed", "nitrified", "organics_oxidised", "nitrifier_growth")
_DAILY = ("mixing_energy", "external_carbon", "mixed_liquor_solids", "mixed_liquor_volatile", "active_biomass")
_WASTED = ("sludge_solids", "sludge_nitrogen", "sludge_phosphorus")
_SWITCHING = ("kla_blown", "air_on", "do_with_air")
_LIMITS = ("at_least_air", "at_most_air")
# These jump at each switch of the air and soon forget it, so their errors weigh less, which moves N2O by about 1 %.
# DO is not among them: with a tenth of its weight, nitrate is off by up to 8 %.
_FORGETFUL: dict[Kind, float] = {"no": 0.1, "no2": 0.3, "n2o": 0.3}
_AT_LIMIT = 0.01  # 1/d of KLa
_BENCHMARK = Transfer()
_FLOWS = ("upstream", "arriving", "link", "feed", "leaving")


def watched_components(biology: Biology, cyclic: bool) -> tuple[str, ...]:
    watched = biology.of_kind(*PROBED, *(("n2o", *AUTOTROPHS) if cyclic else ()))
    return tuple(name for name in watched if name not in biology.passive)


def surplus_sludge(biology: Biology, state: Fields, design: Fields) -> Fields:
    """What a tank that holds its own sludge wastes [g/(m3 d)]: each solid at the age that `design` gives it."""
    return Fields((name, state[name] / design[f"age_{name}"]) for name in biology.particulates)


def tank(
    biology: Biology,
    aerate: Callable[..., Air],
    dose_carbon: Callable[..., Value],
    strip: Callable[..., Stripping],
    *,
    state: Fields,
    design: Fields,
    p: Fields,
    **ports: Fields,
) -> Outputs:
    """`ports` are those of `transport`, then the controllers' sensors. `design` has the three laws' settings too."""
    flows = {name: ports.pop(name) for name in _FLOWS}
    mixer = ports.pop("mixer", {"value": 1.0})["value"]
    reacting = ports.pop("reacting", {"value": 1.0})["value"]
    c = Fields(state | concentrations(biology, state), fill=state.get("fill", 1.0))
    if "thermostat" in design:
        c["T"] = where(design.thermostat, 0.0, design.thermostat, c.T)
    rates = {name: reacting * rate for name, rate in biology.rates(c, p).items()}
    reaction = biology.conversion(rates, p)
    air = aerate(Fields(c, uptake=-reaction.S_O), design, **ports)
    blown = air.kla - (1 - air.on) * design.get("kla_surface", 0.0)
    air = air._replace(flow=design.air_per_kla * blown)
    carbon = dose_carbon(c, design)
    stripping = strip(biology, c, air, design, p)
    wasted = surplus_sludge(biology, state, design) if "age_X_I" in design else {}

    rate = transport(biology, state, design, **flows)
    for name in biology.components:
        rate[name] += c.fill * reaction[name] - stripping.loss.get(name, 0.0) - wasted.get(name, 0.0)
    rate["S_O"] += c.fill * kla_at(c.T, air.kla) * (design.saturation_factor * oxygen_saturation(c.T) - c.S_O)
    rate[biology.dosed_carbon] += carbon
    rate |= {name: change(c, p) for name, change in biology.memory.items()} | stripping.rates | (air.rates or {})

    to_kg = design.volume / 1000
    cyclic = f"{COUNTED}kla" in state
    readings = {name: c[name] for name in watched_components(biology, cyclic)} | {
        "temperature": c.T,
        "kla": c.fill * air.kla,
    }
    readings |= {name: to_kg * c.fill * value for name, value in biology.turnover(rates, p).items()}
    readings |= {
        f"{kind}_stripped": to_kg * stripping.emitted[name] for kind in ("n2o", "no") for name in biology.of_kind(kind)
    }
    readings["mixing_energy"] = design.volume * c.fill * mixer * (design.propellers + design.mixers * (1 - air.blowing))
    readings["external_carbon"] = to_kg * carbon
    readings["mixed_liquor_solids"] = to_kg * biology.tss(state, p)
    readings["mixed_liquor_volatile"] = to_kg * biology.vss(state)
    readings["active_biomass"] = to_kg * TSS_PER_COD * biology.content("cod", state, p, biology.of_kind(*BIOMASS))
    if air.setpoint is not None and not cyclic:
        readings["do_setpoint"] = air.setpoint
    if wasted:
        readings["sludge_solids"] = to_kg * biology.tss(wasted, p)
        readings["sludge_phosphorus"] = to_kg * biology.content("phosphorus", wasted, p, wasted)
        readings["sludge_nitrogen"] = to_kg * biology.particulate_nitrogen(wasted, p)
    if cyclic:
        readings |= {"kla_blown": c.fill * blown, "air_on": air.on, "do_with_air": air.on * c.S_O}
        if "kla_min" in design:
            readings["at_least_air"] = air.on * where(air.kla, design.kla_min + _AT_LIMIT, 0.0, 1.0)
            readings["at_most_air"] = air.on * where(air.kla, design.kla_max - _AT_LIMIT, 1.0, 0.0)
        if "gas" in state:
            readings["n2o_unaerated"] = to_kg * c.fill * (1 - air.blowing) * reaction.S_N2O
            readings["headspace_n2o"] = c.gas
        rate |= {COUNTED + name: value for name, value in readings.items()}
        readings = {COUNTED + name: state[COUNTED + name] for name in readings}
    held = inventory(biology, state, design.volume, p)
    held["nitrogen_held"] += to_kg * stripping.nitrogen_held
    return {"rate": rate, "report": readings | held}


@dataclass(frozen=True, kw_only=True)
class Tank(Vessel):
    """Actuators: `air` and `carbon`, whose controllers are fast and run inside the tank, and `pump`.

    aerated: whether it is an aerated zone. aeration_efficiency: kg O2/kWh, as `Transfer.power` takes it.
    air_settings: those of its air's controller, by which its KLa is read.
    cyclic: whether what it reports is integrated, as it must be where anything switches. With a `mixer` it is.
    mixer, reacting: the timers' signals that run its mixer, and its biology.
    propellers: W/m3 that run all the time, in place of a mixer.
    thermostat: the temperature of its biology in degC, or 0 for the water's own.
    sludge_ages: by particulate, in days, if it wastes its own sludge, which leaves at `cake_tss` g/m3.
    thermometer: whether its temperature is the plant's.
    """

    parameters: Mapping[str, float]
    aerated: bool
    aeration_efficiency: float
    stripping: Law = BENCHMARK_STRIPPING
    transfer: Transfer = _BENCHMARK
    air_settings: Mapping[str, float] = field(default_factory=dict)
    cyclic: bool = False
    mixer: str | None = None
    reacting: str | None = None
    propellers: float | None = None
    thermostat: float | None = None
    sludge_ages: Mapping[str, float] = field(default_factory=dict)
    cake_tss: float = np.nan
    thermometer: bool = False

    def _laws(self, w: Wiring) -> list[Law]:
        air, carbon = w.controller("air"), w.controller("carbon")
        assert air and carbon
        return [air, carbon, self.stripping]

    def states(self, w: Wiring) -> Mapping[str, States]:
        states = dict(super().states(w)[""])
        states |= {name: (StateVariable(0.5), self.start[name]) for name in self.biology.memory}
        for law in self._laws(w):
            states |= law.states
        for kind, weight in _FORGETFUL.items() if self.cyclic else ():
            for name in self.biology.of_kind(kind):
                variable, start = states[name]
                states[name] = (variable._replace(weight=weight), start)
        if self.cyclic or self.mixer:
            counted = [*watched_components(self.biology, True), "temperature", "kla", *_SWITCHING, *_TURNOVER, *_DAILY]
            counted += [f"{kind}_stripped" for kind in ("n2o", "no") if self.biology.of_kind(kind)]
            counted += [*self.biology.n2o_pathways, *(_WASTED if self.sludge_ages else ())]
            counted += _LIMITS if "kla_min" in self._laws(w)[0].settings else ()
            counted += ("n2o_unaerated", "headspace_n2o") if "gas" in states else ()
            states |= {COUNTED + name: COUNTER for name in counted}
        return {"": states}

    def hydraulics(self, w: Wiring) -> dict[str, float]:
        return super().hydraulics(w) | {"dosed_flow": self._laws(w)[1].settings.get("carbon_flow", 0.0)}

    def balance(self, w: Wiring) -> None:
        laws = self._laws(w)
        design = self.hydraulics(w) | {f"age_{name}": age for name, age in self.sludge_ages.items()}
        design |= {name: value for law in laws for name, value in law.settings.items()}
        design |= {"saturation_factor": self.transfer.saturation / OXYGEN_SATURATION, "air_per_kla": self.transfer.air}
        design |= {"mixers": MIXING_ENERGY * (self.propellers is None), "propellers": 24e-3 * (self.propellers or 0.0)}
        if self.thermostat is not None:
            design["thermostat"] = self.thermostat
        timed = {port: signal for port, signal in (("mixer", self.mixer), ("reacting", self.reacting)) if signal}
        ports = self.flows(w) | w.sensors(*laws, Law(tank, sensors=timed))
        ports |= {"state": w.state(), "design": w.constant(design), "p": w.constant(self.parameters)}
        w.add(tank, self.biology, *(law.function for law in laws), **ports)

    def keeps(self, report: str) -> bool:
        return self.thermometer or report.removeprefix(COUNTED) != "temperature"

    def read(self, readings: Reports) -> Mapping[str, Any]:
        own = {
            f"tank_{kind}": readings[name] for kind in PROBED for name in self.biology.of_kind(kind) if name in readings
        }
        by_tank = ("kla", "n2o_stripped", "do_setpoint", "air_on", "do_with_air")
        own |= {f"tank_{name}": readings[name] for name in by_tank if name in readings}
        summed = (*_TURNOVER, *_DAILY, *_WASTED, *self.biology.n2o_pathways, "no_stripped", "temperature")
        own |= {
            name: readings[name]
            for name in (*summed, "solids_stored", "nitrogen_stored", "phosphorus_stored")
            if name in readings
        }
        own |= self._read_air(readings)
        if "n2o_stripped" in readings:
            own["n2o_emission"] = readings["n2o_stripped"]
        if self.sludge_ages:
            own["sludge_flow"] = 1000 / self.cake_tss * readings["sludge_solids"]
        return own

    def _read_air(self, readings: Reports) -> dict[str, Any]:
        """The volumes [m3] are those under a DO loop with the air on, and the parts of that at each limit."""
        kla = readings["kla"]
        blown = readings.get("kla_blown", kla if self.air_settings.get("blown", 1.0) else 0.0)
        power = self.volume * self.transfer.power(self.aeration_efficiency)
        own = {"aeration_energy": power * (kla if self.transfer.bills_surface else blown)}
        if self.transfer.air:
            own["air_flow"] = self.volume * self.transfer.air * blown
        if "kla_min" in self.air_settings:
            least, most = self.air_settings["kla_min"] + _AT_LIMIT, self.air_settings["kla_max"] - _AT_LIMIT
            own["volume_controlled"] = self.volume * readings.get("air_on", 1.0)
            own["volume_at_least_air"] = self.volume * readings.get("at_least_air", kla <= least)
            own["volume_at_most_air"] = self.volume * readings.get("at_most_air", kla > most)
        return own

    def condition(self, readings: Reports) -> list[np.ndarray]:
        """Behind a settler only the sludge counts: the water follows it, and air that switches need never repeat."""
        watched = watched_components(self.biology, True) if self.sludge_ages else self.biology.of_kind(*AUTOTROPHS)
        return [1000 / self.volume * readings["mixed_liquor_solids"], *(readings[name] for name in watched)]
