"""Simulate cases: find each plant's steady state, then run it through its influent, several side by side."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from outfall.errors import OutfallError
from outfall.process.case import Case, Simulation
from outfall.process.flowsheet import BIOLOGIES, MODEL_VERSION, Flowsheet
from outfall.process.forcing import Forcing, forcing
from outfall.process.plant import Plant
from outfall.process.reporting import as_series
from outfall.process.series import SAMPLES_PER_DAY
from outfall.process.streams import empty
from outfall.solver.library import native_lanes
from outfall.solver.steady import steady_state
from outfall.solver.stepper import Schedule, Solution, integrate

TOLERANCE = 1e-2
# Days of ordinary steps before each search for the steady state. One is nearly always enough.
COLD_START_DAYS = (1, 100, 400)
SOUR_PH = 6.0


def batch_size() -> int:
    """How many cases of one layout run side by side, at little more than the cost of one."""
    return native_lanes()


def model_version() -> str:
    """Changes whenever the equations or the solver do."""
    return MODEL_VERSION


@dataclass
class _Run:
    index: int
    case: Case
    forcing: Forcing
    sheet: Flowsheet
    state: np.ndarray
    solution: Solution | None = None
    failure: str | None = None


def simulate(cases: Sequence[Case], *, tolerance: float = TOLERANCE, lanes: int | None = None) -> list[Simulation]:
    """One simulation a case. A case that fails says why, and does not touch the others."""
    done = dict(simulate_each(cases, tolerance=tolerance, lanes=lanes))
    return [done[index] for index in range(len(cases))]


def simulate_each(
    cases: Sequence[Case], *, tolerance: float = TOLERANCE, lanes: int | None = None
) -> Iterator[tuple[int, Simulation]]:
    """Like `simulate`, but each with its case's index, a batch at a time, so that few series are in memory at once."""
    lanes = lanes or (1 if len(cases) == 1 else batch_size())
    waiting: dict[tuple[Any, ...], list[_Run]] = {}
    for index, case in enumerate(cases):
        try:
            run = _prepare(index, case, lanes)
        except OutfallError as error:
            yield index, Simulation(str(error))
            continue
        key = (run.sheet.network.layout(), len(run.forcing.schedules))
        waiting.setdefault(key, []).append(run)
        if len(waiting[key]) == lanes:
            yield from _run_batch(waiting.pop(key), tolerance)
    for runs in waiting.values():
        yield from _run_batch(runs, tolerance)


def _prepare(index: int, case: Case, lanes: int) -> _Run:
    biology = BIOLOGIES[case.plant.model]
    if odd := sorted(set(biology.parameters) ^ set(case.plant.parameters)):
        raise OutfallError(f"the parameters do not fit {biology}: {', '.join(odd)} missing or unknown")
    drive = forcing(case, biology)
    sheet = Flowsheet(case.plant, drive.typical, lanes)
    return _Run(index, case, drive, sheet, np.array(sheet.network.start))


def _run_batch(runs: list[_Run], tolerance: float) -> Iterator[tuple[int, Simulation]]:
    _settle(runs)
    for phase in range(len(runs[0].forcing.schedules)):
        alive = [run for run in runs if not run.failure]
        _advance(alive, [run.forcing.schedules[phase] for run in alive], tolerance, "influent")
    for run in runs:
        network, last = run.sheet.network, run.solution
        assert last is not None
        final = network.named(run.state.tolist())
        if run.failure:
            soured = run.case.plant.digester and final["digester"]["pH"] < SOUR_PH
            advice = "; the digester has soured, so raise `digester_volume`" if soured else ""
            yield run.index, Simulation(run.failure + advice, None, last.steps, last.rejected)
        else:
            series = as_series(run.case.plant, run.forcing, last.reports)
            yield run.index, Simulation("ok", series, last.steps, last.rejected, final)


def _advance(runs: list[_Run], schedules: list[Schedule], tolerance: float, span: str) -> None:
    if not runs:
        return
    schedules = [replace(s, longest_step=run.sheet.longest_step) for s, run in zip(schedules, runs, strict=True)]
    solutions = integrate([run.sheet.network for run in runs], schedules, [run.state for run in runs], tolerance)
    for run, solution in zip(runs, solutions, strict=True):
        run.state, run.solution = solution.state, solution
        if solution.failure:
            run.failure = f"{solution.failure} on day {solution.time:.2f} of the {span}"


def _settle(runs: list[_Run]) -> None:
    """Bring each plant from a cold start to its steady state on its typical influent."""
    for days in COLD_START_DAYS:
        times = np.arange(days * SAMPLES_PER_DAY + 1) / SAMPLES_PER_DAY
        schedules = [Schedule(times, run.forcing.typical, report_from=len(times)) for run in runs]
        _advance(runs, schedules, TOLERANCE, "cold start")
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


def warm_up(models: Iterable[str]) -> None:
    """Compile every kind of unit for these biologies, or load what was compiled before. Do it before workers start."""
    for model in models:
        for plant in _plants_with_every_unit(model):
            for lanes in (1, batch_size()):
                network = Flowsheet(plant, dict.fromkeys(empty(BIOLOGIES[model]), 1.0), lanes).network
        # numba compiles its loops on first use, whatever the numbers are.
        inputs = dict.fromkeys(network.inputs.fields, np.nan)
        state, _ = steady_state(network, inputs, np.array(network.start))
        integrate([network], [Schedule(np.zeros(1), inputs)], [state], TOLERANCE)


def _plants_with_every_unit(model: str) -> list[Plant]:
    sizes = ("internal_recycle", "return_sludge", "settler_area", "primary_volume", "digester_volume", "storage_pump")
    common = {
        **{"model": model, "parameters": dict.fromkeys(BIOLOGIES[model].parameters, 1.0), **dict.fromkeys(sizes, 1.0)},
        **{"volumes": (1, 1, 1), "aeration": "ratio", "kla_ratios": (0, 1, 1), "do_tank": 2},
        **{"primary": True, "digester": True},
    }
    variants = ({"wastage": 1}, {"sludge_age": 10}, {"mlss": 3000, "settler_solutes": "through"})
    return [Plant.model_validate(common | variant) for variant in variants]
