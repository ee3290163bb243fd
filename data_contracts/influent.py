"""The influent contract: which readings are set aside, which plants are held back, and what to warn of."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from outfall.base.findings import Finding, Severity
from outfall.data_contracts import influent_tables
from outfall.data_contracts.runner import Breach, Contract, load_contract

if TYPE_CHECKING:
    from outfall.study import InfluentRecord, Site

_ROWS_TOGETHER = 150_000
_FEW_READINGS = 10  # from this many on, one bad reading counts as isolated, whatever its share
_ROWS_NAMED = 5


@dataclass
class Verdict:
    """`table` is the record's, with NaN for each reading that was set aside.

    `refused` has, by quantity, the rows of those that are wrong in themselves, and not just at odds with another.
    """

    plant_id: str
    table: pd.DataFrame
    findings: list[Finding] = field(default_factory=list)
    refused: dict[str, list[int]] = field(default_factory=dict)

    @property
    def held_back(self) -> str | None:
        """Why the plant cannot run, or None if it can."""
        return "\n".join(each.message for each in self.findings if each.severity == "error") or None


def check_influent(
    pairs: Iterable[tuple[Site, InfluentRecord]], suites: Mapping[str, str] | None = None
) -> Iterator[Verdict]:
    """A verdict on each plant, in order. Only a few records are in memory at a time."""
    contract = influent_contract(suites)
    waiting: list[_Plant] = []
    rows = 0
    for site, record in pairs:
        given = site.influent.averages | ({"load_pe": site.influent.load_pe} if site.influent.load_pe else {})
        water = "reject water" if site.influent.reject_water else "sewage"
        waiting.append(_Plant(record, site.design_flow, Verdict(site.id, record.table.copy()), given, water))
        rows += len(record.table) + 100  # so that many one-row plants fill a batch too
        if rows >= _ROWS_TOGETHER:
            yield from _judge(contract, waiting)
            waiting, rows = [], 0
    if waiting:
        yield from _judge(contract, waiting)


def check_record(record: InfluentRecord, design_flow: float | None = None) -> Verdict:
    """The bundled contract's verdict on one file."""
    return _judge(influent_contract(), [_Plant(record, design_flow, Verdict("", record.table.copy()))])[0]


def influent_contract(suites: Mapping[str, str] | None = None) -> Contract:
    contract = load_contract("influent", suites)
    contract.only_tables("readings", "samples", "signals", "plants")
    return contract


@dataclass
class _Plant:
    record: InfluentRecord
    design_flow: float | None
    verdict: Verdict
    averages: Mapping[str, float] = field(default_factory=dict)
    water: str = "sewage"

    def exempt(self, breach: Breach) -> bool:
        return breach.rule.meta.get("only_for", self.water) != self.water

    def add(self, breach: Breach, severity: Severity, text: str, count: int = 1, set_aside: int = 0) -> None:
        message = f"{text}. {breach.rule.mend}".strip()
        self.verdict.findings.append(
            Finding(self.verdict.plant_id, "influent", breach.rule.name, severity, message, count, set_aside)
        )

    def column(self, quantity: str) -> str:
        return f"{self.record.file}, column {self.record.columns.get(quantity, quantity)}"


def _judge(contract: Contract, plants: list[_Plant]) -> list[Verdict]:
    """First the single readings; then, on those that were accepted, each signal and the plant as a whole."""
    readings, groups = _joined([influent_tables.readings_table(plant.record.table) for plant in plants])
    found = [(breach, readings) for breach in contract.check_groups(readings, groups, "readings")]
    samples, groups = _joined(
        [influent_tables.samples_table(plant.record.table, plant.record.outliers) for plant in plants]
    )
    found += [(breach, samples) for breach in contract.check_groups(samples, groups, "samples", default=False)]
    for breach, frame in sorted(found, key=lambda pair: contract.rules.index(pair[0].rule)):
        plant = plants[breach.group]
        if plant.exempt(breach):
            continue
        if not len(breach.rows):
            plant.add(breach, breach.rule.severity, f"{plant.record.file}: {breach.explain(frame)}")
        elif frame is readings:
            quantities = [name for name in breach.rule.columns if name in influent_tables.LAB]
            _weigh(plant, breach, frame, breach.rows, frame.index[breach.rows].to_numpy(), quantities)
        else:
            names = frame["quantity"].iloc[breach.rows].to_numpy()
            for name in dict.fromkeys(names):
                rows = breach.rows[names == name]
                _weigh(plant, breach, frame, rows, frame["position"].to_numpy()[rows], [name])

    if sound := [plant for plant in plants if not plant.verdict.held_back]:
        _judge_wholes(contract, sound)
    return [plant.verdict for plant in plants]


