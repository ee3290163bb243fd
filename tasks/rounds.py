"""Cases that no sweep lists, tried round by round. A round is a small run in memory, through the run's own stages."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from outfall.engine.evaluation import read_kept
from outfall.engine.summary import Summary
from outfall.runtime.cluster import Cluster
from outfall.store.cache import CaseCache
from outfall.store.run_view import RunView
from outfall.study import Study
from outfall.study.events import Event
from outfall.study.variation import Change
from outfall.tasks import tables
from outfall.tasks.cases import Role
from outfall.tasks.evidence import state_evidence
from outfall.tasks.influent import PlantInput
from outfall.tasks.prepare import prepare_cases
from outfall.tasks.score import check_results, score_cases
from outfall.tasks.simulate import check_simulations, simulate_cases

PLANTS_TOGETHER = 100  # which bounds a round's memory


class Rounds:
    """`keys` are those of every case so far, which the cache is to keep. `present` is as in each `Plan`."""

    def __init__(self, study: Study, plants: Sequence[PlantInput], cache: CaseCache, cluster: Cluster) -> None:
        self.study, self.keys, self.computed = study, set[str](), 0
        self.present: dict[str, Mapping[str, object]] = {}
        self._plants = {plant.id: plant for plant in plants if plant.status.ok}
        self._cache, self._cluster = cache, cluster

    def groups(self) -> Iterator[list[str]]:
        """The plants that are not held back."""
        ids = list(self._plants)
        return (ids[first : first + PLANTS_TOGETHER] for first in range(0, len(ids), PLANTS_TOGETHER))

    @property
    def _start(self) -> Change:
        return self.study.changes[self.study.start]

    def change(self, values: Mapping[str, object], event: Event | None = None) -> Change:
        """Of the scenario that is advised on."""
        return Change(self._start.values | values, self._start.scoring, event)

    def run(self, tries: Mapping[str, Sequence[Change]]) -> RunView | None:
        """`tries` are by plant. The scenario that is advised on comes first, and each try follows as
        a scenario. A plant with fewer tries than another repeats the first. None if no case is solved."""
        start = self._start
        names = [f"{self.study.start} {number}" for number in range(1, 1 + max(map(len, tries.values())))]
        found = {plant: dict(zip(names, own, strict=False)) for plant, own in tries.items()}
        plants = [self._plants[plant] for plant in tries]
        study = replace(
            self.study,
            plants=tuple(plant.site for plant in plants),
            changes=dict.fromkeys((self.study.start, *names), start),
            found=found,
            sweep={},
            uncertainty=None,
        )
        plans, cases = prepare_cases(study, plants).result
        cases = check_simulations(study, simulate_cases(cases, self._cache, self._cluster).result).result
        results = check_results(study, score_cases(study, plans, cases, self._cache).result).result
        self.present |= {plan.plant.id: plan.present for plan in plans}
        self.computed += len({row.key for row in cases.rows if row.computed})
        self.keys |= {row.key for row in cases.rows}
        if not results.scores[Role.SWEPT].sizes["case"]:
            return None
        groups = dict(state_evidence(study, plans, results).result)
        provenance = tables.provenance(study, plans, ())
        root = tables.results(study, results.cases.of(Role.SWEPT), results.scores[Role.SWEPT])
        root = root.assign(provenance).assign(groups.pop("")).assign_attrs(provenance.attrs)
        return RunView("", root=root, groups={name: groups[name] for name in ("measured", "expected")})

    def read_days(self, cases: RunView, plant: int, scenario: int) -> Mapping[str, np.ndarray]:
        """Of a solved case."""
        return Summary.from_bytes(next(read_kept(self._cache, [cases["case_key"][plant, scenario, 0]]))).daily
