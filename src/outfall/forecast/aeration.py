"""Oxygen, aeration energy and sludge per m3 treated: equations 1 to 6 of Silva & Rosa (2021), doi:10.3390/su132112293.

The paper applies them to extended aeration, at an influent COD of 750 to 1500 g/m3. Concentrations are in g/m3, and
nitrogen compounds are counted as N.
"""

from collections.abc import Collection
from typing import TypeVar

from outfall.base.arrays import Array
from outfall.equipment.oxygen import pressure_ratio
from outfall.plant.air_supply import AirSupply
from outfall.study.forecast_settings import Aerator, ForecastSettings

Value = TypeVar("Value", float, Array)

SATURATION_AT_20 = 9.08  # g/m3
ALPHA_GAIN_WITH_NITROGEN_REMOVAL = 1.2


def oxygen_for_carbon(bod5_removed: Value, sludge: Value, inert_vss: Value) -> Value:
    """R0 of equation 1 [g O2/m3]. `sludge` is the VSS wasted, and `inert_vss` the influent's non-biodegradable VSS."""
    return 1.6 * bod5_removed - 1.42 * (sludge - inert_vss)


def oxygen_with_nitrogen(
    bod5_removed: Value, sludge: Value, inert_vss: Value, tn_in: Value, nh4_out: Value, no3_out: Value
) -> Value:
    """R0 of equation 2 [g O2/m3], for a plant that nitrifies and denitrifies."""
    return 1.6 * bod5_removed + 1.71 * (tn_in - nh4_out) + 2.86 * no3_out - 1.625 * (sludge - inert_vss)


def sludge_wasted(mlvss: Value, detention_hours: Value, sludge_age: Value) -> Value:
    """P_X/Q of equation 3 [g VSS/m3], from the MLVSS [g/m3], the HRT [h] and the SRT [d]."""
    return mlvss * detention_hours / (24 * sludge_age)


def alpha(cod_in: Value) -> Value:
    """Oxygen transfer in process water over that in clean water, as Table 3 assumes it.

    >>> alpha(750.0), round(alpha(1500.0), 9)
    (0.5, 0.4)
    """
    return 0.6 - cod_in / 7500


def saturation(temperature: Value, altitude: float = 0.0) -> Value:
    """C_walt [g/m3], at `temperature` [degC] and `altitude` [m]. The paper prints this power as a product."""
    return 14.1327 * 0.97909**temperature * (1 - 0.0001 * altitude)


def field_efficiency(aerator: Aerator, temperature: Value, do: Value, alpha: Value) -> Value:
    """N [kg O2/kWh] at `temperature` [degC], for a DO below saturation. Equation 5 for turbines, 6 for diffusers."""
    deficit = aerator.beta * saturation(temperature, aerator.altitude) - do
    relative = deficit / SATURATION_AT_20 * 1.024 ** (temperature - 20) * alpha
    if aerator.kind == "turbine":
        return aerator.standard_efficiency * relative
    compression = (temperature + 273.15) * (aerator.pressure_ratio**0.283 - 1)
    return 846.9 * aerator.blower_efficiency * aerator.fouling * aerator.sote * relative / compression


def share_aerator(settings: ForecastSettings, plant: AirSupply, given: Collection[str]) -> ForecastSettings:
    """With what the study has `given` of the plant's aerators, wherever `forecast.aerator` says nothing else."""
    same = ("standard_efficiency", "fouling", "blower_efficiency", "beta", "altitude")
    shared = {key: getattr(plant, key) for key in same if key in given}
    if "aerator" in given or plant.aerator == "turbine":
        shared["kind"] = plant.aerator
    if "tank_depth" in given or "sote_per_m" in given:
        shared |= {"sote": plant.sote, "pressure_ratio": pressure_ratio(plant.tank_depth, plant.altitude)}
    aerator = Aerator().model_copy(update=shared | settings.aerator.model_dump(exclude_unset=True))
    return settings.model_copy(update={"aerator": aerator})
