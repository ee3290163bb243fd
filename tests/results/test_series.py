"""Every case's series lands in its own place, however the cases are cut into chunks."""

from datetime import datetime

import numpy as np
import pytest
import xarray as xr

from outfall.catalogue import registry
from outfall.plant.design import Plant
from outfall.store import series
from outfall.store.folder import ResultsFolder
from outfall.store.reading import open_results


def made_up(index):
    """Cases differ in start, length and tanks, and the fifth has failed."""
    time = np.arange(2 + index // 6, 8 + index // 6 * 2, dtype=float)
    tanks = np.arange(1, 3 + index // 6 % 2)
    return None if index == 4 else {"time": time, "eqi": 100 * index + time, "tank_do": np.add.outer(time, tanks / 10)}


@pytest.mark.parametrize("cases_a_chunk", [1, 2, 4, 12, 100])
def test_series_are_in_place(tmp_path, monkeypatch, cases_a_chunk):
    monkeypatch.setattr(series, "_SAMPLES_A_CHUNK", 10 * cases_a_chunk)
    grid = xr.Dataset(coords={"plant": list("abc"), "scenario": list("xy"), "mlss": [1, 2, 3], "tank": [1, 2, 3]})
    asked = []

    def fetch(indices):
        asked.append(len(indices))
        return map(made_up, indices)

    with ResultsFolder(tmp_path).writer() as writer, writer.new_run() as run:
        run.write(xr.Dataset())
        starts = [datetime(2020, 1, 1), None, datetime(2024, 2, 27)]
        spans = [(2, 7), (3, 9), (4, 11)]
        series.write_series(run, "daily", grid=grid, per_day=1, spans=spans, starts=starts, fetch=fetch)
    assert max(asked) <= cases_a_chunk

    daily = open_results(tmp_path, group="daily").load()
    for index, place in enumerate(np.ndindex(3, 2, 3)):
        case = daily.isel(dict(zip(("plant", "scenario", "mlss"), place, strict=True))).dropna("time", subset=["eqi"])
        if (given := made_up(index)) is None:
            assert case.sizes["time"] == 0
            continue
        for name, values in given.items():
            np.testing.assert_allclose(case.dropna("tank", subset=["tank_do"])[name], values, rtol=1e-6)  # float32
    dates = daily["date"].sel(time=[2, 7, 8]).values.astype("M8[D]").astype(str).tolist()
    assert dates == [["2020-01-03", *["2020-01-08"] * 2], ["NaT"] * 3, ["2024-03-02", "2024-03-05", "2024-03-06"]]


def test_no_variable_has_the_name_of_a_sweep_key():
    assert not set(registry.variables()) & {*Plant.model_fields, "temperature_shift", "parameter_set"}
