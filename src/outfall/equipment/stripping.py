"""Gases between water and air: oxygen's transfer, and two laws of stripping. Concentrations in both are g/m3."""

from __future__ import annotations

from typing import NamedTuple

from outfall.biology.asmg1 import KELVIN
from outfall.biology.model import Biology
from outfall.equipment.unit import Law
from outfall.solver.block import StateVariable
from outfall.solver.expression import Fields, Value, exp, log

KLA_THETA = 1.024
OXYGEN_SATURATION = 8.0  # g/m3 at 15 degC, the temperature at which KLa is stated
GAS_CONSTANT = 0.0820574  # L atm/(mol K)
N2O_IN_AIR = 335e-9 * 28.014 * 1000 / (GAS_CONSTANT * 298.15)  # 335 ppb
OXYGEN_IN_AIR = 280.0  # g/m3


class Air(NamedTuple):
    """What an aeration controller gives its tank.

    kla: at 15 degC, 1/d. blowing: 1 while the air keeps the tank mixed, else 0. setpoint: of the tank's own DO, g/m3.
    rates: of the controller's states.
    """

    kla: Value
    blowing: Value
    setpoint: Value | None = None
    rates: dict[str, Value] | None = None


class Stripping(NamedTuple):
    """In g/(m3 d) of the tank's nominal volume: what each gas loses from the water, and what reaches the open air."""

    loss: dict[str, Value]
    emitted: dict[str, Value]
    rates: dict[str, Value]  # of the law's states
    nitrogen_held: Value = 0.0  # g/m3, in a headspace


def oxygen_saturation(temperature: Value) -> Value:
    """BSM2's dissolved oxygen at saturation [g/m3] at `temperature` [degC], from 0 to 75 (Gernaey et al. 2014).

    >>> round(oxygen_saturation(15.0), 4)
    8.0
    """
    t = (temperature + KELVIN) / 100
    return 0.9997743214 * (8 / 10.5) * 56.12 * 6791.5 * exp(-66.7354 + 87.4755 / t + 24.4526 * log(t))


def kla_at(temperature: Value, kla: Value) -> Value:
    """A KLa [1/d] that is stated at 15 degC, at `temperature` [degC]."""
    return kla * KLA_THETA ** (temperature - 15)


def strip_by_kla(biology: Biology, c: Fields, air: Air, settings: Fields, p: Fields) -> Stripping:
    """The benchmark's law: each gas follows oxygen's KLa, and the bubbles never fill with it."""
    gases = (each for each in biology.table if each.kla_share)
    loss = {gas.name: kla_at(c.T, air.kla) * gas.kla_share * (c[gas.name] - gas.background) for gas in gases}
    return Stripping(loss, loss, {})


def solubility(temperature: Value, salinity: Value) -> Value:
    """N2O's K0 [mol/(L atm)] at `temperature` [0 to 40 degC] and `salinity` [0 to 40 g/kg].

    Weiss & Price (1980), Mar. Chem. 8, 347.

    >>> round(solubility(20.0, 0.0), 5)
    0.02875
    """
    t = (temperature + KELVIN) / 100
    salt = salinity * (-0.058420 + 0.033193 * t - 0.0051313 * t * t)
    return exp(-62.7062 + 97.3066 / t + 24.1406 * log(t) + salt)


def saturation(in_gas: Value, temperature: Value, salinity: Value) -> Value:
    """The dissolved concentration that is in equilibrium with a gas."""
    return in_gas * solubility(temperature, salinity) * GAS_CONSTANT * (temperature + KELVIN)


def strip_at_surface(biology: Biology, c: Fields, air: Air, settings: Fields, p: Fields) -> Stripping:
    """N2O alone, by equation 1 of Beier et al. (2021), into the open air or a headspace that the aeration flushes."""
    surface = p.k_L / settings.depth * KLA_THETA ** (c.T - 20)  # k_L A/V, from k_L in m/d at 20 degC
    above = settings.covered * c.gas + (1 - settings.covered) * N2O_IN_AIR
    excess = c.S_N2O - saturation(above, c.T, settings.salinity)
    loss = surface * excess * (1 + air.blowing * settings.stripping_factor)
    blown = c.fill * air.kla * OXYGEN_SATURATION / (settings.oxygen_use * OXYGEN_IN_AIR)  # m3 of air/(m3 d)
    vented = (settings.cover_vent * blown + settings.cover_leak * settings.head_share) * (c.gas - N2O_IN_AIR)
    return Stripping(
        {"S_N2O": loss},
        {"S_N2O": settings.covered * vented + (1 - settings.covered) * loss},
        {"gas": settings.covered * (loss - vented) / settings.head_share},
        settings.head_share * c.gas,
    )


BENCHMARK_STRIPPING = Law(strip_by_kla)


def surface_stripping(**settings: float) -> Law:
    return Law(strip_at_surface, settings, states={"gas": (StateVariable(0.1), N2O_IN_AIR)})
