"""Results as tidy tables, and a writer for each format. Tables are made a few plants at a time."""

import itertools
import json
import math
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import h5netcdf
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import xarray as xr
import xlsxwriter
from pyarrow import csv, parquet

from outfall.base.errors import OutfallError
from outfall.catalogue import registry
from outfall.store.selection import has_value

_VALUES_AT_ONCE = 4_000_000
_EXCEL_ROWS, _EXCEL_CHARACTERS = 1_048_576, 32_767
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"  # what a spreadsheet would run, as OWASP lists it
_DESCRIPTION = ("units", "long_name", "source", "comment")
_UNDECLARED_COLUMNS = {"run", "created", "variable", "units", "tank", "rule", "compound"}


@dataclass(frozen=True)
class Selection:
    """`main` are the dimensions of the main table. `named` is whether the user asked for each variable.

    `board` is a table to stand first in a workbook.
    """

    results: xr.Dataset
    main: list[str]
    named: bool
    long: bool
    board: pd.DataFrame | None = None

    def shapes(self) -> dict[tuple[str, ...], list[str]]:
        """The variables, by the dimensions that they have beyond the main ones. The main table's come first."""
        shapes: dict[tuple[str, ...], list[str]] = {}
        for name, variable in self.results.items():
            shapes.setdefault(tuple(str(dim) for dim in variable.dims if dim not in self.main), []).append(str(name))

        def precedence(beyond: tuple[str, ...]) -> tuple[int, int, int]:
            main_dims = max(self.results[name].ndim for name in shapes[beyond]) - len(beyond)
            return -main_dims, len(beyond), -len(shapes[beyond])

        return {beyond: shapes[beyond] for beyond in sorted(shapes, key=precedence)}

    def one_table(self) -> list[str]:
        """Unless they are named, variables by tank or rule are left out: every other value would be repeated."""
        return [str(name) for name in self.results] if self.named else next(iter(self.shapes().values()))

    def tables(self, names: list[str]) -> Iterator[pa.Table]:
        results = self.results[names]
        dims = [dim for dim in self.main if dim in results.dims] + [str(d) for d in results.dims if d not in self.main]
        a_plant = len(names) * math.prod(results.sizes[dim] for dim in dims if dim != "plant")
        step = max(_VALUES_AT_ONCE // max(a_plant, 1), 1)
        for start in range(0, results.sizes.get("plant", 1), step):
            part = results.isel(plant=slice(start, start + step), missing_dims="ignore").compute()
            table = _table(part, dims, self.main)
            yield _lengthened(table, part) if self.long else table


def _table(results: xr.Dataset, dims: list[str], main: list[str]) -> pa.Table:
    sizes = {dim: results.sizes[dim] for dim in dims}
    beside = sorted((name for name in results.coords if name not in dims), key=lambda x: (x != "date", x != "run"))
    labels = [*(dim for dim in dims if dim in results.coords), *beside]
    names = [*labels, *sorted(results.data_vars, key=lambda name: name not in ("plant_name", "plant_id", "status"))]
    flat = {str(name): results.variables[name].set_dims(sizes).values.ravel() for name in names}
    # Arrays are padded to the longest record and the most tanks. Padding is no observation.
    padded = {dim for dim in dims if dim in ("time", "month", "quantile") or dim not in main} & results.coords.keys()
    filled = [has_value(flat[str(name)]) for name, each in results.items() if padded & set(each.dims)]
    rows = np.logical_or.reduce(filled) if filled else slice(None)
    arrays = [_column(values[rows]) for values in flat.values()]
    fields = [
        pa.field(name, array.type, metadata={key: str(text) for key, text in _described(results[name]).items()})
        for name, array in zip(flat, arrays, strict=True)
    ]
    return pa.table(arrays, pa.schema(fields))


def _column(values: np.ndarray) -> pa.Array:
    if values.dtype.kind in "OTU":
        return pa.array(values.astype(object), pa.string())
    return pa.array(values.astype("M8[s]") if values.dtype.kind == "M" else values, from_pandas=True)


def _lengthened(table: pa.Table, results: xr.Dataset) -> pa.Table:
    """Numbers go into `variable`, `value` and `units`. Text stays in its columns."""
    numbers = [str(name) for name, each in results.items() if each.dtype.kind in "fiu"]
    if not numbers or "value" in set(table.column_names) - set(numbers):
        raise OutfallError("These variables are text, which a long table has no place for.\n  Leave out --long.")
    kept = table.drop_columns(numbers)
    parts = [
        kept.append_column("variable", pa.repeat(name, len(table)))
        .append_column("value", table[name].cast(pa.float64()))
        .append_column("units", pa.repeat(results[name].attrs.get("units", ""), len(table)))
        for name in numbers
    ]
    return pa.concat_tables(parts)


def _described(variable: xr.DataArray) -> dict[str, str]:
    return {key: variable.attrs[key] for key in _DESCRIPTION if key in variable.attrs}


def _about(results: xr.Dataset) -> dict[str, str]:
    return {key: each if isinstance(each, str) else json.dumps(each) for key, each in results.attrs.items()}


def _flat_tables(selection: Selection) -> Iterator[pa.Table]:
    names = selection.one_table()
    if selection.long and not selection.named:  # or every note and hash would stand in every row
        kept = ("status", "plant_id", "quantity", "check", "measure", "part")
        names = [name for name in names if selection.results[name].dtype.kind in "fiuM" or name in kept]
    return selection.tables(names)


def _peek(tables: Iterator[pa.Table]) -> tuple[pa.Table, Iterator[pa.Table]]:
    return (first := next(tables)), itertools.chain([first], tables)


def write_csv(selection: Selection, path: Path) -> None:
    """Text is quoted, and gets an apostrophe in front if a spreadsheet would take it for a formula."""
    first, tables = _peek(_flat_tables(selection))
    with csv.CSVWriter(path, first.schema, write_options=csv.WriteOptions(quoting_header="none")) as file:
        for table in tables:
            safe = [
                pc.replace_substring_regex(each, _FORMULA, r"'\1") if each.type == "string" else each for each in table
            ]
            file.write_table(pa.table(safe, table.schema))


def write_parquet(selection: Selection, path: Path) -> None:
    first, tables = _peek(_flat_tables(selection))
    with parquet.ParquetWriter(path, first.schema.with_metadata(_about(selection.results)), compression="zstd") as file:
        for table in tables:
            file.write_table(table)


def write_workbook(selection: Selection, path: Path) -> None:
    """A sheet for each shape of variable, one that describes the variables, and one about the run."""
    results = selection.results
    options = {"constant_memory": True, "default_date_format": "yyyy-mm-dd hh:mm", "nan_inf_to_errors": True}
    with xlsxwriter.Workbook(path, options | {"use_zip64": True, "tmpdir": str(path.parent)}) as book:
        if selection.board is not None:
            write_sheet(book, "board", [pa.Table.from_pandas(selection.board.round(3), preserve_index=False)])
        if selection.long:
            write_sheet(book, "results", _flat_tables(selection))
        for number, (dims, names) in enumerate({} if selection.long else selection.shapes().items()):
            write_sheet(book, f"by {' and '.join(dims)}"[:31] if number else "results", selection.tables(names))
        described = [
            dict.fromkeys(("variable", *_DESCRIPTION), "") | {"variable": name} | _described(results[name])
            for name in results.variables
        ]
        write_sheet(book, "variables", [pa.Table.from_pylist(described)])
        about = [{"key": key, "value": text} for key, text in _about(results).items() if key != "study"]
        write_sheet(book, "about", [pa.Table.from_pylist(about)])


def write_sheet(book: Any, title: str, tables: Iterable[pa.Table]) -> None:
    sheet, row = book.add_worksheet(title), 0
    sheet.add_write_handler(str, _write_text)
    sheet.freeze_panes(1, 1)
    for table in tables:
        if not row:
            sheet.write_row(0, 0, table.column_names, book.add_format({"bold": True}))
            for column, name in enumerate(table.column_names):
                sheet.set_column(column, column, max(len(name) + 4, 17))
        if row + len(table) >= _EXCEL_ROWS:
            raise OutfallError(
                f"The table has more than the {_EXCEL_ROWS:,} rows that a worksheet holds."
                "\n  Choose fewer plants with --plant, or write csv or parquet."
            )
        for values in zip(*(column.to_pylist() for column in table.columns), strict=True):
            row += 1
            sheet.write_row(row, 0, values)
        sheet.autofilter(0, 0, row, table.num_columns - 1)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> object:
    """As text, whatever it starts with. XlsxWriter would take `<r>...</r>` for its own markup, and not escape it."""
    text = f"{text} " if re.fullmatch(r"<r>.*</r>", text, re.DOTALL) else text
    return sheet.write_string(row, column, text[:_EXCEL_CHARACTERS], style) if text else 0


def write_netcdf(selection: Selection, path: Path) -> None:
    results = selection.results.drop_encoding()
    empty = {
        name: each.astype(str) for name, each in results.variables.items() if each.dtype == object and not each.size
    }
    results = results.assign(empty)  # or it would be written as numbers
    results.attrs = _about(results)
    packed = {
        name: {"zlib": True, "complevel": 1}
        for name, each in results.items()
        if each.dtype.kind == "f" and each.size > 1000
    }
    results.to_netcdf(path, engine="h5netcdf", encoding=packed)


def is_export(file: BinaryIO) -> bool:
    """Whether one of the writers above made this file."""
    start = file.read(65_536)
    file.seek(0)
    try:
        if start.startswith(b"PAR1"):
            return {b"run_id", b"format_version"} <= set(parquet.read_schema(file).metadata or ())
        if start.startswith(b"\x89HDF"):
            with h5netcdf.File(file, "r") as netcdf:
                return {"run_id", "format_version"} <= set(netcdf.attrs)
        if start.startswith(b"PK"):
            with zipfile.ZipFile(file) as book:
                sheets = re.findall(rb'<sheet name="([^"]*)"', book.read("xl/workbook.xml"))
            own = [sheet for sheet in sheets if not sheet.startswith((b"by ", b"board"))]
            return own == [b"results", b"variables", b"about"]
    except (ValueError, KeyError, OSError, zipfile.BadZipFile):
        return False
    return _is_exported_csv(start.decode(errors="replace"))


def _is_exported_csv(start: str) -> bool:
    """It has no room for a mark. Its header is our names, bare, and a row starts with a label in quotes."""
    header, ended, rows = start.partition("\n")
    names = header.split(",")
    is_of_cases = names[:2] in (["plant", "scenario"], ["run", "plant"])  # any sweep key may follow
    is_of_cases |= {"run", "plant_name"} <= set(names) and bool(re.match(r'$|.*"\d{8}T\d{6}Z"', rows))
    is_declared = set(names) <= {*registry.variables(), *_UNDECLARED_COLUMNS}
    is_of_risk = any(name.startswith(("n2o_risk", "scored_")) for name in names)  # these have no label
    could_be_readings = {"date", "time"} & set(names) and "measure" not in names and not is_of_risk
    return (
        bool(ended)
        and (is_of_cases or (is_declared and not could_be_readings))
        and (rows[:1] in ('"', "") or is_of_risk)
    )


WRITERS = {"csv": write_csv, "parquet": write_parquet, "xlsx": write_workbook, "nc": write_netcdf}
WRITERS |= {"excel": write_workbook, "netcdf": write_netcdf}
