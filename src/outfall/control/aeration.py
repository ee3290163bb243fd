"""Controllers of a tank's `air`. They are fast, so each runs inside its tank, and sees the tank's water as `c`.

KLa is at 15 degC in 1/d, and DO in g/m3.
"""

from outfall.control.pi import PI
from outfall.equipment.stripping import Air, kla_at, oxygen_saturation
from outfall.equipment.tank import MIXING_KLA
from outfall.equipment.unit import Law
from outfall.solver.block import StateVariable
from outfall.solver.expression import Fields, Value, clip, maximum, minimum, where

DO_LOOP = PI(gain=25.0, integral_time=0.002, tracking_time=0.001)  # BSM2's (Gernaey et al. 2014)
DO_RESPONSE = 500.0  # 1/d: an ideal loop meets the uptake, and closes a gap to the set point in some 3 minutes


def _blowing(kla: Value) -> Value:
    return where(MIXING_KLA, kla, 0.0, 1.0)


def _fixed(c: Fields, settings: Fields) -> Air:
    return Air(settings.kla, _blowing(settings.kla))


def fixed_air(kla: float) -> Law:
    return Law(_fixed, {"kla": kla})


def _loop(c: Fields, settings: Fields, *, setpoint: Fields) -> Air:
    target = setpoint.value + settings.do_offset
    kla, integral_rate = DO_LOOP.act(target - c.S_O, c.kla_integral, settings.kla_max)
    return Air(kla, _blowing(kla), target, {"kla_integral": integral_rate})


def do_loop(setpoint: str, offset: float, kla_max: float) -> Law:
    """Holds the tank's DO at `offset` above the signal `setpoint`."""
    integral = (StateVariable(floor=100.0, signed=True), kla_max / 3)
    return Law(_loop, {"do_offset": offset, "kla_max": kla_max}, {"setpoint": setpoint}, {"kla_integral": integral})


def _follow(c: Fields, settings: Fields, *, setpoint: Fields, leader: Fields) -> Air:
    kla = minimum(settings.kla_ratio * _loop(leader, settings, setpoint=setpoint).kla, settings.kla_max)
    return Air(kla, _blowing(kla))


def follower(leader: str, loop: Law, ratio: float) -> Law:
    """Gives `ratio` times the KLa that the tank `leader` has from its `loop`."""
    return Law(_follow, {**loop.settings, "kla_ratio": ratio}, {**loop.sensors, "leader": leader})


def _ideal(c: Fields, settings: Fields, *, timer: Fields) -> Air:
    blowing = settings.aerated * timer.value
    supply_per_kla = kla_at(c.T, maximum(oxygen_saturation(c.T) - c.S_O, 0.1))
    demand = c.uptake + DO_RESPONSE * (settings.do_setpoint - c.S_O)
    return Air(blowing * clip(demand / supply_per_kla, 0.0, settings.kla_max), blowing)


def timed_do_loop(timer: str, setpoint: float, kla_max: float, aerated: bool) -> Law:
    """An ideal loop, on while the signal `timer` is 1. A PI loop would wind up between the phases."""
    return Law(_ideal, {"do_setpoint": setpoint, "kla_max": kla_max, "aerated": float(aerated)}, {"timer": timer})
