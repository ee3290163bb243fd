"""The energy of each template when it is sized, and what a lower DO saves: the table of docs/aeration.md."""

import tempfile
from pathlib import Path

import yaml

from outfall.engine.scoring import score_simulation
from outfall.plant.runner import simulate
from outfall.study import load_study, prepare, read_influent

LOAD = 50_000  # p.e.
TEMPLATES = ("pre-denitrification", "extended-aeration", "bsm2", "a2o", "uct", "bardenpho", "step-feed", "ditch")
TEMPLATES += ("intermittent", "sbr", "mbr")


def main() -> None:
    plants = [{"id": name, "template": name, "load_pe": LOAD} for name in TEMPLATES]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "study.yaml"
        path.write_text(yaml.safe_dump({"plants": plants, "sweep": {"do_setpoint": [2, 1]}}), encoding="utf-8")
        study = load_study(path)
    print(
        "| Template | Aeration, kWh per p.e. and year | Site | Aeration saved at DO 1 |\n| --- | ---: | ---: | ---: |"
    )
    for site in study.plants:
        cases = [case.build() for case in prepare(study, site, read_influent(site)).cases]
        high, low = (score_simulation(case, run.series) for case, run in zip(cases, simulate(cases), strict=True))
        aeration, whole = (high[name] * 365 / LOAD for name in ("aeration_energy", "energy"))
        saved = 100 * (1 - low["aeration_energy"] / high["aeration_energy"])
        print(f"| `{site.id}` | {aeration:.1f} | {whole:.1f} | {saved:.1f} % |")


if __name__ == "__main__":
    main()
