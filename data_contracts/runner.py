"""Loads a suite and runs it with Great Expectations.

A call costs about 11 ms an expectation and next to nothing a row, so many plants are checked in one frame. Calls must
not come from several threads at once: Great Expectations then gives wrong results without an error.
"""

from __future__ import annotations

import difflib
import json
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.base.files import read_bytes
from outfall.base.findings import Severity
from outfall.base.redaction import redact
from outfall.base.storage import retrying
from outfall.base.text import decode
from outfall.study.document import Document

_MAX_SUITE_BYTES = 1_000_000
_SEVERITIES: dict[str, Severity] = {"critical": "error", "error": "error", "warning": "warning", "info": "warning"}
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
    def cause(self) -> str:
        return str(self.meta.get("cause", f"{{value}} fails {self.definition}"))

    @property
    def mend(self) -> str:
        return str(self.meta.get("mend", ""))

    @property
    def row_by_row(self) -> bool:
        return bool(_ROW_BY_ROW.fullmatch(self.type)) and self.kwargs.get("mostly", 1) == 1

    def replaces(self, other: Rule) -> bool:
        """By its name, unless it is for another water. A mere copy under a new name would give each finding twice."""
        if self.meta.get("only_for") not in (None, other.meta.get("only_for")):
            return False
        own, theirs = ((r.type, r.kwargs, r.table, r.severity, r.meta.get("set_aside_pct")) for r in (self, other))
        return self.name == other.name or own == theirs

    def fault(self, cause: str) -> OutfallError:
        return OutfallError(f"{self.source}, rule {self.name}: {cause}.")

    def explain(self, **values: object) -> str:
        """The cause, with its braces filled in."""
        known = {**self.kwargs, **values}
        return re.sub(r"\{(\w+)\}", lambda match: _shown(known.get(match[1], match[0])), self.cause)


@dataclass(frozen=True)
class Breach:
    """`rows` are positions in the frame, and empty where the rule judges a whole table, for which it saw `observed`."""

    rule: Rule
    rows: np.ndarray
    observed: object = None
    group: int = 0

    def explain(self, frame: pd.DataFrame, row: int | None = None, **values: object) -> str:
        """The cause, for `row` or else the first failing row. `{other}` is the second column of a pair."""
        if not len(self.rows):
            return self.rule.explain(**{"value": self.observed} | values)
        cells = {str(name): cell for name, cell in frame.iloc[self.rows[0] if row is None else row].items()}
        judged = dict(zip(("value", "other"), (cells[name] for name in self.rule.columns), strict=False))
        return self.rule.explain(**cells | judged | values)


