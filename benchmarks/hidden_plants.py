"""Synthetic plants whose truth Outfall does not see. Each comes with what its operator would tell and sample."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from outfall.influent.generator import Generator, days_from_averages
from outfall.plant.case import Case
from outfall.study import load_study, prepare, read_influent

TEMPLATES = {"pre-denitrification": 0.5, "extended-aeration": 0.2, "bsm2": 0.3}
BIOLOGIES = ("asm1", "asmg1", "bsm2n", "asmn-2008")
# The standard deviation of the logarithm of each factor on the kinetics, and the parameters that it multiplies.
KINETICS = (
    (0.20, ("mu_A", "f_mu_AOB", "f_mu_NOB")),
    (0.33, ("K_NH", "K_FA")),
    (0.40, ("K_OA", "K_O_AOB", "K_O_NOB")),
    (0.33, ("K_OH", "K_OH1", "K_OH2", "K_OH3", "K_OH4", "K_OH5")),
    (0.15, ("eta_g", "eta_2", "eta_3")),
    (0.15, ("b_H",)),
    (0.16, ("k_h",)),
)
FRACTIONS = {"soluble_inert": (0.05, 0.4), "readily_degradable": (0.18, 0.25), "particulate_inert": (0.15, 0.3)}
PROBE_OFFSET = 0.15  # g/m3, standard deviation
UNITS = {"flow": "m3/d", "temperature": "degC"}


@dataclass(frozen=True)
class HiddenPlant:
    """`keys` is the plant in its operator's study. `truth` runs at the DO that the probe's `offset` really gives."""

    keys: dict[str, Any]
    truth: Case
    offset: float
    dates: pd.DatetimeIndex

    def at(self, do_setpoint: float | None = None, sludge_age_factor: float = 1.0, load: float = 1.0) -> Case:
        """The true plant, with its set point as the operator would set it."""
        plant, influent = self.truth.plant, self.truth.influent
        changes = {
            "do_setpoint": max((do_setpoint or self.keys["do_setpoint"]) + self.offset, 0.1),
            "sludge_age": plant.sludge_age * sludge_age_factor,
        }
        return Case(plant.model_copy(update=changes), influent.assign(flow=influent.flow * load))


def case_of(keys: dict[str, Any], folder: Path) -> Case:
    path = folder / "one.yaml"
    path.write_text(yaml.safe_dump({"plants": [keys]}), encoding="utf-8")
    study = load_study(path)
    return prepare(study, study.plants[0], read_influent(study.plants[0])).cases[0].build()


def draw_plant(seed: int, folder: Path, days: int = 365) -> HiddenPlant:
    """Writes its influent file. Half of the operators describe their tanks, and all know their set point."""
    random = np.random.default_rng([seed, 14])

    def factor(spread: float) -> float:
        return float(np.exp(spread * np.clip(random.standard_normal(), -2.3, 2.3)))

    cod = random.uniform(350, 750)
    averages = {"flow": 15_000 * factor(0.7), "cod": cod, "tkn": cod / random.uniform(8.5, 12.5)}
    averages["temperature"] = random.uniform(12, 20)
    dates = pd.date_range("2025-01-01", periods=days)
    sewage = pd.DataFrame(days_from_averages(averages, Generator(days=days, seed=seed)), dates).round(2)
    sewage.rename(columns=lambda name: f"{name} ({UNITS.get(name, 'mg/L')})").to_csv(
        folder / f"{seed}.csv", index_label="date"
    )

    template = str(random.choice(list(TEMPLATES), p=list(TEMPLATES.values())))
    keys: dict[str, Any] = {"id": f"p{seed}", "template": template, "size": "auto", "influent": f"{seed}.csv"}
    keys["do_setpoint"] = float(random.choice([1.5, 2.0, 2.0, 2.5]))
    age = (25.0 if template == "extended-aeration" else 15.0) * factor(0.3)
    biology = str(random.choice(BIOLOGIES))
    fractions = {name: usual * factor(spread) for name, (usual, spread) in FRACTIONS.items()}
    hidden = {
        "parameter_set": biology,
        "sludge_age": age,
        "influent": {"path": keys["influent"], "fractions": fractions},
    }
    truth = case_of(keys | hidden, folder)

    plant, parameters = truth.plant, dict(truth.plant.parameters)
    for spread, names in KINETICS:
        moved = factor(spread)
        parameters |= {name: parameters[name] * moved for name in names if name in parameters}
    size, anoxic = 1.1 * factor(0.15), factor(0.25)
    volumes = [
        round(each * size * (1 if air else anoxic)) for each, air in zip(plant.volumes, plant.aerated, strict=True)
    ]
    built = {"volumes": volumes, "internal_recycle": round(plant.internal_recycle * factor(0.35))}
    built["settler_area"] = round(plant.settler_area * 1.2 * factor(0.1))
    spreads = {"unsettleable_share": 0.5, "aeration_efficiency": 0.25}
    unseen = {key: getattr(plant, key) * factor(spread) for key, spread in spreads.items()}
    plant = plant.model_copy(update=built | unseen | {"volumes": tuple(volumes), "parameters": parameters})
    if random.random() < 0.5:
        keys |= built | {"sludge_age": round(age * factor(0.12), 1)}
    return HiddenPlant(keys, replace(truth, plant=plant), PROBE_OFFSET * float(random.standard_normal()), dates)
