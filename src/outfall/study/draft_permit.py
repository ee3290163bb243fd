"""The limits that a monitoring report repeats, as the `permit` of a drafted plant."""

import os

from outfall.catalogue.quantities import POLLUTANTS
from outfall.intake.readings import Limit, Readings
from outfall.study.draft_text import as_comment, as_value

_ORDER = ("monthly_mean", "weekly_mean", "daily_max", "rolling_mean", "annual_mean", "least_mean")


def draft_permit(readings: Readings) -> list[str]:
    conditions: dict[str, list[str]] = {}
    left = []
    for limit in sorted(readings.limits, key=lambda each: (each.unit != "g/m3", _ORDER.index(each.statistic))):
        if limit.substance in POLLUTANTS and (condition := _condition(limit)):
            conditions.setdefault(limit.substance, []).append(condition)
        else:
            left.append(f"{limit.substance} {limit.statistic} {limit.value:g} {limit.unit}")
    notice = as_comment(f"The report also has these limits, which are not judged: {'; '.join(left)}", 4) if left else []
    if not conditions:
        return notice
    source = f"the limits in {os.path.basename(readings.name)}, of its last 12 months"
    lines = [
        "    permit:                        # compare these with the permit itself",
        f"      source: {as_value(source)}",
    ]
    for substance, own in conditions.items():
        lines += [f"      {substance}:", *(f"        - {{{condition}}}" for condition in own)]
    return [*notice, *lines]


def _condition(limit: Limit) -> str | None:
    months = f", months: {list(limit.months)}" if limit.months else ""
    if limit.unit == "%":
        return f"removal_pct: {limit.value:g}, period: month{months}"
    if limit.statistic == "least_mean":
        return None
    return f"{limit.statistic}: {limit.value:g}{' kg/d' * (limit.unit == 'kg/d')}{months}"
