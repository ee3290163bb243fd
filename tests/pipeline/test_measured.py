"""Measurements through real runs: what is stored, shown, compared and exported. The influents are steady."""

import json
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from fleets import cached, run
from typer.testing import CliRunner

from outfall import export_results, open_results
from outfall.cli import build_app
from outfall.data_contracts.cases import check_cases
from outfall.store.overview import overview
from outfall.store.run_view import RunView
from outfall.tasks.expect import Expected, list_for_contract, stack_expected

SEWAGE = {"flow": 20_000, "cod": 590, "tkn": 55, "temperature": 15}
PLANTS = {
    "guessed": {},
    "sound": {"measurements": {"effluent_nh4": 0.9, "energy": 9000}},
    "breaching": {"measurements": "samples.csv"},
    "unread": {"measurements": "missing.csv"},
    "lost": {"influent": "missing.csv"},
}
TODAY = {"scenario": "base", "do_setpoint": 2.0}
GROUPS = ("measured", "expected", "present_expected")


def write_samples(folder, ammonium):
    days = pd.date_range("2024-01-01", periods=20, freq="7D")
    pd.DataFrame({"effluent NH4-N (mg/L)": ammonium}, days).to_csv(folder / "samples.csv", index_label="date")


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """On the second night one plant's samples have gone over the limit."""
    folder = tmp_path_factory.mktemp("measured")
    study = {
        "defaults": {"template": "bsm2", "influent": SEWAGE},
        "plants": [{"id": name} | keys for name, keys in PLANTS.items()],
        "scenarios": {"base": {}, "asm1": {"model": "asm1"}},
        "sweep": {"do_setpoint": [1.0, 2.0]},
        "permit": {"nh4": 4.0},
    }
    path, out = folder / "study.yaml", folder / "out"
    path.write_text(yaml.safe_dump(study, sort_keys=False))
    write_samples(folder, 1.0)
    run(path, out)
    cases = cached(out)
    write_samples(folder, [1.0, 9.0] * 10)
    return SimpleNamespace(out=out, cases=cases, summary=run(path, out))


def test_an_anchor_is_no_further_case_and_new_samples_simulate_nothing(fleet):
    assert len(fleet.cases) == 4  # the plants are alike: two models at two set points
    assert cached(fleet.out) == fleet.cases


def test_the_level_is_the_measured_one_under_either_model_and_less_air_leaves_more_ammonium(fleet):
    expected, present = (open_results(fleet.out, group=name).sel(plant="sound") for name in GROUPS[1:])
    assert present.effluent_nh4.sel(quantile=0.5).values == pytest.approx(0.9)
    assert present.energy.sel(quantile=0.5).values == pytest.approx(9000)
    xr.testing.assert_equal(present, expected.sel(do_setpoint=2.0, drop=True))
    assert not present.cost_change.any()
    less_air = expected.sel(do_setpoint=1.0)
    assert (less_air.effluent_nh4 > 0.9).sel(quantile=0.5).all() and (less_air.cost_change < 0).sel(quantile=0.5).all()
    assert expected.cost_change.units == "EUR/d"


def test_todays_verdict_is_the_samples_and_else_the_models_word(fleet):
    assert open_results(fleet.out).permit_met.sel(plant="breaching", **TODAY) == 1
    assert list(fleet.summary.evidence.values()) == ["template", "anchored", "anchored", "template", ""]
    # A mean cannot show a limit to be kept.
    verdicts = ["met in the model"] * 2 + ["broken as measured", "not shown, as results cannot be read", ""]
    assert list(fleet.summary.permit_today.values()) == verdicts
    assert [each.plant_id for each in fleet.summary.findings if each.rule == "permit"] == ["breaching", "unread"]
    assert RunView(fleet.out)["is_today"][0].tolist() == [[0, 1, 1], [0, 0, 0]]
    assert not any(each.rule == "fit" for each in fleet.summary.findings)

    rows = {tuple(row[:3]): row[3:] for row in overview(RunView(fleet.out), 99).rows}
    assert rows["breaching", "base", "2.0"][-2:] == ["anchored", "broken as measured"]
    assert rows["breaching", "base", "1.0"][-1] == "0 % likely met"
    assert rows["guessed", "base", "2.0"][-2:] == ["template", "met in the model"]
    ammonium, total_nitrogen, *_ = rows["sound", "base", "2.0"]
    assert ammonium.startswith("*0.9") and "*" not in total_nitrogen


