"""What the simulator takes and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import xarray as xr

from outfall.biology.asm1 import ASM1
from outfall.equipment.unit import Reports
from outfall.plant.design import Plant

ASM1_STATES = ASM1.components
SAMPLES_PER_DAY = 96


@dataclass(frozen=True)
class Case:
    """One plant on one influent.

    `influent` has the variables `ASM1_STATES` (so `S_NO` is nitrate, under either biology), `flow` (m3/d) and
    `temperature` (degC) along `time`: days from the start of the record, every 15 minutes from 0. One row asks for a
    steady state. An optional variable `do_setpoint` takes the place of the plant's constant set point.

    `evaluate_days` is the window that is reported. By default it is the whole record, after a warm-up.
    """

    plant: Plant
    influent: xr.Dataset
    evaluate_days: tuple[float, float] | None = None


@dataclass(frozen=True)
class Simulation:
    """Either `series`, as `outfall.plant.observe` describes it, or the `failure` that says why there is none."""

    series: xr.Dataset | None = None
    failure: str | None = None
    steps: int = 0
    rejected_steps: int = 0
    final_state: dict[str, dict[str, float]] = field(default_factory=dict)
    readings: Mapping[str, Reports] = field(default_factory=dict)  # by unit
