"""What the simulator takes and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass, field

import xarray as xr

from outfall.process.plant import Plant

ASM1_STATES = ("S_I", "S_S", "X_I", "X_S", "X_BH", "X_BA", "X_P", "S_O", "S_NO", "S_NH", "S_ND", "X_ND", "S_ALK")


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
    """`status` is "ok" and `series` is as `outfall.process.series` describes, or `status` says why there is none."""

    status: str
    series: xr.Dataset | None = None
    steps: int = 0
    rejected_steps: int = 0
    final_state: dict[str, dict[str, float]] = field(default_factory=dict)
