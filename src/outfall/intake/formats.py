"""From a file's bytes to its sheets. The format is told from the content, not from the extension."""

import datetime as dt
import io
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from outfall.base import files
from outfall.base.errors import OutfallError
from outfall.intake.delimited import read_delimited
from outfall.intake.extent import check_extent, check_rectangle
from outfall.intake.grid import Cells, Grid, check_size, head_of, quote, quote_list, trim
from outfall.intake.source import Source

_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"


def load_grids(data: bytes, source: Source) -> list[Grid]:
    """The sheet that `source` names, or else every visible sheet that is not empty."""
    name = files.public_address(source.path)
    data = files.unpack(data, name)
    if data.startswith((_ZIP, _OLD_EXCEL)):
        grids = _workbook(data, name, source.sheet)
    else:
        grids = [_parquet(data, name) if data.startswith(_PARQUET) else read_delimited(data, name, source)]
    grids = [grid for grid in grids if any(any(row) for row in grid.head)]
    if not grids:
        raise OutfallError(f"{name}: the {'sheet' if source.sheet else 'file'} is empty. Export it again.")
    return grids


def _workbook(data: bytes, name: str, wanted: str | None) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        check_extent(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if wanted is None:
            names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        else:
            names = [_find_sheet([sheet.name for sheet in sheets], wanted, name)]
        return [_sheet(book.get_sheet_by_name(title), name) for title in names]
    except (OutfallError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # noqa: BLE001 - a panic in calamine's Rust code is no Exception
        raise OutfallError(
            f"{name}: the workbook is damaged or has a password. Open it and save it again as xlsx or CSV."
        ) from None


def _find_sheet(titles: list[str], wanted: str, name: str) -> str:
    for title in sorted(titles, key=lambda title: title != wanted):
        if title.strip().casefold() == wanted.strip().casefold():
            return title
    if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
        return titles[int(wanted) - 1]
    raise OutfallError(f"{name}: there is no sheet {quote(wanted)}. Its sheets are {quote_list(titles, 30)}.")


def _sheet(sheet: Any, name: str) -> Grid:
    if sheet.height:  # the old format has no text to look at beforehand
        check_rectangle(name, sheet.end[0] + 1, sheet.end[1] + 1, lambda: _count_filled(sheet))
    rows = sheet.to_python(skip_empty_area=False) if sheet.height else []
    while rows and _is_blank(rows[-1]):
        rows.pop()
    across = list(zip(*rows, strict=True))
    while across and _is_blank(across[-1]):
        across.pop()
    width = len(across)
    check_size(name, len(rows), width)
    columns = [_to_cells(cells) for cells in across]
    head = head_of(columns.__getitem__, width, len(rows))
    return Grid(name, len(rows), width, columns.__getitem__, head, sheet.name, merged=sheet.merged_cell_ranges or [])


def _count_filled(sheet: Any) -> int:
    return sum(len(row) - row.count("") for row in sheet.iter_rows())


def _is_blank(cells: Sequence[Any]) -> bool:
    return all(type(cell) is str and not cell.strip() for cell in set(cells))


def _to_cells(cells: tuple[Any, ...]) -> Cells:
    number = np.array([cell if type(cell) in (float, int) else np.nan for cell in cells], float)
    text = [cell if type(cell) is str else None if type(cell) in (float, int) else _spell(cell) for cell in cells]
    return Cells(trim(pa.array(text, pa.large_string())), number)


def _spell(cell: Any) -> str:
    """A typed date or time as ISO text, to the second: Excel keeps 10:00 as a fraction, and gives 09:59:59.999."""
    if isinstance(cell, dt.datetime):
        return (cell + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(cell)


def _parquet(data: bytes, name: str) -> Grid:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_size(name, about.num_rows, about.num_columns)
        stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        if max(stored, 8 * about.num_rows * about.num_columns) > files.MAX_UNPACKED_BYTES:
            raise OutfallError(f"{name}: it unpacks to over {files.MAX_UNPACKED_BYTES:,} bytes, the limit. Split it.")
        table = file.read()
        columns = [_arrow_cells(column.combine_chunks()) for column in table.columns]
    except (pa.ArrowException, OSError, ValueError):
        raise OutfallError(f"{name}: the Parquet file is damaged or cut short. Export it again.") from None
    names = [re.sub(r"^__index_level_\d+__$", "", title) for title in table.column_names]
    head = head_of(columns.__getitem__, len(columns), len(table))
    return Grid(name, len(table), len(columns), columns.__getitem__, head, names=names)


def _arrow_cells(column: pa.Array) -> Cells:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    kind, nothing = column.type, pa.nulls(len(column), pa.large_string())
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return Cells(nothing, column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
    if pa.types.is_duration(kind):  # its bare count would hide the unit
        return Cells(nothing)
    return Cells(nothing if pa.types.is_nested(kind) else trim(pc.cast(column, pa.large_string())))
