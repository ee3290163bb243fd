"""A seeded sweep of plausible plants, each sized and started cold as a user's would be."""

from dataclasses import replace

import numpy as np
import yaml

from outfall.engine.scoring import score_simulation
from outfall.plant.runner import simulate_each
from outfall.study import load_study, prepare, read_influent

PLANTS, DAYS = 500, 7
CONTINUOUS = ("bsm2", "bsm1", "pre-denitrification", "extended-aeration", "a2o", "uct", "bardenpho", "step-feed")
TEMPLATES = (*(*CONTINUOUS, "ditch", "mbr") * 2, "intermittent", "sbr", "ditch")  # a switched plant costs five others


def random_plant(number, random):
    def spread(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    cod = spread(150, 1500)
    influent = {
        "flow": spread(500, 2e6) * 120 / cod,  # 120 g COD a day for each p.e.
        "cod": cod,
        "tkn": cod * random.uniform(0.06, 0.14),
        "temperature": random.uniform(6, 30),
        "generate": {"days": DAYS, "seed": number},
    }
    return {
        "id": f"plant-{number}",
        "template": TEMPLATES[number % len(TEMPLATES)],
        "size": "auto",
        "model": "asm1" if number % 5 == 0 else "asmg1",
        "aeration": "per-tank" if number % 3 == 0 else "ratio",
        "do_setpoint": random.uniform(0.3, 4),
        "tertiary": "filter" if number % 7 == 0 else "none",
        "influent": influent,
    }


def with_storm(case, peak, hours):
    """Clean rain lifts the flow to `peak` times its mean within half an hour on day 3."""
    sewage = case.influent
    raining = np.interp(24 * (sewage.time - 3.3), [0, 0.5, hours, hours + 2], [0, 1, 1, 0])
    flow = np.maximum(sewage.flow, raining * peak * sewage.flow.mean().item())
    diluted = (sewage * sewage.flow / flow).assign(flow=flow, temperature=sewage.temperature, S_ALK=sewage.S_ALK)
    return replace(case, influent=diluted)


def test_at_least_99_percent_solve_from_a_cold_start(tmp_path):
    random = np.random.default_rng(2014)
    path = tmp_path / "study.yaml"
    path.write_text(yaml.safe_dump({"name": "sweep", "plants": [random_plant(n, random) for n in range(PLANTS)]}))
    study = load_study(str(path))
    cases = [
        with_storm(
            prepare(study, site, read_influent(site)).cases[0].build(), random.uniform(2, 5), random.uniform(2, 30)
        )
        for site in study.plants
    ]

    unsolved = {}
    for index, simulation in simulate_each(cases):
        if simulation.series is None:
            unsolved[index] = (study.plants[index].template, simulation.failure)
            continue
        scores = score_simulation(cases[index], simulation.series)
        # Solved means fit to publish: balanced, not negative, and with a live digester.
        faults = {
            "nitrogen balance": abs(scores["nitrogen_balance_error"]) > 0.5,
            "negative": scores["lowest_concentration"] < -0.01,
            "sour": scores["digester_ph_min"] < 6,
            "not finite": scores["non_finite_samples"] > 0,
        }
        if any(faults.values()):
            unsolved[index] = (study.plants[index].template, [name for name, found in faults.items() if found])
    print(f"{PLANTS - len(unsolved)} of {PLANTS} solved")
    assert len(unsolved) <= PLANTS // 100, unsolved
