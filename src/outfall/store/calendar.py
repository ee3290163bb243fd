"""A group of series on real dates. The store counts each plant's days from its own start."""

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from outfall.base.errors import OutfallError


def lay_on_calendar(series: xr.Dataset, starts: xr.DataArray | None) -> xr.Dataset:
    """`date` in place of `time`, with NaN where a plant has no record. Values are read when first used.

    `starts` is the root's `record_start`. A plant with no dates is NaN throughout.
    """
    if "time" not in series.dims or starts is None:
        raise OutfallError('Only a group of series can be laid on a calendar.\n  Add `group="daily"`.')
    time, dates = series["time"].values, series["date"].transpose("plant", "time").values.astype("M8[s]")
    dated = (starts.values != "") & ~np.isnat(dates[:, 0])
    if not dated.any():
        raise OutfallError("No plant of this run has dates.\n  Give the influent as a file with a column of dates.")
    step = np.timedelta64(round(86_400 * (time[1] - time[0])) if len(time) > 1 else 86_400, "s")
    calendar = np.arange(dates[dated].min(), dates[dated].max() + step, step)
    firsts = starts.values[dated].astype("M8[s]") + np.timedelta64(round(86_400 * time[0]), "s")
    offsets = np.full(len(dated), len(calendar))  # where each plant's first time falls
    offsets[dated] = (firsts - calendar[0]) // step

    stored = series.drop_vars(["date", "time"])
    laid_out = {name: _move(each, offsets, len(calendar)) for name, each in stored.items() if "time" in each.dims}
    date = xr.Variable("date", calendar.astype("M8[ns]"), {"long_name": "The plant's local standard time"})
    return stored.drop_dims("time").assign(laid_out).assign_coords(date=date)


def _move(series: xr.DataArray, offsets: np.ndarray, length: int) -> xr.Variable:
    dims = ["date" if dim == "time" else dim for dim in series.dims]
    return xr.Variable(dims, indexing.LazilyIndexedArray(_Moved(series.variable, offsets, length)), series.attrs)


class _Moved(BackendArray):
    """A series by plant first, in which each plant's part is moved along time by its offset."""

    def __init__(self, stored: xr.Variable, offsets: np.ndarray, length: int) -> None:
        self._stored, self._offsets, self._axis = stored, offsets, stored.dims.index("time")
        self.shape = (*stored.shape[: self._axis], length, *stored.shape[self._axis + 1 :])
        self.dtype = stored.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.BASIC, self._read)

    def _read(self, key: tuple[int | slice, ...]) -> np.ndarray:
        slices = [slice(each, each + 1) if isinstance(each, int) else each for each in key]
        dates, slices[self._axis] = np.arange(self.shape[self._axis])[slices[self._axis]], slice(None)
        stored = np.moveaxis(self._stored[tuple(slices)].values, self._axis, -1)
        moved = np.full((*stored.shape[:-1], len(dates)), np.nan, self.dtype)
        for source, target, offset in zip(stored, moved, self._offsets[slices[0]], strict=True):
            known = (dates >= offset) & (dates < offset + source.shape[-1])
            target[..., known] = source[..., dates[known] - offset]
        return np.moveaxis(moved, -1, self._axis)[tuple(0 if isinstance(each, int) else slice(None) for each in key)]
