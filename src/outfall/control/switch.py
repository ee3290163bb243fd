"""Air on and off by ammonium. Like a plant's own controller, it decides at fixed scans and holds its output between.

A latch that could flip within a step would have the solver reject many. So two registers take turns: while one is
held and gives the output, the other follows what the next decision would be, and keeps it when the scan ends.
"""

from outfall.control.timer import Phase, Timer
from outfall.equipment.unit import Law
from outfall.solver.block import Outputs, StateVariable
from outfall.solver.expression import Fields, Value, maximum, where

SCAN_MINUTES = 7.5
SCAN = "scan"  # the signal that says which register is held
_FOLLOWING = 1e9  # 1/d: far faster than any step, which an L-stable method takes at no cost
_REGISTER = ("on", "minutes", "nh4")
_HELD = StateVariable(1.0, weight=0.0, signed=True)


def scan_timer() -> Timer:
    return Timer([Phase(round(60 * SCAN_MINUTES), {SCAN: turn}) for turn in (0.0, 1.0)])


def decide(last: Fields, nh4: Value, settings: Fields) -> Fields:
    """From the `last` scan: whether the air is `on`, for how many `minutes` it has been so, and the `nh4` read then.

    Ammonium is taken half a scan ahead, so that on average the air switches at the threshold and not past it.
    """
    ahead, minutes = nh4 + (nh4 - last.nh4) / 2, last.minutes + SCAN_MINUTES
    nearest = minutes + SCAN_MINUTES / 2
    starts = maximum(where(ahead, settings.on_above, 1.0, 0.0), where(nearest, settings.longest_pause, 1.0, 0.0))
    stops = where(ahead, settings.off_below, 0.0, 1.0)
    flips = where(nearest, settings.least_minutes, where(last.on, 0.5, stops, starts), 0.0)
    return Fields(on=where(last.on, 0.5, 1 - flips, flips), minutes=(1 - flips) * minutes, nh4=nh4)


def _switch(*, state: Fields, settings: Fields, probe: Fields, scan: Fields) -> Outputs:
    registers = [Fields((name, state[f"{name}_{i}"]) for name in _REGISTER) for i in range(2)]
    rates: dict[str, Value] = {}
    for i, follows in enumerate((scan.value, 1 - scan.value)):
        decided = decide(registers[1 - i], probe.value, settings)
        rates |= {f"{name}_{i}": follows * _FOLLOWING * (decided[name] - registers[i][name]) for name in _REGISTER}
    held = where(scan.value, 0.5, registers[1].on, registers[0].on)
    return {"rate": rates, "output": {"value": where(held, 0.5, 1.0, 0.0)}}


def ammonium_switch(tank: str, on_above: float, off_below: float, least_minutes: float, longest_pause: float) -> Law:
    """Gives 1 from when the ammonium of `tank` passes `on_above` until it falls to `off_below` [g N/m3], else 0."""
    settings = {"on_above": on_above, "off_below": off_below}
    settings |= {"least_minutes": least_minutes, "longest_pause": longest_pause}
    states = {f"{name}_{i}": (_HELD, 1.0) for i in range(2) for name in _REGISTER}
    return Law(_switch, settings, {"probe": f"{tank}.S_NH", "scan": SCAN}, states)
