"""Simulate cases: find each plant's steady state, then run it through its influent, several side by side."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from outfall.errors import OutfallError
from outfall.process.case import Case, Simulation
from outfall.process.flowsheet import BIOLOGIES, MODEL_VERSION, Flowsheet
from outfall.process.forcing import forcing
from outfall.process.plant import SIDE_STREAM, Plant
from outfall.process.reporting import as_series
from outfall.process.runs import SOUR_PH as SOUR_PH
from outfall.process.runs import TOLERANCE, Run, advance, settle
from outfall.process.sidestream import running
from outfall.process.streams import empty
from outfall.solver.library import native_lanes
from outfall.solver.steady import steady_state
from outfall.solver.stepper import Schedule, integrate


def batch_size() -> int:
    """How many cases of one layout run side by side, at little more than the cost of one."""
    return native_lanes()


def model_version() -> str:
    """Changes whenever the equations or the solver do."""
    return MODEL_VERSION


def simulate(cases: Sequence[Case], *, tolerance: float = TOLERANCE, lanes: int | None = None) -> list[Simulation]:
    """One simulation a case. A case that fails says why, and does not touch the others."""
    done = dict(simulate_each(cases, tolerance=tolerance, lanes=lanes))
    return [done[index] for index in range(len(cases))]


def simulate_each(
    cases: Sequence[Case], *, tolerance: float = TOLERANCE, lanes: int | None = None
) -> Iterator[tuple[int, Simulation]]:
    """Like `simulate`, but each with its case's index, a batch at a time, so that few series are in memory at once."""
    lanes = lanes or (1 if len(cases) == 1 else batch_size())
    yield from running.simulate_each(
        [(i, case) for i, case in enumerate(cases) if case.plant.side_stream], tolerance, lanes
    )
    waiting: dict[tuple[Any, ...], list[Run]] = {}
    for index, case in enumerate(cases):
        if case.plant.side_stream:
            continue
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


def _prepare(index: int, case: Case, lanes: int) -> Run:
    biology = BIOLOGIES[case.plant.model]
    if odd := sorted(set(biology.parameters) ^ set(case.plant.parameters)):
        raise OutfallError(f"the parameters do not fit {biology}: {', '.join(odd)} missing or unknown")
    drive = forcing(case, biology)
    sheet = Flowsheet(case.plant, drive.typical, lanes)
    return Run(index, case, drive, sheet, np.array(sheet.network.start))


def _run_batch(runs: list[Run], tolerance: float) -> Iterator[tuple[int, Simulation]]:
    settle(runs)
    for phase in range(len(runs[0].forcing.schedules)):
        alive = [run for run in runs if not run.failure]
        advance(alive, [run.forcing.schedules[phase] for run in alive], tolerance, "influent")
    for run in runs:
        network, last = run.sheet.network, run.solution
        assert last is not None
        final = network.named(run.state.tolist())
        if run.failure:
            yield run.index, Simulation(run.explained_failure(), None, last.steps, last.rejected)
        else:
            series = as_series(run.case.plant, run.forcing, last.reports)
            yield run.index, Simulation("ok", series, last.steps, last.rejected, final)


def warm_up(models: Iterable[str]) -> None:
    """Compile every kind of unit for these biologies, or load what was compiled before. Do it before workers start.

    `SIDE_STREAM` in the place of a biology takes in the side stream's units.
    """
    for name in models:
        model = "asmg1" if name == SIDE_STREAM else name
        if name == SIDE_STREAM:
            running.warm_up((1, batch_size()))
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
