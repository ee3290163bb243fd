"""Zarr 3 arrays in as few files as the format allows: at most one folder and one file each.

A run has some 600 arrays, most of them small. Zarr's own writer gives each at least two folders and two files, and
takes milliseconds over it. Here an array's metadata stands only in its group's consolidated metadata, an array of
one value throughout is its `fill_value` and has no file, and the chunks of a large one are the parts of one shard.
See the Zarr 3 core specification, and that of its codec `sharding_indexed`.
"""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np
import xarray as xr

Metadata = dict[str, Any]

# Text with a `missing_value` is read by xarray as objects, which can hold NaN. Without one it is read as numpy's
# StringDType, on which `where`, `reindex` and an outer `merge` fail. No stored text has this value.
TEXT_ATTRIBUTES = {"missing_value": "\N{SYMBOL FOR NULL}"}
_LITTLE_ENDIAN = {"name": "bytes", "configuration": {"endian": "little"}}
_NO_CHUNK = 2**64 - 1  # in a shard's index
_BLOSC = numcodecs.Blosc("zstd", clevel=1, shuffle=numcodecs.Blosc.SHUFFLE)


class Array:
    """An array in `folder` that is written a chunk at a time. What is not written is `fill`, which gives the type."""

    def __init__(
        self,
        folder: Path,
        sizes: Mapping[Any, int],
        chunk: Sequence[int],
        fill: np.generic | str,
        attributes: Mapping[str, Any],
    ) -> None:
        self._sizes, self._chunk, self._fill, self._attributes = sizes, tuple(chunk), fill, attributes
        self._type = np.dtype(object) if isinstance(fill, str) else fill.dtype.newbyteorder("<")
        self._file = folder / ".".join(["c", *"0" * len(sizes)])
        counts = [max(math.ceil(size / step), 1) for size, step in zip(sizes.values(), chunk, strict=True)]
        self._index = np.full((*counts, 2), _NO_CHUNK, "<u8")  # each chunk's offset and length
        self._length = 0

    def write(self, corner: Sequence[int], values: np.ndarray) -> None:
        """The chunk that starts at `corner`. At the array's edge `values` may be smaller than a chunk."""
        if _is_all(values, self._fill):
            return
        block = np.full(self._chunk, self._fill, self._type)
        block[tuple(map(slice, values.shape))] = values
        content = _BLOSC.encode(numcodecs.VLenUTF8().encode(block.ravel()) if block.dtype == object else block)
        place = tuple(start // step for start, step in zip(corner, self._chunk, strict=True))
        self._index[place] = self._length, len(content)
        self._append(content)

    def close(self) -> Metadata:
        """Gives the array's metadata, for its group."""
        is_text = isinstance(self._fill, str)
        blosc = {"cname": "zstd", "clevel": 1, "shuffle": "shuffle", "blocksize": 0}
        codecs: list[Metadata] = [
            {"name": "vlen-utf8", "configuration": {}} if is_text else _LITTLE_ENDIAN,
            {"name": "blosc", "configuration": blosc | {"typesize": 1 if is_text else self._type.itemsize}},
        ]
        shard = [count * step for count, step in zip(self._index.shape, self._chunk, strict=False)]
        if shard != list(self._chunk):
            parts = {"chunk_shape": self._chunk, "codecs": codecs, "index_codecs": [_LITTLE_ENDIAN]}
            codecs = [{"name": "sharding_indexed", "configuration": parts | {"index_location": "end"}}]
            if self._length:
                self._append(self._index.tobytes())
        return {
            "zarr_format": 3,
            "node_type": "array",
            "shape": list(self._sizes.values()),
            "dimension_names": list(self._sizes),
            "data_type": "string" if is_text else self._type.name,
            "fill_value": _spell_fill(self._fill),
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": shard}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
            "codecs": codecs,
            "attributes": {**self._attributes, **(TEXT_ATTRIBUTES if is_text else {})},
        }

    def _append(self, content: bytes) -> None:
        self._file.parent.mkdir(parents=True, exist_ok=True)
        with self._file.open("ab") as file:
            self._length += file.write(content)


def write_dataset(folder: Path, dataset: xr.Dataset) -> Metadata:
    """Write each variable as one chunk, by xarray's conventions. Gives the group's metadata, for `write_group`."""
    variables, attributes = xr.conventions.encode_dataset_coordinates(dataset)
    members = {}
    for name, variable in variables.items():
        for coder in (xr.coders.CFDatetimeCoder(), xr.coders.CFTimedeltaCoder()):
            variable = coder.encode(variable, name)
        is_text = variable.dtype.kind in "UOT"
        values = variable.values.astype("T").astype(object) if is_text else variable.values
        fill = "" if is_text else values.dtype.type(np.nan if values.dtype.kind == "f" else 0)
        if values.size and _is_all(values, values.flat[0]):
            fill = values.flat[0]
        array = Array(folder / str(name), variable.sizes, [max(size, 1) for size in values.shape], fill, variable.attrs)
        array.write([0] * values.ndim, values)
        members[str(name)] = array.close()
    return describe_group(attributes, members)


def describe_group(attributes: Mapping[str, Any], members: Mapping[str, Metadata]) -> Metadata:
    """`members` are all arrays and groups below it, by their paths."""
    consolidated = {"kind": "inline", "must_understand": False, "metadata": dict(members)}
    return {"zarr_format": 3, "node_type": "group", "attributes": attributes, "consolidated_metadata": consolidated}


def list_members(group: Metadata) -> dict[str, Metadata]:
    return group["consolidated_metadata"]["metadata"]


def write_group(folder: Path, group: Metadata) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    ordered = describe_group(group["attributes"], dict(sorted(list_members(group).items())))
    (folder / "zarr.json").write_text(json.dumps(ordered, default=lambda value: value.tolist()), encoding="ascii")


def _is_all(values: np.ndarray, value: np.generic | str) -> bool:
    return bool(np.all(values != values if value != value else values == value))


def _spell_fill(fill: np.generic | str) -> object:
    """JSON has no number for NaN or infinity, so Zarr gives them by name."""
    value = fill if isinstance(fill, str) else fill.item()
    return json.dumps(value) if isinstance(value, float) and not math.isfinite(value) else value
