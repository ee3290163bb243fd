"""Slow PI loops on a tank's ammonium or nitrate. Each is a block, and a `Recorder` reports its time at its limits."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from outfall.biology.model import Biology
from outfall.control.pi import PI
from outfall.equipment.unit import Law, Reports, Unit, Wiring
from outfall.solver.block import Outputs, StateVariable
from outfall.solver.expression import Fields, total, where

_AT_LIMIT = 1e-3  # of the output's range


def _loop(*, state: Fields, settings: Fields, **probes: Fields) -> Outputs:
    error = settings.setpoint - total(probe.value for probe in probes.values())
    tuning = PI(settings.gain, settings.integral_time, settings.tracking_time)
    output, integral_rate = tuning.act(error, state.integral, settings.highest, settings.lowest)
    return {"rate": {"integral": integral_rate}, "output": {"value": output}}


def _slow_loop(probes: list[str], setpoint: float, tuning: PI, lowest: float, highest: float, start: float) -> Law:
    settings = {"setpoint": setpoint, **vars(tuning), "lowest": lowest, "highest": highest}
    sensors = {f"probe_{i}": probe for i, probe in enumerate(probes)}
    return Law(_loop, settings, sensors, {"integral": (StateVariable(floor=highest, signed=True), start)})


def _nitrate_probes(biology: Biology, tank: str) -> list[str]:
    return [f"{tank}.{name}" for name in biology.of_kind("no3", "no2")]


def ammonium_cascade(tank: str, setpoint: float, do_min: float, do_max: float) -> Law:
    """Gives a DO set point [g/m3] that holds the ammonium of `tank`. The tuning is assumed."""
    tuning = PI(gain=-1.0, integral_time=0.2, tracking_time=0.2)
    return _slow_loop([f"{tank}.S_NH"], setpoint, tuning, do_min, do_max, do_max)


def recycle_loop(biology: Biology, tank: str, setpoint: float) -> Law:
    """Gives the share of its highest flow at which a recycle holds the nitrate of `tank`. The tuning is BSM1's."""
    tuning = PI(gain=10_000 / 92_230, integral_time=0.025, tracking_time=0.015)
    return _slow_loop(_nitrate_probes(biology, tank), setpoint, tuning, 0.0, 1.0, 0.2)


def carbon_loop(biology: Biology, tank: str, setpoint: float, is_far: bool) -> Law:
    """Gives the share of its highest dose at which carbon holds the nitrate of `tank`.

    The tuning is assumed. A probe that `is_far` answers after hours, so its loop is slower.
    """
    tuning = PI(-0.05, 1.0, 1.0) if is_far else PI(-0.2, 0.1, 0.1)
    return _slow_loop(_nitrate_probes(biology, tank), setpoint, tuning, 0.0, 1.0, 0.0)


def _record(*, output: Fields, limits: Fields) -> Outputs:
    at_min, at_max = where(output.value, limits.low, 0.0, 1.0), where(output.value, limits.high, 1.0, 0.0)
    return {"report": {"value": output.value, "at_min": at_min, "at_max": at_max}}


@dataclass(frozen=True)
class Recorder(Unit):
    """Adds `scale` times the output of the `loop` to the plant's `series`, and when it is at each of its limits."""

    loop: str
    limits: Mapping[str, float]
    series: str
    scale: float = 1.0

    def balance(self, w: Wiring) -> None:
        lowest, highest = self.limits["lowest"], self.limits["highest"]
        near = _AT_LIMIT * (highest - lowest)
        limits = w.constant({"low": lowest + near, "high": highest - near})
        w.add(_record, limits=limits, **w.sensors(Law(_record, sensors={"output": self.loop})))

    def read(self, readings: Reports) -> Mapping[str, Any]:
        return {
            self.series: self.scale * readings["value"],
            f"{self.loop}_at_min_share": readings["at_min"],
            f"{self.loop}_at_max_share": readings["at_max"],
        }
