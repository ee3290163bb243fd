"""Loads a suite and runs it with Great Expectations.

A call costs about 11 ms an expectation and next to nothing a row, so many plants are checked in one frame. Calls must
not come from several threads at once: Great Expectations then gives wrong results without an error.
"""

from __future__ import annotations

import contextlib
import difflib
import json
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import replace
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.base.files import public_address, read_bytes
from outfall.base.findings import Severity
from outfall.base.importing import importing
from outfall.base.text import decode
from outfall.catalogue.quantities import read_bundled
from outfall.data_contracts.rules import Breach, Rule, range_rules
from outfall.study.document import Document

# Of each stage. A rule that names no table belongs to the first.
_TABLES = {
    "influent": ("readings", "samples", "signals", "plants"),
    "simulation": ("cases",),
    "results": ("cases", "run"),
    "risk": ("readings", "probes"),
    "forecast": ("operations", "plants", "results"),
}
_MAX_SUITE_BYTES = 1_000_000
_SEVERITIES: dict[str, Severity] = {"critical": "error", "error": "error", "warning": "warning", "info": "warning"}


class Validation(NamedTuple):
    """One call of Great Expectations. `suite` names the stage and the table."""

    suite: str
    result: Any


_kept: ContextVar[list[Validation] | None] = ContextVar("validations", default=None)


class Contract:
    """The suite of one stage."""

    def __init__(self, stage: str, source: str, document: Any, bundled: Contract | None = None) -> None:
        """The rules of `document`, added to those of `bundled` that it neither drops nor replaces."""
        self.stage, self.source, self.tables = stage, source, _TABLES[stage]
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

    def check(self, frame: pd.DataFrame, table: str, groups: np.ndarray | None = None) -> list[Breach]:
        """The rules of `table` that `frame` breaks, in the suite's order. Each group of rows is judged as if alone."""
        frame = frame.reset_index(drop=True)
        groups = np.zeros(len(frame), int) if groups is None else groups
        rules = [rule for rule in self.rules if (rule.table or self.tables[0]) == table and self._applies(rule, frame)]
        breaches = []
        for breach in self._validate(frame, [rule for rule in rules if rule.row_by_row]):
            by_group = pd.Series(breach.rows).groupby(groups[breach.rows])
            breaches += [replace(breach, rows=rows.to_numpy(), group=int(group)) for group, rows in by_group]
        if others := [rule for rule in rules if not rule.row_by_row]:
            for group in np.unique(groups) if len(groups) else [0]:
                found = self._validate(frame[groups == group], others)
                breaches += [replace(breach, frame=frame, group=int(group)) for breach in found]
        return sorted(breaches, key=lambda breach: self.rules.index(breach.rule))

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
        def fault(cause: str) -> OutfallError:
            return OutfallError(f"{self.source}, rule number {number}: {cause}.")

        if not isinstance(entry, dict) or not isinstance(entry.get("type"), str):
            raise fault("it needs a `type` and `kwargs`")
        if unknown := set(entry) - {"type", "kwargs", "meta", "severity", "id", "notes", "description"}:
            raise fault(f"unknown key {sorted(map(str, unknown))[0]!r}; use type, kwargs, severity, meta")
        kwargs, meta = entry.get("kwargs") or {}, entry.get("meta") or {}
        if not isinstance(kwargs, dict) or not isinstance(meta, dict):
            raise fault("`kwargs` and `meta` must be mappings")
        if (severity := _SEVERITIES.get(str(entry.get("severity", "critical")))) is None:
            raise fault(f"severity is {entry['severity']!r}; use critical or warning")
        if not isinstance(meta.get("set_aside_pct", 0), int | float):
            raise fault("`set_aside_pct` must be a number")
        rule = Rule(str(meta.get("rule", entry["type"])), severity, entry["type"], kwargs, meta, self.source)
        if rule.table not in (None, *self.tables):  # it would never be checked, and pass for a rule that holds
            raise rule.fault(f"there is no table {rule.table!r}; choose one of {', '.join(self.tables)}")
        if "$PARAMETER" in json.dumps(kwargs, default=str):
            raise rule.fault("it has a $PARAMETER, which a run cannot fill in; write the value in its place")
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
            severity = "critical" if rule.severity == "error" else "warning"
            return kind(**rule.kwargs, severity=severity, meta={"index": index, "rule": rule.name})
        except (ValueError, TypeError, gx.exceptions.GreatExpectationsError) as error:
            raise rule.fault(" ".join(str(error).split())) from None

    def _applies(self, rule: Rule, frame: pd.DataFrame) -> bool:
        missing = [name for name in rule.columns if name not in frame.columns]
        if not missing or rule.type == "expect_column_to_exist":
            return True
        if rule.meta.get("optional"):
            return False
        raise rule.fault(f"there is no column {missing[0]!r}; there are {', '.join(frame.columns)}")

    def _validate(self, frame: pd.DataFrame, rules: Sequence[Rule]) -> list[Breach]:
        if not (rules := [rule for rule in rules if not _has_nothing_to_judge(rule, frame)]):
            return []
        judged = frame
        if all(rule.row_by_row and "row_condition" not in rule.kwargs for rule in rules):  # each call hashes its frame
            judged = frame[list(dict.fromkeys(name for rule in rules for name in rule.columns))]
        suite = great_expectations().ExpectationSuite(name="contract")
        suite.expectations = [self._expectation(rule, index) for index, rule in enumerate(rules)]
        with using_context(_context()):
            validation = _batches().get_batch({"dataframe": judged}).validate(suite, result_format="COMPLETE")
        if (kept := _kept.get()) is not None:
            kept.append(Validation(f"{self.stage}-{rules[0].table or self.tables[0]}", validation))
        results = validation.results
        by_index = {result.expectation_config.meta["index"]: result for result in results}
        found = []
        for index, rule in enumerate(rules):
            result = by_index.get(index)
            if result is None or (not result.success and (crash := _crash(result.exception_info))):
                raise rule.fault(f"it could not be run: {crash if result else 'it repeats another'}")
            if not result.success:
                rows = np.array(sorted(result.result.get("unexpected_index_list") or ()), int)
                found.append(Breach(rule, frame, rows, result.result.get("observed_value")))
        return found


