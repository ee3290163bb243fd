import pytest
import yaml

from outfall.engine.scoring import score_simulation
from outfall.plant.runner import simulate
from outfall.study import load_study, prepare, read_influent


@pytest.fixture(scope="session")
def prepare_plant(tmp_path_factory):
    """One plant from its keys, with any further sections of its study."""

    def prepare_plant(keys, **sections):
        path = tmp_path_factory.mktemp("study") / "study.yaml"
        plant = {"id": "a", "influent": {"flow": 10_000, "cod": 600, "tkn": 55}} | keys
        path.write_text(yaml.safe_dump({"plants": [plant], **sections}), encoding="utf-8")
        study = load_study(path)
        return prepare(study, study.plants[0], read_influent(study.plants[0]))

    return prepare_plant


@pytest.fixture(scope="session")
def solve():
    """The scores of a case, with its `steps` and `series`."""

    def solve(case):
        (simulation,) = simulate([case])
        assert simulation.failure is None
        return score_simulation(case, simulation.series) | {"steps": simulation.steps, "series": simulation.series}

    return solve