@pytest.mark.parametrize("name", GROUPS)
def test_a_group_opens_alone_with_plain_xarray(fleet, name):
    group = xr.open_zarr(f"{fleet.summary.store}/{name}", chunks=None)
    assert group.effluent_nh4.sel(plant="lost").isnull().all()
    assert group.where(group.effluent_nh4 > 0).sizes == group.sizes
    assert group.reindex(plant=["sound", "new"]).effluent_nh4.sel(plant="new").isnull().all()
    assert xr.merge([group.isel(plant=[0]), group.isel(plant=[1])], join="outer", compat="no_conflicts").plant.size == 2


def test_diff_names_new_measurements_and_the_changed_verdict(fleet):
    (changed,) = json.loads(CliRunner().invoke(build_app(), ["diff", str(fleet.out), "--json"]).stdout)["changed"]
    assert (changed["plant"], changed["causes"]) == ("breaching", ["measurements"])
    assert changed["today"]["measured.effluent_nh4"] == pytest.approx([1, 5])
    assert "expected.effluent_nh4" in changed["moved"] and "effluent_nh4" not in changed["moved"]
    text = CliRunner().invoke(build_app(), ["diff", str(fleet.out)]).stdout
    assert "breaching (anchored): measurements changed" in text and "met as measured -> broken as measured" in text


@pytest.mark.parametrize("group", [None, *GROUPS])
def test_an_export_of_one_plant_has_its_evidence_and_nothing_of_the_others(fleet, tmp_path, group):
    table = pd.read_csv(export_results(fleet.out, tmp_path / "one.csv", group=group, plants="breaching"))
    assert set(table["evidence"]) == {"anchored"} and table["effluent_nh4"].notna().all()
    assert set(table["permit_today"]) == {"broken as measured"} if "permit_met" in table else "quantile" in table
    written = xr.load_dataset(export_results(fleet.out, tmp_path / "one.nc", group=group, plants="breaching"))
    assert written.plant.values.tolist() == ["breaching"] and "sound" not in str(written.attrs)


def test_a_history_has_each_nights_verdict(fleet, tmp_path):
    chosen = {"group": "measured", "plants": "breaching", "variables": "permit_met", "history": True}
    table = pd.read_csv(export_results(fleet.out, tmp_path / "nights.csv", **chosen))
    assert table[["permit_met", "permit_today"]].values.tolist() == [[1, "met as measured"], [0, "broken as measured"]]
    with warnings.catch_warnings(action="error"):
        history = open_results(fleet.out, group="present_expected", history="effluent_nh4")
    assert history.effluent_nh4.sel(plant="breaching", scenario="base", quantile=0.5).values == pytest.approx([1, 5])


def test_the_contract_refuses_a_band_out_of_order_and_an_impossible_probability():
    bands = {0: ([1, 2, 3], 1.0), 1: ([1, 3, 2], 1.0), 2: ([-1, 2, 3], 1.0), 3: ([1, 2, 3], 1.01)}
    cases = {
        n: Expected(("effluent_nh4",), np.array([band], float), {"permit_probability": chance})
        for n, (band, chance) in bands.items()
    }
    scores = dict.fromkeys(("eqi", "oci", "iqi", "aeration_energy", "methane", "n2o_emission_factor"), 1.0)
    scores |= {"plant": "a", "case": "", "n2o_risk_mean": 0.0, "n2o_risk_high_pct": 0.0, "delta_eq": 90.0}
    table = pd.DataFrame(list_for_contract(stack_expected(cases, "EUR"), range(5)) | scores)
    failed = {case: reason.split(":")[0] for case, reason in check_cases("results", table).failed.items()}
    assert failed == {1: "band-ordered", 2: "band-positive", 3: "probability-range"}
