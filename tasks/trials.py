"""The stage that looks in each plant's record for changes of DO, and sets what followed beside what was expected."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import xarray as xr

from outfall.base.wording import given
from outfall.catalogue import registry
from outfall.engine.worker import describe_fault
from outfall.expected.trials import WATCHED, Agreement, Band, Comparison, History, Response, Trial
from outfall.measured.changes import LEAST_DAYS, Effect
from outfall.measured.days import Window
from outfall.measured.reading import kind_and_tank, list_files, to_dated
from outfall.plant.design import Plant
from outfall.plant.periods import list_earlier
from outfall.store.cache import CaseCache
from outfall.study import Site, Study
from outfall.tasks.cases import CaseRow, CaseTable, Role, group_by_plant
from outfall.tasks.expect import anchor_plant
from outfall.tasks.prepare import Plan
from outfall.tasks.score import Scorer
from outfall.tasks.stage import Staged, stage, warning

_NEAR = 0.25  # of its present value: how far another swept key may be, for the response to DO to be the plant's
_UNMEASURED = Comparison(Effect(0, 0), Band())

Dated = tuple[str, Trial]


@stage("check trials")
def check_trials(
    study: Study, plans: Sequence[Plan], cases: CaseTable, cache: CaseCache
) -> Staged[Mapping[str, xr.Dataset]]:
    rows, scorer = (
        group_by_plant([*cases.of(Role.ANCHOR), *cases.of(Role.PRESENT), *cases.of(Role.SWEPT)]),
        Scorer(cases, cache),
    )
    trials, found = {}, []
    for plan in (plan for plan in plans if plan.plant.status.ok):
        plant = plan.plant.id
        try:
            trials[plant], remarks = _check_plant(study, plan, rows[plant], scorer)
        except Exception as error:  # noqa: BLE001  (not even a fault of ours may cost the fleet its night)
            remarks = [("trial", f"Its record was not searched for changes of DO: {describe_fault(error)}")]
        found += [warning(plant, "trials", *each) for each in remarks]
    return Staged({"trials": tabulate_trials(trials)} if any(trials.values()) else {}, found)


def _check_plant(
    study: Study, plan: Plan, rows: Sequence[CaseRow], scorer: Scorer
) -> tuple[list[Dated], list[tuple[str, str]]]:
    """Its trials, and each remark with its rule. The first of `rows` is the plant as it runs today."""
    site, (record, _) = plan.plant.site, plan.plant.readings.fetch()
    own = plan.own_files.fetch() if plan.own_files else None
    files = [each for each in list_files(site, record, own) if each.clock != "none"]
    if not (history := History.of(to_dated(files))).probes:
        return [], []
    today = rows[0].load().spec
    assert today.plant is not None
    window = Window.of(files[0], site, record, today.influent)
    trials = []
    if history.changes:
        trials = history.list_trials(today.plant, _draw_response(study, plan, today.plant, rows, scorer))
    dated = [(_name_day(each.change.first, window), each) for each in trials]
    return dated, [*_remark_on_setting(history, site, today.plant, dated, window), *_remark_on_trials(dated)]


def _draw_response(study: Study, plan: Plan, plant: Plant, rows: Sequence[CaseRow], scorer: Scorer) -> Response:
    """From the swept cases of a scenario that leaves the plant as it is, with other keys nearest to today's."""
    others = {key: _find_nearest(values, plan.present[key]) for key, values in study.sweep.items()}
    others.pop("do_setpoint", None)
    unchanged = [name for name, change in study.changes.items() if not dict(change.values)]
    along = {}
    if all(value == plan.present[key] for key, value in others.items()):
        latest = (row for row in rows if row.role is Role.PRESENT and row.status.ok and row.scenario in unchanged[:1])
        if row := next(latest, None) if list_earlier(plant) else rows[0]:
            along[plant.do_setpoint] = row
    for row in (row for row in rows if row.role is Role.SWEPT and row.status.ok and row.scenario in unchanged[:1]):
        point = row.load().spec.point
        if "do_setpoint" in point and all(point[key] == value for key, value in others.items()):
            along[point["do_setpoint"]] = row
    if not rows[0].status.ok or len(along) < 2:
        return Response(plant.do_setpoint, {})
    present, *swept = (case for _, case in scorer.read([rows[0], *along.values()]))
    anchor = anchor_plant(plan, present)
    return Response(plant.do_setpoint, {do: anchor.expect(case).draws for do, case in zip(along, swept, strict=True)})


def _find_nearest(values: Sequence[Any], present: Any) -> Any:
    """The present value itself, unless a swept number is near it."""
    if not all(isinstance(each, int | float) for each in (*values, present)):
        return present
    nearest = min(values, key=lambda each: abs(each - present))
    return nearest if abs(nearest - present) <= _NEAR * abs(present) else present


def _name_day(day: int, window: Window) -> str:
    return str(np.datetime64(int(day), "D")) if isinstance(window.origin, date) else f"day {day}"


