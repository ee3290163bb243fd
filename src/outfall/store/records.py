"""Whether a plant's record has lost days since the runs before, as when a file arrives cut short."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from outfall.base.findings import Finding
from outfall.store.run_view import RunView

RECORD_SHRANK = "record-shrank"
RUNS_REMEMBERED = 7  # so that a file that stays cut is not taken for whole on the second night
_LEAST_KEPT = 0.9  # of a record's days: a rolling window of weekly samples varies by less


class Record(NamedTuple):
    """`cut` is what the study says that bears on its length."""

    days: float
    end: datetime | None
    cut: str


def record_of(stated: Mapping[str, Any], start: datetime | None, days: float) -> Record | None:
    """`stated` is the plant in the study's document. None for one that reads no file."""
    if "files" not in stated["influent"]:
        return None
    cut = repr(([*map(float, stated.get("evaluate_days") or ())], stated["influent"].get("window_days")))
    return Record(days, start + timedelta(days=days) if start else None, cut)


def list_records(run: RunView) -> dict[str, Record | None]:
    """Of the plants that have results."""
    lengths = np.nan_to_num(run["evaluated_days"]).max(axis=(1, 2)).tolist()
    return {
        plant: record_of(run.study["plants"][at], datetime.fromisoformat(start) if start else None, lengths[at])
        for at, (plant, start) in enumerate(zip(run.plants, run.by_plant("record_start"), strict=True))
        if run.solved[at].any()
    }


def find_shrunken(now: Mapping[str, Record | None], earlier: Iterable[Mapping[str, Record | None]]) -> list[Finding]:
    """The plants whose record is shorter than in an earlier run, or ends sooner, though the study did not ask."""
    found = {}
    for plant, was in (item for records in earlier for item in records.items()):
        if plant in found or not was or not (own := now.get(plant)) or own.cut != was.cut:
            continue
        if own.days < _LEAST_KEPT * was.days:
            loss = f"shrank from {was.days:.0f} to {own.days:.0f} days"
        elif own.end and was.end and own.end < was.end - timedelta(days=1):
            loss = f"ends {(was.end - own.end).days} days sooner than it did"
        else:
            continue
        message = f"Its record {loss}, so its verdict and advice may be wrong. Check that its file arrived whole."
        found[plant] = Finding(plant, "influent", RECORD_SHRANK, "warning", message)
    return list(found.values())
