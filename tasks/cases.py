"""The one table of a run's cases. Whatever is large waits on disk."""

from __future__ import annotations

import functools
import pickle
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path
from typing import Generic, TypeVar

from outfall.base.status import State, Status
from outfall.base.storage import storage_error
from outfall.engine.worker import Job, Outcome
from outfall.scores.settings import ScoreSettings

T = TypeVar("T")
NOT_RUN = Outcome.failure("it was not simulated")


class Role(Enum):
    """Why a case is simulated. The rows of a role are by plant, and then in the order given here."""

    SWEPT = auto()  # by scenario, then by each sweep key, as in the store
    PRESENT = auto()  # with a sweep, each scenario with nothing swept: what a saving is measured against
    AS_RUN = auto()  # the same through the plant's dated changes, if the study `keeps_as_run`
    DRAW = auto()  # by draw, the swept and the present cases
    REFERENCE = auto()  # the plant as a measured N2O factor found it, as it is and under each draw
    ANCHOR = auto()  # the plant as it runs and was measured: under its own model, then under others of its cases
    REPLAY = auto()  # a calibrated plant as it was measured


@dataclass(frozen=True, eq=False)
class Shelf(Generic[T]):
    """Keeps a plant's readings or jobs out of memory until a later stage asks for them."""

    path: Path

    def put(self, thing: T) -> Shelf[T]:
        try:
            self.path.write_bytes(pickle.dumps(thing, pickle.HIGHEST_PROTOCOL))
        except OSError as error:
            raise storage_error("write", self.path, error) from error
        return self

    def fetch(self) -> T:
        return pickle.loads(self.path.read_bytes())


_fetch_jobs = functools.lru_cache(maxsize=2)(Shelf.fetch)  # a batch has the cases of one plant, or of neighbours


@dataclass(frozen=True, slots=True)
class CaseRow:
    """A row with no `key` has nothing to simulate, and its outcome says why."""

    plant_id: str
    role: Role
    label: str
    outcome: Outcome = NOT_RUN  # less what was kept, which is in the cache
    key: str = ""
    layout: tuple = ()
    settings: ScoreSettings | None = None
    reference: str = ""  # the key of the case by which its N2O is scaled to a measured factor
    anchor: str = ""  # the key of the case from which its expected values are drawn
    scenario: str = ""
    is_today: bool = False  # whether it is the plant as it runs, under its own permit
    place: tuple[Shelf[list[Job]], int] | None = None
    computed: bool = False

    @property
    def status(self) -> Status:
        return self.outcome.status

    def load(self) -> Job:
        assert self.place is not None
        shelf, position = self.place
        return _fetch_jobs(shelf)[position]


@dataclass(frozen=True)
class CaseTable:
    rows: Sequence[CaseRow] = ()

    def of(self, role: Role) -> list[CaseRow]:
        return [row for row in self.rows if row.role is role]

    def list_keys(self) -> set[str]:
        return {row.key for row in self.rows if row.key}

    def fail(self, role: Role, reasons: Mapping[int, str]) -> CaseTable:
        """`reasons` are by a row's place among those of its role. A case that has failed keeps its first reason."""
        rows = self.of(role)
        for index, reason in reasons.items():
            if (row := rows[index]).status.ok:
                rows[index] = replace(row, outcome=row.outcome._replace(status=Status(State.FAILED, reason)))
        return CaseTable((*(row for row in self.rows if row.role is not role), *rows))


def group_by_plant(rows: Iterable[CaseRow]) -> dict[str, list[CaseRow]]:
    groups: dict[str, list[CaseRow]] = {}
    for row in rows:
        groups.setdefault(row.plant_id, []).append(row)
    return groups
