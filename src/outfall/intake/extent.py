"""How far a workbook's sheets reach. Each is loaded as a rectangle, so one stray cell could take all the memory."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator

from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from outfall.base import files
from outfall.base.errors import OutfallError

_ALWAYS_READ = 6_000_000  # cells: a rectangle of this size takes some 300 MB
_EMPTY_TO_FILLED = 20  # a larger one is read only if this share of it holds something

_XLSX_CELL = re.compile(rb' r="([A-Z]{1,3})(\d+)"[^>/]*>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)((?:\s[^>]*)?)>")

Extent = tuple[int, int, int]  # rows, columns, filled cells


def check_extent(data: bytes, name: str) -> None:
    """Refuse an xlsx or ods file with a sheet that is too large, before it is loaded."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = [member for member in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member)]
        extents = [_xlsx_extent(archive.read(member)) for member in sheets]
        if "content.xml" in archive.namelist():
            extents += _ods_extents(archive.read("content.xml"))
    for rows, columns, filled in extents:
        check_rectangle(name, rows, columns, filled.__int__)


def check_rectangle(name: str, rows: int, columns: int, count_filled: Callable[[], int]) -> None:
    if rows * columns <= _ALWAYS_READ:
        return
    reach = f"{name}: a sheet reaches to cell {xl_rowcol_to_cell(rows - 1, columns - 1)}"
    if rows * columns > files.MAX_WORKBOOK_CELLS:
        raise OutfallError(
            f"{reach}, over the limit of {files.MAX_WORKBOOK_CELLS:,} cells. Delete stray cells, or save it as CSV."
        )
    if rows * columns > _EMPTY_TO_FILLED * (filled := count_filled()):
        raise OutfallError(
            f"{reach}, and only {filled:,} cells are filled. Delete the stray cells in its last row and column, "
            "which may hold no more than a space; or save it as CSV."
        )


def _xlsx_extent(xml: bytes) -> Extent:
    letters, rows, filled = set(), 0, 0
    for cell in _XLSX_CELL.finditer(xml):
        letters.add(cell[1])
        rows, filled = max(rows, int(cell[2])), filled + 1
    return rows, max((xl_cell_to_rowcol(f"{each.decode()}1")[1] + 1 for each in letters), default=0), filled


def _ods_extents(xml: bytes) -> Iterator[Extent]:
    """An empty row or cell stands once, with the number of times that it repeats."""
    rows = columns = filled = row = column = 0
    for tag in _ODS_TAG.finditer(xml):
        repeated = re.search(rb'-repeated="(\d+)"', tag[2])
        times = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            yield rows, columns, filled
            rows = columns = filled = row = 0
        elif tag[1] == b"table-row":
            row, column = row + times, 0
        else:
            column += times
            if b"value-type" in tag[2] or b"formula" in tag[2]:
                rows, columns, filled = row, max(columns, column), filled + 1
    yield rows, columns, filled
