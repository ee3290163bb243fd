"""Whether a case keeps its permit."""

import math
from collections.abc import Mapping
from typing import Any

from outfall.catalogue.quantities import POLLUTANTS
from outfall.permits import exceedance
from outfall.permits.breach import Breach, to_stored
from outfall.permits.terms import Condition, Permit


def judge(values: Mapping[str, Any], distributions: Mapping[str, bytes], permit: Permit) -> dict[str, float | str]:
    """Time over each limit, the verdict, and its grounds in words."""
    verdict: dict[str, float | str] = {}
    breaches = []
    conditions = permit.conditions
    for name in POLLUTANTS:
        condition = conditions.get(name)
        limit = condition.limit if condition else None
        share, runs = _time_over(values[f"effluent_{name}_max"], distributions.get(name, b""), limit)
        verdict[f"time_over_limit_{name}"], verdict[f"violations_{name}"] = share, runs
        verdict[f"limit_{name}"] = limit or math.nan
        verdict[f"mean_limit_{name}"] = (condition.annual_mean if condition else None) or math.nan
        mean, removal = values[f"effluent_{name}"], values.get(f"removal_{name}")
        if condition and (breach := find_breach(name, condition, share, mean, removal)):
            breaches.append(breach)
    judged = conditions and not values["non_finite_samples"]
    return verdict | {
        "permit_met": float(not breaches) if judged else math.nan,
        "permit_breaches": to_stored(breaches),
        "permit_source": permit.source,
    }


def permit_notes(permit: Permit) -> list[str]:
    conditions = permit.conditions
    if not conditions:
        return ["permit_met, time_over_limit_*, violations_*: NaN, as the permit has no condition"]
    free = ", ".join(name for name in POLLUTANTS if name not in conditions or not conditions[name].limit)
    return [f"time_over_limit_*, violations_*: NaN for {free}, with no `limit` in the permit"] if free else []


def _time_over(highest: float, distribution: bytes, limit: float | None) -> tuple[float, float]:
    if limit is None or not math.isfinite(highest):
        return math.nan, math.nan
    share, runs = exceedance.over(distribution, limit) if highest > limit else (0, 0)
    return float(share), float(runs)


def find_breach(
    name: str, asked: Condition, share: float, mean: float, removal: float | None, share_of: str = "the time"
) -> Breach | None:
    """`share` is over the limit, in %. Where it is not known, and so NaN, a mean over the limit breaks it."""
    grounds = []
    if asked.limit and share > asked.allowed_time_pct:
        grounds.append(
            f"above {asked.limit:g} g/m3 for {share:.3g} % of {share_of} ({asked.allowed_time_pct:g} % allowed)"
        )
    if asked.limit and math.isnan(share) and mean > asked.limit:
        grounds.append(f"mean {mean:.4g} g/m3, above its limit of {asked.limit:g}")
    if asked.annual_mean and mean > asked.annual_mean:
        grounds.append(f"mean {mean:.4g} g/m3 ({asked.annual_mean:g} allowed)")
    if asked.removal_pct and removal is not None:
        if removal >= asked.removal_pct:
            return None
        if grounds or not (asked.limit or asked.annual_mean):
            grounds.append(f"removal {removal:.4g} % ({asked.removal_pct:g} % asked)")
    return Breach(name, " and ".join(grounds)) if grounds else None
