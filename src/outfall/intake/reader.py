"""Reading a plant's files, from bytes to `Readings`."""

import difflib
import hashlib
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fnmatch import fnmatchcase
from itertools import pairwise

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.base.files import public_address, read_bytes
from outfall.intake.choose import Logbook, address, choose
from outfall.intake.extract import Extraction
from outfall.intake.formats import load_grids
from outfall.intake.grid import Grid, hint_at_encoding, quote, quote_list
from outfall.intake.layout import NoTableError, Table, lay_out
from outfall.intake.readings import PER_READING, Clock, Note, NoteKind, Readings, Series, SetAside, Unreadable, union
from outfall.intake.signals import (
    Signal,
    check_one_plant,
    check_one_table,
    plants_of,
    select_rows,
    shape_of,
    signals_of,
)
from outfall.intake.source import INFLUENT, STRUCTURE, Location, Source, is_effluent_sample, unit_of
from outfall.intake.strays import find_strays
from outfall.intake.timeline import Timeline, timelines

SourceLike = Source | str | os.PathLike[str]


@dataclass(eq=False)
class _Part:
    """What one sheet gave."""

    name: str
    sheet: str | None
    clock: Clock
    times: np.ndarray
    series: dict[str, Series]
    found: Logbook
    titles: list[str]
    mapped: set[str]  # quantities that the study's `columns` placed here


def read(
    source: SourceLike | Sequence[SourceLike],
    *,
    needs: Iterable[str] = INFLUENT,
    location: Location = "influent",
    today: date | None = None,
) -> Readings:
    """Read all that can be read from one source, or from several that describe one plant.

    An open question about a quantity that matches a pattern in `needs` raises OutfallError; the others are kept in
    `Readings.questions`. `location` is where a column was measured when neither file nor source says.
    """
    given = [source] if isinstance(source, Source | str | os.PathLike) else list(source)
    sources = [Source.model_validate(item) for item in given]
    if not sources:
        raise OutfallError("No data file is named. Give a `path`.")
    today = today or date.today()
    parts, digest, found = [], hashlib.sha256(), Logbook()
    for item in sources:
        data = read_bytes(item.path)
        digest.update(
            hashlib.sha256(data).digest() + item.model_dump_json(exclude={"path"}, exclude_defaults=True).encode()
        )
        grids = load_grids(data, item)
        del data
        parts += _read_sheets(grids, item, location, found, today)
    readings = _combine(parts, found, ", ".join(dict.fromkeys(public_address(item.path) for item in sources)), today)
    patterns = [needs] if isinstance(needs, str) else list(needs)
    open_questions = [text for name, text in readings.questions.items() if any(fnmatchcase(name, p) for p in patterns)]
    if open_questions:
        raise OutfallError("\n".join(dict.fromkeys(open_questions)))
    digest.update(" ".join(readings.series).encode())  # a file's name can turn influent into effluent
    return replace(readings, digest=digest.hexdigest())


def split_plants(source: SourceLike) -> dict[str, Source]:
    """For a file that holds several plants, a source for each by its name; empty if it holds one."""
    source = Source.model_validate(source)
    plants: dict[str, Source] = {}
    for grid in load_grids(read_bytes(source.path), source):
        try:
            table = lay_out(grid, source)
            select_rows(table)
            shape = shape_of(table)
        except NoTableError:
            continue
        for name in plants_of(table, shape):
            assert shape.plant is not None
            plants.setdefault(name, source.model_copy(update={"where": {**source.where, shape.plant.title: name}}))
    return plants if len(plants) > 1 else {}


def _read_sheet(grid: Grid, source: Source, location: str, today: date, *, alone: bool) -> _Part:
    table = lay_out(grid, source)
    select_rows(table)
    if not len(table.body):
        raise NoTableError(f"{grid.name}: there is a header, and no rows of data below it.")
    if not alone and not any(
        c.label.measures or c.kind == "date" or c.label.meanings("structure") for c in table.columns
    ):
        raise NoTableError(f"{grid.name}: no column was recognised.")
    shape = shape_of(table)
    check_one_plant(table, shape)
    lines = timelines(table, stacked=bool(shape.tag or shape.point))
    if lines[0].clock == "none" and not alone and len(table.body) > 1 and not shape.tag:
        raise NoTableError(f"{grid.name}: no column of dates was found.")
    check_one_table(table, lines)
    signals = signals_of(table, shape, lines)
    notes = [Note(NoteKind.AS_READ, f"{grid.name}: {note}") for line in lines for note in line.notes]
    found = Logbook(notes, set_aside=table.set_aside)
    chosen = choose(table, signals, location, found, alone=alone)
    for line in lines:
        _mark_strays(table, line, [signal for signal, _ in chosen.values() if signal.line is line], today)
    series, used_lines = {}, {}
    for quantity, (signal, meaning) in chosen.items():
        if result := Extraction(table, signal, meaning, quantity, found).series(address(signal, signals)):
            series[quantity], used_lines[id(signal.line)] = result, signal.line
    mapped = {quantity for quantity in chosen if source.columns.get(quantity)}
    times = union([line.accepted for line in used_lines.values() or lines[:1]])
    titles = [signal.title for signal in signals]
    return _Part(grid.name, grid.sheet, lines[0].clock, times, series, found, titles, mapped)


