"""N2O stripped by bubbles that fill with it as they rise: one law for simulated tanks and for a plant's own probes.

Foley et al. (2010), Water Res. 44, 831, in the form that Unisense's probes use. Arguments are numbers, arrays or the
solver's expressions, and `xp` has the functions for them.
"""

from typing import Any

import numpy as np

from outfall.biology.asmg1 import KELVIN

GAS_CONSTANT = 0.08314  # L bar/(mol K)
LABORATORY_DEPTH = 0.815  # m, of the column in which the correlation was found
SURFACE_KLA = 2.0  # 1/d, with no air
N2O_IN_AIR = 0.0003  # g N/m3
_SECONDS_A_DAY = 86_400
_NO_AIR = 1e-9  # m3/(m3 d), so that nothing is divided by zero


def henry_ratio(temperature: Any, xp: Any = np) -> Any:
    """N2O in a gas over N2O in water at equilibrium, both in g/m3, at `temperature` [0 to 40 degC].

    >>> round(float(henry_ratio(15.0)), 3)
    1.238
    """
    kelvin = temperature + KELVIN
    solubility = 0.0247 * xp.exp(2675 * (1 / kelvin - 1 / 298.15))  # mol/(L bar)
    return 1 / (solubility * GAS_CONSTANT * kelvin)


def n2o_kla(air: Any, depth: Any, temperature: Any, xp: Any = np) -> Any:
    """1/d, under `air` [m3 per m3 of tank and day, above 0], at `depth` [m] and `temperature` [degC].

    >>> round(float(n2o_kla(3000 * 24 / 5000, 5.0, 15.0)), 1)
    28.3
    """
    velocity = air * depth / _SECONDS_A_DAY  # m3/(m2 s)
    at_20 = 34_500 * xp.exp(-0.49 * xp.log(depth / LABORATORY_DEPTH) + 0.86 * xp.log(velocity))
    return at_20 * 1.024 ** (temperature - 20)


def n2o_stripped(dissolved: Any, air: Any, depth: Any, temperature: Any, xp: Any = np) -> Any:
    """g N/(m3 d), of `dissolved` g N/m3. With little or no air it is what the surface gives off.

    >>> round(float(n2o_stripped(0.1, 3000 * 24 / 5000, 5.0, 15.0)) * 5000 / 1000, 2)  # kg N/d from 5,000 m3
    7.09
    """
    air, henry = xp.maximum(air, _NO_AIR), henry_ratio(temperature, xp)
    saturation = 1 - xp.exp(-n2o_kla(air, depth, temperature, xp) / (henry * air))  # of a bubble at the surface
    by_bubbles = henry * dissolved * air * saturation
    by_surface = SURFACE_KLA * (dissolved - N2O_IN_AIR / henry)
    return xp.maximum(by_bubbles, by_surface)
