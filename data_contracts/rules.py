"""A rule of a contract, and what breaks it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from outfall.base import wording
from outfall.base.errors import OutfallError
from outfall.base.findings import Finding, Severity
from outfall.catalogue.quantities import QUANTITIES

_OWN_META: dict[str, dict[str, object]] = {
    "flow": {"set_aside_pct": 2},
    "temperature": {
        "mend": "Check that it is the water's temperature and not the air's, and its unit; to drop it, map it to null."
    },
}
# These judge each row by itself, so their verdict on a plant does not depend on which plants share its frame.
_ROW_BY_ROW = re.compile(
    r"expect_column_(pair_values_.*|value_lengths_.*|values_to_(not_)?(be_between|be_null|be_in_set|match_regex.*))"
)


@dataclass(frozen=True)
class Rule:
    """One expectation. `cause` may name `{value}` and any of `kwargs` in braces. `source` is its file."""

    name: str
    severity: Severity
    type: str
    kwargs: Mapping[str, Any]
    meta: Mapping[str, Any]
    source: str

    @property
    def columns(self) -> tuple[str, ...]:
        named = [self.kwargs[key] for key in ("column", "column_A", "column_B") if key in self.kwargs]
        return (*named, *self.kwargs.get("column_list", ()))

    @property
    def table(self) -> str | None:
        return self.meta.get("table")

    @property
    def definition(self) -> str:
        return f"{self.type}({', '.join(f'{key}={value}' for key, value in self.kwargs.items())})"

    @property
    def row_by_row(self) -> bool:
        return bool(_ROW_BY_ROW.fullmatch(self.type)) and self.kwargs.get("mostly", 1) == 1

    def replaces(self, other: "Rule") -> bool:
        """By its name, unless it is for another water. A mere copy under a new name would give each finding twice."""
        if self.meta.get("only_for") not in (None, other.meta.get("only_for")):
            return False
        own, theirs = ((r.type, r.kwargs, r.table, r.severity, r.meta.get("set_aside_pct")) for r in (self, other))
        return self.name == other.name or own == theirs

    def fault(self, cause: str) -> OutfallError:
        return OutfallError(f"{self.source}, rule {self.name}: {cause}.")


@dataclass(frozen=True)
class Breach:
    """`rows` are positions in the frame, and empty where the rule judges a whole table, for which it saw `observed`."""

    rule: Rule
    frame: pd.DataFrame = field(repr=False)
    rows: np.ndarray
    observed: object = None
    group: int = 0

    @property
    def places(self) -> list[int | None]:
        """The failing rows, or one None for the whole table."""
        return self.rows.tolist() or [None]

    def explain(self, row: int | None = None) -> str:
        """The cause, for `row` or else the first failing row. `{other}` is the second column of a pair."""
        seen = {"value": self.observed}
        if len(self.rows):
            seen = {str(name): cell for name, cell in self.frame.iloc[self.rows[0] if row is None else row].items()}
            seen |= dict(zip(("value", "other"), [seen[name] for name in self.rule.columns], strict=False))
        words = {key: wording.given(value) for key, value in self.rule.kwargs.items()}
        words |= {key: wording.given(_round_off(value)) for key, value in seen.items()}
        cause = str(self.rule.meta.get("cause", f"{{value}} fails {self.rule.definition}"))
        return re.sub(r"\{(\w+)\}", lambda match: words.get(match[1], match[0]), cause)

    def as_finding(self, plant_id: str, stage: str, text: str, count: int = 1) -> Finding:
        """`text` says where and what. The rule's mend is added."""
        message = f"{text.rstrip('.')}. {self.rule.meta.get('mend', '')}".strip()
        return Finding(plant_id, stage, self.rule.name, self.rule.severity, message, count)


def _round_off(value: object) -> object:
    """A ratio or a mean needs no more than three digits."""
    return float(f"{value:.3g}") if isinstance(value, float | np.floating) and abs(float(value)) < 1000 else value


def range_rules(pattern: Rule) -> Iterator[Rule]:
    """Rules like `pattern` for the possible range of each influent quantity, in sewage and in reject water."""
    for name, each in QUANTITIES.items():
        waters = {"sewage": each.possible, "reject water": each.possible_in_reject_water}
        for water, span in waters.items():
            if span is None:
                continue
            lowest = {"min_value": span.least} if span.above is None else {"min_value": span.above, "strict_min": True}
            words = "{min_value} to" if span.above is None else "above {min_value} and up to"
            cause = f"{{value}} is outside the possible range, {words} {{max_value}} {each.unit}"
            meta = {**pattern.meta, "table": None, "cause": cause, **_OWN_META.get(name, {})}
            meta |= {"only_for": water} if each.possible_in_reject_water else {}
            kwargs = {"column": name, **lowest, "max_value": span.most}
            yield replace(pattern, name=f"{name}-range", kwargs=kwargs, meta=meta)
