"""Controllers of a tank's `air`. They are fast, so each runs inside its tank, and sees the tank's water as `c`.

KLa is at 15 degC in 1/d, and DO in g/m3.
"""

from outfall.control.pi import PI
from outfall.equipment.oxygen import Air, kla_at, oxygen_saturation
from outfall.equipment.tank import MIXING_KLA
from outfall.equipment.unit import Law
from outfall.solver.block import StateVariable
from outfall.solver.expression import Fields, Value, clip, maximum, where

DO_LOOP = PI(gain=25.0, integral_time=0.002, tracking_time=0.001)  # BSM2's (Gernaey et al. 2014)
DO_RESPONSE = 500.0  # 1/d: an ideal loop meets the uptake, and closes a gap to the set point in some 3 minutes


def _air(kla: Value, on: Value, settings: Fields) -> Air:
    """`kla` while the aerators are `on`, and else what enters through the surface."""
    entering = on * kla + (1 - on) * settings.get("kla_surface", 0.0)
    return Air(entering, where(MIXING_KLA, entering, 0.0, 1.0), on=on)


def _is_on(gate: Fields | None) -> Value:
    return 1.0 if gate is None else gate.value


def gated(law: Law, gate: str, surface: float) -> Law:
    """The law while the signal `gate` is 1, and a KLa of `surface` while it is 0. A loop's integral is then frozen."""
    settings, sensors = {**law.settings, "kla_surface": surface}, {**law.sensors, "gate": gate}
    states = {
        name: (variable._replace(weight=0.1), start) for name, (variable, start) in law.states.items()
    }  # DO shows it
    return Law(law.function, settings, sensors, states)


def _fixed(c: Fields, settings: Fields, *, gate: Fields | None = None) -> Air:
    return _air(settings.kla, settings.blown * _is_on(gate), settings)


def fixed_air(kla: float, surface: float = 0.0) -> Law:
    """With a `kla` of 0 the tank has no aerators, and takes a KLa of `surface`."""
    return Law(_fixed, {"kla": kla, "blown": float(kla > 0), "kla_surface": surface})


def _hold(c: Fields, settings: Fields, setpoint: Fields, lowest: Value) -> tuple[Value, Value]:
    return DO_LOOP.act(setpoint.value + settings.do_offset - c.S_O, c.kla_integral, settings.kla_max, lowest)


def _loop(c: Fields, settings: Fields, *, setpoint: Fields, gate: Fields | None = None) -> Air:
    kla, integral_rate = _hold(c, settings, setpoint, settings.kla_min)
    air = _air(kla, _is_on(gate), settings)
    return air._replace(setpoint=setpoint.value + settings.do_offset, rates={"kla_integral": air.on * integral_rate})


def do_loop(setpoint: str, offset: float, kla_min: float, kla_max: float) -> Law:
    """Holds the tank's DO at `offset` above the signal `setpoint`."""
    settings = {"do_offset": offset, "kla_min": kla_min, "kla_max": kla_max}
    integral = (StateVariable(floor=100.0, signed=True), max(kla_max / 3, kla_min))
    return Law(_loop, settings, {"setpoint": setpoint}, {"kla_integral": integral})


def _follow(c: Fields, settings: Fields, *, setpoint: Fields, leader: Fields, gate: Fields | None = None) -> Air:
    leading, _ = _hold(
        Fields(leader, S_O=leader.S_O / leader.get("fill", 1.0)), settings, setpoint, settings.leader_min
    )
    return _air(clip(settings.kla_ratio * leading, settings.kla_min, settings.kla_max), _is_on(gate), settings)


def follower(leader: str, loop: Law, ratio: float, kla_min: float) -> Law:
    """Gives `ratio` times the KLa that the tank `leader` has from its `loop`, but no less than `kla_min`."""
    own = {"kla_ratio": ratio, "kla_min": kla_min, "leader_min": loop.settings["kla_min"]}
    return Law(_follow, {**loop.settings, **own}, {**loop.sensors, "leader": leader})


def _ideal(c: Fields, settings: Fields, *, timer: Fields) -> Air:
    blowing = settings.aerated * timer.value
    supply_per_kla = kla_at(c.T, maximum(oxygen_saturation(c.T) - c.S_O, 0.1))
    demand = c.uptake + DO_RESPONSE * (settings.do_setpoint - c.S_O)
    return Air(blowing * clip(demand / supply_per_kla, 0.0, settings.kla_max), blowing, on=blowing)


def timed_do_loop(timer: str, setpoint: float, kla_max: float, aerated: bool) -> Law:
    """An ideal loop, on while the signal `timer` is 1. A PI loop would wind up between the phases."""
    return Law(_ideal, {"do_setpoint": setpoint, "kla_max": kla_max, "aerated": float(aerated)}, {"timer": timer})
