"""Simulate cases: find each plant's steady state, then run it through its influent, several side by side."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from outfall.errors import OutfallError
from outfall.process.case import Case, Simulation
from outfall.process.flowsheet import BIOLOGIES, Flowsheet
from outfall.process.forcing import Forcing, forcing
from outfall.process.plant import Plant
from outfall.process.series import PLANT_SERIES, SAMPLES_PER_DAY, TANK_SERIES
from outfall.process.streams import empty
from outfall.solver.cache import source_hash
from outfall.solver.library import native_lanes
from outfall.solver.steady import steady_state
from outfall.solver.stepper import Schedule, Solution, integrate

TOLERANCE = 1e-2
_DIGESTER_ONLY = ("methane", "biogas_co2", "digester_heating", "digester_ph")


def batch_size() -> int:
    """How many cases of one layout run side by side, at little more than the cost of one."""
    return native_lanes()


def model_version() -> str:
    """Changes whenever the equations or the solver do."""
    return source_hash(Path(__file__).parent)


@dataclass
class _Run:
    index: int
    case: Case
    forcing: Forcing
    sheet: Flowsheet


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
    return _Run(index, case, drive, Flowsheet(case.plant, drive.typical, lanes))


def _run_batch(runs: list[_Run], tolerance: float) -> Iterator[tuple[int, Simulation]]:
    states = {}
    # A day of ordinary steps settles the fast states at less cost than the search for the steady state would.
    networks = [run.sheet.network for run in runs]
    first_day = [Schedule(np.arange(2.0), run.forcing.typical, longest_step=run.sheet.longest_step) for run in runs]
    started = integrate(networks, first_day, [np.array(network.start) for network in networks], TOLERANCE)
    for run, start in zip(runs, started, strict=True):
        state, found = steady_state(run.sheet.network, run.forcing.typical, start.state)
        if found:
            states[run.index] = state
        else:
            yield run.index, Simulation("no steady state was found on the mean influent")

    phases = max(1, len(runs[0].forcing.schedules))
    for phase in range(phases):
        runs = [run for run in runs if run.index in states]
        if not runs:
            return
        schedules = [_schedule(run, phase) for run in runs]
        solutions = integrate(
            [run.sheet.network for run in runs], schedules, [states[run.index] for run in runs], tolerance
        )
        for run, schedule, solution in zip(runs, schedules, solutions, strict=True):
            states[run.index] = solution.state
            if solution.failure:
                del states[run.index]
                status = f"{solution.failure} on day {solution.time:.2f} of the influent"
                yield run.index, Simulation(status, None, solution.steps, solution.rejected)
            elif phase == phases - 1:
                series = _series(run, schedule.times[schedule.report_from :], solution)
                final = run.sheet.network.named(solution.state)
                yield run.index, Simulation("ok", series, solution.steps, solution.rejected, final)


def _schedule(run: _Run, phase: int) -> Schedule:
    if not run.forcing.schedules:
        return Schedule(np.zeros(1), run.forcing.typical)
    return replace(run.forcing.schedules[phase], longest_step=run.sheet.longest_step)


def _series(run: _Run, times: np.ndarray, solution: Solution) -> xr.Dataset:
    plant = run.case.plant
    numbers = np.arange(1, len(plant.volumes) + 1)
    tanks = [solution.reports[f"tank_{number}"] for number in numbers]
    whole = {
        name: values
        for unit, report in solution.reports.items()
        if "tank" not in unit
        for name, values in report.items()
    }
    whole["mlss"] = whole["tank_solids"] * (1000 / sum(plant.volumes))
    absent = (*(() if plant.digester else _DIGESTER_ONLY), *(() if run.sheet.biology.gases else ("no_stripped",)))

    def stored(held: np.ndarray) -> float:
        return float(held[-1] - held[0]) * SAMPLES_PER_DAY / len(times)

    variables: dict[str, Any] = {
        name: ("time", whole[name], {"units": unit})
        for name, (unit, _) in PLANT_SERIES.items()
        if name in whole and name not in absent
    }
    for name in tanks[0]:
        variables[name] = (
            ("time", "tank"),
            np.stack([tank[name] for tank in tanks]).T,
            {"units": TANK_SERIES[name][0]},
        )
    return xr.Dataset(
        variables,
        {
            "time": times,
            "tank": numbers,
            "volume": ("tank", list(plant.volumes)),
            "aerated": ("tank", list(plant.aerated)),
        },
        {
            "model": plant.model,
            "steady": int(not run.forcing.schedules),
            "solids_stored": stored(whole["solids_held"][[0, -1]] + whole["tank_solids"][[0, -1]]),
            "nitrogen_stored": stored(whole["nitrogen_held"]),
        },
    )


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
