"""The simulator alone: beside bsm2-python, and taken apart."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

import llvmlite.binding as llvm
import numba
import numpy as np
import xarray as xr
from peer import FIRST_DAYS

import outfall
from outfall.biology.library import BIOLOGIES
from outfall.engine.scoring import score_simulation
from outfall.plant.case import Case
from outfall.plant.forcing import SETTLING_DAYS
from outfall.plant.precompile import precompile
from outfall.plant.runner import batch_size, prepare, simulate
from outfall.reproduce import bsm2, official
from outfall.solver import block, library
from outfall.solver.elimination import Pivot, Row
from outfall.solver.workspace import Workspace, run
from outfall.study.templates import plant_from_template

DAYS = 609
REPEATS = 5
TIGHT = 1e-5  # 1,000 times tighter than the default
ERRORS = ("eqi", "effluent_nh4", "time_over_limit_nh4")


def processor() -> str:
    return f"{llvm.get_host_cpu_name()}, {batch_size()} lanes"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    row(*cells)
    row(*["---"] * len(cells))


def batch(model: str, template: str, size: int) -> list[Case]:
    """The benchmark plant, and unlike ones beside it, so that the lanes do not step in time with one another."""
    influent = official.bsm2_influent()
    plants = [plant_from_template(template, model=model, wastage=300 + 100 * lane / size) for lane in range(size)]
    return [Case(plant, influent, official.EVALUATED_DAYS) for plant in plants]


def timed(cases: list[Case]) -> tuple[float, list]:
    """The median CPU seconds of the whole call: set-up, cold start, 609 days, and the series handed back."""
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        simulations = simulate(cases)
        seconds.append(time.process_time() - start)
    return float(np.median(seconds)), simulations


def errors(ours: dict[str, float], reference: dict[str, float]) -> list[str]:
    if ERRORS[0] not in ours:
        return ["not run"] * len(ERRORS)
    relative = [f"{100 * (ours[name] / reference[name] - 1):+.3f} %" for name in ERRORS[:2]]
    return [*relative, f"{ours[ERRORS[2]] - reference[ERRORS[2]]:+.3f} points"]


def peer(minutes: int, whole: bool) -> dict[str, Any]:
    days = DAYS if whole else FIRST_DAYS[1] + 1
    command = [sys.executable, Path(__file__).with_name("peer.py"), str(minutes), str(days)]
    return json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[-1])


def first_days(case: Case, **settings: float) -> np.ndarray:
    """Effluent ammonium as the peer's run gives it, which starts from the steady state on the constant influent."""
    lead = SETTLING_DAYS * 96
    constant = official.bsm2_constant_influent().isel(time=[0] * lead)
    influent = xr.concat([constant, case.influent.isel(time=slice(96 * FIRST_DAYS[1]))], "time")
    influent["time"] = np.arange(influent.sizes["time"]) / 96
    window = (SETTLING_DAYS + FIRST_DAYS[0], SETTLING_DAYS + FIRST_DAYS[1])
    return simulate([Case(case.plant, influent, window)], **settings)[0].series.effluent_nh4.values


def beside_the_peer(whole: Collection[int]) -> None:
    """`whole` has the steps, in minutes, at which the peer runs all 609 days."""
    precompile(BIOLOGIES)
    published = {name: bsm2.PUBLISHED[name][bsm2.CASES.index("open_loop")] for name in ERRORS}
    exact = {model: first_days(batch(model, "bsm2-open-loop", 1)[0], tolerance=TIGHT) for model in BIOLOGIES}
    peers = {minutes: peer(minutes, minutes in whole) for minutes in (15, 1)}
    header(
        *("Open-loop BSM2", "CPU ms a day", "× 15-minute", "× 1-minute"),
        *("EQI error", "Mean NH4 error", "Time over NH4 limit", "NH4 RMS error, days 2 to 14"),
    )

    def show(name: str, seconds_a_day: float, of_the_year: list[str], misses: np.ndarray) -> None:
        ratios = (f"{result['seconds_a_day'] / seconds_a_day:,.1f}" for result in peers.values())
        row(name, f"{1000 * seconds_a_day:,.2f}", *ratios, *of_the_year, f"{np.sqrt(np.mean(misses**2)):.4f} g/m³")

    for minutes, result in peers.items():
        misses = result["first_days"] - exact["asm1"]
        show(f"bsm2-python, {minutes}-minute step", result["seconds_a_day"], errors(result, published), misses)
    for model in BIOLOGIES:
        (case,) = batch(model, "bsm2-open-loop", 1)
        reference = (
            published if model == "asm1" else score_simulation(case, simulate([case], tolerance=TIGHT)[0].series)
        )
        for size in (1, batch_size()):
            seconds, (first, *_) = timed(batch(model, "bsm2-open-loop", size))
            name = f"Outfall {model}, " + ("alone" if size == 1 else f"each of {size}")
            of_the_year = errors(score_simulation(case, first.series), reference)
            show(name, seconds / size / DAYS, of_the_year, first_days(case) - exact[model])
    print("\nThe last column, and ASMG1, have no official result: they are against Outfall at a tolerance of", TIGHT)


