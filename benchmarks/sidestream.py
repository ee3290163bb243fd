"""How long a year of a side stream takes, and how exact it is. Run: python benchmarks/sidestream.py"""

from __future__ import annotations

import statistics
import time
from dataclasses import replace

import llvmlite.binding as llvm
import numpy as np
import xarray as xr

from outfall.engine.scoring import score_simulation
from outfall.influent.completion import complete
from outfall.influent.fractions import Composition
from outfall.influent.options import InfluentOptions
from outfall.plant.case import Case, Simulation
from outfall.plant.design import SIDE_STREAM
from outfall.plant.precompile import precompile
from outfall.plant.runner import batch_size, simulate
from outfall.reproduce import official
from outfall.study.templates import plant_from_template

REPEATS = 3
TARGET_SECONDS = 5.0
TIGHT = 1e-4


def reject_year() -> xr.Dataset:
    """Plant B's feed, swinging between its winter and its summer. Synthetic."""
    day = np.arange(365.0)
    winter = (1 + np.cos(2 * np.pi * day / 365)) / 2
    readings = {"flow": 37.5 + 17 * winter, "nh4": 800 + 300 * winter, "cod": 520 + 246 * winter}
    return complete(day, readings, InfluentOptions(reject_water=True), Composition())[0].build()


def timed(cases: list[Case]) -> tuple[float, Simulation]:
    """The median CPU seconds a case, of the whole call: run-in, warm-up, the year, and its series."""
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        first, *_ = simulate(cases)
        seconds.append((time.process_time() - start) / len(cases))
    return statistics.median(seconds), first


def emitted(case: Case, simulation: Simulation) -> float:
    assert simulation.series is not None, simulation.failure
    return score_simulation(case, simulation.series)["n2o_emission"]


def main() -> None:
    precompile([SIDE_STREAM])
    sbr = Case(plant_from_template("side-stream-sbr"), reject_year())
    unlike = [plant_from_template("side-stream-sbr", side_stream={"ph": 7.2 + n / 20}) for n in range(batch_size())]
    year = official.bsm2_influent().isel(time=slice(365 * 96 + 1))
    runs = {
        "SBR alone": [sbr],
        f"SBR alone, {len(unlike)} side by side": [replace(sbr, plant=plant) for plant in unlike],
        "BSM2": [Case(plant_from_template("bsm2"), year)],
        "BSM2 with an SBR": [Case(plant_from_template("bsm2", side_stream="sbr"), year)],
    }
    print(f"{llvm.get_host_cpu_name()}, {batch_size()} lanes, median of {REPEATS}\n")
    print(f"| A year of | CPU s a case | Steps | N2O against a tolerance of {TIGHT:g} |\n| --- | --- | --- | --- |")
    seconds = {}
    for name, cases in runs.items():
        seconds[name], simulation = timed(cases)
        error = emitted(cases[0], simulation) / emitted(cases[0], simulate(cases[:1], tolerance=TIGHT)[0]) - 1
        print(f"| {name} | {seconds[name]:.2f} | {simulation.steps:,} | {100 * error:+.2f} % |", flush=True)
    print(
        f"\nA year of SBR cycles takes {seconds['SBR alone'] / TARGET_SECONDS:.2f} of the {TARGET_SECONDS:g} s allowed."
    )


if __name__ == "__main__":
    main()
