"""Size of the report, and the time to write and to open it, for the demo and for large fleets.

    python benchmarks/report.py [DEMO_RESULTS]

The large fleets are synthetic: the demo's results, repeated with noise over more plants and set points. Every plant
runs at a setting outside the sweep, which is the larger case. Opening needs playwright, and chromium on the PATH.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from outfall.report import write_report
from outfall.store.folder import ResultsFolder
from outfall.store.reading import find_run, list_groups, open_results

SET_POINTS = 16
MOST_MEGABYTES, MOST_SECONDS_TO_OPEN = 15, 3
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def enlarge(demo, out, plants):
    """Two runs, so that the report has one to compare with."""
    ids, random = np.array([f"plant-{number}" for number in range(plants)], object), np.random.default_rng(0)
    for _ in range(2):
        with ResultsFolder(out).writer() as writer, writer.new_run() as run:
            for group in (None, *list_groups(find_run(demo))):
                data = open_results(demo, group=group).load().drop_encoding()
                if "plant" in data.dims:
                    data = data.isel(plant=np.arange(plants) % data.sizes["plant"]).assign_coords(plant=ids)
                if "plant_id" in data:
                    data = repeat_rows(data, open_results(demo)["plant"].values, ids)
                if "do_setpoint" in data.dims:
                    data = data.isel(do_setpoint=np.arange(SET_POINTS) // 4)
                    data["do_setpoint"] = data["do_setpoint"].copy(data=0.5 + np.arange(SET_POINTS) / 8)
                for name in {"cost", "co2e"} & data.keys():
                    data[name].values *= random.normal(1, 0.02, data[name].shape)
                if group is None:
                    study = json.loads(data.attrs["study"])
                    study["plants"] = [study["plants"][number % 6] for number in range(plants)]
                    data.attrs = {key: value for key, value in data.attrs.items() if key not in ("run_id", "created")}
                    data.attrs["study"], data["plant_name"].values = json.dumps(study), ids
                    data["present_do_setpoint"].values += 0.01
                run.write(data, group)


def repeat_rows(table, originals, ids):
    """A table with rows by plant, such as the samples, with each original's rows for each of its copies."""
    (dim,) = table["plant_id"].dims
    rows = [np.flatnonzero(table["plant_id"] == originals[number % len(originals)]) for number in range(len(ids))]
    table = table.isel({dim: np.concatenate(rows)})
    table["plant_id"].values = np.repeat(ids, [len(each) for each in rows])
    return table


def seconds(call):
    """The best of three, on the wall clock and of this process's CPU."""
    timings = []
    for _ in range(3):
        wall, cpu = time.perf_counter(), time.process_time()
        call()
        timings.append((time.perf_counter() - wall, time.process_time() - cpu))
    return np.min(timings, axis=0)


def open_and_draw(path, browser):
    """Seconds to open, on the wall clock and of the page's process; then of that process to draw the first plant.

    That includes starting the plotting library, which the page does just after it has opened.
    """
    page = browser.new_context(offline=True).new_page()
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")

    def cpu():
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(each["value"] for each in metrics if each["name"] == "ProcessTime")

    page.goto(path.as_uri())
    wall = page.evaluate("performance.getEntriesByType('navigation')[0].domContentLoadedEventEnd") / 1000
    opened = cpu()
    page.select_option("#plant-choice", "1")
    drawn = cpu()
    page.context.close()
    return wall, opened, drawn - opened


def measure(title, folder, scratch, browser):
    path = scratch / "report.html"
    wall, cpu = seconds(lambda: write_report(folder, out=path))
    opening, opening_cpu, drawing = np.min([open_and_draw(path, browser) for _ in range(3)], axis=0)
    size = path.stat().st_size / 1e6
    times = f"{wall:.1f} s ({cpu:.1f} s CPU) | {opening:.1f} s ({opening_cpu:.1f} s CPU) | {drawing:.1f} s CPU"
    print(f"| {title} | {size:.1f} MB | {times} |", flush=True)
    return size, opening


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        demo = sys.argv[1] if len(sys.argv) > 1 else scratch / "demo"
        if len(sys.argv) == 1:
            subprocess.run(
                [sys.executable, "-m", "outfall.cli", "demo", "--out", demo], check=True, capture_output=True
            )
        for plants in (100, 200):
            enlarge(demo, scratch / str(plants), plants)
        print("| Fleet | Size | Writing | Opening | First plant's charts |\n| --- | --- | --- | --- | --- |")
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
            measure("The demo, 6 plants × 4 set points", demo, scratch, browser)
            for plants in (100, 200):
                size, opening = measure(f"{plants} × {SET_POINTS}", scratch / str(plants), scratch, browser)
    print(
        f"\n200 plants, over the target: size {size / MOST_MEGABYTES:.2f}, opening {opening / MOST_SECONDS_TO_OPEN:.2f}"
    )
    return int(size > MOST_MEGABYTES or opening > MOST_SECONDS_TO_OPEN)


if __name__ == "__main__":
    sys.exit(main())
