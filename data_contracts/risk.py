"""Runs the contract on a plant's probes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.base.findings import Finding
from outfall.data_contracts.runner import Breach, load_contract
from outfall.intake.readings import Readings
from outfall.measured.scada import HOUR, UNNUMBERED, Sensor

_QUANTITIES = ("do", "no2", "nh4", "no3", "temperature")
_STUCK_READINGS = 6  # fewer equal readings in a row occur by chance


def check_probes(
    readings: Readings, probes: Sequence[Sensor], suite: str | None = None
) -> tuple[list[Sensor], list[Finding]]:
    """The probes with their impossible readings turned into gaps, and the warnings. Errors are raised together."""
    contract = load_contract("risk", {"risk": suite} if suite else None)
    contract.only_tables("readings", "probes")
    accepted, findings = [], _reading_notes(readings, probes)
    for probe in probes:
        # The rules on the other quantities find no reading to judge, and a column of NaN this way takes no memory.
        empty = np.broadcast_to(np.nan, len(probe.values))
        frame = pd.DataFrame(dict.fromkeys(_QUANTITIES, empty) | {probe.quantity: probe.values}, copy=False)
        values = probe.values.copy()
        for breach in contract.check(frame, "readings"):
            count = len(breach.rows)
            where = probe.series.locate(breach.rows[0]) if count else _name(probe)
            bearable = 0 < 100 * count <= breach.rule.meta.get("set_aside_pct", 0) * len(values)
            outcome = f" ({count:,} of {len(values):,} readings{', left out' * bearable})" if count else ""
            finding = _finding(breach, f"{where}: {breach.explain(frame)}{outcome}")
            if bearable:
                values[breach.rows] = np.nan
                finding = replace(finding, severity="warning", set_aside=count)
            findings.append(finding)
        accepted.append(replace(probe, values=values))

    span = max(probe.ends[-1] for probe in probes) - min(probe.starts[0] for probe in probes)
    frame = pd.DataFrame([_facts(probe, span) for probe in accepted])
    for breach in contract.check(frame, "probes", default=False):
        findings += [_finding(breach, f"{_name(probes[row])}: {breach.explain(frame, row)}") for row in breach.rows]
        if not len(breach.rows):
            findings.append(_finding(breach, breach.explain(frame)))
    if errors := [finding.message for finding in findings if finding.severity == "error"]:
        raise OutfallError("\n".join(errors))
    return accepted, list(dict.fromkeys(findings))


def _reading_notes(readings: Readings, probes: Sequence[Sensor]) -> list[Finding]:
    unplaced = [
        f"{_name(probe)}: it names no tank, so it was scored as a tank of its own.\n"
        f"  Add `columns: {{tank_{probe.quantity}_1: {probe.series.column}}}`, with the right number, to place it."
        for probe in probes
        if probe.tank == UNNUMBERED and probe.quantity != "temperature"
    ]
    return [Finding("", "risk", "reading", "warning", note) for note in (*readings.notes, *unplaced)]


def _name(probe: Sensor) -> str:
    return f"{probe.series.file}, column {probe.series.column}"


def _finding(breach: Breach, message: str) -> Finding:
    text = f"{message}.\n  {breach.rule.mend}".rstrip()
    return Finding("", "risk", breach.rule.name, breach.rule.severity, text, max(len(breach.rows), 1))


def _facts(probe: Sensor, span: int) -> dict[str, float]:
    known = ~np.isnan(probe.values)
    held = (probe.ends - probe.starts) * known
    changes = np.flatnonzero(np.diff(probe.values, prepend=np.nan) != 0)
    long_enough = np.diff(changes, append=len(held)) >= _STUCK_READINGS
    # Air drives DO up and down all day. The other quantities may well rest at a detection limit.
    moves = probe.quantity == "do" and probe.aerated and known.any()
    return {
        "covered_pct": 100 * held.sum() / span,
        "unchanged_hours": (np.add.reduceat(held, changes) * long_enough).max() / HOUR if moves else np.nan,
        "aerated_do_p95": np.percentile(probe.values[known], 95) if moves else np.nan,
    }
