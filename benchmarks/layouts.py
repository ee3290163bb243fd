"""The figures of docs/layouts.md: each template's speed, and how much of two real registers is described.

python benchmarks/layouts.py speed
python benchmarks/layouts.py registers ../shared/plant-data [--sample 200]
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from speed_release import IMPORTS, TURNS, unpack_release
from speed_simulator import header, row

from outfall.base.errors import OutfallError
from outfall.engine.scoring import score_simulation
from outfall.plant.runner import simulate_each
from outfall.study import load_study, prepare, read_influent
from outfall.study.processes import find_process

BASELINE = "pre-denitrification"
TEMPLATES = (BASELINE, "a2o", "uct", "bardenpho", "step-feed", "ditch", "mbr", "intermittent", "sbr")
TIMING = """
import json, sys, time
from outfall.reproduce import official
from outfall.study.templates import plant_from_template

year = official.bsm2_influent().isel(time=slice(365 * 96))
year = year.assign(flow=year.flow * 0.4)  # a load that the templates' own sizes carry
seconds = {}
for name in sys.argv[1:]:
    cases = [Case(plant_from_template(name, sludge_age=15 + n / 2), year) for n in range(batch_size())]
    simulate([Case(case.plant, year.isel(time=slice(96))) for case in cases[:2]])  # it may have to compile
    turns = []
    while sum(turns) < 4:  # the first turns pay for fresh memory
        start = time.process_time()
        scores = [evaluate(case, run.series) for case, run in zip(cases, simulate(cases))]
        turns.append(time.process_time() - start)
    seconds[name] = min(turns) / (len(cases) * 365 * len(cases[0].plant.volumes))
print(json.dumps(seconds))
"""


def speed() -> None:
    """A full batch for a year, simulated and scored, beside the release's default plant. The fastest turn counts."""
    turns: dict[str, list[dict[str, float]]] = {version: [] for version in IMPORTS}
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(Path(folder))
        for version in [*IMPORTS] * TURNS:
            environment = os.environ | ({"PYTHONPATH": folder} if version == "release" else {})
            names = [BASELINE] if version == "release" else TEMPLATES
            command = [sys.executable, "-P", "-c", IMPORTS[version] + TIMING, *names]
            turns[version].append(json.loads(subprocess.check_output(command, env=environment)))
    release = min(turn[BASELINE] for turn in turns["release"])
    header("Template", "CPU µs a tank and day", f"Over the release's {1e6 * release:.0f}")
    for name in TEMPLATES:
        now = min(turn[name] for turn in turns["now"])
        row(name, f"{1e6 * now:.0f}", f"{now / release:.2f}")


def run_sample(table: pd.DataFrame, columns: dict[str, Any], size: int) -> None:
    """Seeded rows of a register, each at its steady state."""
    with tempfile.TemporaryDirectory() as folder:
        table.sample(min(size, len(table)), random_state=0).to_csv(Path(folder, "register.csv"), index=False)
        Path(folder, "study.yaml").write_text(yaml.safe_dump({"plants": {"path": "register.csv", "columns": columns}}))
        study = load_study(Path(folder, "study.yaml"))
    cases, kinds, faults = [], [], []
    for site in study.plants:
        try:
            cases.append(prepare(study, site, read_influent(site)).cases[0].build())
            kinds.append(site.template + " with a filter" * (cases[-1].plant.tertiary == "filter"))
        except OutfallError as error:
            faults.append(f"{site.id}: {error}")
    solved = Counter[str]()
    for index, simulation in simulate_each(cases):
        if simulation.series is None:
            faults.append(f"{kinds[index]}: {simulation.failure}")
        elif abs(error_pct := score_simulation(cases[index], simulation.series)["nitrogen_balance_error"]) > 1:
            faults.append(f"{kinds[index]}: nitrogen is open by {error_pct:.2g} %")
        else:
            solved[kinds[index]] += 1
    print(f"{solved.total()} of {len(study.plants)} solve: {dict(solved)}", *faults, "", sep="\n")


def shares(name: str, load: pd.Series, described: pd.Series) -> None:
    plants, weighted = 100 * described.mean(), 100 * np.average(described, weights=load)
    print(f"{name}: {plants:.0f} % of {len(load):,} plants, {weighted:.1f} % of the load")


def china(folder: Path, size: int) -> None:
    table = pd.read_csv(folder / "fleets/china_fleet.csv")
    named = table["Treatment process"].map(lambda name: bool(find_process(name).template))
    shares("china_fleet.csv, with a template by name", table["Average flow (MGD)"] * table["CODinf"], named)
    sheets = pd.read_excel(folder / "fleets/china_plants_zhou2024.xlsx", None, usecols=[6, 8], engine="openpyxl")
    plants = pd.concat(sheets.values()).dropna()
    capacity, process = plants.iloc[:, 0], plants.iloc[:, 1].map(find_process)
    named = process.map(any)
    shares("Zhou et al., of those named", capacity[named], process[named].map(lambda each: bool(each.template)))
    columns = {"id": "Plant ID", "flow": {"name": "Average flow (MGD)", "unit": "MGD"}, "cod": "CODinf", "tn": "TNinf"}
    columns |= {"bod5": "BODinf", "tss": "SSinf", "nh4": "NH3-Ninf", "template": "Treatment process"}
    run_sample(table, columns, size)


def europe(folder: Path, size: int) -> None:
    table = pd.read_csv(folder / "fleets/eea_uwwtd_v6_plants_whole.csv", encoding="latin-1", low_memory=False)
    table = table[(table["uwwState"] == 1) & (table["uwwLoadEnteringUWWTP"] > 0)].drop_duplicates("uwwCode")
    biological = table["uwwSecondaryTreatment"] == 1
    shares("EEA, with secondary treatment", table["uwwLoadEnteringUWWTP"], biological)
    table["tertiary"] = table[["uwwSandFiltration", "uwwMicroFiltration"]].max(axis=1)
    table["tp_target"] = np.where(table["uwwPRemoval"] == 1, 1.0, np.nan)  # assumed: the register has only the flag
    columns = {"id": "uwwCode", "load_pe": "uwwLoadEnteringUWWTP", "tertiary": "tertiary", "tp_target": "tp_target"}
    run_sample(table.loc[biological, list(columns.values())], columns, size)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=("speed", "registers"))
    parser.add_argument("folder", type=Path, nargs="?", default="../shared/plant-data")
    parser.add_argument("--sample", type=int, default=200, help="plants of each register that are simulated")
    arguments = parser.parse_args()
    if arguments.part == "speed":
        speed()
    else:
        china(arguments.folder, arguments.sample)
        europe(arguments.folder, arguments.sample)
