"""Reading a plant's files, from bytes to `Readings`."""

import difflib
import hashlib
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from fnmatch import fnmatchcase
from itertools import pairwise

import numpy as np

from outfall.base.errors import OutfallError
from outfall.base.files import public_address
from outfall.intake.combine import Part, combine
from outfall.intake.grid import hint_at_encoding, quote, quote_list
from outfall.intake.logbook import Logbook
from outfall.intake.opened import Opened, open_file, release_memory
from outfall.intake.patterns import expand
from outfall.intake.readings import NoteKind, Readings, Series
from outfall.intake.shape import plants_of
from outfall.intake.sheet import find_shape, read_sheet
from outfall.intake.source import INFLUENT, STRUCTURE, Location, Source
from outfall.intake.table import NoTableError

SourceLike = Source | str | os.PathLike[str]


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
    for number, written in enumerate(sources):
        for item in expand(written):
            with open_file(item) as opened:
                digest.update(opened.digest + item.model_dump_json(exclude={"path"}, exclude_defaults=True).encode())
                own = _read_sheets(opened, item, location, found, today)
            del opened
            parts += own if item is written else [replace(part, pattern=number) for part in own]
    release_memory()
    readings = combine(parts, found, ", ".join(dict.fromkeys(public_address(item.path) for item in sources)), today)
    patterns = [needs] if isinstance(needs, str) else list(needs)
    strengths = readings.series.keys() & {"cod", "bod5", "nh4", "tkn", "tn"}
    if readings.series.keys() & {"flow", "cod", "bod5"} and any(fnmatchcase(n, p) for n in strengths for p in patterns):
        patterns.append("location")
    open_questions = [text for name, text in readings.questions.items() if any(fnmatchcase(name, p) for p in patterns)]
    if open_questions:
        raise OutfallError("\n".join(dict.fromkeys(open_questions)))
    digest.update(" ".join(readings.series).encode())  # a file's name can turn influent into effluent
    return replace(readings, digest=digest.hexdigest())


def split_plants(source: SourceLike) -> dict[str, Source]:
    """For a file that holds several plants, a source for each by its name; empty if it holds one."""
    source = Source.model_validate(source)
    plants: dict[str, Source] = {}
    with open_file(source, keep=True) as opened:
        for grid in opened.grids:
            try:
                table = opened.table(grid, source)
                shape = find_shape(table)
            except NoTableError:
                continue
            for name, wanted in plants_of(table, shape).items():
                assert shape.plant is not None
                plants.setdefault(
                    name, source.model_copy(update={"where": {**source.where, shape.plant.title: wanted}})
                )
    return plants if len(plants) > 1 else {}


def _read_sheets(opened: Opened, source: Source, location: str, found: Logbook, today: date) -> list[Part]:
    parts, refusals, grids = [], [], opened.grids
    for grid in grids:
        try:
            parts.append(read_sheet(opened.table(grid, source), location, today, alone=len(grids) == 1))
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
            "".join(f"{note.text}\n" for part in parts for note in part.found.notes if note.kind is NoteKind.DOUBT)
            + f"{grids[0].file}: no readings were recognised in {quote_list(titles, 30)}. Say what the columns hold, "
            "as in `columns: {flow: {name: ..., unit: m3/d}, cod: ...}`." + hint_at_encoding(*titles)
        )
    if any(part.clock != "none" for part in useful):  # a sheet of averages beside the record
        useful = [part for part in useful if part.clock != "none"]
    found.unused |= {f"sheet {part.sheet}": "no dated readings were recognised" for part in parts if part not in useful}
    _ask_about_rival_sheets(useful, grids[0].file)
    return useful


def _ask_about_rival_sheets(parts: list[Part], file: str) -> None:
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
