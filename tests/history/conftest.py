from dataclasses import replace

import pytest
from fleets import write_study

from outfall.engine.scoring import score
from outfall.engine.summary import summarise
from outfall.plant.runner import simulate
from outfall.study import load_study, prepare, read_influent


@pytest.fixture
def prepared(tmp_path):
    """One plant on a table of sewage, with its keys. `basis` is what the last run left."""

    def build(table, study=None, basis=None, **keys):
        loaded = load_study(str(write_study(tmp_path, {"east": (table, keys)}, **(study or {}))))
        site = replace(loaded.plants[0], basis=basis)
        return prepare(loaded, site, read_influent(site))

    return build


@pytest.fixture(scope="session")
def solve():
    """Each case's summary and scores."""

    def run(*specs):
        cases = [spec.build() for spec in specs]
        summaries = []
        for spec, case, simulation in zip(specs, cases, simulate(cases), strict=True):
            assert simulation.failure is None
            summaries.append(summarise(case, simulation.series, spec.settings))
        return [(each, score(each, spec.settings)) for spec, each in zip(specs, summaries, strict=True)]

    return run
