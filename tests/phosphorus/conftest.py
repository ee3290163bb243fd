import pandas as pd
import pytest
import yaml

from outfall.engine.scoring import score_simulation
from outfall.plant.runner import batch_size, simulate
from outfall.study import load_study, prepare, read_influent


@pytest.fixture(scope="session")
def reference(shared):
    return lambda name: pd.read_csv(shared / "reference/phosphorus" / f"{name}.csv")


@pytest.fixture(scope="session")
def describe(tmp_path_factory):
    """Plants as a study gives them, each prepared. An influent with states is written to a file."""

    def prepared(*plants, **study):
        folder, entries = tmp_path_factory.mktemp("study"), []
        for number, plant in enumerate(plants):
            if "X_S" in plant["influent"]:
                pd.DataFrame([plant["influent"]]).to_csv(folder / f"{number}.csv", index=False)
                plant = plant | {"influent": f"{number}.csv"}
            entries.append({"id": f"p{number}", **plant})
        (folder / "study.yaml").write_text(yaml.safe_dump({"plants": entries, **study}), encoding="utf-8")
        loaded = load_study(folder / "study.yaml")
        return [prepare(loaded, site, read_influent(site)) for site in loaded.plants]

    return prepared


@pytest.fixture(scope="session")
def run(describe):
    """The scores of each plant, with its `simulation`."""

    def scored(*plants, **options):
        specs = [each.cases[0] for each in describe(*plants)]
        cases = [spec.build() for spec in specs]
        simulations = simulate(cases, lanes=batch_size(), **options)
        assert [each.failure for each in simulations] == [None] * len(cases)
        return [
            score_simulation(case, each.series, spec.settings) | {"simulation": each}
            for spec, case, each in zip(specs, cases, simulations, strict=True)
        ]

    return scored
