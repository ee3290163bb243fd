"""Controllers of a flow in m3/d: a settler's `wastage`, and a vessel's `pump`. They are slow, so each is a block."""

from collections.abc import Mapping

from outfall.control.pi import PI
from outfall.equipment import settler
from outfall.equipment.unit import Law
from outfall.solver.block import Outputs, StateVariable
from outfall.solver.expression import Fields, Value, maximum, minimum

# Our own: the relative excess of solids in, the share wasted a day out. Critically damped, and as slow as an operator.
MLSS_LOOP = PI(gain=0.25, integral_time=16.0, tracking_time=2.0)
MOST_WASTED = 0.5  # of the solids a day, and of the influent's flow: the settler must keep an overflow


def _wastage(flow: Value, influent: Fields) -> Outputs:
    return {"output": {"value": minimum(flow, MOST_WASTED * influent.Q)}}


def _by_flow(*, influent: Fields, timer: Fields, settings: Fields) -> Outputs:
    return _wastage(settings.flow * timer.value, influent)


def wastage_by_flow(flow: float, *, influent: str, timer: str) -> Law:
    return Law(_by_flow, {"flow": flow}, {"influent": influent, "timer": timer})


def _by_srt(*, influent: Fields, solids: Fields, layers: Fields, settings: Fields) -> Outputs:
    to_waste = solids.value / settings.days - influent.Q * layers[settler.TOP]
    return _wastage(maximum(to_waste, 0.0) / maximum(layers[settler.BOTTOM], 1.0), influent)


def wastage_by_srt(days: float, sensors: Mapping[str, str]) -> Law:
    """What the effluent carries off counts as wasted. Sensors: `influent`, tanks' `solids`, a settler's `layers`."""
    return Law(_by_srt, {"days": days}, sensors)


def _by_mlss(*, state: Fields, influent: Fields, solids: Fields, layers: Fields, settings: Fields) -> Outputs:
    share, integral_rate = MLSS_LOOP.act(solids.value / settings.solids - 1, state.integral, MOST_WASTED)
    flow = share * solids.value / maximum(layers[settler.BOTTOM], 1.0)
    return {"rate": {"integral": integral_rate}, **_wastage(flow, influent)}


def wastage_by_mlss(solids: float, sensors: Mapping[str, str]) -> Law:
    """Holds `solids` g in the tanks. Its sensors are those of `wastage_by_srt`."""
    return Law(_by_mlss, {"solids": solids}, sensors, {"integral": (StateVariable(floor=0.05, signed=True), 0.05)})


def _by_level(*, fill: Fields, settings: Fields, **timers: Fields) -> Outputs:
    flow = settings.gain * maximum(fill.value - 1, 0.0)
    for timer in timers.values():
        flow *= timer.value
    return {"output": {"value": flow}}


def level_pump(vessel: str, gain: float, *timers: str) -> Law:
    """Draws `gain` m3/d for each nominal volume that stands above the nominal level, while all `timers` are on."""
    return Law(_by_level, {"gain": gain}, {"fill": f"{vessel}.fill"} | {f"timer_{i}": t for i, t in enumerate(timers)})