def load_contract(name: str, suites: Mapping[str, str] | None = None) -> Contract:
    """The bundled suite of the stage `name`, with the user's file if `suites` has one for it."""
    if not (url := (suites or {}).get(name)):
        return _bundled(name)
    source = public_address(url)
    text = decode(read_bytes(url, _MAX_SUITE_BYTES), source)
    document = _parse_json(text, source) if source.lower().endswith(".json") else Document(text, source).data
    return Contract(name, source, document, _bundled(name))


@cache
def _bundled(name: str) -> Contract:
    source = f"{name}.yaml"
    contract = Contract(name, source, read_bundled(__package__, source))
    if name == "influent":
        at = [rule.name for rule in contract.rules].index("state-range")
        contract.rules[at:at] = range_rules(contract.rules[at])
    return contract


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
    with importing():
        import great_expectations as gx

    return gx


@contextlib.contextmanager
def keeping_validations(wanted: bool) -> Iterator[list[Validation]]:
    """Gives a list that takes each result of Great Expectations within, if that is `wanted`."""
    kept = list[Validation]()
    token = _kept.set(kept if wanted else None)
    try:
        yield kept
    finally:
        _kept.reset(token)


@contextlib.contextmanager
def using_context(context: Any = None) -> Iterator[None]:
    """Great Expectations has one current context a process. That of a program which calls us is put back afterwards."""
    manager = great_expectations().data_context.data_context.context_factory.project_manager
    try:
        theirs = manager._project
    except great_expectations().exceptions.DataContextRequiredError:
        theirs = None
    manager.set_project(context)
    try:
        yield
    finally:
        manager.set_project(theirs)


@cache
def _context() -> Any:
    with using_context():
        context = great_expectations().get_context(mode="ephemeral")
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    return context


@cache
def _batches() -> Any:
    asset = _context().data_sources.add_pandas("outfall").add_dataframe_asset("frames")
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