def _mark_strays(table: Table, line: Timeline, signals: list[Signal], today: date) -> None:
    """Only rows with a reading make the record: a form may hold the dates of a whole year in advance."""
    filled = np.zeros(len(line.time), bool)
    for signal in signals:
        filled[slice(None) if signal.rows is None else signal.rows] |= signal.own_cells(table).filled()
    rows = np.flatnonzero(filled & line.known)
    line.strays = {reason: rows[wrong] for reason, wrong in find_strays(line.time[rows], today).items() if wrong.any()}


def _read_sheets(grids: list[Grid], source: Source, location: str, found: Logbook, today: date) -> list[_Part]:
    parts, refusals = [], []
    for grid in grids:
        try:
            parts.append(_read_sheet(grid, source, location, today, alone=len(grids) == 1))
        except NoTableError as error:
            refusals.append(str(error))
            found.unused[f"sheet {grid.sheet}"] = str(error).removeprefix(grid.name).lstrip(":, ")
        except OutfallError as error:
            if len(grids) == 1:
                raise
            raise OutfallError(f"{error}\nTo read another sheet only, name it with `sheet:`.") from None
    if not parts:
        raise OutfallError("\n".join(refusals))
    titles = [title for part in parts for title in part.titles]
    placed = {*STRUCTURE, *(name for part in parts for name in (*part.mapped, *part.found.questions))}
    for quantity, spec in source.columns.items():
        if spec and quantity not in placed:
            close = difflib.get_close_matches(spec.name or "", titles, n=1)
            hint = f"Did you mean {quote(close[0])}?" if close else f"There are {quote_list(titles, 30)}."
            cause = f"there is no column {quote(spec.name)}" if spec.name else "give a `name`: no column was recognised"
            raise OutfallError(f"{grids[0].name if len(grids) == 1 else grids[0].file}: {cause} for {quantity}. {hint}")
    useful = [part for part in parts if part.series or part.found.questions]
    if not useful:
        raise OutfallError(
            f"{grids[0].file}: no readings were recognised in {quote_list(titles, 30)}. Say what the columns hold, "
            "as in `columns: {flow: {name: ..., unit: m3/d}, cod: ...}`." + hint_at_encoding(*titles)
        )
    if any(part.clock != "none" for part in useful):  # a sheet of averages beside the record
        useful = [part for part in useful if part.clock != "none"]
    found.unused |= {f"sheet {part.sheet}": "no dated readings were recognised" for part in parts if part not in useful}
    _ask_about_rival_sheets(useful, grids[0].file)
    return useful


def _ask_about_rival_sheets(parts: list[_Part], file: str) -> None:
    """Sheets for months or years follow each other. Sheets that give a quantity for the same time are rivals."""
    for quantity in {name for part in parts for name in part.series}:
        holders = sorted((part for part in parts if quantity in part.series), key=lambda p: p.series[quantity].time[0])
        pairs = [(a.series[quantity], b.series[quantity]) for a, b in pairwise(holders)]
        if any(a.time.dtype != b.time.dtype or (b.time[0] <= a.time[-1] and not _agree(a, b)) for a, b in pairs):
            sheets = [part.sheet or "" for part in holders]
            holders[0].found.questions[quantity] = (
                f"{file}: several sheets hold the same quantities for the same time ({quote_list(sheets, 20)}). "
                f"Add `sheet: {quote(sheets[0])}` to the study, with the right one."
            )
            for part in holders:
                del part.series[quantity]


def _agree(first: Series, second: Series) -> bool:
    _, a, b = np.intersect1d(first.time, second.time, assume_unique=True, return_indices=True)
    return len(a) > 0 and bool(np.allclose(first.values[a], second.values[b]))


