"""What a night costs when little has changed: `python benchmarks/rerun.py [--plants 100] [--set-points 16]`.

Each plant has its own file with a year of daily values. Every row is one `outfall run` in a new process, timed from
outside, with the CPU time of all its processes and the peak memory of the largest.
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

import numpy as np
import pandas as pd
import yaml

TARGET_SECONDS = 30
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


def measure(what: str, folder: Path, study: dict) -> float:
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    command = [sys.executable, "-m", "outfall.cli", "run", "study.yaml", "--out", "out", "--json"]
    with tempfile.TemporaryFile("w+") as answer, tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        with subprocess.Popen(command, cwd=folder, stdout=answer, stderr=log) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        answer.seek(0)
        log.seek(0)
        if os.waitstatus_to_exitcode(status) not in (0, 3):
            sys.exit(log.read())
        counts = json.load(answer)
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    cells = [what, *(counts[key] for key in ("computed", "reused", "failed"))]
    cells += [f"{seconds:.1f}", f"{usage.ru_utime + usage.ru_stime:.1f}", f"{peak:.0f}"]
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    return seconds


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=100)
    parser.add_argument("--set-points", type=int, default=16)
    parser.add_argument("--days", type=int, default=365)
    size = parser.parse_args()
    study = {
        "name": "rerun",
        "plants": [
            {"id": f"p{n}", "template": "bsm2", "size": "auto", "influent": f"p{n}.csv"} for n in range(size.plants)
        ],
        "sweep": {"do_setpoint": np.linspace(0.75, 3, size.set_points).round(3).tolist()},
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number in range(size.plants):
            write_influent(folder / f"p{number}.csv", number, size.days)
        print(f"{size.plants} plants x {size.set_points} set points x {size.days} days, {os.cpu_count()} cores\n")
        print("| Run | Computed | Reused | Failed | Wall s | CPU s | Peak MB |\n" + "| --- " * 7 + "|")
        first = measure("First", folder, study)
        cache, run = megabytes(folder / "out/cases"), megabytes(folder / "out/runs")
        unchanged = measure("Unchanged", folder, study)
        measure("New tariff", folder, study | {"tariff": {"electricity": 0.3}})
        write_influent(folder / "p0.csv", size.plants, size.days)
        measure("One influent edited", folder, study)
    print(f"\nOn disk: {cache:.0f} MB of cached cases, {run:.0f} MB a run.")
    print(f"Unchanged: {unchanged:.1f} s (target {TARGET_SECONDS} s), {first / unchanged:.1f} times faster.")


if __name__ == "__main__":
    main()
