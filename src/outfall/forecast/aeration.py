"""Oxygen, aeration energy and sludge per m3 treated: equations 1 to 6 of Silva & Rosa (2021), doi:10.3390/su132112293.

Concentrations are in g/m3, and each function takes numbers or arrays.
"""

from __future__ import annotations

from typing import Any

from outfall.study.forecast_settings import Aerator

SATURATION_AT_20 = 9.08  # g/m3
ALPHA_GAIN_WITH_NITROGEN_REMOVAL = 1.2


def oxygen_for_carbon(bod5_removed: Any, sludge: Any, inert_vss: Any) -> Any:
    """R0 of equation 1, g O2/m3."""
    return 1.6 * bod5_removed - 1.42 * (sludge - inert_vss)


def oxygen_with_nitrogen(bod5_removed: Any, sludge: Any, inert_vss: Any, tn_in: Any, nh4_out: Any, no3_out: Any) -> Any:
    """R0 of equation 2, g O2/m3."""
    return 1.6 * bod5_removed + 1.71 * (tn_in - nh4_out) + 2.86 * no3_out - 1.625 * (sludge - inert_vss)


def sludge_wasted(mlvss: Any, detention_hours: Any, sludge_age: Any) -> Any:
    """P_X/Q of equation 3, g VSS/m3."""
    return mlvss * detention_hours / (24 * sludge_age)


def alpha(cod_in: Any) -> Any:
    """Oxygen transfer in process water over that in clean water: 0.5 at a COD of 750, and 0.4 at 1500."""
    return 0.6 - cod_in / 7500


def saturation(temperature: Any, altitude: float = 0.0) -> Any:
    """C_walt, g/m3, at `temperature` degC and `altitude` m. The paper prints this power as a product."""
    return 14.1327 * 0.97909**temperature * (1 - 0.0001 * altitude)


def field_efficiency(aerator: Aerator, temperature: Any, do: Any, alpha: Any) -> Any:
    """N, kg O2/kWh: equation 5 for turbines, equation 6 for diffusers."""
    deficit = aerator.beta * saturation(temperature, aerator.altitude) - do
    relative = deficit / SATURATION_AT_20 * 1.024 ** (temperature - 20) * alpha
    if aerator.kind == "turbine":
        return aerator.standard_efficiency * relative
    compression = (temperature + 273.15) * (aerator.pressure_ratio**0.283 - 1)
    return 846.9 * aerator.blower_efficiency * aerator.fouling * aerator.sote * relative / compression
