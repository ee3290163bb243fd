"""An index of every run's scores, so that years of runs open as fast as one. It can always be made again.

`trend/<group>/<number>.parquet` has a row a run: its id, its layout as JSON, and each score's values as bytes.
"""

from __future__ import annotations

import contextlib
import io
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pyarrow as pa
import xarray as xr
from pyarrow import parquet

from outfall.base.storage import Storage

TREND = "trend"
GROUPS = (None, "present", "expected", "present_expected", "measured")

_RUN, _LAYOUT = "/run", "/layout"  # no variable has such a name
_FULL_BYTES = 16_000_000  # the last file is written again by each run, until it has this size
_DETAILS = {"tank", "rule", "compound"}  # what runs along these is read from the runs themselves


@dataclass(frozen=True, eq=False)
class Layout:
    """A group less its values. Runs that are laid out alike share one."""

    text: str

    @classmethod
    def of(cls, group: xr.Dataset) -> Layout:
        def describe(variable: xr.Variable) -> dict[str, Any]:
            return {"dims": variable.dims, "attrs": variable.attrs, "is_text": variable.dtype.kind in "OTU"}

        variables = {name: describe(each.variable) for name, each in group.items()}
        coords = {
            name: describe(each.variable) | {"values": each.values.tolist(), "dtype": each.dtype.str}
            for name, each in group.coords.items()
            if each.ndim == 1
        }
        return cls(json.dumps({"variables": variables, "coords": coords}, default=str))

    @cached_property
    def _parsed(self) -> dict[str, dict[str, dict[str, Any]]]:
        return json.loads(self.text)

    @property
    def variables(self) -> Mapping[str, Mapping[str, Any]]:
        """Each has `dims`, `attrs` and `is_text`."""
        return self._parsed["variables"]

    @cached_property
    def coords(self) -> Mapping[str, xr.Variable]:
        return {
            name: xr.Variable(
                each["dims"], np.array(each["values"], object if each["is_text"] else each["dtype"]), each["attrs"]
            )
            for name, each in self._parsed["coords"].items()
        }


@dataclass(frozen=True)
class Entry:
    """Some variables of one run's group, flat."""

    layout: Layout
    values: Mapping[str, np.ndarray]

    @classmethod
    def of(cls, group: xr.Dataset, names: Iterable[str]) -> Entry:
        return cls(Layout.of(group), {name: group.variables[name].values.ravel() for name in names if name in group})


def list_indexed(group: xr.Dataset) -> list[str]:
    """The numbers by case, and all that is by plant alone."""
    return [
        str(name)
        for name, each in group.items()
        if each.dims == ("plant",) or (each.dtype.kind in "fiu" and not _DETAILS & set(each.dims))
    ]


class Trend:
    """Of one group. A run that lacks the group has a row with no layout."""

    def __init__(self, folder: Storage, group: str | None) -> None:
        self._storage, self._folder = folder, f"{TREND}/{group or 'root'}"

    def read(self, names: Sequence[str]) -> dict[str, Entry | None]:
        """By run. One that has any of these variables, but not in the index, is left out."""
        found: dict[str, Entry | None] = {}
        layouts: dict[str, Layout] = {}
        for _, table in self._read_files(self._list_files(), [_RUN, _LAYOUT, *names]):
            texts = table[_LAYOUT].combine_chunks()
            own = [layouts.setdefault(text, Layout(text)) for text in texts.dictionary.to_pylist()]
            cells = {name: table[name].to_pylist() for name in names if name in table.column_names}
            for row, (run, at) in enumerate(zip(table[_RUN].to_pylist(), texts.indices.to_pylist(), strict=True)):
                if at is None:
                    found[run] = None
                    continue
                held = {name: each[row] for name, each in cells.items() if each[row] is not None}
                if all(name in held or name not in own[at].variables for name in names):
                    found[run] = Entry(own[at], {name: _decode(own[at], name, data) for name, data in held.items()})
        return found

    def list_runs(self) -> set[str]:
        return {run for _, table in self._read_files(self._list_files(), [_RUN]) for run in table[_RUN].to_pylist()}

    def add(self, entries: Mapping[str, Entry | None]) -> None:
        """For the holder of the folder's lock."""
        rows = [
            {_RUN: run} | ({_LAYOUT: entry.layout.text} | _encode(entry) if entry else {})
            for run, entry in entries.items()
        ]
        names = dict.fromkeys(name for row in rows for name in row if name not in (_RUN, _LAYOUT))
        schema = pa.schema([(_RUN, pa.string()), (_LAYOUT, pa.string()), *((name, pa.binary()) for name in names)])
        table, numbers = pa.Table.from_pylist(rows, schema), self._list_files()
        number = max(numbers, default=0) + 1
        for last, earlier in self._read_files(numbers[-1:], None):
            if earlier.nbytes < _FULL_BYTES:
                earlier = earlier.set_column(1, _LAYOUT, earlier[_LAYOUT].cast(pa.string()))
                table, number = pa.concat_tables([earlier, table], promote_options="default"), last
        options = {"use_dictionary": [_LAYOUT], "write_statistics": False, "write_page_checksum": True}
        parquet.write_table(table, content := io.BytesIO(), compression="zstd", store_schema=False, **options)
        self._storage.write(self._name(number), content.getvalue())

    def _name(self, number: int) -> str:
        return f"{self._folder}/{number}.parquet"

    def _list_files(self) -> list[int]:
        stems = (name.removesuffix(".parquet") for name in self._storage.names(self._folder))
        return sorted(int(stem) for stem in stems if stem.isdecimal())

    def _read_files(self, numbers: Sequence[int], columns: Sequence[str] | None) -> Iterator[tuple[int, pa.Table]]:
        """A damaged file is passed over. Its runs are read from their stores, and the next run adds them again."""

        def read(name: str) -> pa.Table | None:
            damage = contextlib.suppress(pa.ArrowException, OSError, KeyError)
            with self._storage.fs.open(self._storage.path(name), "rb") as file, damage:
                table = parquet.ParquetFile(file, read_dictionary=[_LAYOUT], page_checksum_verification=True)
                return table.read(columns, use_threads=False)
            return None

        for number in numbers:
            name = self._name(number)
            if (table := self._storage.attempt("read", name, partial(read, name))) is not None:
                yield number, table


def _encode(entry: Entry) -> dict[str, bytes]:
    return {
        name: json.dumps(values.tolist()).encode() if values.dtype.kind in "OTU" else values.astype("<f8").tobytes()
        for name, values in entry.values.items()
    }


def _decode(layout: Layout, name: str, data: bytes) -> np.ndarray:
    return np.array(json.loads(data), object) if layout.variables[name]["is_text"] else np.frombuffer(data, "<f8")
