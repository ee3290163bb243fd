"""bsm2-python on the open-loop BSM2, as the yardstick. `python benchmarks/peer.py MINUTES DAYS` prints JSON."""

from __future__ import annotations

import json
import sys
import time
from typing import Any

import numpy as np

YEAR, FIRST_DAYS = (245, 609), (2, 14)
S_NH, FLOW = 9, 14  # columns of its streams


def measure(step_minutes: float, days: float) -> dict[str, Any]:
    """CPU seconds a simulated day, the first days' effluent ammonium and, if the run covers it, the year's results."""
    from bsm2_python import BSM2OL

    whole = days >= YEAR[1]
    plant = BSM2OL(timestep=step_minutes / 1440, endtime=None if whole else days, evaltime=1)
    steps = len(plant.simtime) - 1
    plant.step(0)  # compiles
    start = time.process_time()
    for step in range(1, steps):
        plant.step(step)
    result: dict[str, Any] = {"seconds_a_day": (time.process_time() - start) / ((steps - 1) * step_minutes / 1440)}
    samples = np.arange(*FIRST_DAYS, 1 / 96)
    result["first_days"] = np.interp(samples, plant.simtime[1 : steps + 1], plant.y_eff_all[:steps, S_NH]).tolist()
    if whole:
        year = np.flatnonzero(plant.simtime[:steps] >= YEAR[0])
        ammonium, flow = plant.y_eff_all[year, S_NH], plant.y_eff_all[year, FLOW]
        result |= {
            "eqi": float(plant.eqi_all[year].mean()),
            "effluent_nh4": float(np.average(ammonium, weights=flow)),
            "time_over_limit_nh4": float(100 * np.mean(ammonium > 4)),
        }
    return result


if __name__ == "__main__":
    print(json.dumps(measure(float(sys.argv[1]), float(sys.argv[2]))))
