"""Whether a simulated case keeps its permit, as the variables that are stored of it."""

import math
from collections.abc import Mapping
from typing import Any

from outfall.catalogue.quantities import POLLUTANTS
from outfall.permits import exceedance
from outfall.permits.assessment import Outcome, Standing, assess, find_binding
from outfall.permits.breach import Breach, to_stored
from outfall.permits.clause import Statistic
from outfall.permits.composites import unpack_record
from outfall.permits.record import Record
from outfall.permits.terms import Permit


def judge(values: Mapping[str, Any], distributions: Mapping[str, bytes], permit: Permit) -> dict[str, float | str]:
    """The verdict on the 24-hour composites, and beside it the benchmark's time over each limit."""
    record = unpack_record(distributions)
    outcomes = [] if values["non_finite_samples"] else assess(record, permit)
    verdict: dict[str, float | str] = {}
    for name in POLLUTANTS:
        limit = daily_limit(permit, name)
        share, runs = _time_over(values[f"effluent_{name}_max"], distributions.get(name, b""), limit)
        verdict[f"time_over_limit_{name}"], verdict[f"violations_{name}"] = share, runs
        verdict[f"limit_{name}"] = limit or math.nan
        verdict[f"mean_limit_{name}"] = permit.lowest(name, Statistic.ANNUAL_MEAN, Statistic.ROLLING_MEAN) or math.nan
        margins = (each.margin for each in outcomes if each.clause.pollutant == name and math.isfinite(each.use))
        verdict[f"margin_{name}"] = min(margins, default=math.nan)
    return verdict | _give_verdict(outcomes, record) | {"permit_source": permit.source}


def _give_verdict(outcomes: list[Outcome], record: Record) -> dict[str, float | str]:
    """Of phosphorus the model can tell nothing with neither the influent nor a dose, and little with only one."""
    doubts = dict.fromkeys(record.assumed, ", from an assumed influent") | dict.fromkeys(
        record.undosed, ", with no dose"
    )
    doubted = [each for each in outcomes if each.standing is Standing.UNKNOWN or each.clause.pollutant in doubts]
    outcomes = [each for each in outcomes if each.clause.pollutant not in {*record.assumed} & {*record.undosed}]
    unknown = [each for each in outcomes if each.standing is Standing.UNKNOWN]
    is_known = len(unknown) < len(outcomes) and not any(each.margin < 0 for each in unknown)
    stored = state_outcomes(outcomes, doubts)
    return stored | {
        "permit_met": 0.0 if stored["permit_breaches"] else 1.0 if is_known else math.nan,
        "permit_unjudged": ", ".join(dict.fromkeys(each.clause.pollutant for each in doubted)),
    }


def state_outcomes(outcomes: list[Outcome], doubts: Mapping[str, str]) -> dict[str, float | str]:
    """What is stored alike of samples and of a simulation. `doubts` follow the words on their pollutant."""

    def in_words(outcome: Outcome) -> Breach:
        return Breach(outcome.clause.pollutant, outcome.describe() + doubts.get(outcome.clause.pollutant, ""))

    binding = find_binding(outcomes)
    return {
        "permit_breaches": to_stored(in_words(each) for each in outcomes if each.standing is Standing.BROKEN),
        "permit_binding": to_stored([in_words(binding)] if binding else []),
        "permit_period": binding.period if binding else "",
        "permit_margin": binding.margin if binding else math.nan,
    }


def daily_limit(permit: Permit, pollutant: str) -> float | None:
    return permit.lowest(pollutant, Statistic.LIMIT, Statistic.DAILY_MAX)


def permit_notes(permit: Permit) -> list[str]:
    if not permit.clauses:
        return ["permit_*, margin_*, time_over_limit_*, violations_*: NaN, as there is no permit"]
    free = ", ".join(name for name in POLLUTANTS if not daily_limit(permit, name))
    return [f"time_over_limit_*, violations_*: NaN for {free}, with no daily limit all year"] if free else []


def _time_over(highest: float, distribution: bytes, limit: float | None) -> tuple[float, float]:
    if limit is None or not math.isfinite(highest):
        return math.nan, math.nan
    share, runs = exceedance.over(distribution, limit) if highest > limit else (0, 0)
    return float(share), float(runs)