def _combine(parts: list[_Part], found: Logbook, name: str, today: date) -> Readings:
    if len({part.clock for part in parts}) > 1:
        kinds = "; ".join(f"{part.name}: {part.clock}" for part in parts)
        raise OutfallError(f"These tables do not count time alike ({kinds}). Give all of them dates.")
    series: dict[str, Series] = {}
    for part in parts:
        found.notes += part.found.notes
        found.set_aside += part.found.set_aside
        found.unreadable += part.found.unreadable
        prefix = f"{part.sheet or os.path.basename(part.name)}: " if len(parts) > 1 else ""
        found.unused |= {prefix + title: why for title, why in part.found.unused.items()}
    for quantity in dict.fromkeys(name for part in parts for name in (*part.series, *part.found.questions)):
        rivals = [part for part in parts if quantity in part.series or quantity in part.found.questions]
        rivals = [part for part in rivals if quantity in part.mapped] or rivals
        if asking := next((part.found for part in rivals if quantity in part.found.questions), None):
            found.questions[quantity] = asking.questions[quantity]
            found.suggested |= {quantity: asking.suggested[quantity]} if quantity in asking.suggested else {}
            continue
        found.settled |= rivals[0].found.settled & {quantity}
        pieces = [part.series[quantity] for part in rivals]
        series[quantity] = _join([each for each in pieces if each.unit == unit_of(quantity)] or pieces, found, today)
    for quantity in [name for name, item in series.items() if item.unit != unit_of(name)]:
        _load_to_concentration(quantity, series, found)
    if assumed := [item.column for item in series.values() if item.origins[0].unit_assumed]:
        found.doubt(f"{name}: no unit is given for {quote_list(assumed)}; mg/L was assumed, and degC for temperature")
    times = union([part.times for part in parts])
    start, end = (times[0], times[-1]) if len(times) else (None, None)
    notes = dict.fromkeys([*found.notes, *(each.as_note() for each in found.set_aside)])
    remarks = tuple(note for kind in NoteKind for note in notes if note.kind is kind)
    return Readings(
        name, series, parts[0].clock, len(times), start, end, "", remarks,
        found.questions, found.suggested, tuple(found.set_aside), found.unused, bool(found.settled & {"cod", "bod5"}),
        tuple(each for part in parts for each in part.found.misdated), tuple(found.unreadable),
    )  # fmt: skip


def _join(pieces: list[Series], found: Logbook, today: date) -> Series:
    """Each table adds the times before and after those above it, so daily means never mix with minute values.

    Effluent samples are also added on the days between.
    """
    if len(pieces) == 1:
        return pieces[0]
    kept: list[Series] = []
    for piece in pieces:
        covered = np.zeros(len(piece), bool)
        for earlier in pieces[: len(kept)]:
            within = (piece.time >= earlier.time[0]) & (piece.time <= earlier.time[-1])
            if is_effluent_sample(piece.quantity) and piece.time.dtype.kind == "M":
                within &= np.isin(piece.time.astype("M8[D]"), earlier.time.astype("M8[D]"))
            covered |= within
        if covered.any():
            found.set_aside.append(piece.set_aside(covered, "an earlier table covers this time"))
        kept.append(piece.select(~covered))
    time, values, rows, below, above = (np.concatenate([getattr(p, name) for p in kept]) for name in PER_READING)
    index = np.repeat(np.arange(len(kept)), [len(piece) for piece in kept])
    origins = tuple(piece.origins[0] for piece in kept)
    whole = Series(kept[0].quantity, kept[0].unit, time, values, rows, below, above, origins, index)
    order = np.argsort(time, kind="stable")
    for reason, wrong in find_strays(time, today).items():  # a table of a row or two cannot show its own
        for number in np.unique(index[wrong]):
            origin = origins[number]
            found.set_aside.append(SetAside.of(origin.file, origin.column, reason, rows[wrong & (index == number)]))
        order = order[~wrong[order]]
    return whole.select(order)


def _load_to_concentration(quantity: str, series: dict[str, Series], found: Logbook) -> None:
    load = series[quantity]
    flow = series.get("effluent_flow") if quantity.startswith("effluent_") else None
    flow = None if quantity.startswith(("tank_", "ml")) else flow or series.get("flow")
    flows = np.zeros(len(load)) if flow is None else _flow_at(flow, load.time)
    matched = flows > 0
    if flow is None or not matched.any():
        del series[quantity]
        found.questions[quantity] = found.questions.get("flow") or (
            f"{load.place}: this is a load, and there is no flow for the same times to make it a concentration. "
            f"Add the flow, or `columns: {{{quantity}: null}}` to leave it out."
        )
        return
    if not matched.all():
        found.set_aside.append(load.set_aside(~matched, "a load with no flow at its time"))
        found.unreadable.append(Unreadable(quantity, load.time[~matched]))
    kept = load.select(matched)
    series[quantity] = replace(kept, unit="g/m3", values=1000 * kept.values / flows[matched])
    found.notes.append(
        Note(NoteKind.AS_READ, f"{load.place}: the load was divided by the flow in column {flow.column}")
    )


def _flow_at(flow: Series, time: np.ndarray) -> np.ndarray:
    """NaN where there is none. A day's load goes with that day's mean flow."""
    flows = pd.Series(flow.values, flow.time)
    if time.dtype.kind == "M" and (time == time.astype("M8[D]")).all():
        flows = flows.groupby(flows.index.normalize()).mean()
    return flows.reindex(time).to_numpy()
