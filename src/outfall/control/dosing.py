"""Controllers of a tank's `carbon`, in g COD/(m3 d). They run inside the tank, and see its water as `c`."""

from outfall.equipment.unit import Law
from outfall.solver.expression import Fields, Value, clip

AMPLE_SUBSTRATE = 300.0  # g COD/m3, at which dosing stops whatever the nitrite


def _fixed(c: Fields, settings: Fields) -> Value:
    return settings.carbon_flow * settings.carbon_cod / settings.volume


def fixed_dose(flow: float, cod: float) -> Law:
    """`flow` m3/d of a carbon source with `cod` g/m3."""
    return Law(_fixed, {"carbon_flow": flow, "carbon_cod": cod})


def _on_nitrite(c: Fields, settings: Fields) -> Value:
    excess = (c.S_NO2 + settings.dose_on_nitrate * c.S_NO3 - settings.dose_setpoint) / settings.dose_band
    return settings.dose_max * clip(0.5 + excess, 0.0, 1.0) * clip(2 - 2 * c.S_S / AMPLE_SUBSTRATE, 0.0, 1.0)


def nitrite_dose(setpoint: float, most: float, with_nitrate: bool) -> Law:
    """A proportional loop that holds nitrite, or nitrite and nitrate, at `setpoint` g N/m3, with `most` at the most."""
    band = max(0.1 * setpoint, 10.0)
    settings = {"dose_setpoint": setpoint, "dose_band": band, "dose_max": most, "dose_on_nitrate": float(with_nitrate)}
    return Law(_on_nitrite, settings)