@numba.njit
def repeat(program: np.ndarray, times: int) -> None:
    for _ in range(times):
        run(program)


def microseconds(*pieces: tuple[Workspace, tuple[str, ...]]) -> list[float]:
    """The fastest time of each piece's kernels. They take turns, since a machine's speed drifts."""
    programs = [(work, work.program(*kernels), work.memory.copy()) for work, kernels in pieces]
    seconds = np.empty((3000, len(pieces)))
    for turn, piece in np.ndindex(seconds.shape):
        work, program, before = programs[piece]
        work.memory[:] = before
        start = time.perf_counter()
        repeat(program, 50)
        seconds[turn, piece] = time.perf_counter() - start
    return list(seconds.min(axis=0) / 50 * 1e6)


@contextmanager
def without_factorisation() -> Iterator[None]:
    """Kernels compiled in here store the matrix as it is. Rates, Jacobian and factors are otherwise one kernel."""

    def unfactorised(matrix: list[Row]) -> list[Pivot]:
        return [Pivot(i, entries[i], {}, entries) for i, entries in enumerate(matrix)]

    apart = {"_loaded": {}, "_MODEL_SOURCE": "unfactorised", "_write": lambda path, content: None}
    with patch.object(block, "factorise", unfactorised), patch.multiple(library, **apart):
        yield


def at_rest(case: Case, factorised: bool = True) -> Workspace:
    """The plant at its steady state, where a step can be repeated without going anywhere."""
    steady = replace(case, influent=official.bsm2_constant_influent(), evaluate_days=None)
    with nullcontext() if factorised else without_factorisation():
        start, _ = prepare(steady, batch_size())
    network, inputs = start.network, start.typical
    state = simulate([steady])[0].final_state
    network.start = [value for unit in network.states for value in state[unit].values()]
    work = Workspace([network])
    for index, name in enumerate(network.input_start.fields):
        work.memory[work.row(network.input_start) + index] = inputs[name]
    work.memory[work.row(network.control)] = 96  # steps a day
    run(work.program("linearise"))
    return work


def anatomy_of_a_step() -> None:
    precompile(BIOLOGIES)
    columns = {}
    for model in BIOLOGIES:
        cases = batch(model, "bsm2", batch_size())
        seconds, simulations = timed(cases)
        most = max(simulation.steps for simulation in simulations)
        work = at_rest(cases[0])
        rates, with_jacobian, whole, solves = microseconds(
            (work, ("evaluate",)),
            (at_rest(cases[0], factorised=False), ("linearise",)),
            (work, ("linearise",)),
            (work, ("solve0", "solve1", "solve2", "solve3")),
        )
        kernels, actual = 3 * rates + whole + solves, seconds / most * 1e6
        columns[model] = {
            "States": work.states,
            "Steps a 15-minute sample": f"{np.mean([s.steps for s in simulations]) / (96 * DAYS):.3f}",
            "Rejected, % of steps": f"{100 * np.mean([s.rejected_steps / s.steps for s in simulations]):.1f}",
            "Right-hand side, 4 times, µs": f"{4 * rates:.2f}",
            "Jacobian and reports, µs": f"{with_jacobian - rates:.2f}",
            "Factorisation, µs": f"{whole - with_jacobian:.2f}",
            "Solves and stage sums, 4 times, µs": f"{solves:.2f}",
            "The rest: cache misses, step control, series, cold start, µs": f"{actual - kernels:.2f}",
            f"One step of {batch_size()} cases, µs": f"{actual:.2f}",
            "Over the floor (one step a sample, kernels alone)": f"{seconds * 1e6 / (96 * DAYS * kernels):.2f} ×",
        }
    header("Closed-loop BSM2", *columns)
    for name in columns["asm1"]:
        row(name, *(column[name] for column in columns.values()))


def one_plant() -> None:
    """Each call has another set point, and the first loads the libraries and the compiled code."""
    sewage, seconds = {"flow": 20_000, "cod": 590, "tkn": 55, "generate": {"days": 365}}, []
    for turn in range(1 + REPEATS):
        start = time.perf_counter()
        outfall.simulate({"influent": sewage, "do_setpoint": 1 + turn / 5, "permit": "eu-2024-n10"})
        seconds.append(time.perf_counter() - start)
    header("`outfall.simulate`, a plant-year on ASMG1", "Wall s")
    row("The first call", f"{seconds[0]:.2f}")
    row(f"Later calls, median of {REPEATS}", f"{np.median(seconds[1:]):.2f}")
