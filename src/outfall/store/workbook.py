"""Tables of rows as an Excel workbook, written where it can do no harm."""

import os
import re
import tempfile
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
import xlsxwriter

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.base.storage import storage_error
from outfall.store.export_formats import write_sheet
from outfall.store.guard import writable_file

Rows = Sequence[Mapping[str, Any]]


def write_rows(sheets: Mapping[str, Rows], what: str, out: str | os.PathLike[str], inputs: Iterable[str] = ()) -> str:
    """To a path or URL, which is none of the study's `inputs`. Returns where the file is."""
    place, name = writable_file(out, what, lambda file: _has_sheets(file, list(sheets)), inputs)
    if not name.lower().endswith(".xlsx"):
        raise OutfallError(f"Cannot write {redact(str(out))}.\n  Give a name that ends in .xlsx, or use --json.")
    with tempfile.TemporaryDirectory(prefix="outfall-") as scratch:
        try:
            with xlsxwriter.Workbook(draft := Path(scratch, "book"), {"in_memory": True}) as book:
                for title, rows in sheets.items():
                    keys = rows[0] if rows else ()
                    columns = {key: pa.array([row[key] for row in rows], from_pandas=True) for key in keys}
                    write_sheet(book, title, [pa.table(columns)] if rows else [])
        except OSError as error:
            raise storage_error("write", out, error) from error
        place.write(name, draft, unlocked=True)
    return f"{place.url}/{name}"


def _has_sheets(file: BinaryIO, titles: list[str]) -> bool:
    try:
        with zipfile.ZipFile(file) as book:
            return re.findall(r'<sheet name="([^"]*)"', book.read("xl/workbook.xml").decode()) == titles
    except (KeyError, ValueError, zipfile.BadZipFile):
        return False
