"""Whether a plant's own measurements keep its permit."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import pandas as pd

from outfall.catalogue.quantities import POLLUTANTS
from outfall.measured.level import LEAST_DAYS
from outfall.permits.breach import Breach, to_stored
from outfall.permits.judging import find_breach
from outfall.permits.terms import Condition, Permit
from outfall.scores.quality import reduction_pct

_NOT_SHOWN = "is not shown to be within its permit, as results cannot be read or are only given as a bound"


class Sampled(NamedTuple):
    """One pollutant. Its mean lies from `least` to `most`; `days` has each day's bounds. `influent` may be unknown."""

    mean: float
    least: float
    most: float
    days: pd.DataFrame
    typed: bool
    influent: float | None

    def share_over(self, limit: float | None, bound: str) -> float:
        return 100 * float((self.days[bound] > limit).mean()) if limit and len(self.days) else math.nan

    def breach(self, name: str, asked: Condition, share: float, mean: float) -> Breach | None:
        removal = float(reduction_pct(self.influent, mean)) if self.influent and not math.isnan(mean) else None
        return find_breach(name, asked, share, mean, removal, "the samples")


def judge_samples(
    sampled: Mapping[str, Sampled], unreadable: Collection[str], permit: Permit
) -> dict[str, float | str]:
    """A condition is kept only if it is at the worst that the samples allow. `unreadable` are whole pollutants."""
    shares = dict.fromkeys(POLLUTANTS, math.nan)
    breaches, unproven, unmeasured = [], [], []
    for name, asked in permit.conditions.items():
        if (own := sampled.get(name)) is not None:
            shares[name] = own.share_over(asked.limit, "least")
        if breach := own and _find_breach(name, asked, own):
            breaches.append(breach)
        elif name in unreadable or (own and own.breach(name, asked, own.share_over(asked.limit, "most"), own.most)):
            unproven.append(Breach(name, _NOT_SHOWN))
        elif not (own and _is_shown(name, asked, own)):
            unmeasured.append(name)
    judged = len(unmeasured) < len(permit.conditions)
    return {
        **{f"time_over_limit_{name}": share for name, share in shares.items()},
        "permit_met": float(not (breaches or unproven)) if judged else math.nan,
        "permit_unproven": float(bool(unproven and not breaches)),
        "permit_breaches": to_stored([*breaches, *unproven]),
        "permit_unmeasured": ", ".join(unmeasured),
    }


def _find_breach(name: str, asked: Condition, own: Sampled) -> Breach | None:
    share = own.share_over(asked.limit, "least")
    if own.typed and own.mean > (asked.limit or math.inf) and share <= asked.allowed_time_pct:
        share = math.nan  # a few good samples do not outweigh the year's mean
    if own.breach(name, asked, share, own.least):
        return own.breach(name, asked, share, own.mean)
    return None


def _is_shown(name: str, asked: Condition, own: Sampled) -> bool:
    """For a condition that is not broken. A mean does not show how often a limit is exceeded."""
    if not (asked.limit or asked.annual_mean or own.influent):
        return False
    return not own.breach(name, asked, 100.0, own.most) if own.typed else len(own.days) >= LEAST_DAYS
