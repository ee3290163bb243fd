"""Peak memory of planning one plant's large sweep: `python benchmarks/planning.py [--values 100]`, for values³ cases.

It reads, checks and prepares as a run does, and forms the batches. Nothing is simulated.
"""

import argparse
import resource
import sys
import tempfile
from pathlib import Path

import numpy as np
import yaml
from rerun import draft_study

from outfall.engine.evaluation import evaluate
from outfall.study import load_study
from outfall.tasks.influent import check_plants, read_plants
from outfall.tasks.prepare import prepare_cases

RANGES = {"do_setpoint": (0.5, 3), "sludge_age": (10, 30), "carbon_dose": (0, 3)}


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--values", type=int, default=100)
    count = parser.parse_args().values
    with tempfile.TemporaryDirectory() as name:
        sweep = {key: np.linspace(*ends, count).round(4).tolist() for key, ends in RANGES.items()}
        document = draft_study(folder := Path(name), 1, 0, 365) | {"sweep": sweep}
        (folder / "study.yaml").write_text(yaml.safe_dump(document))
        study = load_study(folder / "study.yaml")
        plants = check_plants(study, read_plants(study, folder).result).result
        before = peak_mb()
        _, cases = prepare_cases(study, plants).result
        list(evaluate([row for row in cases.rows if row.key], execute=lambda batches: ()))
        print(f"{len(cases.list_keys()):,} cases: {peak_mb():.0f} MB at the peak, and {before:.0f} MB before planning")


if __name__ == "__main__":
    main()
