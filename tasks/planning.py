"""A planner's questions: the best settings, the capacity, and outages. A study that asks none costs nothing here."""

from collections.abc import Mapping
from typing import NamedTuple

import xarray as xr

from outfall.runtime.progress import as_one_stage
from outfall.study import Study
from outfall.tasks.capacity import find_capacities
from outfall.tasks.outages import try_outages
from outfall.tasks.rounds import Rounds
from outfall.tasks.search import adopt_best, search_plants, tabulate_search
from outfall.tasks.stage import Journal, Staged


class Answers(NamedTuple):
    """`study` has each plant's scenario `best`. `keys` are of the cases tried, of which `computed` were new."""

    study: Study
    groups: Mapping[str, xr.Dataset]
    keys: set[str]
    computed: int


def answer_questions(rounds: Rounds, folder: str) -> Staged[Answers]:
    study, journal, groups = rounds.study, Journal(), {}
    if study.search:
        with as_one_stage("search"):
            found = journal.enter(search_plants(rounds, folder))
        study, groups["search"] = adopt_best(rounds, found), tabulate_search(rounds, found)
    if study.capacity:
        with as_one_stage("capacity"):
            groups["capacity"] = find_capacities(rounds, study.capacity)
    if study.outages:
        with as_one_stage("outages"):
            groups["outages"] = try_outages(rounds)
    return Staged(Answers(study, groups, rounds.keys, rounds.computed), journal.findings)
