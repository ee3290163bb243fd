"""A case on its way through the solver, and the search for its steady state."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from outfall.process.case import Case
from outfall.process.flowsheet import Flowsheet
from outfall.process.forcing import Forcing
from outfall.process.series import SAMPLES_PER_DAY
from outfall.solver.steady import steady_state
from outfall.solver.stepper import Schedule, Solution, integrate

TOLERANCE = 1e-2
# Days of ordinary steps before each search for the steady state. One is nearly always enough.
COLD_START_DAYS = (1, 100, 400)
SOUR_PH = 6.0


@dataclass
class Run:
    index: int
    case: Case
    forcing: Forcing
    sheet: Flowsheet
    state: np.ndarray
    solution: Solution | None = None
    failure: str | None = None

    def explained_failure(self) -> str:
        soured = self.case.plant.digester and self.sheet.network.named(self.state.tolist())["digester"]["pH"] < SOUR_PH
        return f"{self.failure}{'; the digester has soured, so raise `digester_volume`' if soured else ''}"


def advance(runs: list[Run], schedules: list[Schedule], tolerance: float, span: str) -> None:
    if not runs:
        return
    schedules = [replace(s, longest_step=run.sheet.longest_step) for s, run in zip(schedules, runs, strict=True)]
    solutions = integrate([run.sheet.network for run in runs], schedules, [run.state for run in runs], tolerance)
    for run, solution in zip(runs, solutions, strict=True):
        run.state, run.solution = solution.state, solution
        if solution.failure:
            run.failure = f"{solution.failure} on day {solution.time:.2f} of the {span}"


def settle(runs: list[Run]) -> None:
    """Bring each plant from a cold start to its steady state on its typical influent."""
    for days in COLD_START_DAYS:
        times = np.arange(days * SAMPLES_PER_DAY + 1) / SAMPLES_PER_DAY
        schedules = [Schedule(times, run.forcing.typical, report_from=len(times)) for run in runs]
        advance(runs, schedules, TOLERANCE, "cold start")
        unsettled = []
        for run in (run for run in runs if not run.failure):
            state, found = steady_state(run.sheet.network, run.forcing.typical, run.state)
            if found:
                run.state = state
            else:
                unsettled.append(run)
        runs = unsettled
    # After so long, a plant that still moves is a fair start for a dynamic run, but it is no steady state.
    for run in runs:
        if run.forcing.steady:
            run.failure = "the plant finds no steady state on this influent"
