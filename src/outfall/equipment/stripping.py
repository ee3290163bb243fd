"""Gases between water and air: the laws of stripping. Concentrations in both are g/m3."""

from __future__ import annotations

from typing import NamedTuple

from outfall.biology.asmg1 import KELVIN
from outfall.biology.model import Biology
from outfall.equipment.bubbles import n2o_stripped
from outfall.equipment.oxygen import KLA_THETA, OXYGEN_PER_AIR, OXYGEN_SATURATION, Air, kla_at
from outfall.equipment.oxygen import oxygen_saturation as oxygen_saturation
from outfall.equipment.unit import Law
from outfall.solver import expression
from outfall.solver.block import StateVariable
from outfall.solver.expression import Fields, Value, exp, log, maximum, where

GAS_CONSTANT = 0.0820574  # L atm/(mol K)
N2O_IN_AIR = 335e-9 * 28.014 * 1000 / (GAS_CONSTANT * 298.15)  # 335 ppb
_SHALLOWEST = 0.1  # m, so that the law which is not in use stays finite


class Stripping(NamedTuple):
    """In g/(m3 d) of the tank's nominal volume: what each gas loses from the water, and what reaches the open air."""

    loss: dict[str, Value]
    emitted: dict[str, Value]
    rates: dict[str, Value]  # of the law's states
    nitrogen_held: Value = 0.0  # g/m3, in a headspace


def strip_by_air(biology: Biology, c: Fields, air: Air, settings: Fields, p: Fields) -> Stripping:
    """Each gas follows oxygen's KLa, as in the benchmark. With a `bubble_depth`, N2O follows its own law."""
    gases = (each for each in biology.table if each.kla_share)
    loss = {gas.name: kla_at(c.T, air.kla) * gas.kla_share * (c[gas.name] - gas.background) for gas in gases}
    depth = maximum(settings.bubble_depth, _SHALLOWEST)
    for name in biology.of_kind("n2o"):
        in_bubbles = n2o_stripped(c[name], air.flow, depth, c.T, expression)
        loss[name] = where(settings.bubble_depth, 0.0, in_bubbles, loss[name])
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
    blown = c.fill * air.kla * OXYGEN_SATURATION / (settings.oxygen_use * OXYGEN_PER_AIR)  # m3 of air/(m3 d)
    vented = (settings.cover_vent * blown + settings.cover_leak * settings.head_share) * (c.gas - N2O_IN_AIR)
    return Stripping(
        {"S_N2O": loss},
        {"S_N2O": settings.covered * vented + (1 - settings.covered) * loss},
        {"gas": settings.covered * (loss - vented) / settings.head_share},
        settings.head_share * c.gas,
    )


def bubble_stripping(depth: float) -> Law:
    """Over diffusers at `depth` [m]. The depth is a setting, so plants under either law share a batch."""
    return Law(strip_by_air, {"bubble_depth": depth})


BENCHMARK_STRIPPING = bubble_stripping(0.0)


def surface_stripping(**settings: float) -> Law:
    return Law(strip_at_surface, settings, states={"gas": (StateVariable(0.1), N2O_IN_AIR)})
