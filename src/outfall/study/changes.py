"""A plant's `changes`: the keys that took another value on a date, and the plant and prices that follow."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any, NamedTuple

from outfall.base.ledger import note_calendar
from outfall.plant.design import Plant
from outfall.plant.periods import Period, list_vessels, with_periods
from outfall.scores.daily import DatedSettings
from outfall.scores.settings import ScoreSettings
from outfall.study import scoring
from outfall.study.faults import Faults, invalid, located, mapping, shown
from outfall.study.keys import PLANT_KEYS, Role, meaning
from outfall.study.resolving import Resolved, build_plant
from outfall.study.values import PlantValues

_SECTIONS = ("tariff", "greenhouse", "biogas")
_FOR_ALL_DAYS = "it holds for all the days that are scored, so give it beside `changes`, not in one."
_UNDATED = dict.fromkeys((key for key in scoring.SECTIONS if key not in _SECTIONS), _FOR_ALL_DAYS)
_UNDATED_FACTORS = ("gwp", "n2o_basis", "n2o_measured")


class DatedChange(NamedTuple):
    """It holds from the start of the day `since`. `scoring` has the sections as they are written."""

    since: date
    values: PlantValues
    scoring: dict[str, Any]

    def document(self) -> dict[str, Any]:
        return {"from": self.since.isoformat(), **self.values.document(), **self.scoring}


def check_changes(given: Any) -> tuple[DatedChange, ...]:
    if not isinstance(given, list | dict | None):
        raise invalid("expected a list, as in `[{from: 2025-06-01, do_setpoint: 1.5}]`.")
    faults, changes = Faults(), []
    for number, entry in enumerate([given] if isinstance(given, dict) else given or ()):
        with faults.under(number):
            changes.append(_check_change(entry))
    faults.raise_any()
    return tuple(changes)


def _check_change(given: Any) -> DatedChange:
    entry = mapping(given, ("from", *PLANT_KEYS, *_SECTIONS), _UNDATED)
    try:
        since = date.fromisoformat(str(entry.get("from")))
    except ValueError:
        found = f"{shown(entry['from'])} cannot be used" if "from" in entry else "this key is needed"
        raise invalid(
            f"{found}: give the first day of the change as year-month-day, like 2025-06-01.", "from"
        ) from None
    if len(entry) == 1:
        raise invalid("nothing changes. Add the keys that did, as in `do_setpoint: 1.5`.")
    values = PlantValues.check(entry, PLANT_KEYS)
    for key in (key for key in values if meaning(key).role is Role.MODEL):
        raise invalid(_FOR_ALL_DAYS, *key.split("."))
    for key in (key for key in _UNDATED_FACTORS if key in mapping(entry.get("greenhouse", {}))):
        raise invalid(_FOR_ALL_DAYS, "greenhouse", key)
    return DatedChange(since, values, scoring.sections(entry))


class Stage(NamedTuple):
    """What holds from the day `since` of the record. `decided` are the keys that changes have set by then."""

    since: float
    resolved: Resolved
    scoring: Mapping[str, Any]
    decided: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Timeline:
    """A plant's stages, oldest first. The first is the plant as its own keys describe it."""

    stages: Sequence[Stage]

    @classmethod
    def of(
        cls, resolved: Resolved, sections: Mapping[str, Any], changes: Sequence[DatedChange], start: date | None
    ) -> Timeline:
        """`start` is the record's day 0. On a record with no dates, every change holds throughout. Raises Invalid."""
        stages = [Stage(-math.inf, resolved, sections)]
        for change in sorted(changes, key=lambda each: each.since):
            with located("changes", change.since.isoformat()):
                stages.append(_follow(stages[-1], change, (change.since - start).days if start else -math.inf))
        return cls(stages)

    @property
    def latest(self) -> Stage:
        return self.stages[-1]

    def vary(self, scenario: PlantValues, point: Mapping[str, Any], *, as_run: bool) -> Plant:
        """The plant with these keys on every day. Its other keys change `as_run`, or else are the latest throughout."""
        plant = self.latest.resolved.vary(scenario, point)
        if not self.latest.decided:
            return plant
        periods = [
            Period(until, with_periods(stage.resolved.vary(scenario, point), (), stage.decided))
            for until, stage in (self._list_earlier() if as_run else ())
        ]
        pairs = pairwise([*periods, Period(math.inf, plant)])
        earlier = tuple(each for each, after in pairs if each.plant.model_dump() != after.plant.model_dump())
        return with_periods(plant, earlier, self.latest.decided)

    def price(self, scenario: Mapping[str, Any], *, as_run: bool) -> ScoreSettings:
        """The settings under a scenario's sections, likewise."""
        latest = scoring.scenario_settings(self.latest.scoring, scenario)
        earlier = []
        for until, stage in self._list_earlier() if as_run else ():
            own = scoring.scenario_settings(stage.scoring, scenario)
            earlier.append((until, {key: getattr(own, key) for key in _SECTIONS}))
        if all(section == getattr(latest, key) for _, sections in earlier for key, section in sections.items()):
            return latest
        return DatedSettings.model_construct(**dict(latest), earlier=tuple(earlier))

    def _list_earlier(self) -> Iterator[tuple[float, Stage]]:
        """Each stage that lasted, but for the latest, with its end."""
        return ((after.since, stage) for stage, after in pairwise(self.stages) if after.since > stage.since)


def _follow(stage: Stage, change: DatedChange, since: float) -> Stage:
    resolved = stage.resolved.after(change.values)
    if list_vessels(build_plant(resolved.values, change.values)) != list_vessels(build_plant(stage.resolved.values)):
        raise invalid(
            "this makes it another plant, with other tanks or units. Describe the plant as it is today, "
            "and score only the days since then, with the influent's `window_days`."
        )
    sections = scoring.merge_sections(stage.scoring, change.scoring)
    was, now = (scoring.settings_of(each).tariff.currency for each in (stage.scoring, sections))
    if was != now:
        raise invalid(f"its prices were in {was}, which cannot be added to {now}. Use one currency.", "tariff")
    return Stage(since, resolved, sections, stage.decided | change.values.keys())


def remark_on_changes(changes: Sequence[DatedChange], start: date | None, today: date) -> Iterator[str]:
    if changes and start is None:
        yield "Its influent has no dates, so it is simulated and priced with all of its `changes` on every day."
    for change in (change for change in changes if change.since > today):
        note_calendar()
        yield f"Its change from {change.since} is yet to come, but advice starts from it already. Check the date."


def apply_changes(entry: Mapping[str, Any]) -> dict[str, Any]:
    """A plant's entry in a stored study, with the latest value of each key."""
    latest = dict(entry)
    for change in entry.get("changes", ()):
        latest = scoring.merge_sections(latest, {key: value for key, value in change.items() if key != "from"})
    return latest
