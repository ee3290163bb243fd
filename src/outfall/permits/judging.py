"""Whether a case keeps its permit."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from outfall.permits import exceedance
from outfall.scores.settings import POLLUTANTS, Condition, Permit


def judge(values: Mapping[str, Any], distributions: Mapping[str, bytes], permit: Permit) -> dict[str, Any]:
    """Time over each limit, the verdict, and its grounds in words."""
    verdict: dict[str, Any] = {}
    breaches = []
    conditions = {name: getattr(permit, name) for name in POLLUTANTS}
    for name, condition in conditions.items():
        limit = condition.limit if condition else None
        share, runs = _over(values, distributions, name, limit)
        verdict[f"time_over_limit_{name}"], verdict[f"violations_{name}"] = share, runs
        verdict[f"limit_{name}"] = limit or math.nan
        verdict[f"mean_limit_{name}"] = (condition.annual_mean if condition else None) or math.nan
        if condition and (
            faults := _faults(condition, share, values[f"effluent_{name}"], values.get(f"removal_{name}"))
        ):
            breaches.append(f"{name} {' and '.join(faults)}")
    judged = any(conditions.values()) and not values["non_finite_samples"]
    return verdict | {
        "permit_met": float(not breaches) if judged else math.nan,
        "permit_breaches": "; ".join(breaches),
        "permit_source": permit.source,
    }


def permit_notes(permit: Permit) -> list[str]:
    if not any(getattr(permit, name) for name in POLLUTANTS):
        return ["permit_met, time_over_limit_*, violations_*: NaN, as the permit has no condition"]
    free = [name for name in POLLUTANTS if not getattr(getattr(permit, name), "limit", None)]
    return (
        [f"time_over_limit_*, violations_*: NaN for {', '.join(free)}, with no `limit` in the permit"] if free else []
    )


def _over(
    values: Mapping[str, Any], distributions: Mapping[str, bytes], name: str, limit: float | None
) -> tuple[float, float]:
    highest = values[f"effluent_{name}_max"]
    if limit is None or not math.isfinite(highest):
        return math.nan, math.nan
    if highest <= limit:
        return 0.0, 0.0
    share, runs = exceedance.over(distributions[name], limit)
    return float(share), float(runs)


def _faults(condition: Condition, share: float, mean: float, removal: float | None) -> list[str]:
    faults = []
    if condition.limit and share > condition.allowed_time_pct:
        faults.append(
            f"above {condition.limit:g} g/m3 for {share:.3g} % of the time ({condition.allowed_time_pct:g} % allowed)"
        )
    if condition.annual_mean and mean > condition.annual_mean:
        faults.append(f"mean {mean:.4g} g/m3 ({condition.annual_mean:g} allowed)")
    if condition.removal_pct and removal is not None:
        if removal >= condition.removal_pct:
            return []
        if faults or not (condition.limit or condition.annual_mean):
            faults.append(f"removal {removal:.4g} % ({condition.removal_pct:g} % asked)")
    return faults
