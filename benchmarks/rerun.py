"""What a night costs when little has changed: `python benchmarks/rerun.py [--plants 100] [--set-points 16]`.

Each plant has its own file with a year of daily values. Every row is one `outfall run` in a new process, timed from
outside, with the CPU time of all its processes and the peak memory of the largest. `--beside-release` gives a
one-case run, the first run and the unchanged rerun in this version and in the last release, by turns.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import yaml
from speed_release import unpack_release

TURNS = 2
USUAL = {
    "flow (m3/d)": 20_000,
    "COD (mg/L)": 590,
    "BOD5 (mg/L)": 290,
    "TSS (mg/L)": 370,
    "TKN (mg/L)": 55,
    "NH4-N (mg/L)": 30,
    "water temperature (degC)": 15,
}


def write_influent(path: Path, seed: int, days: int) -> None:
    random = np.random.default_rng(seed)
    table = pd.DataFrame({name: value * random.normal(1, 0.06, days) for name, value in USUAL.items()})
    table["flow (m3/d)"] *= 10 ** random.uniform(-1, 1)
    table.round(2).set_index(pd.date_range("2025-01-01", periods=days, name="date")).to_csv(path)


class Cost(NamedTuple):
    computed: int
    reused: int
    failed: int
    wall_s: float
    cpu_s: float
    peak_mb: float


def draft_study(folder: Path, plants: int, set_points: int, days: int) -> dict:
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(plants):
        write_influent(folder / f"p{number}.csv", number, days)
    entries = [{"id": f"p{n}", "template": "bsm2", "size": "auto", "influent": f"p{n}.csv"} for n in range(plants)]
    sweep = {"sweep": {"do_setpoint": np.linspace(0.75, 3, set_points).round(3).tolist()}} if set_points else {}
    return {"name": "rerun", "plants": entries} | sweep


def measure(folder: Path, study: dict, out: str = "out", **variables: str) -> Cost:
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    command = [sys.executable, "-m", "outfall.cli", "run", "study.yaml", "--out", out, "--json"]
    with tempfile.TemporaryFile("w+") as answer, tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        with subprocess.Popen(command, cwd=folder, env=os.environ | variables, stdout=answer, stderr=log) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        answer.seek(0)
        log.seek(0)
        if os.waitstatus_to_exitcode(status) not in (0, 3):
            sys.exit(log.read())
        counts = json.load(answer)
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(counts["computed"], counts["reused"], counts["failed"], seconds, usage.ru_utime + usage.ru_stime, peak)


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def nights(folder: Path, study: dict, days: int) -> None:
    def show(what: str, study: dict) -> None:
        cells = (f"{value:.1f}" if isinstance(value, float) else str(value) for value in measure(folder, study))
        print("|", " | ".join([what, *cells]), "|", flush=True)

    print("| Run | Computed | Reused | Failed | Wall s | CPU s | Peak MB |\n" + "| --- " * 7 + "|")
    show("First", study)
    cache, run = megabytes(folder / "out/cases"), megabytes(folder / "out/runs")
    entries = len(list((folder / "out/runs").rglob("*")))
    show("Unchanged", study)
    show("New tariff", study | {"tariff": {"electricity": 0.3}})
    write_influent(folder / "p0.csv", len(study["plants"]), days)
    show("One influent edited", study)
    print(f"\nOn disk: {cache:.0f} MB of cached cases. A run is {run:.0f} MB in {entries} files and folders.")


def beside_the_release(folder: Path, study: dict) -> None:
    """The first turn of one case compiles, and does not count. Of repeated runs the fastest does."""
    unpack_release(folder / "release")
    versions = {"release": {"PYTHONPATH": str(folder / "release")}, "now": {}}
    one_case = draft_study(folder / "one", 1, 0, 365)

    def show(what: str, turns: list[list[float]]) -> None:
        before, now = np.min(turns, axis=0)
        print(f"| {what} | {before:.1f} | {now:.1f} | {now / before:.2f} |", flush=True)

    def run(place: Path, study: dict, out: str) -> list[float]:
        return [measure(place, study, f"{name}-{out}", **variables).cpu_s for name, variables in versions.items()]

    print("| Run | Release, CPU s | Now, CPU s | Ratio |\n" + "| --- " * 4 + "|")
    show("One case of a year", [run(folder / "one", one_case, str(turn)) for turn in range(1 + TURNS)][1:])
    show("First run", [run(folder, study, "out")])
    show("Unchanged rerun", [run(folder, study, "out") for _ in range(TURNS)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=100)
    parser.add_argument("--set-points", type=int, default=16)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--beside-release", action="store_true")
    size = parser.parse_args()
    print(f"{size.plants} plants x {size.set_points} set points x {size.days} days, {os.cpu_count()} cores\n")
    with tempfile.TemporaryDirectory() as name:
        study = draft_study(folder := Path(name), size.plants, size.set_points, size.days)
        if size.beside_release:
            beside_the_release(folder, study)
        else:
            nights(folder, study, size.days)


if __name__ == "__main__":
    main()
