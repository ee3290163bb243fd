"""The influent contract: which readings are set aside, which plants are held back, and what to warn of."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, starmap
from typing import Any

import numpy as np
import pandas as pd

from outfall.base.findings import Finding
from outfall.data_contracts import influent_tables
from outfall.data_contracts.influent_tables import SAMPLED, Columns, columns_of, frame_of, readings_table, samples_table
from outfall.data_contracts.rules import Breach
from outfall.data_contracts.runner import Contract, load_contract
from outfall.study import InfluentRecord, Site

_ROWS_TOGETHER = 150_000
_ROWS_IN_A_PIECE = 500_000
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

    def describe(site: Site, record: InfluentRecord) -> _Plant:
        given = site.list_averages(record.columns) | ({"load_pe": pe} if (pe := site.influent.load_pe) else {})
        water = "reject water" if site.influent.reject_water else "sewage"
        return _Plant(record, site.design_flow, Verdict(site.id, record.table.copy(deep=False)), given, water)

    return _judge_in_batches(load_contract("influent", suites), starmap(describe, pairs))


def check_records(records: Iterable[tuple[str, InfluentRecord]]) -> Iterator[Verdict]:
    """The bundled contract's verdict on each of these files, under its name."""
    plants = (_Plant(record, None, Verdict(name, record.table.copy(deep=False))) for name, record in records)
    return _judge_in_batches(load_contract("influent"), plants)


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


def _judge_in_batches(contract: Contract, plants: Iterable[_Plant]) -> Iterator[Verdict]:
    waiting, rows = list[_Plant](), 0
    for plant in plants:
        if waiting and len(plant.record.table) > _ROWS_IN_A_PIECE:  # a long record is judged alone
            yield from _judge(contract, waiting)
            waiting, rows = [], 0
        waiting.append(plant)
        rows += len(plant.record.table) + 100  # so that many one-row plants fill a batch too
        if rows >= _ROWS_TOGETHER:
            yield from _judge(contract, waiting)
            waiting, rows = [], 0
    if waiting:
        yield from _judge(contract, waiting)


def _check(contract: Contract, plants: list[_Plant], table: str, frame: pd.DataFrame, sizes: list[int]) -> list[Breach]:
    """The breaches in a frame with that many rows of each plant, without those of rules for another water."""
    breaches = contract.check(frame, table, np.repeat(np.arange(len(sizes)), sizes))
    return [each for each in breaches if each.rule.meta.get("only_for") in (None, plants[each.group].water)]


def _check_tables(contract: Contract, plants: list[_Plant], name: str, tables: list[Columns]) -> list[Breach]:
    return _check(contract, plants, name, frame_of(tables), [len(table["position"]) for table in tables])


def _check_readings(contract: Contract, plants: list[_Plant]) -> list[Breach]:
    """A long record goes in pieces, unless a rule of the user's needs a whole column at once."""
    records = [(columns_of(p.record.table), columns_of(p.record.outliers), _may_repeat(p.record)) for p in plants]
    whole_columns = any(not rule.row_by_row and rule.table in (None, "readings", "samples") for rule in contract.rules)
    table, outliers, repeat = records[0]
    if len(table["day"]) <= _ROWS_IN_A_PIECE or whole_columns:
        found = _check_tables(contract, plants, "readings", [readings_table(table) for table, _, _ in records])
        return found + _check_tables(contract, plants, "samples", list(starmap(samples_table, records)))

    def cut_samples(name: str) -> Iterator[Columns]:
        own = samples_table({"day": table["day"], name: table[name]}, outliers, repeat)
        for rows in _cut(len(own["position"])):
            yield {key: values[rows].copy() for key, values in own.items()}

    readings = (readings_table(table, rows) for rows in _cut(len(table["day"])))
    samples = chain.from_iterable(cut_samples(name) for name in SAMPLED if name in table)
    return _check_pieces(contract, plants, "readings", readings) + _check_pieces(contract, plants, "samples", samples)


def _may_repeat(record: InfluentRecord) -> dict[str, np.ndarray]:
    found = {}
    for name, series in record.readings.series.items() if record.readings else ():
        column = "nox" if name in ("no3", "no2") else name
        if column in record.columns and (harmless := series.below_limit | (series.statistic != "sample")).any():
            if record.start:
                found[column] = np.flatnonzero(np.isin(record.table["time"], series.time[harmless]))
            else:
                found[column] = np.flatnonzero(np.isin(record.row_numbers[column], series.rows[harmless]))
    return found


def _cut(rows: int) -> list[slice]:
    return [slice(first, first + _ROWS_IN_A_PIECE) for first in range(0, rows, _ROWS_IN_A_PIECE)]


def _check_pieces(contract: Contract, plants: list[_Plant], table: str, pieces: Iterable[Columns]) -> list[Breach]:
    """One breach for each rule, whose frame has only the rows that break it."""
    failing: dict[int, list[Breach]] = {}
    for piece in pieces:
        for breach in _check_tables(contract, plants, table, [piece]):
            failing.setdefault(id(breach.rule), []).append(replace(breach, frame=breach.frame.iloc[breach.rows]))
    frames = [pd.concat([each.frame for each in own], ignore_index=True) for own in failing.values()]
    return [
        replace(own[0], frame=frame, rows=np.arange(len(frame)))
        for own, frame in zip(failing.values(), frames, strict=True)
    ]


def _judge(contract: Contract, plants: list[_Plant]) -> list[Verdict]:
    """First the single readings; then, on those that were accepted, each signal and the plant as a whole."""
    found = _check_readings(contract, plants)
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
    tables = [columns_of(plant.verdict.table) for plant in plants]
    rows = [influent_tables.signal_rows(table) for table in tables]
    wholes = pd.DataFrame(
        influent_tables.plant_row(table, own, plant.design_flow, plant.averages)
        for plant, table, own in zip(plants, tables, rows, strict=True)
    )
    told = set()
    for breach in _check(contract, plants, "plants", wholes, [1] * len(plants)):
        plant = plants[breach.group]
        if (breach.group, breach.rule.columns) not in told:  # a wide limit and a narrow one make one message
            plant.add(breach, f"{plant.record.file}: {breach.explain()}")
        if breach.rule.severity == "error":
            told.add((breach.group, breach.rule.columns))

    signals = pd.DataFrame(chain.from_iterable(rows), columns=influent_tables.SignalRow._fields)
    for breach in _check(contract, plants, "signals", signals, list(map(len, rows))):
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
