"""A rerun computes what changed and nothing else, and `diff` says what that was."""

import json
import shutil
from pathlib import Path

import pytest
from fleets import assert_same_numbers, cached, run, sewage, write_study
from typer.testing import CliRunner

from outfall.cli import build_app
from outfall.engine import worker
from outfall.store.reading import find_run, list_runs, open_results
from outfall.tasks import repeat, tables

PLANTS = {"north": sewage(10, 1), "south": sewage(10, 2)}
SWEEP = {"do_setpoint": [1.0, 2.0]}


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reuse")
    assert run(write_study(folder, PLANTS, sweep=SWEEP), folder / "first").computed == 4
    return folder


@pytest.fixture
def out(first_night, tmp_path):
    return shutil.copytree(first_night / "first", tmp_path / "out")


@pytest.fixture
def rerun(first_night, out):
    def again(plants=PLANTS, **keys):
        summary = run(write_study(first_night, plants, **{"sweep": SWEEP} | keys), out)
        assert summary.failed == 0
        return summary

    return again


def diff(out, *options):
    shown = CliRunner().invoke(build_app(), ["diff", str(out), *map(str, options)], catch_exceptions=False)
    return json.loads(shown.stdout) if "--json" in options else shown.stdout


def causes(out):
    return {each["plant"]: each["causes"] for each in diff(out, "--json")["changed"]}


def test_an_unchanged_rerun_computes_nothing(first_night, out, rerun):
    before = cached(out)
    summary = rerun(keep={"days": 0, "runs": 1, "cache_days": 0})
    assert (summary.computed, summary.reused, cached(out)) == (0, 4, before)
    assert_same_numbers(first_night / "first", out)
    assert list_runs(out) == [open_results(out).attrs["run_id"]]
    assert "Nothing moved" in diff(first_night / "first", out)


def test_an_edited_influent_recomputes_that_plant_alone(out, rerun):
    edited = PLANTS["south"].copy()
    edited.loc[4, "cod"] += 200
    summary = rerun(PLANTS | {"south": edited})
    assert (summary.computed, summary.reused, causes(out)) == (2, 2, {"south": ["data"]})
    moved = diff(out, "--json")["changed"][0]["moved"]["influent_cod"]
    share = edited["flow"][4] / edited["flow"].sum()
    assert moved["after"] - moved["before"] == pytest.approx(200 * share, rel=1e-3)  # the generator keeps the load
    assert "south (template): data changed" in diff(out)


def test_an_added_set_point_computes_that_set_point_alone(out, rerun):
    summary = rerun(dict(reversed(PLANTS.items())), sweep={"do_setpoint": [2.0, 1.5, 1.0]})
    assert (summary.computed, summary.reused) == (2, 4)
    difference = diff(out, "--json")
    assert difference["added"] == {"do_setpoint": [1.5]}
    assert [each["moved"] for each in difference["changed"]] == [{}, {}]  # only the files' names were swapped


def test_a_new_tariff_and_permit_simulate_nothing(out, rerun):
    summary = rerun(tariff={"sludge": 900}, permit={"tn": 5})
    assert (summary.computed, causes(out)) == (0, {"north": ["settings"], "south": ["settings"]})
    change = diff(out, "--json")["changed"][0]
    assert change["settings"]["tariff.sludge"] == [None, 900]
    assert {"cost", "limit_tn"} <= set(change["moved"])
    assert "eqi" not in change["moved"]
    assert "tariff.sludge: not set -> 900" in diff(out)


def test_a_changed_plant_is_recomputed_and_a_damaged_case_too(out, rerun):
    key = open_results(out)["case_key"].sel(plant="north").values[0, 0]
    damaged = out / "cases" / key[:2] / key
    content = bytearray(damaged.read_bytes())
    content[len(content) // 2] ^= 1
    damaged.write_bytes(content)
    summary = rerun(PLANTS | {"south": (PLANTS["south"], {"carbon_dose": 0})})
    assert (summary.computed, summary.reused, causes(out)) == (3, 1, {"south": ["settings"]})
    assert [each.plant_id for each in summary.findings if "damaged" in each.message] == ["north"]


def test_a_new_model_recomputes_everything(out, rerun, monkeypatch):
    real = worker.simulate_each
    monkeypatch.setattr(worker, "simulate_each", lambda cases: real(cases, tolerance=1e-4))
    for module in (worker, tables, repeat):
        monkeypatch.setattr(module, "code_hash", lambda: "another")
    assert (rerun().computed, causes(out)) == (4, {"north": ["version"], "south": ["version"]})
    assert "-> another" in diff(out)


def test_a_rolling_window_takes_the_last_days_and_warns_of_old_data(out, rerun):
    summary = rerun({"north": PLANTS["north"]}, window_days=4)
    results = open_results(out)
    assert (results["evaluated_days"] == 4).all()
    assert results["record_start"].item().startswith("2024-03-07")
    assert [each.plant_id for each in summary.findings if each.rule == "stale-data"] == ["north"]
    assert "Removed: plant south" in diff(out)
    assert Path(find_run(out, -2)).is_dir()
