"""The influent contract: which readings are set aside, which plants are held back, and what to warn of."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from outfall.base.findings import Finding
from outfall.data_contracts import influent_tables
from outfall.data_contracts.rules import Breach
from outfall.data_contracts.runner import Contract, load_contract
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
    contract = load_contract("influent", suites)
    waiting: list[_Plant] = []
    rows = 0
    for site, record in pairs:
        given = site.list_averages(record.columns) | ({"load_pe": pe} if (pe := site.influent.load_pe) else {})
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
    return _judge(load_contract("influent"), [_Plant(record, design_flow, Verdict("", record.table.copy()))])[0]


@dataclass
class _Plant:
    record: InfluentRecord
    design_flow: float | None
    verdict: Verdict
    averages: Mapping[str, float] = field(default_factory=dict)
    water: str = "sewage"

    def add(self, breach: Breach, text: str, count: int = 1, **changes: Any) -> None:
        finding = breach.as_finding(self.verdict.plant_id, "influent", text, count)
        self.verdict.findings.append(replace(finding, **changes))

    def column(self, quantity: str) -> str:
        return f"{self.record.file}, column {self.record.columns.get(quantity, quantity)}"


def _check(contract: Contract, plants: list[_Plant], table: str, frames: list[pd.DataFrame]) -> list[Breach]:
    """The breaches in one frame of each plant, without those of rules for another water."""
    groups = np.repeat(np.arange(len(frames)), [len(frame) for frame in frames])
    breaches = contract.check(pd.concat([frame for frame in frames if len(frame)] or frames), table, groups)
    return [each for each in breaches if each.rule.meta.get("only_for") in (None, plants[each.group].water)]


def _judge(contract: Contract, plants: list[_Plant]) -> list[Verdict]:
    """First the single readings; then, on those that were accepted, each signal and the plant as a whole."""
    records = [plant.record for plant in plants]
    found = _check(contract, plants, "readings", [influent_tables.readings_table(each.table) for each in records])
    found += _check(contract, plants, "samples", [influent_tables.samples_table(r.table, r.outliers) for r in records])
    for breach in sorted(found, key=lambda breach: contract.rules.index(breach.rule)):
        plant = plants[breach.group]
        if not len(breach.rows):
            plant.add(breach, f"{plant.record.file}: {breach.explain()}")
        elif breach.rule.table == "samples":
            names = breach.frame["quantity"].iloc[breach.rows].to_numpy()
            for name in dict.fromkeys(names):
                _weigh(plant, breach, breach.rows[names == name], [name])
        else:
            _weigh(plant, breach, breach.rows, [name for name in breach.rule.columns if name in influent_tables.LAB])

    if sound := [plant for plant in plants if not plant.verdict.held_back]:
        _judge_wholes(contract, sound)
    return [plant.verdict for plant in plants]


def _judge_wholes(contract: Contract, plants: list[_Plant]) -> None:
    rows = [influent_tables.signal_rows(plant.verdict.table) for plant in plants]
    wholes = [
        pd.DataFrame([influent_tables.plant_row(plant.verdict.table, own, plant.design_flow, plant.averages)])
        for plant, own in zip(plants, rows, strict=True)
    ]
    told = set()
    for breach in _check(contract, plants, "plants", wholes):
        plant = plants[breach.group]
        if (breach.group, breach.rule.columns) not in told:  # a wide limit and a narrow one make one message
            plant.add(breach, f"{plant.record.file}: {breach.explain()}")
        if breach.rule.severity == "error":
            told.add((breach.group, breach.rule.columns))

    signals = [pd.DataFrame(own, columns=influent_tables.SignalRow._fields) for own in rows]
    for breach in _check(contract, plants, "signals", signals):
        plant = plants[breach.group]
        for row in breach.places:
            where = plant.record.file if row is None else plant.column(breach.frame["quantity"].iloc[row])
            plant.add(breach, f"{where}: {breach.explain(row)}")


def _weigh(plant: _Plant, breach: Breach, rows: np.ndarray, quantities: list[str]) -> None:
    """Warn of failing readings, set them aside if they are few, or hold the plant back."""
    record, table, rule = plant.record, plant.verdict.table, breach.rule
    positions = breach.frame["position"].to_numpy()[rows]
    present = [name for name in quantities if name in table]
    measured = record.table[present].notna().to_numpy(bool)
    fresh = ~(measured[positions] & table[present].isna().to_numpy(bool)[positions]).any(axis=1)
    rows, positions = rows[fresh], positions[fresh]
    if not (count := len(rows)):
        return

    lines = (record.row_numbers[present[-1]] if present else record.table["row"]).to_numpy()[positions]
    located = bool(present) and measured[positions[0], -1]
    where = record.locate(present[-1], int(positions[0])) if located else f"{record.file}, row {lines[0]}"
    text = f"{where}: {breach.explain(int(rows[0]))}"
    judged = max(int(measured.all(axis=1).sum()), count)
    if count > 1:
        others = ", ".join(str(line) for line in lines[1:_ROWS_NAMED]) + (", ..." if count > _ROWS_NAMED else "")
        text += f" ({count} of {judged} readings; also row{'s' * (count > 2)} {others})"
    if rule.severity == "warning":
        plant.add(breach, text, count)
        return

    share = rule.meta.get("set_aside_pct", 0) if present else 0
    for name in present:  # also for a plant that is held back, so that one fault is not reported by several rules
        table[name] = table[name].mask(np.isin(np.arange(len(table)), positions))
    if len(present) == 1:
        plant.verdict.refused.setdefault(present[0], []).extend(positions.tolist())
    if share and count <= max(share / 100 * judged, judged >= _FEW_READINGS):
        text += f". {'They were' if count > 1 else 'It was'} set aside"
        plant.add(breach, text, count, severity="warning", set_aside=count)
    else:
        too_many = f". That is over the {share:g} % that may be set aside" if share and judged >= _FEW_READINGS else ""
        plant.add(breach, text + too_many, count)
