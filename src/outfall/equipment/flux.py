"""How activated sludge settles, and what flux theory says that a clarifier can carry."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from outfall.base.arrays import Array

_BSM_SLOPE = 1.083  # m/d per g/m3: how fast BSM's velocity rises with dilute solids, v_0 (r_p - r_h)

# The limiting flux in terms of y = r_h X_L, which is above 2: u / v_0 = (y - 1) exp(-y) and G_L r_h / v_0 = y2 exp(-y).
_Y = np.linspace(30, 2, 1401)
_LOG_UNDERFLOW = np.log(_Y - 1) - _Y


class Settling(NamedTuple):
    """Takács's constants: `v_0` in m/d, `r_h` and `r_p` in m3/g. The defaults are BSM's."""

    v_0: float = 474.0
    r_h: float = 0.000576
    r_p: float = 0.00286

    @classmethod
    def of(cls, svi: float | None) -> Settling:
        """From the unstirred SVI [mL/g], by Daigger (1995), Water Environ. Res. 67, 95. Without one, BSM's.

        Dilute solids keep BSM's slope, since an SVI says nothing of how well a sludge flocculates.

        >>> v_0, r_h, r_p = Settling.of(150)
        >>> round(v_0, 1), round(r_h, 7), round(r_p, 5)
        (155.9, 0.0004025, 0.00735)
        """
        if svi is None:
            return cls()
        v_0, r_h = 24 * 6.495, (0.1646 + 0.001586 * svi) / 1000
        return cls(v_0, r_h, r_h + _BSM_SLOPE / v_0)

    def velocity(self, solids: Array | float) -> Array:
        """Vesilind's hindered settling velocity [m/d] at these `solids` [g/m3]."""
        return self.v_0 * np.exp(-self.r_h * solids)

    def limiting_solids(self, underflow: Array | float) -> Array:
        """X_L [g/m3], where the total flux is least at this `underflow` rate [m/d]. NaN where it has no minimum."""
        return np.interp(np.log(underflow / self.v_0), _LOG_UNDERFLOW, _Y, right=np.nan) / self.r_h


def state_point_load(settling: Settling, overflow: Array, underflow: Array, solids: Array) -> Array:
    """The share of a clarifier's capacity that is in use: above 1, its blanket rises.

    `overflow` and `underflow` are flows over its area [m/d], and `solids` those of its feed [g/m3].
    It must clarify, with an overflow under the settling velocity, and thicken, with a load under the limiting flux.
    """
    clarification = overflow / settling.velocity(solids)
    limiting = settling.limiting_solids(underflow)
    thickening = (overflow + underflow) * solids / (limiting * (settling.velocity(limiting) + underflow))
    return np.where(solids < limiting, np.maximum(clarification, thickening), clarification)
