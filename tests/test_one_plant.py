"""`outfall.simulate`. That it equals a run is held on the demo, in tests/report."""

import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import outfall
from outfall.study import load_study

SEWAGE = {"flow": 12_000, "cod": 500, "tkn": 50, "generate": {"days": 7}}


def test_it_gives_a_tree_and_loads_neither_prefect_nor_the_scheduler():
    """xarray itself imports `dask.array`, wherever that is installed."""
    script = f"""
import sys, outfall
tree = outfall.simulate({{"influent": {SEWAGE}}}, permit={{"nh4": 4}})
print(type(tree).__name__, float(tree["permit_met"]), tree["daily"].sizes["time"], tree["15min"].sizes["time"])
print([name for name in ("prefect", "distributed") if name in sys.modules])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["DataTree 1.0 7 672", "[]"], done.stderr


def test_a_file_is_held_to_the_contract_and_its_samples_anchor_the_plant(tmp_path):
    days = pd.date_range("2025-05-01", periods=20)
    table = pd.DataFrame({"flow (m3/d)": 10_000 + 50 * np.arange(20), "COD (mg/L)": 480.0, "TKN (mg/L)": 50}, days)
    table["effluent TN (mg/L)"], table.loc[days[5], "COD (mg/L)"] = 7.0, -480
    table.to_csv(tmp_path / "a.csv", index_label="date")
    with pytest.warns(UserWarning, match="COD"):
        tree = outfall.simulate({"influent": tmp_path / "a.csv", "do_setpoint": np.float64(1.5)})
    assert isinstance(tree, xr.DataTree) and tree["evidence"] == "anchored"
    assert float(tree["influent_cod"]) == pytest.approx(480, rel=1e-3)  # the daily cycle is sampled
    assert float(tree["expected"]["effluent_tn"].sel(quantile=0.5)) == pytest.approx(7)
    assert tree["daily"]["date"].values[0] == np.datetime64("2025-05-01")
    assert float(tree["daily"]["cost"].mean()) == pytest.approx(float(tree["cost"]))


@pytest.mark.parametrize("keys", [{"do_setpiont": 2}, {"do_setpoint": -1}, {"permit": {"nh4": "much"}}], ids=str)
def test_a_bad_key_gets_the_study_files_own_message(tmp_path, keys):
    with pytest.raises(outfall.OutfallError) as refusal:
        outfall.simulate({"influent": SEWAGE, **keys})
    (tmp_path / "study.yaml").write_text(str({"plants": [{"id": "a", "influent": SEWAGE, **keys}]}), encoding="utf-8")
    try:
        in_a_file = load_study(tmp_path / "study.yaml").plants[0].fault
    except outfall.OutfallError as error:
        in_a_file = str(error)
    key, _, message = str(refusal.value).partition("`: ")
    assert key.strip("`").startswith(next(iter(keys))) and message and in_a_file.endswith(message)


def test_a_table_in_the_place_of_a_file_is_refused_in_words():
    with pytest.raises(outfall.OutfallError, match="save a table as a file"):
        outfall.simulate({"influent": pd.DataFrame({"flow": [1]})})


def test_the_example_notebook_runs_and_draws(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[1] / "docs/one-plant.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 2
