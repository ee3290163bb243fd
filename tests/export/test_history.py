import numpy as np
import pandas as pd
import pytest
import xarray as xr
from stores import write_run

from outfall.base.errors import OutfallError
from outfall.store.export import export_results
from outfall.store.reading import list_runs, open_results

NAN = np.nan


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Three runs: with no sweep, then with one, then with another plant and another set point."""
    out, present = tmp_path_factory.mktemp("out"), {"do_setpoint": 2}
    write_run(out, ["a"], {}, {}, cost=9)
    write_run(out, ["b", "a"], {"do_setpoint": [2.0, 1.0]}, present, cost=[[[1, 2]], [[3, 4]]], unswept={"cost": 7})
    write_run(out, ["a", "c"], {"do_setpoint": [2.0, 3.0]}, present, cost=[[[5, 6]], [[7, 8]]], unswept={"cost": 8})
    return out


def test_a_history_lines_up_plants_and_set_points_by_name(folder):
    with pytest.warns(UserWarning, match=f"Left blank: the runs {list_runs(folder)[0]} "):
        history = open_results(folder, history=["cost", "status"]).squeeze("scenario")
    assert history["run"].values.tolist() == list_runs(folder) and history["cost"].attrs["units"] == "EUR/d"
    assert (np.diff(history["created"]) > np.timedelta64(0)).all()
    # The first run's 9 was at no stated set point, so it is not spread over them.
    np.testing.assert_array_equal(history["cost"].sel(plant="a"), [[NAN, NAN, NAN], [4, 3, NAN], [NAN, 5, 6]])
    assert history["status"].sel(plant="b", do_setpoint=2).values.tolist() == ["", "ok", ""]


@pytest.mark.filterwarnings("ignore:Left blank")
def test_a_history_can_end_at_a_past_run_and_be_exported(folder, tmp_path):
    assert open_results(folder, -2, history="cost")["run"].values.tolist() == list_runs(folder)[:2]
    path = export_results(folder, tmp_path / "a.csv", group="present", history=True, variables=["cost"], plants=["a"])
    np.testing.assert_array_equal(pd.read_csv(path)["cost"], [NAN, 7, 8])


def test_an_unknown_score_is_refused(folder):
    with pytest.raises(OutfallError, match="Did you mean cost"):
        open_results(folder, history="cots")


def test_transposed_text_is_stored_in_its_place(tmp_path):
    words = np.array([["a", "b", "c"], ["d", "e", "f"]], object).T
    write_run(tmp_path, ["a"], {}, {}, groups={"words": xr.Dataset({"word": (("row", "column"), words)})})
    assert open_results(tmp_path, group="words")["word"].values.tolist() == words.tolist()
