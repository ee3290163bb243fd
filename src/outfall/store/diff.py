"""What moved between two runs, and why."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from outfall.store.breakdown import ROUNDING, Breakdown, DayChanges, Month
from outfall.store.causes import Cause, Pairs, RunPair
from outfall.store.run_view import MEDIAN, RunView


@dataclass(frozen=True)
class Movement:
    """A variable in the case where it moved most, relative to its size."""

    case: str
    before: float
    after: float
    units: str


@dataclass(frozen=True)
class PlantChange:
    """`settings` is by key, `status` by case, and `moved` by variable; `expected.cost` is that group's median.

    `evidence` is the later run's. `today` has what differs of the evidence, today's permit and the measured values.
    `days` is by source of readings. `months` and `parts` are of the plant as it ran, the largest movement first.
    """

    plant: str
    causes: list[Cause]
    settings: Pairs
    status: Pairs
    cases_moved: int
    moved: dict[str, Movement]
    evidence: str | None
    today: Pairs
    days: dict[str, DayChanges]
    months: list[Month]
    parts: dict[str, Pairs]


@dataclass(frozen=True)
class Difference:
    """`added` and `removed` hold labels by dimension: plants, scenarios and swept values. `unchanged` counts plants."""

    before: str
    after: str
    versions: Pairs
    added: dict[str, list[Any]]
    removed: dict[str, list[Any]]
    changed: list[PlantChange]
    unchanged: int


def compare_runs(before: str, after: str) -> Difference:
    """Compare the runs at two paths or URLs, over the plants and cases that they share."""
    old, new = RunView(before), RunView(after)
    pair, old_rows = RunPair(old, new), {plant: row for row, plant in enumerate(old.plants)}
    old_cases = _index_cases(old)
    cases = {key: place for key, place in _index_cases(new).items() if key in old_cases}
    names = [_name_case(new, *place) for place in cases.values()]
    old_places = np.array([old_cases[key] for key in cases], int).reshape(-1, 2).T
    new_places = np.array(list(cases.values()), int).reshape(-1, 2).T
    old_scores, old_today, new_today = _list_scores(old), _list_today(old), _list_today(new)
    scores = {name: (old_scores[name][0], *each) for name, each in _list_scores(new).items() if name in old_scores}

    breakdown = Breakdown(old, new)

    def compare_plant(plant: str, row: int) -> PlantChange:
        was, now = (old_rows[plant], *old_places), (row, *new_places)
        statuses = zip(names, old["status"][was], new["status"][now], strict=True)
        status = {name: (first, second) for name, first, second in statuses if pair.differ(plant, first, second)}
        solved, any_moved, moved = old.solved[was] & new.solved[now], np.zeros(len(names), bool), {}
        for variable, (earlier, later, unit) in scores.items():
            a, b = earlier[was], later[now]
            if (has_moved := solved & ~np.isclose(a, b, rtol=ROUNDING, atol=0, equal_nan=True)).any():
                with np.errstate(invalid="ignore"):
                    size = np.nan_to_num(abs(b - a) / np.maximum(abs(a), abs(b)), nan=np.inf)
                most = int(np.where(has_moved, size, -1).argmax())
                moved[variable] = Movement(names[most], float(a[most]), float(b[most]), unit)
                any_moved |= has_moved
        causes = [cause for cause in pair.find_causes(plant) if cause is not Cause.VERSION or moved or status]
        both = {name: (old_today[name][was[0]], each[row]) for name, each in new_today.items() if name in old_today}
        today = {name: values for name, values in both.items() if _differ(*values)}
        settings, evidence = pair.compare_settings(plant), new.evidence[row] if new.evidence else None
        rows = (old_rows[plant], row)
        details = breakdown.compare_days(*rows), breakdown.compare_months(*rows), breakdown.compare_parts(*rows)
        return PlantChange(plant, causes, settings, status, int(any_moved.sum()), moved, evidence, today, *details)

    changes = [compare_plant(plant, row) for row, plant in enumerate(new.plants) if plant in old_rows]
    changed = [change for change in changes if change.causes or change.moved or change.status or change.today]
    return Difference(
        before=old.root.attrs["run_id"],
        after=new.root.attrs["run_id"],
        versions=pair.versions,
        added=_only_in(new, old),
        removed=_only_in(old, new),
        changed=changed,
        unchanged=len(changes) - len(changed),
    )


def _list_scores(run: RunView) -> dict[str, tuple[np.ndarray, str]]:
    """Each variable that is one number a case, with its unit."""
    scores = {name: (run[name], run.root[name].attrs["units"]) for name in run.list_scores()}
    for name, each in (run.group("expected") or xr.Dataset()).items():
        if each.dtype.kind != "f":
            continue
        values = run.expected(str(name))
        scores[f"expected.{name}"] = values[..., MEDIAN] if "quantile" in each.dims else values, each.attrs["units"]
    return scores


def _list_today(run: RunView) -> dict[str, list[Any]]:
    stated = {name: run.by_plant(name) for name in ("evidence", "permit_today") if name in run}
    return stated | {f"measured.{name}": run.measured(str(name)) for name in run.group("measured") or ()}


def _differ(before: str | float, after: str | float) -> bool:
    if isinstance(before, str):
        return before != after
    return not np.isclose(before, after, rtol=ROUNDING, atol=0, equal_nan=True)


def _index_cases(run: RunView) -> dict[object, tuple[int, int]]:
    """Each case's scenario and column. The present setting is the same case as that of a run without a sweep."""
    points = [*run.points, {}] if run.sweep and run.group("present") is not None else run.points
    return {
        (name, frozenset(point.items())): (scenario, column)
        for scenario, name in enumerate(run.scenarios)
        for column, point in enumerate(points)
    }


def _name_case(run: RunView, scenario: int, column: int) -> str:
    words = [f"scenario {run.scenarios[scenario]}"] if len(run.scenarios) > 1 or not run.sweep else []
    if column == run.unswept:
        return ", ".join([*words, "present setting"])
    return ", ".join([*words, *(f"{key} {value}" for key, value in run.points[column].items())])


def _only_in(run: RunView, other: RunView) -> dict[str, list[Any]]:
    own, theirs = ({"plant": each.plants, "scenario": each.scenarios, **each.sweep} for each in (run, other))
    known = {(dim, label) for dim, labels in theirs.items() for label in labels}
    extra = {dim: [label for label in labels if (dim, label) not in known] for dim, labels in own.items()}
    return {dim: labels for dim, labels in extra.items() if labels}
