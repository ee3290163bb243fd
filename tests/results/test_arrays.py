"""What our writer stores is what Zarr's own would, as plain xarray reads them, in far fewer files."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from outfall.store.folder import ResultsFolder
from outfall.store.reading import open_results

ROW = {"plant": ["Évora", "", "c"], "month": pd.date_range("2024-01-01", periods=2, freq="MS")}
VARIED = {
    "float": [1.5, np.nan, -np.inf],
    "single": np.float32([0.1, 0, 3]),
    "count": [0, 0, 2**62],
    "flag": [True, False, True],
    "text": np.array(["ok", "", "失败"], object),
    "day": np.array(["2024-02-29T12:00", "NaT", "1969-01-01"], "M8[ns]"),
}
CONSTANT = {"nan": np.nan, "inf": np.inf, "tenth": np.float32(0.1), "third": 1 / 3, "n": -7, "yes": True, "word": "é"}


@pytest.mark.filterwarnings("ignore::zarr.errors.ZarrUserWarning", "ignore::zarr.errors.UnstableSpecificationWarning")
def test_every_kind_of_variable_reads_back_as_from_zarrs_own_writer(tmp_path):
    variables = {name: ("plant", values, {"range": np.arange(2)}) for name, values in VARIED.items()}
    variables |= {name: ("plant", [value] * 3) for name, value in CONSTANT.items()}
    variables |= {"scalar": ((), 2.5), "none": ("row", np.zeros(0)), "no_text": ("row", np.zeros(0, object))}
    variables["transposed"] = (("month", "plant"), np.array(list("abcdef"), object).reshape(3, 2).T)
    dataset = xr.Dataset(variables, ROW | {"region": ("plant", list("nns"))}, {"title": "é"})
    with ResultsFolder(tmp_path).writer() as writer, writer.new_run() as run:
        run.write(dataset)
        run.write(dataset, "part")
    dataset["transposed"] = dataset["transposed"].copy(data=np.ascontiguousarray(dataset["transposed"]))
    dataset.assign(no_text=dataset["no_text"].astype("T")).to_zarr(tmp_path / "own.zarr", zarr_format=3)
    theirs = xr.open_zarr(tmp_path / "own.zarr").load()

    tree = xr.open_datatree(run.url, engine="zarr")
    for ours in (xr.open_zarr(f"{run.url}/part"), xr.open_zarr(run.url, group="part"), tree["part"].to_dataset()):
        xr.testing.assert_identical(ours.load(), theirs)
        assert all(ours[name].dtype == each.dtype for name, each in theirs.items() if each.dtype.kind in "fibM")
    folders = {path.parent.name for path in tmp_path.glob("runs/*/part/*/c.*")}
    assert folders == {*VARIED, *ROW, "region", "transposed"}
    assert len(list(tmp_path.glob("runs/*/part/**/*"))) == 1 + 2 * len(folders)


def test_the_lesser_scores_of_the_present_setting_are_one_array_and_come_back_whole(tmp_path):
    scores = {"cost": [1.0, 2.0], "methane": [3.0, np.nan], "iqi": [5.0, 6.0], "bypass_flow": [0.0, 0.0]}
    variables = {name: (("plant", "scenario"), np.c_[each], {"units": name}) for name, each in scores.items()}
    present = xr.Dataset(variables, {"plant": np.array(["a", "b"], object), "scenario": np.array(["base"], object)})
    with ResultsFolder(tmp_path).writer() as writer, writer.new_run() as run:
        run.write(present)
        run.write(present, "present")
    xr.testing.assert_identical(open_results(tmp_path, group="present"), present)
    plain = xr.open_zarr(run.url, group="present")
    assert set(plain) == {"cost", "bypass_flow", "other_scores"}
    np.testing.assert_equal(plain["other_scores"].to_dataset("other_score")["methane"].values.ravel(), [3, np.nan])
