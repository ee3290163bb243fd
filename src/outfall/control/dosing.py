"""Controllers of a tank's `carbon`, in g COD/(m3 d), and of a doser's `pump`, in mol of metal a day.

The first run inside the tank, and see its water as `c`. The others are slow, so each is a block.
"""

from outfall.control.pi import PI
from outfall.equipment.unit import Law
from outfall.solver.block import Outputs, StateVariable
from outfall.solver.expression import Fields, Value, clip

AMPLE_SUBSTRATE = 300.0  # g COD/m3, at which dosing stops whatever the nitrite
# Our own: g P/m3 in, and mol of metal per m3 of typical flow out.
METAL_LOOP = PI(gain=0.1, integral_time=2.0, tracking_time=1.0)
MOST_METAL = 1.0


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


def _fixed_metal(*, settings: Fields) -> Outputs:
    return {"output": {"value": settings.dose}}


def fixed_metal(dose: float) -> Law:
    return Law(_fixed_metal, {"dose": dose})


def _on_phosphorus(*, state: Fields, analyser: Fields, settings: Fields) -> Outputs:
    per_m3, integral_rate = METAL_LOOP.act(analyser.excess, state.integral, MOST_METAL)
    return {"rate": {"integral": integral_rate}, "output": {"value": settings.flow * per_m3}}


def metal_to_target(analyser: str, flow: float) -> Law:
    """Takes the analyser's excess to zero, in a plant whose typical influent is `flow` m3/d."""
    integral = (StateVariable(floor=0.2, signed=True), 0.1)
    return Law(_on_phosphorus, {"flow": flow}, {"analyser": analyser}, {"integral": integral})
