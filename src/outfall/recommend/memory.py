"""What the run before advised and refused, so that advice does not flap from night to night."""

import json
import math
import os
from functools import lru_cache
from typing import Any

import numpy as np

from outfall.base.errors import OutfallError
from outfall.recommend.guards import Guard, Guards
from outfall.recommend.options import Options, options_of, scenario_of
from outfall.recommend.selection import select
from outfall.store.folder import ResultsFolder
from outfall.store.reading import list_runs_before
from outfall.store.run_view import RunView
from outfall.study.goal import Goal, goal_of

ATTRIBUTE = "advice_before"
_RUNS_REPLAYED = 5  # for a goal other than the study's, of which a run carries nothing
_SAME_SETTING = 0.1  # a present value that is measured or fitted wanders by less than this share

Memory = dict[str, Any]  # as stored: the `run`, its `points`, and its anchored `plants` by id


def recall_latest(folder: str | os.PathLike[str], goal: Goal) -> str:
    """For the next run to carry as `ATTRIBUTE`, so that its advice stays the same when older runs are pruned."""
    try:
        return json.dumps(_remember(RunView(folder), goal, _RUNS_REPLAYED))
    except OutfallError:
        return ""


def guard(fleet: list[Options], depth: int = _RUNS_REPLAYED) -> list[Guards]:
    """Each plant's guards, with what they did in the run before."""
    cases = fleet[0].cases
    recalls = not cases.is_searched and any(each.is_anchored for each in fleet)  # a search recalls its own last result
    memory = _recall(cases, fleet[0].goal, depth) if recalls else {}
    points = [*memory.get("points", ()), None]
    columns = {then: now for now, point in enumerate([*cases.points, None]) for then in _find(points, point)}
    guards = []
    for options in fleet:
        then = memory.get("plants", {}).get(cases.plants[options.plant])
        if then and options.is_anchored and _is_same(then["present"], cases.present[options.plant]):
            refused = {each: [columns[at] for at in then.get(each, ()) if at in columns] for each in Guard}
            guards.append(Guards(options, columns.get(then["advised"]), refused))
        else:
            guards.append(Guards(options))
    return guards


def _recall(cases: RunView, goal: Goal, depth: int) -> Memory:
    if (stored := cases.root.attrs.get(ATTRIBUTE)) is not None and _is_own(cases, goal):
        memory = json.loads(stored or "{}")
        if memory.get("run") not in ResultsFolder.around(cases.url).withdrawn():
            return memory
    try:
        return _remember(before, goal, depth - 1) if depth and (before := _open_before(cases)) else {}
    except OutfallError:  # it is damaged, or lacks the scenario or the fixed value
        return {}


def _remember(cases: RunView, goal: Goal, depth: int) -> Memory:
    fleet = guard(options_of(cases, goal), depth)
    advised = select(fleet).columns
    plants = {
        cases.plants[plant]: {"present": cases.present[plant], "advised": advised.get(plant)}
        | {name: np.flatnonzero(~passed & each.options.solved).tolist() for name, passed in each.passed.items()}
        for plant, each in enumerate(fleet)
        if each.options.is_anchored
    }
    return {"run": cases.root.attrs["run_id"], "points": cases.points, "plants": plants}


@lru_cache(maxsize=_RUNS_REPLAYED)  # a report asks once for each aim and scenario
def _open_before(cases: RunView) -> RunView | None:
    runs = list_runs_before(cases.url)
    return RunView(ResultsFolder.around(cases.url).run_url(runs[-1])) if runs else None


def _is_own(cases: RunView, goal: Goal) -> bool:
    own = goal_of(cases.study.get("recommend"), {})
    return scenario_of(cases, own) == scenario_of(cases, goal) and own == goal.model_copy(
        update={"scenario": own.scenario}
    )


def _find(points: list[Any], point: Any) -> list[int]:
    return [at for at, each in enumerate(points) if each == point]


def _is_same(then: dict[str, Any], now: dict[str, Any]) -> bool:
    def is_near(one: Any, other: Any) -> bool:
        are_numbers = isinstance(one, float) and isinstance(other, float)
        return math.isclose(one, other, rel_tol=_SAME_SETTING) if are_numbers else one == other

    return then.keys() == now.keys() and all(is_near(then[key], now[key]) for key in now)
