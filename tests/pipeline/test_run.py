"""The main job, from files to a store."""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from fleets import assert_same_numbers, outfall, run, sewage, write_study
from typer.testing import CliRunner

from outfall.base.errors import OutfallError
from outfall.cli import build_app
from outfall.engine.scoring import score_simulation
from outfall.flows import NothingPublishedError, run_study
from outfall.plant.runner import simulate
from outfall.store.reading import open_results
from outfall.study import load_study, prepare, read_influent
from outfall.tasks import score

ODD_NAME = "../[bold]<b>=1+1 Évora"


def test_melbourne_runs_while_a_plant_with_negative_flows_is_held_back(shared, tmp_path):
    source = shared / "plant-data/melbourne_etp_daily.csv"
    broken = pd.read_csv(source)
    broken.loc[100:200, "Average Inflow"] *= -1
    broken.to_csv(tmp_path / "broken.csv", index=False)
    columns = {"flow": {"name": "Average Inflow", "unit": "m3/s"}}
    plants = [
        {"id": name, "template": "bsm2", "size": "auto", "influent": {"path": str(path), "columns": columns}}
        for name, path in (("melbourne", source), ("broken", "broken.csv"))
    ]
    study = tmp_path / "study.yaml"
    study.write_text(yaml.safe_dump({"name": "m", "plants": plants, "sweep": {"do_setpoint": [1.0, 1.5, 2.0]}}))

    done = outfall("run", study, "--out", tmp_path / "out", "--json")
    assert done.returncode == 3, done.stderr
    assert "Traceback" not in done.stderr
    answer = json.loads(done.stdout)
    assert (answer["computed"], answer["reused"], answer["failed"]) == (3, 0, 3)
    assert "report" in answer

    latest = (tmp_path / "out/LATEST").read_text()
    assert answer["store"] == str(tmp_path / f"out/runs/{latest}.zarr")
    results = xr.open_zarr(answer["store"]).squeeze("scenario")
    melbourne = results.sel(plant="melbourne")
    assert (melbourne["status"] == "ok").all()
    assert (melbourne["aeration_energy"].diff("do_setpoint") > 0).all()
    # The file's mean is 4.5063 m3/s. It lacks nearly all Fridays and Saturdays, which are filled.
    assert melbourne["influent_flow"].values == pytest.approx(4.5063 * 86_400, rel=0.02)
    assert results["eqi"].sel(plant="broken").isnull().all()
    status = results["status"].sel(plant="broken").values[0]
    assert status.startswith("held back")
    for part in ("broken.csv", "row 10", "Average Inflow", "outside the possible range", "101 of 1382"):
        assert part in status
        assert part in done.stderr


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Unlike plants, two scenarios and two set points, with a fault of each kind."""
    folder = tmp_path_factory.mktemp("mixed")
    patchy = sewage(20, 1, "2023-12-25").drop(columns="temperature")
    patchy.loc[5:11, ["cod", "bod5", "tss"]] = np.nan
    patchy.loc[15, "flow"] = -999
    plants = {
        "patchy": patchy,
        ODD_NAME: (sewage(10, 2), {"model": "asm1", "volumes": [3000, 4500, 4500], "aerated": [False, True, True]}),
        "sour": (sewage(10, 3), {"digester_volume": 100}),
        "lost": (sewage(), {"influent": "nowhere.csv"}),
    }
    scenarios = {"base": {}, "factory": {"influent_scale": {"cod": 1.2}}}
    study = write_study(folder, plants, scenarios=scenarios, sweep={"do_setpoint": [1.0, 2.0]}, series="15min")
    return study, run_study(study, folder / "out", workers=2)


def test_bad_plants_fail_alone_with_their_reasons(mixed):
    _, summary = mixed
    assert (summary.computed, summary.reused, summary.failed) == (8, 0, 8)
    assert set(summary.held_back) == {"sour", "lost"}
    assert "digester" in summary.held_back["sour"]
    assert "nowhere.csv: no such file" in summary.held_back["lost"]
    for group in (None, "daily", "15min"):
        eqi = open_results(summary.store, group=group)["eqi"]
        assert eqi.notnull().any([dim for dim in eqi.dims if dim != "plant"]).values.tolist() == [1, 1, 0, 0]


def test_a_stored_case_is_that_case_simulated_by_hand(mixed):
    path, summary = mixed
    study = load_study(str(path))
    spec = prepare(study, study.plants[1], read_influent(study.plants[1])).cases[2]
    assert (spec.scenario, spec.point) == ("factory", {"do_setpoint": 1.0})
    case = spec.build()
    series = simulate([case])[0].series
    expected = score_simulation(case, series)
    where = {"plant": ODD_NAME, "scenario": "factory", "do_setpoint": 1.0}
    stored = open_results(summary.store).sel(where)
    for name in ("eqi", "oci", "cost", "effluent_nh4", "influent_cod"):
        assert stored[name].item() == pytest.approx(expected[name], rel=1e-9)
    assert np.isnan(stored["n2o_emission"].item())
    assert stored["tank_do"].notnull().values.tolist() == [1, 1, 1, 0, 0]
    fine = open_results(summary.store, group="15min")["effluent_nh4"].sel(where).dropna("time")
    np.testing.assert_allclose(fine, series["effluent_nh4"], rtol=1e-6)  # float32
    assert fine["date"].values[97] == np.datetime64("2024-03-02T00:15")


def test_plain_xarray_reads_every_group_without_a_warning(mixed):
    store = mixed[1].store
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        tree = xr.open_datatree(store, engine="zarr")
        assert set(tree.children) == {"daily", "15min", "findings", "contracts", "filled", "inputs"} | {
            "present",
            "present_daily",
            *("measured", "expected", "present_expected", "monthly", "readings"),
        }
        assert xr.open_zarr(f"{store}/daily")["eqi"].dims == ("plant", "scenario", "do_setpoint", "time")
    for node in tree.subtree:
        for name, variable in node.data_vars.items():
            assert all(variable.attrs[key] for key in ("units", "long_name", "source")), name
    assert json.loads(tree.attrs["study"])["sweep"] == {"do_setpoint": [1.0, 2.0]}
    assert {"outfall", "numba", "python"} <= set(json.loads(tree.attrs["versions"]))
    assert [len(each) for each in tree["input_hash"].values] == [64, 64, 64, 0]
    assert tree["present_do_setpoint"].values[0] == 2.0


@pytest.mark.xfail(strict=True, reason="It has about 1,270: see docs/operations.md")
def test_a_run_is_few_files(mixed):
    """This one has unlike plants, scenarios, a sweep and 15-minute series. An array that varies costs two entries."""
    assert len(list(Path(mixed[1].store).rglob("*"))) <= 1000


def test_what_was_set_aside_filled_and_assumed_is_recorded(mixed):
    def table(group):
        return xr.open_zarr(mixed[1].store, group=group).to_dataframe()

    findings = table("findings").query("plant_id == 'patchy' and set_aside > 0")
    assert findings[["check", "severity", "set_aside"]].values.tolist() == [["flow-range", "warning", 1]]
    filled = table("filled").query("plant_id == 'patchy'").set_index("quantity")
    assert filled.loc["cod", ["first_day", "last_day", "filled_days"]].tolist() == [5, 12, 7]
    assert filled.loc["flow", "first_day"] == 15
    inputs = table("inputs")
    assert inputs.loc[("patchy", "influent.temperature"), "origin"] == "assumed"
    assert inputs.loc[(ODD_NAME, "influent.temperature"), "origin"] == "given"
    assert json.loads(inputs.loc[(ODD_NAME, "volumes"), "value"]) == [3000, 4500, 4500]
    flagged = table("contracts").set_index("check")["plants_flagged"]
    assert (flagged["flow-range"], flagged["nitrogen-balance"]) == (1, 0)


def test_results_do_not_depend_on_the_workers_or_on_how_cases_are_grouped(mixed, tmp_path, monkeypatch):
    study, summary = mixed
    monkeypatch.setattr(score, "_CASES_TOGETHER", 3)
    assert run_study(study, tmp_path, workers=1).computed == 8
    assert_same_numbers(summary.store, tmp_path)


def test_the_terminal_shows_a_table_and_names_stay_text(mixed):
    study, _ = mixed
    shown = CliRunner().invoke(build_app(), ["run", str(study), "--out", str(study.parent / "out")])
    assert shown.exit_code == 3
    assert ODD_NAME in shown.stdout
    assert "0 cases computed, 8 reused, 8 failed." in shown.stdout
    assert "Held back: lost" in shown.stderr
    assert {path.name for path in (study.parent / "out").iterdir()} >= {"LATEST", "cases", "runs"}


def test_a_study_of_lagoons_alone_is_published_with_what_they_measured(tmp_path):
    pond = {"template": "lagoon", "measurements": {"effluent_cod": 140}, "permit": {"cod": {"annual_mean": 125}}}
    summary = run(write_study(tmp_path, {"pond": (sewage(), pond)}), tmp_path / "out")
    assert summary.permit_today == {"pond": "broken as measured"} and summary.report
    assert open_results(summary.store, group="measured")["effluent_cod"].item() == 140
    assert open_results(summary.store)["cost"].isnull().all()


def test_a_plant_with_a_bad_key_keeps_its_tags_and_an_mbr_its_thick_sludge(tmp_path):
    plants = {"mbr": {"template": "mbr", "mlss": 10_000}, "bad": {"sludge_age": -3, "tags": {"region": "south"}}}
    study = write_study(tmp_path, {name: (sewage(5), keys) for name, keys in plants.items()})
    summary = run(study, tmp_path / "out")
    assert open_results(summary.store)["region"].values.tolist() == ["", "south"]
    assert list(summary.held_back) == ["bad"] and not any("mlss" in each.rule for each in summary.findings)


def test_with_no_result_nothing_is_published(tmp_path):
    study = write_study(tmp_path, {"a": sewage().assign(flow=-1.0)})
    with pytest.raises(NothingPublishedError, match=r"a: .*0.csv, row 2") as failure:
        run(study, tmp_path / "out")
    assert (failure.value.summary.store, failure.value.summary.failed) == (None, 1)
    assert not (tmp_path / "out/LATEST").exists()


def test_a_users_results_suite_fails_a_case_and_blanks_its_numbers(tmp_path):
    suite = (
        "expectations: [{type: expect_column_values_to_be_between, kwargs: {column: influent_flow, max_value: 25000}}]"
    )
    (tmp_path / "mine.yaml").write_text(suite)
    keys = {"sweep": {"influent_scale.flow": [1.0, 1.4]}, "contracts": {"results": "mine.yaml"}}
    summary = run(write_study(tmp_path, {"steady": sewage(1)}, **keys), tmp_path / "out")
    results = open_results(summary.store).squeeze()
    assert [each.partition(":")[0] for each in results["status"].values] == ["ok", "failed"]
    assert results["eqi"].notnull().values.tolist() == [True, False]
    assert open_results(summary.store, group="daily")["eqi"].notnull().values.ravel().tolist() == [True, False]


def test_a_bad_study_is_a_message_and_exit_code_1(tmp_path):
    (tmp_path / "study.yaml").write_text("name: x\nplnts: []\n")
    done = outfall("run", tmp_path / "study.yaml", "--out", tmp_path / "out")
    assert (done.returncode, done.stdout) == (1, "")
    assert "plants" in done.stderr
    assert "Traceback" not in done.stderr
    assert outfall("run", tmp_path / "study.yaml").returncode == 2


def test_an_absent_prefect_server_is_a_message(tmp_path, monkeypatch):
    import socket

    with socket.socket() as unused:  # ours, and not listening
        unused.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PREFECT_API_URL", f"http://127.0.0.1:{unused.getsockname()[1]}/api")
        with pytest.raises(OutfallError, match="no server answers"):
            run_study(write_study(tmp_path, {"a": sewage()}), tmp_path / "out")


@pytest.mark.parametrize(
    ("code", "heavy"),
    [
        ("from outfall.cli import build_app; build_app()", "numpy pandas pydantic prefect yaml"),
        ("import outfall.engine.worker", "prefect great_expectations zarr"),
    ],
)
def test_help_and_workers_load_nothing_heavy(code, heavy):
    loaded = subprocess.check_output([sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True)
    assert not set(heavy.split()) & set(loaded.split())
