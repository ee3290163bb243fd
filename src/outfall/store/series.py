"""Writes the series of every case into a group of a run, one chunk of cases at a time, so that memory stays flat."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
import xarray as xr

from outfall.catalogue import registry
from outfall.store.arrays import Array
from outfall.store.folder import NewRun

CaseSeries = Mapping[str, np.ndarray]

# A read costs a millisecond however small it is, and a reader unpacks whole chunks. This is 400 kB a variable.
_SAMPLES_A_CHUNK = 100_000
_EPOCH = datetime(1970, 1, 1)


def write_series(
    run: NewRun,
    group: str,
    *,
    grid: xr.Dataset,
    per_day: int,
    spans: Sequence[tuple[float, float] | None],
    starts: Sequence[datetime | None],
    fetch: Callable[[Sequence[int]], Iterator[CaseSeries | None]],
    currency: str = "currency",
) -> None:
    """`grid` has the coordinates of the cases, in order, then `tank`, and any further labels of the plants.

    `spans` has the first and last day of each plant's series, or None for a plant that has none.
    `fetch` gives the series of cases by their flat index, each with its `time` in days, or None for a failed one.
    """
    steps = np.floor(np.array([span or (np.nan, np.nan) for span in spans]) * per_day + 0.5 / 96)
    first, last = int(np.nanmin(steps)), int(np.nanmax(steps))
    time = np.arange(first, last + 1) / per_day
    dims = [str(name) for name in grid.coords if name in grid.dims and name != "tank"]
    shape = tuple(grid.sizes[name] for name in dims)

    chunk = _chunk(shape, len(time))
    arrays = {"date": _write_dates(run.path / group / "date", time, starts, steps / per_day)}
    indices = np.arange(math.prod(shape)).reshape(shape)
    for corner in itertools.product(*(range(0, size, step) for size, step in zip(shape, chunk, strict=True))):
        region = tuple(slice(start, start + step) for start, step in zip(corner, chunk, strict=True))
        members = indices[region]
        blocks: dict[str, np.ndarray] = {}
        for slot, series in enumerate(fetch(members.ravel().tolist())):
            for name, values in (series or {}).items():
                if name == "time":
                    continue
                if name not in blocks:
                    beyond = (len(time), grid.sizes["tank"])[: values.ndim]
                    blocks[name] = np.full((members.size, *beyond), np.nan, np.float32)
                offset = round(series["time"][0] * per_day) - first  # type: ignore[index]
                place = (slice(offset, offset + len(values)), *(slice(size) for size in values.shape[1:]))
                blocks[name][slot][place] = values
        for name, block in blocks.items():
            beyond = block.shape[1:]
            if name not in arrays:
                sizes = dict(zip([*dims, "time", "tank"], (*shape, *beyond), strict=False))
                attributes = {**registry.attributes(name, currency), "coordinates": "date"}
                arrays[name] = Array(run.path / group / name, sizes, (*chunk, *beyond), np.float32("nan"), attributes)
            arrays[name].write((*corner, *[0] * len(beyond)), block.reshape(*members.shape, *beyond))
    coordinates = grid.assign_coords(time=("time", time, registry.attributes("time")))
    run.write(coordinates, group, {name: array.close() for name, array in arrays.items()})


def _chunk(shape: tuple[int, ...], samples: int) -> tuple[int, ...]:
    """As many cases as fit, taking whole inner dimensions first."""
    room, chunk = max(_SAMPLES_A_CHUNK // samples, 1), []
    for size in reversed(shape):
        chunk.append(min(size, room))
        room = max(room // size, 1)
    return tuple(reversed(chunk))


def _write_dates(folder: Path, time: np.ndarray, starts: Sequence[datetime | None], spans: np.ndarray) -> Array:
    """The date depends on the plant. Outside its span it stands still, so that `resample` ends with the record."""
    (step,) = _chunk((len(starts),), len(time))
    calendar = {"units": "seconds since 1970-01-01", "calendar": "proleptic_gregorian"}
    sizes = {"plant": len(starts), "time": len(time)}
    dates = Array(folder, sizes, (step, len(time)), np.float64("nan"), registry.attributes("date") | calendar)
    seconds = np.array([np.nan if start is None else (start - _EPOCH).total_seconds() for start in starts])
    for top in range(0, len(starts), step):
        some = slice(top, top + step)
        days = np.clip(time, spans[some, :1], spans[some, 1:])
        dates.write((top, 0), np.round(seconds[some, np.newaxis] + days * 86_400))
    return dates
