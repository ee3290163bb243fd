"""Writes the demo's lab samples and meter readings, and prints the yearly means that the demo has typed in.

    python benchmarks/demo_samples.py

They are synthetic. Each plant's truth is its model with another set of kinetics, slower nitrifiers, and other aerators
and clarifiers. It is sampled every eighth day, so on each weekday in turn, with noise.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from hidden_plants import case_of

from outfall.engine.scoring import score
from outfall.engine.summary import summarise
from outfall.plant.runner import simulate
from outfall.scores.settings import ScoreSettings
from outfall.study import demo_study

KINETICS = "bsm2n"
# Factors on the nitrifiers' growth, the aerators' efficiency, and the solids that do not settle.
TRUTHS = {
    "millbrook": (0.85, 0.9, 1.0),
    "eastfield": (0.9, 0.8, 1.1),
    "riverside": (0.7, 1.1, 0.9),
    "southgate": (0.8, 0.85, 1.2),
    "weirend": (0.85, 0.95, 3.8),
}
# Each column, its stored variable, the standard deviation of its noise's logarithm, and its decimals.
COLUMNS = {
    "Effluent NH4-N (mg/L)": ("effluent_nh4", 0.3, 2),
    "Effluent total N (mg/L)": ("effluent_tn", 0.12, 1),
    "Effluent COD (mg/L)": ("effluent_cod", 0.08, 0),
    "Effluent BOD5 (mg/L)": ("effluent_bod5", 0.2, 1),
    "Effluent TSS (mg/L)": ("effluent_tss", 0.2, 0),
    "Site energy (kWh/d)": ("energy", 0.04, 0),
}
YEAR = pd.date_range("2024-01-01", periods=365, name="Date")  # from a Monday, as a generated year is


def true_case(keys, folder):
    described = {key: value for key, value in keys.items() if key != "measurements"}
    case = case_of(described | {"parameter_set": KINETICS, "influent": keys["influent"] | {"generate": True}}, folder)
    plant, (growth, aerators, solids) = case.plant, TRUTHS[keys["id"]]
    changes = {
        "parameters": dict(plant.parameters)
        | {name: plant.parameters[name] * growth for name in ("f_mu_AOB", "f_mu_NOB")},
        "aeration_efficiency": plant.aeration_efficiency * aerators,
        "unsettleable_share": plant.unsettleable_share * solids,
    }
    return replace(case, plant=plant.model_copy(update=changes))


def draw_samples(case, series, random):
    settings = ScoreSettings()
    summary = summarise(case, series, settings)
    means = score(summary, settings).values
    days = dict(summary.daily)
    days["energy"] = days["aeration_energy"] + means["energy"] - means["aeration_energy"]
    noisy = {
        column: (days[name] * random.lognormal(-(spread**2) / 2, spread, len(YEAR))).round(decimals)
        for column, (name, spread, decimals) in COLUMNS.items()
    }
    return pd.DataFrame(noisy, YEAR).iloc[2::8]


def main():
    study = Path(demo_study())
    plants = [keys for keys in yaml.safe_load(study.read_text(encoding="utf-8"))["plants"] if keys["id"] in TRUTHS]
    with tempfile.TemporaryDirectory() as folder:
        cases = [true_case(keys, Path(folder)) for keys in plants]
    for seed, (keys, case, done) in enumerate(zip(plants, cases, simulate(cases), strict=True)):
        samples = draw_samples(case, done.series, np.random.default_rng(seed))
        print(keys["id"], samples.mean().round(2).to_dict())
        if path := keys["measurements"].get("path"):
            samples.to_csv(study.parent / path, float_format="%g")


if __name__ == "__main__":
    main()