def _remark_on_setting(
    history: History, site: Site, plant: Plant, trials: Sequence[Dated], window: Window
) -> Iterator[tuple[str, str]]:
    origin = int(np.datetime64(window.origin, "D").astype(int) if isinstance(window.origin, date) else window.origin)
    start, end = origin + window.first, origin + window.first + window.days
    if (latest := history.find_other_setpoint(plant)) is not None and latest.index[-1] >= start:
        first, last, level = _name_day(latest.index[0], window), _name_day(latest.index[-1], window), latest.median()
        message = (
            f"Its DO was {level:.1f} g/m3 from {first} to {last}, but it is simulated at {given(plant.do_setpoint)}, "
            f"so advice starts from the wrong place. If that DO is what it holds, give it `do_setpoint: {level:.1f}`."
        )
        yield "setpoint", message
    entered = [origin + until for until, _ in list_earlier(plant)]
    inside = [(day, trial) for day, trial in trials if start + LEAST_DAYS <= trial.change.first < end]
    if inside := [each for each in inside if all(abs(each[1].change.first - day) > LEAST_DAYS for day in entered)]:
        day, trial = inside[-1]
        message = (
            f"Its DO went from {trial.before:.1f} to {trial.after:.1f} g/m3 by {day}, so its measured means mix two "
            "settings. For the later one alone, "
        )
        if site.evaluate_days and window.simulated:
            mend = f"give it `evaluate_days: [{trial.change.first - origin}, {end - origin}]`."
        else:
            mend = f"give its influent `window_days: {end - trial.change.first}`."
        if isinstance(window.origin, date) and window.simulated:
            both = f"`do_setpoint: {trial.before:.1f}` and `changes: [{{from: {day}, do_setpoint: {trial.after:.1f}}}]`"
            mend += f" To keep both, give it {both}."
        yield "mixed-settings", message + mend


def _remark_on_trials(trials: Sequence[Dated]) -> Iterator[tuple[str, str]]:
    """On the last alone: an older surprise is in the group, and would be news every night."""
    for day, trial in trials[-1:]:
        for name, each in trial.watched.items():
            if each.agreement in (Agreement.ABOVE, Agreement.BELOW):
                low, _, high = map(_percent, each.expected)
                message = (
                    f"When its DO went from {trial.before:.1f} to {trial.after:.1f} g/m3 by {day}, "
                    f"{WATCHED[name].label} changed by {_percent(each.measured.change):+.0f} %, where {low:+.0f} to "
                    f"{high:+.0f} % was expected. Look for another change on those days, and check the probe and the "
                    "plant's description before the next step."
                )
                yield "trial", message


def _percent(log_ratio: float) -> float:
    return 100 * math.expm1(log_ratio)


def _name_probes(names: Sequence[str]) -> str:
    return ", ".join(f"tank {tank}" if (tank := kind_and_tank(name)[1]) else "tank not named" for name in names)


def tabulate_trials(by_plant: Mapping[str, Sequence[Dated]]) -> xr.Dataset:
    """The group `trials`."""
    rows = [(plant, day, trial) for plant, own in by_plant.items() for day, trial in own]
    cells = [[_list_cell(trial.watched.get(name)) for name in WATCHED] for *_, trial in rows]
    by_trial: dict[str, list[Any]] = {
        "plant_id": [plant for plant, *_ in rows],
        "trial_date": [day for _, day, _ in rows],
        "trial_probes": [_name_probes(trial.change.probes) for *_, trial in rows],
        "do_before": [trial.before for *_, trial in rows],
        "do_after": [trial.after for *_, trial in rows],
    }
    variables: dict[str, Any] = {name: ("trial", _array(values)) for name, values in by_trial.items()}
    for name in cells[0][0]:
        variables[name] = (("trial", "watched"), _array([[cell[name] for cell in row] for row in cells]))
    variables["watched_label"] = ("watched", _array([each.label for each in WATCHED.values()]))
    return registry.annotate(xr.Dataset(variables, {"watched": _array([*WATCHED])}))


def _list_cell(comparison: Comparison | None) -> dict[str, float | str]:
    effect, band = comparison or _UNMEASURED
    return {
        "trial_verdict": str(effect.verdict) if comparison else "",
        "measured_change_pct": _percent(effect.change),
        "scatter_low_pct": _percent(-effect.scatter),
        "scatter_high_pct": _percent(effect.scatter),
        "days_before": effect.days_before,
        "days_after": effect.days_after,
        "expected_change_pct": _percent(band.median),
        "expected_low_pct": _percent(band.low),
        "expected_high_pct": _percent(band.high),
        "trial_agreement": str((comparison and comparison.agreement) or ""),
    }


def _array(values: list[Any]) -> np.ndarray:
    array = np.array(values)
    return array.astype(object) if array.dtype.kind == "U" else array
