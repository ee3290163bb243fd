"""A file that is read and laid out once, however many plants take their rows from it."""

import hashlib
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pyarrow as pa

from outfall.base.errors import OutfallError
from outfall.base.files import read_bytes
from outfall.base.ledger import note_digest
from outfall.intake.formats import load_grids
from outfall.intake.grid import ENCODING_HINT, Grid, quote_list
from outfall.intake.layout import lay_out
from outfall.intake.shape import fill_down, normalise
from outfall.intake.source import Source
from outfall.intake.table import Column, NoTableError, Table

_KEPT_FILES = 4
_SETTLED_NS = 2_000_000_000  # a file system may give one time to two writes that are this far apart


@dataclass(eq=False)
class Opened:
    digest: bytes
    grids: list[Grid]
    legacy: bool  # its header has letters beyond ASCII, in a code page that was not named
    stamp: tuple[int, ...] | None = None  # while the file has this, it has not changed
    _tables: dict[tuple[object, ...], Table] = field(default_factory=dict)
    _rows: dict[tuple[int, int], dict[str, np.ndarray]] = field(default_factory=dict)

    def table(self, grid: Grid, source: Source, *, register: bool = False) -> Table:
        """The rows of a sheet that the source's `where` keeps."""
        if not source.where:
            return lay_out(grid, source, register=register)
        key = (id(grid), source.header_rows, register)
        if key not in self._tables:
            self._tables[key] = lay_out(replace(grid, column=cache(grid.column)), source, register=register)
        whole = self._tables[key]
        kept, *others = sorted((self._keep(whole, *condition) for condition in source.where.items()), key=len)
        for rows in others:
            kept = kept[rows[np.searchsorted(rows[:-1], kept)] == kept]
        if not len(kept):
            raise NoTableError(f"{grid.name}: no row meets all the conditions under `where`. Correct them.")
        return replace(whole, source=source, body=whole.body[kept], set_aside=list(whole.set_aside), whole=whole)

    def _keep(self, table: Table, name: str, wanted: str | tuple[str, ...]) -> np.ndarray:
        column = table.require(name)
        if (key := (id(table), column.index)) not in self._rows:
            self._rows[key] = _rows_by_name(table, column)
        options = sorted({normalise(text) for text in ((wanted,) if isinstance(wanted, str) else wanted)})
        if not (found := [self._rows[key][text] for text in options if text in self._rows[key]]):
            raise NoTableError(
                f"{table.grid.name}: no row has {quote_list(options)} in column {column.title}. "
                f"It holds {quote_list(table.texts(column), 20)}. Correct `where`."
            )
        return found[0] if len(found) == 1 else np.sort(np.concatenate(found))


def _rows_by_name(table: Table, column: Column) -> dict[str, np.ndarray]:
    cells = table.cells(column)
    names, which = fill_down(cells) if column.label.shapes("plant") else cells.distinct()
    codes: dict[str, int] = {}
    code = np.array([codes.setdefault(normalise(name), len(codes)) for name in names], int)[which]
    edges = np.bincount(code, minlength=len(codes)).cumsum()[:-1]
    groups = zip(codes, np.split(np.argsort(code, kind="stable"), edges), strict=False)
    return {name: rows for name, rows in groups if len(rows)}


_kept: dict[tuple[str | None, ...], Opened] = {}
_lock = threading.Lock()


@contextmanager
def open_file(source: Source, *, keep: bool = False) -> Iterator[Opened]:
    """The source's file. It stays in memory for the next call if `where` picks a part of it, or with `keep`."""
    key = (source.path, source.sheet, source.delimiter, source.encoding)
    with _lock:
        opened = _load(source, _kept.pop(key, None))
        if keep or source.where:
            _kept[key] = opened
            if len(_kept) > _KEPT_FILES:
                del _kept[next(iter(_kept))]
    try:
        yield opened
    except OutfallError as error:
        if opened.legacy and ENCODING_HINT not in str(error):
            raise type(error)(f"{error}{ENCODING_HINT}") from None
        raise


def release_memory() -> None:
    """Arrow keeps what it has freed, and numpy cannot use that."""
    pa.default_memory_pool().release_unused()


def _load(source: Source, known: Opened | None) -> Opened:
    stamp = _stamp(source.path)
    if known and stamp and known.stamp == stamp:
        note_digest(source.path, known.digest.hex())
        return known
    data = read_bytes(source.path)
    digest = hashlib.sha256(data).digest()
    if not known or known.digest != digest:
        grids = load_grids(data, source)
        odd = next((cell for row in grids[0].head[:30] for cell in row if not cell.isascii()), "")
        unicode = odd.encode(errors="replace") in data[: 1 << 20] or b"\0" in data[:1000]
        known = Opened(digest, grids, legacy=bool(grids[0].delimiter) and not (unicode or source.encoding))
    known.stamp = stamp
    return known


def _stamp(path: str) -> tuple[int, ...] | None:
    """None for a URL, and for a file so new that another write might leave its time as it is."""
    with suppress(OSError, ValueError):
        status = os.stat(path)
        if time.time_ns() - max(status.st_mtime_ns, status.st_ctime_ns) > _SETTLED_NS:
            return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return None
