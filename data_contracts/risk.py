"""Runs the contract on a plant's probes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.base.findings import Finding
from outfall.data_contracts.influent_tables import STUCK_READINGS
from outfall.data_contracts.runner import load_contract
from outfall.intake.readings import Note, NoteKind, Readings
from outfall.measured.scada import HOUR, UNNUMBERED, Sensor
from outfall.scores.settings import RiskQuantity


def check_probes(
    readings: Readings, probes: Sequence[Sensor], suite: str | None = None
) -> tuple[list[Sensor], list[Finding]]:
    """The probes with their impossible readings turned into gaps, and the warnings. Errors are raised together."""
    contract = load_contract("risk", {"risk": suite} if suite else None)
    accepted, findings = [], _reading_notes(readings, probes)
    for probe in probes:
        # The rules on the other quantities find no reading to judge, and a column of NaN this way takes no memory.
        empty = np.broadcast_to(np.nan, len(probe.values))
        frame = pd.DataFrame(dict.fromkeys(get_args(RiskQuantity), empty) | {probe.quantity: probe.values}, copy=False)
        values = probe.values.copy()
        for breach in contract.check(frame, "readings"):
            count = len(breach.rows)
            where = probe.series.locate(breach.rows[0]) if count else probe.series.place
            bearable = 0 < 100 * count <= breach.rule.meta.get("set_aside_pct", 0) * len(values)
            outcome = f" ({count:,} of {len(values):,} readings{', left out' * bearable})" if count else ""
            finding = breach.as_finding("", "risk", f"{where}: {breach.explain()}{outcome}", max(count, 1))
            if bearable:
                values[breach.rows] = np.nan
                finding = replace(finding, severity="warning", set_aside=count)
            findings.append(finding)
        accepted.append(replace(probe, values=values))

    span = max(probe.ends[-1] for probe in probes) - min(probe.starts[0] for probe in probes)
    frame = pd.DataFrame([_facts(probe, span) for probe in accepted])
    for breach in contract.check(frame, "probes"):
        for row in breach.places:
            where = "" if row is None else f"{probes[row].series.place}: "
            findings.append(breach.as_finding("", "risk", where + breach.explain(row), len(breach.places)))
    if errors := [finding.message for finding in findings if finding.severity == "error"]:
        raise OutfallError("\n".join(errors))
    return accepted, list(dict.fromkeys(findings))


def _reading_notes(readings: Readings, probes: Sequence[Sensor]) -> list[Finding]:
    unplaced = [
        f"{probe.series.place}: it names no tank, so it was scored as a tank of its own.\n"
        f"  Add `columns: {{tank_{probe.quantity}_1: {probe.series.column}}}`, with the right number, to place it."
        for probe in probes
        if probe.tank == UNNUMBERED and probe.quantity != "temperature"
    ]
    notes = [*readings.remarks, *(Note(NoteKind.DOUBT, text) for text in unplaced)]
    return [Finding("", "risk", note.kind.value, "warning", note.text) for note in notes]


def _facts(probe: Sensor, span: int) -> dict[str, float]:
    known = ~np.isnan(probe.values)
    held = (probe.ends - probe.starts) * known
    changes = np.flatnonzero(np.diff(probe.values, prepend=np.nan) != 0)
    long_enough = np.diff(changes, append=len(held)) >= STUCK_READINGS
    # Air drives DO up and down all day. The other quantities may well rest at a detection limit.
    moves = probe.quantity == "do" and probe.aerated and known.any()
    return {
        "covered_pct": 100 * held.sum() / span,
        "unchanged_hours": (np.add.reduceat(held, changes) * long_enough).max() / HOUR if moves else np.nan,
        "aerated_do_p95": np.percentile(probe.values[known], 95) if moves else np.nan,
    }