class Contract:
    """A suite. A rule belongs to the table that its `meta.table` names, or else to the first table of its stage."""

    def __init__(self, source: str, document: Any, bundled: Contract | None = None) -> None:
        """The rules of `document`, added to those of `bundled` that it neither drops nor replaces."""
        self.source = source
        entries = document.get("expectations", [] if "drop" in document else None) if isinstance(document, dict) else 0
        if not isinstance(entries, list):
            raise OutfallError(f"{source} is not a suite: it needs a list under `expectations`, or under `drop`.")
        own = [self._rule(number, entry) for number, entry in enumerate(entries, 1)]
        base = bundled.rules if bundled else []
        dropped = self._dropped(document, [rule.name for rule in base])
        # Rules act in order, so one that replaces another takes its place.
        self.rules: list[Rule] = []
        for rule in (rule for rule in base if rule.name not in dropped):
            self.rules += [each for each in own if each.replaces(rule)] or [rule]
        self.rules = list({id(rule): rule for rule in (*self.rules, *own)}.values())
        if bundled:
            self.source = f"{bundled.source} with {source}"

    def check(self, frame: pd.DataFrame, table: str | None = None, *, default: bool = True) -> list[Breach]:
        """The rules of `table` that `frame` breaks, in the suite's order. `default` takes in those that name none."""
        return self.check_groups(frame, np.zeros(len(frame), int), table, default=default)

    def check_groups(
        self, frame: pd.DataFrame, groups: np.ndarray, table: str | None = None, *, default: bool = True
    ) -> list[Breach]:
        """As `check`, with the same verdict on each group of rows as if it had come alone."""
        frame = frame.reset_index(drop=True)
        chosen = [rule for rule in self.rules if rule.table == table or (default and rule.table is None)]
        rules = [rule for rule in chosen if self._applies(rule, frame)]
        breaches = []
        for rule, rows, _ in self._validate(frame, [rule for rule in rules if rule.row_by_row]):
            rows = rows[np.argsort(groups[rows], kind="stable")]
            labels, starts = np.unique(groups[rows], return_index=True)
            breaches += [
                Breach(rule, own, None, int(n)) for n, own in zip(labels, np.split(rows, starts[1:]), strict=True)
            ]
        if others := [rule for rule in rules if not rule.row_by_row]:
            for label in np.unique(groups) if len(groups) else [0]:
                breaches += [Breach(*found, int(label)) for found in self._validate(frame[groups == label], others)]
        return sorted(breaches, key=lambda breach: self.rules.index(breach.rule))

    def only_tables(self, *known: str) -> None:
        """Refuse a rule on a table that is never checked: it would pass for a rule that holds."""
        for rule in self.rules:
            if rule.table not in (None, *known):
                raise rule.fault(f"there is no table {rule.table!r}; choose one of {', '.join(known)}")

    def _dropped(self, document: Mapping[str, Any], known: list[str]) -> list[str]:
        for key in document:
            if key != "drop" and difflib.get_close_matches(key.lower(), ["drop"]):
                raise OutfallError(f"{self.source}: unknown key {key!r}. Did you mean `drop`?")
        given = document.get("drop") or []
        names = given if isinstance(given, list) else [given]
        if unknown := [name for name in names if name not in known]:
            raise OutfallError(
                f"{self.source}, drop: there is no bundled rule {unknown[0]!r}. "
                f"There are {', '.join(dict.fromkeys(known))}."
            )
        return names

    def _rule(self, number: int, entry: Any) -> Rule:
        where = f"number {number}"
        if not isinstance(entry, dict) or not isinstance(entry.get("type"), str):
            raise self._fault(where, "it needs a `type` and `kwargs`")
        if unknown := set(entry) - {"type", "kwargs", "meta", "severity", "id", "notes", "description"}:
            raise self._fault(where, f"unknown key {sorted(map(str, unknown))[0]!r}; use type, kwargs, severity, meta")
        kwargs, meta = entry.get("kwargs") or {}, entry.get("meta") or {}
        if not isinstance(kwargs, dict) or not isinstance(meta, dict):
            raise self._fault(where, "`kwargs` and `meta` must be mappings")
        if (severity := _SEVERITIES.get(str(entry.get("severity", "critical")))) is None:
            raise self._fault(where, f"severity is {entry['severity']!r}; use critical or warning")
        if not isinstance(meta.get("set_aside_pct", 0), int | float):
            raise self._fault(where, "`set_aside_pct` must be a number")
        rule = Rule(str(meta.get("rule", entry["type"])), severity, entry["type"], kwargs, meta, self.source)
        self._expectation(rule)
        return rule

    def _expectation(self, rule: Rule, index: int = 0) -> Any:
        """Made one by one, since a suite loaded whole drops a misspelt type without raising."""
        gx = great_expectations()
        try:
            kind = gx.expectations.registry.get_expectation_impl(rule.type)
        except gx.exceptions.ExpectationNotFoundError:
            raise rule.fault(f"Great Expectations has no {rule.type}") from None
        try:
            return kind(**rule.kwargs, meta={"index": index})
        except (ValueError, TypeError, gx.exceptions.GreatExpectationsError) as error:
            raise rule.fault(" ".join(str(error).split())) from None

    def _applies(self, rule: Rule, frame: pd.DataFrame) -> bool:
        missing = [name for name in rule.columns if name not in frame.columns]
        if not missing or rule.type == "expect_column_to_exist":
            return True
        if rule.meta.get("optional"):
            return False
        raise rule.fault(f"there is no column {missing[0]!r}; there are {', '.join(frame.columns)}")

    def _validate(self, frame: pd.DataFrame, rules: Sequence[Rule]) -> list[tuple[Rule, np.ndarray, object]]:
        if not (rules := [rule for rule in rules if not _has_nothing_to_judge(rule, frame)]):
            return []
        if all(rule.row_by_row and "row_condition" not in rule.kwargs for rule in rules):  # each call hashes its frame
            frame = frame[list(dict.fromkeys(name for rule in rules for name in rule.columns))]
        suite = great_expectations().ExpectationSuite(name="contract")
        suite.expectations = [self._expectation(rule, index) for index, rule in enumerate(rules)]
        results = _batches().get_batch({"dataframe": frame}).validate(suite, result_format="COMPLETE").results
        by_index = {result.expectation_config.meta["index"]: result for result in results}
        found = []
        for index, rule in enumerate(rules):
            result = by_index.get(index)
            if result is None or (not result.success and (crash := _crash(result.exception_info))):
                raise rule.fault(f"it could not be run: {crash if result else 'it repeats another'}")
            if not result.success:
                rows = np.array(sorted(result.result.get("unexpected_index_list") or ()), int)
                found.append((rule, rows, result.result.get("observed_value")))
        return found

    def _fault(self, rule: str, cause: str) -> OutfallError:
        return OutfallError(f"{self.source}, rule {rule}: {cause}.")


