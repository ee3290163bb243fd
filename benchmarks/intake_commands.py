"""Time and memory of `outfall validate` and `outfall init`, on ten times the rows and ten times the plants.

    python benchmarks/intake_commands.py [--years 10] [--plants 200]

The files are synthetic. Each command runs in a new process. Its CPU time leaves out the imports, which would flatter
the ratios; its peak memory is that of the whole process. Linux only.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from intake import FORMS, MINUTES_A_YEAR, write

MOST_GROWTH = 12
MOST_BYTES = 2e9
DAYS = 1826

MEASURE = """
import json, sys, time
from typer.testing import CliRunner
from outfall.cli import build_app

app, (warm, *arguments) = build_app(), sys.argv[1:]
CliRunner().invoke(app, ["validate", warm] if arguments[0] == "validate" else ["init", arguments[1] + "-warm", warm])
start = time.process_time()
result = CliRunner().invoke(app, arguments, catch_exceptions=False)
peak = next(1024 * int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(json.dumps([result.exit_code, time.process_time() - start, peak]))
"""


def write_fleet(path: Path, plants: int) -> None:
    scatter = np.random.default_rng(0).uniform(0.8, 1.2, (3, plants * DAYS))
    rows = pd.MultiIndex.from_product([[f"P{n}" for n in range(plants)], pd.date_range("2020-01-13", periods=DAYS)])
    columns = {"Flow (m3/d)": 9000 * scatter[0], "COD (mg/L)": 500 * scatter[1], "TKN (mg/L)": 50 * scatter[2]}
    pd.DataFrame(columns, rows).round(1).to_csv(path, index_label=["Plant", "Date"])


def measure(warm: Path, *arguments: object) -> tuple[float, float]:
    command = [sys.executable, "-c", MEASURE, str(warm), *map(str, arguments)]
    code, seconds, memory = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    if code:
        sys.exit(f"{arguments} ended with {code}")
    return seconds, memory


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--years", type=float, default=10, help="length of the longest file; 0 for none")
    parser.add_argument("--plants", type=int, default=200, help="in the largest file; 0 for none")
    options = parser.parse_args()
    costs: dict[str, list[tuple[float, float]]] = {}
    with tempfile.TemporaryDirectory() as folder:
        warm, path = Path(folder, "warm.csv"), Path(folder, "data.csv")
        write(warm, 100, *FORMS["clean"])
        for share in (10, 1):
            if options.years:
                write(path, int(options.years * MINUTES_A_YEAR / share), *FORMS["clean"])
                costs.setdefault("rows: validate", []).append(measure(warm, "validate", path))
                costs.setdefault("rows: init", []).append(measure(warm, "init", Path(folder, f"rows{share}"), path))
            if options.plants:
                write_fleet(path, options.plants // share)
                draft = Path(folder, f"plants{share}")
                costs.setdefault("plants: init", []).append(measure(warm, "init", draft, path))
                costs.setdefault("plants: validate", []).append(measure(warm, "validate", draft / "study.yaml"))
    print(f"{'':18}{'CPU s':>8}{'ten times':>11}{'ratio':>7}{'peak MB':>9}")
    for name, ((small, _), (large, memory)) in costs.items():
        print(f"{name:18}{small:8.1f}{large:11.1f}{large / small:7.1f}{memory / 1e6:9.0f}")
    within = all(
        large <= MOST_GROWTH * small and memory <= MOST_BYTES for (small, _), (large, memory) in costs.values()
    )
    return 0 if within else 1


if __name__ == "__main__":
    sys.exit(main())
