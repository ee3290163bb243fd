"""Whether a plant's own measurements keep its permit."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from outfall.catalogue.quantities import POLLUTANTS
from outfall.permits.assessment import Outcome, Standing, assess_clause
from outfall.permits.breach import Breach, from_stored, to_stored
from outfall.permits.clause import Clause, Statistic
from outfall.permits.judging import daily_limit, state_outcomes
from outfall.permits.record import Record
from outfall.permits.terms import Permit

_NOT_SHOWN = "is not shown to be within its permit, as results cannot be read or are only given as a bound"


@dataclass(frozen=True)
class Sampled:
    """All that is known of the effluent. But for the `record`, it is by pollutant and over the whole window.

    typed: means that were given. at_least: what a sum is known to reach, from its parts.
    influent: its means, and its `flow`, where measured or given. unreadable: some results cannot be read.
    """

    record: Record | None = None
    typed: Mapping[str, float] = field(default_factory=dict)
    at_least: Mapping[str, float] = field(default_factory=dict)
    influent: Mapping[str, float] = field(default_factory=dict)
    unreadable: Collection[str] = ()


def judge_samples(sampled: Sampled, permit: Permit) -> dict[str, float | str]:
    """A pollutant is shown to be kept only if each of its clauses is, at the worst that the samples allow."""
    outcomes = [each for clause in permit.clauses if (each := _assess(clause, sampled, permit.below_limit))]
    broken, unproven, unmeasured = [], [], []
    for name in permit.pollutants:
        standings = {each.standing for each in outcomes if each.clause.pollutant == name}
        if Standing.BROKEN in standings:
            broken.append(name)
        elif Standing.UNPROVEN in standings or name in sampled.unreadable:
            unproven.append(Breach(name, _NOT_SHOWN))
        elif standings != {Standing.MET}:
            unmeasured.append(name)
    judged = len(unmeasured) < len(permit.pollutants)
    stored = state_outcomes(outcomes, {})
    return stored | {
        **{f"time_over_limit_{name}": _share_over(sampled.record, name, permit) for name in POLLUTANTS},
        "permit_met": float(not (broken or unproven)) if judged else math.nan,
        "permit_unproven": float(bool(unproven and not broken)),
        "permit_breaches": to_stored([*from_stored(str(stored["permit_breaches"])), *unproven]),
        "permit_unmeasured": ", ".join(unmeasured),
    }


def _assess(clause: Clause, sampled: Sampled, below_limit: str | None) -> Outcome | None:
    name = clause.pollutant
    by_samples = assess_clause(clause, sampled.record, below_limit) if sampled.record else None
    is_faulty = by_samples is not None and by_samples.standing in (Standing.BROKEN, Standing.UNPROVEN)
    if name not in {*sampled.typed, *sampled.at_least} or (is_faulty and not clause.is_yearly_mean):
        return by_samples
    mean, flow = {**sampled.at_least, **sampled.typed}[name], sampled.influent.get("flow", math.nan)
    year = Record.steady({name: mean}, sampled.influent, flow)
    if (by_mean := assess_clause(clause, replace(year, has_seasons=False), below_limit)) is None:
        return by_samples
    # A year's mean can break any limit, but does not show how high a day or a month was.
    is_excused = clause.statistic is Statistic.LIMIT and by_mean.removal >= (clause.removal_pct or math.inf)
    shows = name in sampled.typed and (clause.is_yearly_mean or is_excused)
    if by_mean.standing is Standing.BROKEN or (shows and by_mean.standing is Standing.MET):
        return by_mean._replace(period="on average")
    return by_samples or by_mean._replace(standing=Standing.UNKNOWN)


def _share_over(record: Record | None, name: str, permit: Permit) -> float:
    if not (record and name in record.effluent and (limit := daily_limit(permit, name))):
        return math.nan
    least = record.effluent[name].least
    sampled = np.count_nonzero(~np.isnan(least))
    return 100 * np.count_nonzero(least > limit) / sampled if sampled else math.nan
