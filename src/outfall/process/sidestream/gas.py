"""N2O between water and air. Concentrations in both are g N/m3."""

from __future__ import annotations

from outfall.process.asmg1 import KELVIN
from outfall.process.reactor import KLA_THETA
from outfall.solver.expression import Value, exp, log

GAS_CONSTANT = 0.0820574  # L atm/(mol K)
N2O_IN_AIR = 335e-9 * 28.014 * 1000 / (GAS_CONSTANT * 298.15)  # 335 ppb
OXYGEN_IN_AIR = 280.0  # g/m3


def solubility(temperature: Value, salinity: Value) -> Value:
    """K0 in mol/(L atm), at degC and g/kg. Weiss & Price (1980), Mar. Chem. 8, 347.

    >>> round(solubility(20.0, 0.0), 5)
    0.02875
    """
    t = (temperature + KELVIN) / 100
    salt = salinity * (-0.058420 + 0.033193 * t - 0.0051313 * t * t)
    return exp(-62.7062 + 97.3066 / t + 24.1406 * log(t) + salt)


def saturation(in_gas: Value, temperature: Value, salinity: Value) -> Value:
    """The dissolved concentration that is in equilibrium with a gas."""
    return in_gas * solubility(temperature, salinity) * GAS_CONSTANT * (temperature + KELVIN)


def surface_transfer(k_L: Value, depth: Value, temperature: Value) -> Value:
    """k_L A/V in 1/d, from k_L in m/d at 20 degC."""
    return k_L / depth * KLA_THETA ** (temperature - 20)


def transfer_rate(surface: Value, stripping_factor: Value, saturated: Value, dissolved: Value) -> Value:
    """The paper's equation 1, in g/(m3 d). It is positive where N2O goes back into the water."""
    return surface * (saturated - dissolved) * (1 + stripping_factor)
