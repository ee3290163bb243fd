"""Whole commands, timed from outside as a user would: start-up, and a fleet of synthetic plants."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil
import yaml
from speed_simulator import header, row

OUTFALL = str(Path(sys.executable).with_name("outfall"))
TEMPLATES = ("bsm2", "bsm2", "pre-denitrification", "extended-aeration")
SET_POINTS = [round(0.6 + 0.16 * step, 2) for step in range(16)]


class Cost(NamedTuple):
    seconds: float
    gigabytes: float  # the peak resident memory of the command and all its children together
    printed: str


def resident(process: psutil.Process) -> int:
    total = 0
    with suppress(psutil.NoSuchProcess):
        for member in (process, *process.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += member.memory_info().rss
    return total


def measured(*command: object, **variables: str) -> Cost:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen([str(part) for part in command], stdout=output, stderr=log, env=os.environ | variables)
        while process.poll() is None:
            peak = max(peak, resident(process))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.25)
        seconds = time.perf_counter() - start
        output.seek(0), log.seek(0)
        if process.returncode:
            sys.exit(f"{command} ended with {process.returncode}:\n{log.read()[-3000:]}")
        return Cost(seconds, peak / 1e9, output.read())


def start_up() -> None:
    header("Command", "Wall s")
    with tempfile.TemporaryDirectory() as folder:
        new = {"OUTFALL_CACHE_DIR": f"{folder}/cache"}
        script = "from outfall.plant.precompile import precompile; precompile(['asm1', 'asmg1'])"
        for name in ("Compiling both biologies, imports included", "The same from the cache"):
            row(name, f"{measured(sys.executable, '-c', script, **new).seconds:.1f}")
        new = {"OUTFALL_CACHE_DIR": f"{folder}/another"}
        for name in ("first", "second"):
            cost = measured(OUTFALL, "demo", "--out", f"{folder}/{name}", **new)
            row(f"`outfall demo` into a new folder, {name} time", f"{cost.seconds:.1f}")
    seconds = []
    for _ in range(7):
        start = time.perf_counter()
        subprocess.run([OUTFALL, "--help"], capture_output=True, check=True)
        seconds.append(time.perf_counter() - start)
    row("`outfall --help`, median of 7", f"{np.median(seconds):.2f}")


def write_study(folder: Path, plants: int) -> Path:
    """Each plant has a synthetic year of daily values in a file of its own."""
    random, entries = np.random.default_rng(1), []
    days = pd.date_range("2025-01-01", periods=365)
    for number in range(plants):
        rain = 1 + random.exponential(0.5, len(days)) * (random.random(len(days)) < 0.2)
        cod = random.uniform(450, 850) * random.lognormal(0, 0.08, len(days)) / rain
        table = {
            "date": days,
            "flow (m3/d)": 10 ** random.uniform(3, 5.3) * rain * random.lognormal(0, 0.04, len(days)),
            "COD (mg/L)": cod,
            "TKN (mg/L)": cod * random.uniform(0.08, 0.11) * random.lognormal(0, 0.05, len(days)),
            "temperature (degC)": random.uniform(14, 18) - 5 * np.cos(2 * np.pi * (days.dayofyear - 30) / 365),
        }
        pd.DataFrame(table).to_csv(folder / f"{number}.csv", index=False, float_format="%.2f")
        template = TEMPLATES[number % len(TEMPLATES)]
        entries.append({"id": f"plant-{number}", "template": template, "size": "auto", "influent": f"{number}.csv"})
    study = folder / "study.yaml"
    study.write_text(yaml.safe_dump({"name": "benchmark", "plants": entries, "sweep": {"do_setpoint": SET_POINTS}}))
    return study


def fleet() -> None:
    header("Plants × 16 set points × 1 year, ASMG1", "Workers", "Wall s", "Wall s a case", "Peak GB, all processes")
    costs = {}
    for plants, workers in ((10, 1), (10, 2), (100, 1), (100, 2)):
        with tempfile.TemporaryDirectory() as name:
            study = write_study(Path(name), plants)
            cost = measured(OUTFALL, "run", study, "--out", f"{name}/out", "--workers", workers, "--json")
        summary = json.loads(cost.printed)
        if (summary["computed"], summary["failed"]) != (plants * len(SET_POINTS), 0):
            sys.exit(f"Not every case was computed: {summary}")
        costs[plants, workers] = cost
        row(
            plants, workers, f"{cost.seconds:.0f}", f"{cost.seconds / summary['computed']:.3f}", f"{cost.gigabytes:.2f}"
        )
    small, large = costs[10, 2], costs[100, 2]
    whole = costs[100, 1].seconds / large.seconds
    added = (costs[100, 1].seconds - costs[10, 1].seconds) / (large.seconds - small.seconds)
    print(f"\nTwo workers are {whole:.2f} times as fast as one on 100 plants, and {added:.2f} on the last 90 of them.")
    print(
        f"Ten times the plants take {large.seconds / small.seconds:.1f} times as long, "
        f"and {large.gigabytes / small.gigabytes:.2f} times the memory."
    )
