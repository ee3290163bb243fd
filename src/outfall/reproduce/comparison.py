"""Our figures beside a publication's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Row:
    """`published` is None where the source prints no figure. `fitted` marks one that was used to set a parameter."""

    quantity: str
    case: str
    published: float | None
    ours: float
    fitted: bool = False
    unit: str = ""
    note: str = ""


@dataclass(frozen=True)
class Comparison:
    """`notes` say what was assumed, and why figures differ."""

    title: str
    source: str
    rows: Sequence[Row]
    notes: Sequence[str] = ()

    def row(self, quantity: str, case: str) -> Row:
        return {(row.quantity, row.case): row for row in self.rows}[quantity, case]

    def as_json(self) -> dict[str, Any]:
        rows = [
            vars(row) | {"published": _number(row.published), "ours": _number(row.ours), "fitted": bool(row.fitted)}
            for row in self.rows
        ]
        return {"title": self.title, "source": self.source, "rows": rows, "notes": list(self.notes)}


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
