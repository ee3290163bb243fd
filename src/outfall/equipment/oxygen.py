"""Oxygen from air to water: saturation, and the air and the power that a KLa takes.

The chain is the usual one (ASCE; Metcalf & Eddy 2014). KLa is the mixed liquor's own, at 15 degC, in 1/d. Air is in m3
at 20 degC and 1 atm. Concentrations are in g/m3.
"""

from __future__ import annotations

from typing import NamedTuple

from outfall.biology.asmg1 import KELVIN
from outfall.solver.expression import Value, exp, log

KLA_THETA = 1.024
OXYGEN_SATURATION = 8.0  # BSM2's, at 15 degC
CLEAN_WATER_AT_15, CLEAN_WATER_AT_20 = 10.08, 9.09  # saturation at 1 atm
OXYGEN_PER_AIR = 279.0  # g/m3
RATED_DO = 2.0  # at which an aeration efficiency holds for any saturation
_SEA_LEVEL = 101.325  # kPa
_GAIN_PER_M = 0.03858  # of saturation, over diffusers
_INLET_LOSS, _OUTLET_LOSS = 1.0, 7.0  # kPa, in the filter, and in pipes and diffusers
_ADIABATIC = 0.283  # (k - 1)/k of air


class Air(NamedTuple):
    """What an aeration controller gives its tank.

    kla: all that enters. blowing: 1 while the air keeps the tank mixed, else 0. setpoint: of the tank's own DO.
    rates: of the controller's states. on: 1 while the aerators run, else 0.
    flow: m3 of air per m3 of tank and day, which the tank fills in.
    """

    kla: Value
    blowing: Value
    setpoint: Value | None = None
    rates: dict[str, Value] | None = None
    on: Value = 1.0
    flow: Value = 0.0


class Transfer(NamedTuple):
    """How a tank's aerators work. The defaults are BSM2's.

    saturation: at 15 degC. air: m3/d for each m3 of tank and unit of KLa, or 0 where none is blown.
    bills_surface: whether what enters through the surface of an unaerated tank counts as aeration.
    """

    saturation: float = OXYGEN_SATURATION
    air: float = 0.0
    bills_surface: bool = True

    def power(self, efficiency: float) -> float:
        """kWh/d for each m3 of tank and unit of KLa, at an aeration `efficiency` on the benchmark's scale [kg/kWh].

        At a DO of 2 and 15 degC, a kg of oxygen then takes the same energy whatever the saturation.

        >>> round(3000 * 120 * Transfer().power(1.8))
        1600
        """
        driving_force = (self.saturation - RATED_DO) / (OXYGEN_SATURATION - RATED_DO)
        return driving_force * OXYGEN_SATURATION / (1000 * efficiency)


def oxygen_saturation(temperature: Value) -> Value:
    """BSM2's dissolved oxygen at saturation at `temperature` [degC], from 0 to 75 (Gernaey et al. 2014).

    >>> round(oxygen_saturation(15.0), 4)
    8.0
    """
    t = (temperature + KELVIN) / 100
    return 0.9997743214 * (8 / 10.5) * 56.12 * 6791.5 * exp(-66.7354 + 87.4755 / t + 24.4526 * log(t))


def kla_at(temperature: Value, kla: Value) -> Value:
    """A KLa that is stated at 15 degC, at `temperature` [degC]."""
    return kla * KLA_THETA ** (temperature - 15)


def air_pressure(altitude: float) -> float:
    """kPa at `altitude` [m], in the standard atmosphere.

    >>> round(air_pressure(1500.0), 1)
    84.6
    """
    return float(_SEA_LEVEL * (1 - 2.25577e-5 * altitude) ** 5.25588)


def tank_saturation(depth: float, beta: float, altitude: float) -> float:
    """Of mixed liquor at 15 degC, over diffusers at `depth` [m], or at 0 under a surface aerator.

    >>> round(tank_saturation(4.5, 0.95, 0.0), 1), round(tank_saturation(0.0, 0.95, 0.0), 1)
    (11.2, 9.6)
    """
    return beta * CLEAN_WATER_AT_15 * air_pressure(altitude) / _SEA_LEVEL * (1 + _GAIN_PER_M * depth)


def air_per_kla(depth: float, transferred: float) -> float:
    """m3/d for each m3 of tank and unit of KLa. `transferred` is the product of SOTE, alpha and the fouling factor."""
    clean_water = CLEAN_WATER_AT_20 * (1 + _GAIN_PER_M * depth)
    return KLA_THETA**5 * clean_water / (OXYGEN_PER_AIR * transferred)


def pressure_ratio(depth: float, altitude: float) -> float:
    """Across a blower for diffusers at `depth` [m]."""
    ambient = air_pressure(altitude)
    return (ambient + 9.81 * depth + _OUTLET_LOSS) / (ambient - _INLET_LOSS)


def blower_energy(depth: float, altitude: float, efficiency: float) -> float:
    """kWh/m3, to compress air of 20 degC for diffusers at `depth` [m]. `efficiency` is from wire to air.

    >>> round(1000 * blower_energy(4.5, 0.0, 0.65), 1)  # Wh/m3
    19.2
    """
    ratio = pressure_ratio(depth, altitude)
    return float(_SEA_LEVEL / 3600 * (ratio**_ADIABATIC - 1) / (_ADIABATIC * efficiency))


def turbine_power(standard_efficiency: float, alpha: float) -> float:
    """kWh/d for each m3 of tank and unit of KLa. `standard_efficiency` is N0, in kg O2/kWh."""
    return KLA_THETA**5 * CLEAN_WATER_AT_20 / (1000 * standard_efficiency * alpha)
