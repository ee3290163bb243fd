"""The trend of 200 plants over 1,000 runs, against one run. Usage: python benchmarks/trend.py [SET_POINTS]

One real run of one plant is widened to the fleet with random scores. Its index rows are then written 1,000 times with
other values, and an empty archive stands for each earlier run, which the trend does not open.
"""

import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import yaml

from outfall import open_results
from outfall.flows import run_study
from outfall.store.folder import ResultsFolder
from outfall.store.trend import Entry, Trend, list_indexed

PLANTS, RUNS = 200, 1000


def measure(call):
    """The least CPU time of five, in seconds."""
    times = []
    for _ in range(5):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return min(times)


def main(home, set_points=0):
    random = np.random.default_rng(0)
    study = {"name": "trend", "plants": [{"id": "a", "load_pe": 50_000}]}
    study |= {"sweep": {"do_setpoint": np.linspace(1, 2, set_points).tolist()}} if set_points else {}
    (home / "study.yaml").write_text(yaml.safe_dump(study))
    run_study(home / "study.yaml", home / "one")
    root = open_results(home / "one").load().isel(plant=[0] * PLANTS)
    root = root.assign_coords(plant=np.array([f"plant-{n}" for n in range(PLANTS)], object))
    numbers = [name for name, each in root.items() if each.dtype.kind == "f"]
    root = root.assign({name: root[name].copy(data=root[name] * random.random(root[name].shape)) for name in numbers})

    folder = ResultsFolder(home / "fleet")
    with folder.writer() as writer, writer.new_run() as run:
        run.write(root.assign_attrs(run_id=run.id))
    stored = open_results(folder.storage.url)
    entry = Entry.of(stored, list_indexed(stored))
    nights = [f"{datetime(2020, 1, 1) + timedelta(days=day):%Y%m%dT%H%M%SZ}" for day in range(RUNS - 1)]
    for start in range(0, len(nights), 10):
        entries = {}
        for night in nights[start : start + 10]:
            folder.storage.write(f"scores/{night}.zip", b"")
            moved = {name: each * (1 + random.random()) for name, each in entry.values.items() if name in numbers}
            entries[night] = Entry(entry.layout, {**entry.values, **moved})
        Trend(folder.storage, None).add(entries)
    Trend(folder.storage, None).add({run.id: entry})

    assert open_results(home / "fleet", history="cost")["cost"].notnull().sum() == RUNS * root["cost"].size
    one = measure(lambda: open_results(home / "fleet")["cost"].load())
    trend = measure(lambda: open_results(home / "fleet", history="cost")["cost"].load())
    size = sum(path.stat().st_size for path in (home / "fleet/trend").rglob("*.parquet"))
    print(f"one run {one:.3f} s, {RUNS} runs {trend:.3f} s, ratio {trend / one:.2f}; index {size / 1e6:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *map(int, sys.argv[1:]))
