"""Time and memory of reading 1-minute data, against its size and against `pandas.read_csv`.

    python benchmarks/intake.py [--years 10]

The files are synthetic. Each is read in a new process, so that its peak memory is its own; times are CPU time.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

MINUTES_A_YEAR = 525_600
SIGNALS = {"Flow (m3/h)": 900, "COD (mg/L)": 500, "NH4-N (mg/L)": 35, "Temperature (degC)": 14, "DO (mg/L)": 2}
FORMS = {"clean": ("%Y-%m-%d %H:%M", ",", "."), "German": ("%d.%m.%Y %H:%M", ";", ",")}
# Ten times the rows may take this much more than ten times the time or memory: caches miss more as arrays grow.
SLACK = 1.5

MEASURE = """
import json, sys, time
import pandas as pd
import psutil
from outfall.intake import read

def peak():
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    if sys.platform == "linux":  # ru_maxrss would include the parent's peak
        return next(1024 * int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
    import resource
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

reader, warm, path, dates, delimiter, decimal = sys.argv[1:]
def run(path):
    if reader == "outfall":
        return len(read(path)["flow"])
    return len(pd.read_csv(path, sep=delimiter, decimal=decimal, parse_dates=["Time"], date_format=dates))
run(warm)
memory, start = peak(), time.process_time()
rows = run(path)
print(json.dumps([rows, time.process_time() - start, peak() - memory]))
"""


def write(path: Path, rows: int, dates: str, delimiter: str, decimal: str) -> None:
    random = np.random.default_rng(0)
    with path.open("w", encoding="utf-8") as file:
        file.write(delimiter.join(["Time", *SIGNALS]) + "\n")
        for first in range(0, rows, MINUTES_A_YEAR):
            minutes = np.arange(first, min(rows, first + MINUTES_A_YEAR))
            columns = [pc.strftime(pa.array(np.datetime64("2015-01-13", "s") + minutes * 60), dates)]
            for mean in SIGNALS.values():
                numbers = pa.array((mean * random.uniform(0.5, 1.5, len(minutes))).round(2))
                columns.append(pc.replace_substring(numbers.cast(pa.string()), ".", decimal))
            file.write("\n".join(pc.binary_join_element_wise(*columns, delimiter).to_pylist()) + "\n")


def measure(reader: str, warm: Path, path: Path, form: tuple[str, str, str], rows: int) -> tuple[float, float]:
    command = [sys.executable, "-c", MEASURE, reader, str(warm), str(path), *form]
    count, seconds, memory = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    if count != rows:
        sys.exit(f"{reader} read {count} of {rows} rows")
    return seconds, memory


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--years", type=float, default=10, help="length of the longest file")
    longest = int(parser.parse_args().years * MINUTES_A_YEAR)
    proportional = True
    print(f"{'form':8}{'rows':>11}{'file MB':>9}{'CPU s':>8}{'peak MB':>9}{'peak/file':>11}{'CPU/pandas':>12}")
    with tempfile.TemporaryDirectory() as folder:
        warm, path = Path(folder, "warm.csv"), Path(folder, "data.csv")
        for name, form in FORMS.items():
            write(warm, 100, *form)
            costs = []
            for rows in (35_040, longest // 10, longest):
                write(path, rows, *form)
                seconds, memory = measure("outfall", warm, path, form, rows)
                versus, size = seconds / measure("pandas", warm, path, form, rows)[0], path.stat().st_size
                print(f"{name:8}{rows:11,}{size / 1e6:9.1f}{seconds:8.2f}{memory / 1e6:9.0f}", end="")
                print(f"{memory / size:11.1f}{versus:12.2f}", flush=True)
                costs.append((seconds, memory))
            growth = np.divide(costs[2], costs[1])
            print(f"{name}: 10 times the rows took {growth[0]:.1f} times the CPU and {growth[1]:.1f} times the memory")
            proportional &= bool((growth <= 10 * SLACK).all())
    return 0 if proportional else 1


if __name__ == "__main__":
    sys.exit(main())
