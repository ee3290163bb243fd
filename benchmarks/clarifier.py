"""The flow at which the layered clarifier's blanket rises, and advice on a sweep of sludge age in storms.

python benchmarks/clarifier.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import yaml
from scipy.optimize import brentq

import outfall
from outfall.engine.scoring import score_simulation
from outfall.equipment.flux import Settling, state_point_load
from outfall.flows import run_study
from outfall.plant.case import Case
from outfall.plant.runner import simulate
from outfall.recommend import recommend_settings
from outfall.reproduce import official
from outfall.scores.clarifier import HIGHEST_BLANKET
from outfall.study.templates import plant_from_template

AREA, SHARES = 1500.0, np.arange(0.8, 1.21, 0.025)
AGES = [10, 12, 15, 18, 22, 26, 30]


def find_onset(svi: float | None, mlss: float, returned: float) -> float:
    """The least flow with the blanket above half the depth, as a share of the flow that the state point allows."""
    most = AREA * brentq(lambda q: state_point_load(Settling.of(svi), q, returned / AREA, mlss) - 1, 0.01, 500)
    keys = {"svi": svi, "mlss": mlss, "wastage": None, "settler_area": AREA, "return_sludge": returned}
    plant, sewage = plant_from_template("bsm1", model="asm1", **keys), official.bsm1_constant_influent()
    cases = [Case(plant, sewage.assign(flow=0 * sewage.flow + share * most)) for share in SHARES]
    runs = zip(cases, simulate(cases), strict=True)
    blankets = np.array([score_simulation(case, run.series)["sludge_blanket_max"] for case, run in runs])
    return float(min(SHARES[blankets > HIGHEST_BLANKET], default=np.nan))


def sweep_ages(folder: Path) -> None:
    plant = {"load_pe": 50_000, "model": "asm1", "volumes": 13_000, "do_setpoint": 2, "sludge_age": 15}
    plant |= {"settler_area": 1100, "influent": {"generate": {"rain": 0.25}}}
    plant |= {"measurements": {"effluent_nh4": 0.5, "effluent_tss": 12}}
    study = {
        "permit": {"nh4": 8, "tss": {"limit": 60, "allowed_time_pct": 10}},
        "tariff": {"sludge": 1500},
        "plants": [plant | {"id": f"svi {svi}", "svi": svi} for svi in (80, 120, 160, 200)],
        "sweep": {"sludge_age": AGES},
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.yaml").write_text(yaml.safe_dump(study), encoding="utf-8")
    run_study(folder / "study.yaml", folder / "out")
    names = ["clarifier_load", "sludge_blanket_max", "effluent_tss_max", "permit_met", "cost"]
    print(outfall.open_results(folder / "out")[names].to_dataframe().round().to_string())
    for choice in recommend_settings(folder / "out", max_step=3).plants:
        print(choice.plant, choice.action, choice.setting, *(each.text for each in choice.caveats), sep="\n  ")


if __name__ == "__main__":
    for design in [
        (None, 4000, 18_000),
        (80, 5000, 12_000),
        (120, 4000, 24_000),
        (150, 3500, 18_000),
        (220, 3000, 9000),
    ]:
        print("SVI, MLSS and RAS", design, f"rises at {100 * find_onset(*design):.1f} % of the state point's flow")
    sweep_ages(Path(sys.argv[1]))