def load_contract(name: str, suites: Mapping[str, str] | None = None) -> Contract:
    """The bundled suite of the stage `name`, with the user's file if `suites` has one for it."""
    if not (url := (suites or {}).get(name)):
        return _bundled(name)
    source = redact(url)
    text = decode(retrying(lambda: read_bytes(url, _MAX_SUITE_BYTES)), source)
    document = _parse_json(text, source) if source.lower().endswith(".json") else Document(text, source).data
    return Contract(source, document, _bundled(name))


@cache
def _bundled(name: str) -> Contract:
    source = f"{name}.yaml"
    return Contract(source, Document((files(__package__) / source).read_text(encoding="utf-8"), source).data)


def _parse_json(text: str, source: str) -> Any:
    def refuse_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if repeated := [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]:
            raise OutfallError(f"{source}: `{repeated[0]}` is given twice. Keep one of the two.")
        return dict(pairs)

    try:
        return json.loads(text, object_pairs_hook=refuse_repeats)
    except (ValueError, RecursionError) as error:
        raise OutfallError(f"{source} is not valid JSON: {error}.") from None


@cache
def great_expectations() -> ModuleType:
    """Imported when first needed, since that takes seconds."""
    os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
    import great_expectations as gx

    return gx


@cache
def _batches() -> Any:
    context = great_expectations().get_context(mode="ephemeral")
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("outfall").add_dataframe_asset("frames")
    return asset.add_batch_definition_whole_dataframe("whole")


def _has_nothing_to_judge(rule: Rule, frame: pd.DataFrame) -> bool:
    """Most plants measure few of the quantities, and a range passes on a column of NaN."""
    if not rule.row_by_row:
        return False
    return frame.empty or (rule.type.endswith("to_be_between") and bool(frame[rule.columns[0]].isna().all()))


def _crash(info: Mapping[str, Any] | None) -> str | None:
    """The message of an exception within an expectation, which Great Expectations reports in either of two shapes."""
    for each in (info, *(info or {}).values()):
        message = (
            each.get("exception_message") if isinstance(each, Mapping) else getattr(each, "exception_message", None)
        )
        if message:
            return str(message)
    return None


def _shown(value: object) -> str:
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if 1e3 <= abs(float(value)) < 1e12 else f"{value:.3g}"
    return str(value)
