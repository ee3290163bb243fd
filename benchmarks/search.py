"""The search beside a grid of 81 settings: `python benchmarks/search.py FOLDER`.

Ten varied plants, half of them anchored, are searched and swept over the same ranges, and `recommend` judges both.
With `--plants 30 --days 365 --no-grid` it times a fleet's search.
"""

import argparse
import shutil
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

import outfall
from outfall.flows import run_study

TEMPLATES = ("pre-denitrification", "extended-aeration", "bsm2", "a2o", "bardenpho")
RANGES = {"do_setpoint": (1.0, 2.5), "sludge_age": (11, 24), "internal_recycle": (150, 450), "return_sludge": (50, 150)}
OF_FLOW = ("internal_recycle", "return_sludge")


def draw_plant(seed: int, days: int) -> dict[str, Any]:
    random = np.random.default_rng([seed, 22])
    cod = round(random.uniform(380, 720))
    sewage = {"flow": round(random.uniform(4_000, 60_000)), "cod": cod, "tkn": round(cod / random.uniform(9, 12))}
    sewage |= {"temperature": round(random.uniform(13, 20)), "generate": {"days": days, "seed": seed}}
    plant = {"id": f"p{seed}", "template": TEMPLATES[seed % len(TEMPLATES)], "size": "auto", "influent": sewage}
    plant |= {"do_setpoint": 2.0, "sludge_age": 16, "internal_recycle": "300 %", "return_sludge": "100 %"}
    limits = {"nh4": round(random.uniform(1.0, 3.0), 1), "tn": round(random.uniform(13, 17))}
    plant["permit"] = {name: {"annual_mean": most} for name, most in limits.items()}
    if seed % 2:
        plant["measurements"] = {"effluent_nh4": round(0.3 * limits["nh4"], 2), "effluent_tn": 0.7 * limits["tn"]}
    return plant


def advise(folder: Path, plants: list[dict[str, Any]], kind: str, count: int) -> pd.Series:
    """Each plant's yearly saving, be it advice or screening."""
    values = {key: np.linspace(*ends, count).tolist() for key, ends in RANGES.items()}
    values = {key: [f"{each:g} %" for each in own] if key in OF_FLOW else own for key, own in values.items()}
    (study := folder / f"{kind}.yaml").write_text(yaml.safe_dump({"plants": plants, kind: values}), encoding="utf-8")
    shutil.rmtree(folder / kind, ignore_errors=True)
    start = time.perf_counter()
    summary = run_study(study, folder / kind)
    print(f"{kind}: {summary.computed / len(plants):.0f} cases a plant, in {time.perf_counter() - start:.0f} s")
    choices = outfall.recommend_settings(folder / kind).plants
    return pd.Series({each.plant: (each.candidate or each).cost_saving for each in choices})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    for name, default in (("first-seed", 300), ("plants", 10), ("days", 60)):
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--no-grid", action="store_true")
    asked = parser.parse_args()
    asked.folder.mkdir(parents=True, exist_ok=True)
    plants = [draw_plant(asked.first_seed + number, asked.days) for number in range(asked.plants)]
    savings = {"search": advise(asked.folder, plants, "search", 2)}
    if not asked.no_grid:
        savings["grid"] = advise(asked.folder, plants, "sweep", 3)
        savings["ratio"] = savings["search"] / savings["grid"]
    print(pd.DataFrame(savings).round(3).to_string())


if __name__ == "__main__":
    main()
