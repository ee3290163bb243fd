"""How much of a plant's record a run had, so that the next can tell a broken delivery from a mended plant."""

from __future__ import annotations

from datetime import datetime, timedelta

from outfall.base.findings import Finding
from outfall.base.model import Frozen
from outfall.store.records import RECORD_SHRANK, Record, find_shrunken

FLOW_JUMPED = "flow-jumped"
_UNIT_FACTOR = 3.0  # under the least between two units of flow: 3.6 from L/s to m3/h, and 3.8 from MGD to ML/d
_LEAST_KEPT, _FEW = 0.9, 2  # of the samples: a window that rolls on may lose a few


class Extent(Frozen):
    """`stated` is a digest of what the study says of its files and permit. `breach` is as `permit_breaches` has it."""

    stated: str
    record: Record | None
    flow: float | None
    samples: dict[str, int]
    last_sample: datetime | None
    breach: str = ""

    def has_lapsed(self, now: Extent) -> bool:
        """Whether the study has changed, or a window that rolls on has left all its days behind."""
        if self.stated != now.stated:
            return True
        was, own = self.record, now.record
        return bool(was and own and was.end and own.end and own.end > was.end + timedelta(days=was.days))


def compare(plant: str, now: Extent, was: Extent) -> list[Finding]:
    """What has gone, or jumped, since `was`, though the study did not ask for it."""
    if was.has_lapsed(now):
        return []
    found = find_shrunken({plant: now.record}, [{plant: was.record}])
    if not found and (loss := _find_lost_samples(now, was)):
        message = f"Its samples {loss}, so its verdict and advice may be wrong. Check that their file arrived whole."
        found.append(Finding(plant, "influent", RECORD_SHRANK, "warning", message))
    if now.flow and was.flow and not 1 / _UNIT_FACTOR < now.flow / was.flow < _UNIT_FACTOR:
        message = f"Its mean flow went from {was.flow:,.0f} to {now.flow:,.0f} m3/d. Check the unit of its flow."
        found.append(Finding(plant, "influent", FLOW_JUMPED, "warning", message))
    return found


def _find_lost_samples(now: Extent, was: Extent) -> str:
    if now.last_sample and was.last_sample and now.last_sample < was.last_sample:
        return f"end {(was.last_sample - now.last_sample).days} days sooner than they did"
    for name, count in was.samples.items():
        left = now.samples.get(name, 0)
        if left < min(_LEAST_KEPT * count, count - _FEW) or (count and not left):
            return f"of {name} fell from {count} to {left}"
    return ""
