"""What the simulator takes and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import xarray as xr

from outfall.biology import minerals
from outfall.biology.asm1 import ASM1
from outfall.equipment.unit import Reports
from outfall.plant.design import Plant

ASM1_STATES = tuple(name for name in ASM1.components if name not in minerals.COMPONENTS)
# What an influent may have beside those. Under ASM2d the last four are parts of S_S, X_BH and S_PO4.
FURTHER_STATES = (*minerals.COMPONENTS, "S_A", "X_PHA", "X_PAO", "X_PP")
FILE_STATES = (*ASM1_STATES, *FURTHER_STATES, "S_F")  # what a user's file may hold in place of lab quantities
SAMPLES_PER_DAY = 96
ASSUMED_P = "assumed_phosphorus"  # an attribute of an influent whose phosphorus was not measured


@dataclass(frozen=True)
class Case:
    """One plant on one influent.

    `influent` has the variables `ASM1_STATES` (so `S_NO` is nitrate, under any biology), `flow` (m3/d) and
    `temperature` (degC) along `time`: days from the start of the record, every 15 minutes from 0. One row asks for a
    steady state. An optional variable `do_setpoint` takes the place of the plant's constant set point.
    Of `FURTHER_STATES`, phosphate and acetate are as in usual sewage unless they are given, and the others are 0.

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
