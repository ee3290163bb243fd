"""The month-end return of a run: each plant's verdict, its conditions month by month, and the fleet's ranking."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from outfall.base.errors import OutfallError
from outfall.base.evidence import PermitToday
from outfall.permits.assessment import Standing
from outfall.permits.month_end import NUMBERS, TEXT
from outfall.recommend.words import breach_words
from outfall.report.ranking import rank_plants
from outfall.store.run_view import RunView
from outfall.store.workbook import Rows

NOTES = (
    "Months are judged on samples alone. A year is judged up to the end of each month, and weeks by the worst.",
    "The margin is how far the effluent is under what would just keep the condition, in %.",
    "The ranking is of the whole scored window. What is not measured is as expected, and own power is the model's.",
    "A p.e. is 60 g of BOD5 a day in the influent.",
)


@dataclass(frozen=True)
class MonthEndReturn:
    run: str
    plants: list[dict[str, Any]]
    conditions: list[dict[str, Any]]
    ranking: list[dict[str, Any]]
    groups: list[dict[str, Any]]
    notes: tuple[str, ...] = NOTES

    def sheets(self) -> dict[str, Rows]:
        ranking = [
            {key: value for key, value in row.items() if key != "tags"}
            | {f"tag: {k}": v for k, v in row["tags"].items()}
            for row in self.ranking
        ]
        notes = [{"note": each} for each in (f"Run {self.run}.", *self.notes)]
        return {
            "plants": self.plants,
            "compliance": self.conditions,
            "ranking": ranking,
            "groups": self.groups,
            "notes": notes,
        }


def take_return(run: RunView, month: str | None = None, by: Sequence[str] = ()) -> MonthEndReturn:
    table = run.group("compliance")
    rows = [] if table is None else table.to_dataframe()[[*TEXT, *NUMBERS]].rename(columns=_shorten).to_dict("records")
    verdicts = [_state_verdict(run, plant) for plant in range(len(run.plants))]
    uncleared = {each["plant"] for each in verdicts if each["verdict"] == PermitToday.UNCLEARED}
    for row in (row for row in rows if row["plant"] in uncleared and row["margin"] >= 0):
        row["standing"] = str(Standing.UNKNOWN)  # what is left of a record shows nothing kept
    if month is not None:
        months = sorted({row["month"] for row in rows})
        if not (rows := [row for row in rows if row["month"] == month]):
            has = f"It has {months[0]} to {months[-1]}, written so." if months else "No plant has samples and a permit."
            raise OutfallError(f"This run has no samples to judge in the month {month!r}.\n  {has}")
    return MonthEndReturn(run.root.attrs["run_id"], verdicts, rows, *rank_plants(run, by))


def _shorten(name: str) -> str:
    return re.sub(r"^judged_|_id$", "", name)


def _state_verdict(run: RunView, plant: int) -> dict[str, Any]:
    def measured(name: str) -> str:
        return text if isinstance(text := run.measured(name)[plant], str) else ""

    verdict = run.by_plant("permit_today")[plant]
    return {
        "plant": run.plants[plant],
        "plant_name": run.names[plant],
        "verdict": verdict if isinstance(verdict, str) and verdict else "no verdict",
        "binding": breach_words(measured("permit_binding")),
        "period": measured("permit_period"),
        "margin": run.measured("permit_margin")[plant] if measured("permit_binding") else math.nan,
        "breaches": breach_words(measured("permit_breaches")),
        "not_known": measured("permit_unmeasured"),
    }