def _judge_wholes(contract: Contract, plants: list[_Plant]) -> None:
    rows = [influent_tables.signal_rows(plant.verdict.table) for plant in plants]
    wholes = pd.DataFrame(
        [
            influent_tables.plant_row(plant.verdict.table, own, plant.design_flow, plant.averages)
            for plant, own in zip(plants, rows, strict=True)
        ]
    )
    told = set()
    for breach in contract.check_groups(wholes, np.arange(len(plants)), "plants", default=False):
        plant = plants[breach.group]
        if plant.exempt(breach):
            continue
        if (breach.group, breach.rule.columns) not in told:  # a wide limit and a narrow one make one message
            plant.add(breach, breach.rule.severity, f"{plant.record.file}: {breach.explain(wholes)}")
        if breach.rule.severity == "error":
            told.add((breach.group, breach.rule.columns))

    frame = pd.DataFrame([row for own in rows for row in own], columns=influent_tables.SIGNAL_COLUMNS)
    groups = np.repeat(np.arange(len(plants)), [len(own) for own in rows])
    for breach in contract.check_groups(frame, groups, "signals", default=False):
        plant = plants[breach.group]
        if plant.exempt(breach):
            continue
        for row in breach.rows if len(breach.rows) else [None]:
            where = plant.record.file if row is None else plant.column(frame["quantity"].iloc[row])
            plant.add(breach, breach.rule.severity, f"{where}: {breach.explain(frame, row)}")


def _joined(frames: list[pd.DataFrame]) -> tuple[pd.DataFrame, np.ndarray]:
    """One frame, whose index is each row's position in its own, and the number of the frame that each came from."""
    joined = pd.concat([frame.reset_index(drop=True) for frame in frames])
    return joined, np.repeat(np.arange(len(frames)), [len(frame) for frame in frames])


def _weigh(
    plant: _Plant, breach: Breach, frame: pd.DataFrame, rows: np.ndarray, positions: np.ndarray, quantities: list[str]
) -> None:
    """Warn of failing readings, set them aside if they are few, or hold the plant back."""
    record, table, rule = plant.record, plant.verdict.table, breach.rule
    present = [name for name in quantities if name in table]
    measured = record.table[present].notna().to_numpy(bool)
    fresh = ~(measured[positions] & table[present].isna().to_numpy(bool)[positions]).any(axis=1)
    rows, positions = rows[fresh], positions[fresh]
    if not (count := len(rows)):
        return

    lines = (record.row_numbers[present[-1]] if present else record.table["row"]).to_numpy()[positions]
    located = bool(present) and measured[positions[0], -1]
    where = record.locate(present[-1], int(positions[0])) if located else f"{record.file}, row {lines[0]}"
    text = f"{where}: {breach.explain(frame, int(rows[0]))}"
    judged = max(int(measured.all(axis=1).sum()), count)
    if count > 1:
        others = ", ".join(str(line) for line in lines[1:_ROWS_NAMED]) + (", ..." if count > _ROWS_NAMED else "")
        text += f" ({count} of {judged} readings; also row{'s' * (count > 2)} {others})"
    if rule.severity == "warning":
        plant.add(breach, "warning", text, count)
        return

    share = rule.meta.get("set_aside_pct", 0) if present else 0
    for name in present:  # also for a plant that is held back, so that one fault is not reported by several rules
        table[name] = table[name].mask(np.isin(np.arange(len(table)), positions))
    if len(present) == 1:
        plant.verdict.refused.setdefault(present[0], []).extend(positions.tolist())
    if share and count <= max(share / 100 * judged, judged >= _FEW_READINGS):
        plant.add(breach, "warning", f"{text}. {'They were' if count > 1 else 'It was'} set aside", count, count)
    else:
        too_many = f". That is over the {share:g} % that may be set aside" if share and judged >= _FEW_READINGS else ""
        plant.add(breach, "error", text + too_many, count)
