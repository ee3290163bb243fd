"""The ledger of one run, which each stage takes, fills in and hands on. Whatever is large waits on disk."""

from __future__ import annotations

import copy
import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from outfall.base.findings import Finding
from outfall.base.redaction import redact
from outfall.base.storage import storage_error
from outfall.calibration.evidence import Evidence
from outfall.calibration.fitfile import Fit
from outfall.scores.settings import ScoreSettings
from outfall.study import Site, Study
from outfall.uncertainty.ensemble import Draws

OK = "ok"


@dataclass(slots=True)
class CaseEntry:
    """`status` is empty until the case has an outcome. `key` names it in the cache."""

    status: str = ""
    key: str = ""
    settings: ScoreSettings | None = None
    layout: tuple[Any, ...] = ()
    facts: dict[str, Any] = field(default_factory=dict)
    fine: bool = False  # whether its 15-minute series is kept
    computed: bool = False
    span: tuple[float, float] = (0.0, 0.0)  # the first and last time of its series, in days


@dataclass
class PlantEntry:
    """`cases` are in the store's order: by scenario, then by each sweep key."""

    number: int
    site: Site
    cases: list[CaseEntry]
    held_back: bool = False
    file: str = ""
    input_hash: str = ""
    influent_source: str = ""
    influent_generated: bool | None = None
    start: datetime | None = None
    assumed_share: float = float("nan")
    present: dict[str, Any] = field(default_factory=dict)
    values: list[Any] = field(default_factory=list)
    filled: list[Any] = field(default_factory=list)
    fit: Fit | None = None
    calibration_status: str = ""
    evidence: Evidence | None = None
    draws: Draws | None = None
    acting: list[np.ndarray] = field(default_factory=list)  # by case and factor, whether it is drawn
    unswept: list[CaseEntry] = field(default_factory=list)  # each scenario at the present setting
    drawn: list[CaseEntry] = field(default_factory=list)  # `cases` and `unswept`, under one draw after the other
    probe: CaseEntry | None = None  # the plant as it was measured

    @property
    def extras(self) -> list[CaseEntry]:
        """What is simulated and cached beside `cases`."""
        return [*self.unswept, *self.drawn, *filter(None, [self.probe])]


class Fleet:
    """Not a dataclass, which Prefect would walk through field by field at every task."""

    def __init__(self, study: Study, scratch: Path) -> None:
        self.study, self._scratch = study, scratch
        self.labels = [_label(study, scenario, point) for scenario in study.scenarios for point in study.points()]
        self.plants = [PlantEntry(n, site, [CaseEntry() for _ in self.labels]) for n, site in enumerate(study.plants)]
        self.findings: list[Finding] = []
        self.variables: dict[str, Any] = {}  # for the store's root, beside the scores
        self.groups: dict[str, xr.Dataset] = {}

    def view(self, study: Study, labels: list[str], cases: Callable[[PlantEntry], list[CaseEntry]]) -> Fleet:
        """A ledger of other cases of the same plants, with findings of its own. The entries are shared."""
        other = copy.copy(self)
        other.study, other.labels, other.findings, other.variables, other.groups = study, labels, [], {}, {}
        absent = {plant.number: [CaseEntry(plant.cases[0].status)] * len(labels) for plant in self.plants}
        other.plants = [
            replace(plant, cases=cases(plant) or absent[plant.number], held_back=not cases(plant))
            for plant in self.plants
        ]
        return other

    def cases(self) -> Iterator[CaseEntry]:
        return (case for plant in self.plants for case in plant.cases)

    def running(self) -> list[PlantEntry]:
        return [plant for plant in self.plants if not plant.held_back]

    def note(self, plant: PlantEntry | None, stage: str, rule: str, message: str, *, error: bool = False) -> None:
        plant_id = plant.site.id if plant else ""
        self.findings.append(Finding(plant_id, stage, rule, "error" if error else "warning", redact(message)))

    def hold_back(self, plant: PlantEntry, reason: str) -> None:
        plant.held_back, plant.unswept, plant.drawn, plant.probe = True, [], [], None
        for case in plant.cases:
            case.status = f"held back: {redact(reason)}"

    def shelve(self, plant: PlantEntry, thing: object) -> None:
        """Keep a plant's readings or cases out of memory until a later stage asks for them."""
        path = self._scratch / f"plant-{plant.number}"
        try:
            path.write_bytes(pickle.dumps(thing, pickle.HIGHEST_PROTOCOL))
        except OSError as error:
            raise storage_error("write", path, error) from error

    def fetch(self, plant: PlantEntry) -> Any:
        return pickle.loads((self._scratch / f"plant-{plant.number}").read_bytes())


def _label(study: Study, scenario: str, point: dict[str, Any]) -> str:
    named = [f"scenario {scenario}"] if len(study.scenarios) > 1 or not point else []
    return ", ".join([*named, *(f"{key} {value}" for key, value in point.items())])
