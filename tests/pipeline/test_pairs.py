"""Features together, through real runs: run, calibrate, and run again. The influents are steady, to be quick."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from fleets import _threads, run
from typer.testing import CliRunner

from outfall import export_results, open_results, recommend_settings
from outfall.cli import build_app
from outfall.study.calibration import priors

SEWAGE = {"flow": 20_000, "cod": 590, "tkn": 55, "temperature": 15}
DEFAULTS = {"template": "bsm2", "influent": SEWAGE, "carbon_dose": 1.0}
SIDE_STREAM = {"side_stream": {"reactor": "nitritation-denitritation", "nitrite_setpoint": 160}}
FACTOR = 0.004
MEASURED = {"greenhouse": {"n2o_measured": FACTOR}}
FREE = ("aeration_efficiency", "influent.fractions.soluble_inert")
CERTAIN = {"spreads": dict.fromkeys(priors(), 0)}  # its draws are then all one case
PLANTS = {
    "plain": CERTAIN,
    "spelt out": CERTAIN | DEFAULTS,
    "sized": {"size": "auto", **MEASURED},
    "fitted": {"size": "auto", "measurements": "samples.csv", **SIDE_STREAM, **MEASURED},
}
TODAY = {"scenario": "base", "do_setpoint": 2.0}
WORSE = 1.2  # the fitted plant's true aeration energy, over its template's
DRAWS, DAYS = 16, 112


def command(*arguments):
    done = CliRunner().invoke(build_app(), [*map(str, arguments), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pairs")
    study = {
        "defaults": DEFAULTS | {"spreads": {name: 0 for name in priors() if name not in FREE}},
        "plants": [{"id": name} | keys for name, keys in PLANTS.items()],
        "scenarios": {"growth": {"influent_scale": {"flow": 1.15}}, "base": {}, "mitigation": ["higher-ph"]},
        "sweep": {"do_setpoint": [1.5, 2.0]},
        "permit": {"nh4": 4.0},
        "calibration": "fits",
    }
    path, out = folder / "study.yaml", folder / "out"
    path.write_text(yaml.safe_dump(study, sort_keys=False))
    first = run(path, out)
    # Draws of a side stream are the dear part, and before the fit only those of today's case are looked at.
    alone = study | {"plants": study["plants"][-1:], "scenarios": {"base": {}}, "sweep": {"do_setpoint": [2.0]}}
    (folder / "alone.yaml").write_text(yaml.safe_dump(alone | {"uncertainty": DRAWS}))
    unfitted = run(folder / "alone.yaml", folder / "alone")

    # The samples are synthetic: the template's own whole-plant values, with more energy and 3 % of noise.
    template = open_results(first.store).sel(plant="fitted", **TODAY)
    truth = {
        "aeration energy (kWh/d)": WORSE * template.aeration_energy.item(),
        "N2O emission (kg N/d)": template.n2o_emission.item(),
    }
    noise = np.exp(0.03 * np.random.default_rng(0).standard_normal((DAYS, len(truth))))
    samples = pd.DataFrame(noise * list(truth.values()), pd.date_range("2024-01-01", periods=DAYS), list(truth))
    samples.to_csv(folder / "samples.csv", index_label="date")
    fits = command("calibrate", path, "--plant", "fitted", "--scheduler", _threads().scheduler_address)
    assert fits["plants"]["fitted"]["adopted"], fits

    path.write_text(yaml.safe_dump(study | {"uncertainty": DRAWS}, sort_keys=False))
    second = run(path, out)
    assert (first.failed, second.failed) == (0, 0), second.findings
    return SimpleNamespace(
        out=out, unfitted=unfitted.store, summary=second, before=open_results(first.store), after=open_results(out)
    )


def numbers(results):
    """The variables by case that are no text."""
    return results[[name for name, each in results.items() if each.dtype.kind == "f" and "scenario" in each.dims]]


def test_defaults_are_as_good_as_a_plants_own_keys_in_every_scenario_and_setting(fleet):
    inherited, own = (numbers(fleet.after).sel(plant=name, drop=True) for name in ("plain", "spelt out"))
    xr.testing.assert_equal(inherited, own)
    assert (inherited.external_carbon == 400).all()  # 1 m3/d of BSM2's carbon source, where the template has 2


def test_the_present_setting_equals_the_same_point_of_the_sweep(fleet):
    present = numbers(open_results(fleet.out, group="present"))
    assert {"cost", "co2e", "mitigation_rank", "permit_probability"} <= set(present)
    xr.testing.assert_equal(present, numbers(fleet.after).sel(do_setpoint=2.0, drop=True))


def test_a_sized_plant_is_not_built_anew_for_a_scenario_or_a_setting(fleet):
    sized = fleet.after.sel(plant="sized")
    assert sized.influent_flow.sel(scenario="growth").values == pytest.approx(1.15 * SEWAGE["flow"])
    volumes = json.loads(open_results(fleet.out, group="inputs").value.sel(plant="sized", key="volumes").item())
    assert sum(volumes) != pytest.approx(12_000, rel=0.01) and np.isfinite(volumes).all()
    assert np.unique(sized.mixing_energy).size == 1  # it is in proportion to the stirred volume
    assert np.isfinite(sized.mixing_energy).all()


def test_a_measure_acts_on_side_streams_alone_at_each_setting(fleet):
    base, measure = (fleet.after.sel(scenario=name, drop=True) for name in ("base", "higher-ph"))
    treated = ["fitted"]
    xr.testing.assert_equal(base.co2e.drop_sel(plant=treated), measure.co2e.drop_sel(plant=treated))
    assert measure.mitigation_rank.drop_sel(plant=treated).isnull().all()
    assert (measure.mitigation_rank.sel(plant=treated) == 1).all()
    saved = (base.co2e - measure.co2e).sel(plant=treated)
    assert (saved > 0).all()
    xr.testing.assert_allclose(measure.mitigation_co2e_cut.sel(plant=treated), saved)


@pytest.mark.parametrize("plant", ["sized", "fitted"])
@pytest.mark.parametrize("when", ["before", "after"])
def test_a_measured_factor_sets_todays_n2o_and_the_model_its_response(fleet, plant, when):
    own = getattr(fleet, when).sel(plant=plant)
    today = own.sel(TODAY)
    assert today.n2o_emission_measured.item() == pytest.approx(FACTOR * today.nitrogen_influent.item())
    scale = (today.n2o_emission_measured / today.n2o_emission).item()
    assert own.n2o_emission_measured.values == pytest.approx(scale * own.n2o_emission.values)
    assert own.n2o_emission.sel(scenario="base").diff("do_setpoint") != 0


def test_a_fit_sees_the_whole_plant_that_the_run_stores(fleet):
    before, after = (each.sel(plant="fitted", **TODAY) for each in (fleet.before, fleet.after))
    samples = open_results(fleet.out, group="measurements").to_dataframe().groupby("measure")["simulated"].first()
    for name in ("aeration_energy", "n2o_emission"):
        assert samples[name] == pytest.approx(after[name].item(), rel=1e-6)  # two solves of one steady state
    assert after.side_stream_n2o_emitted > 0.3 * after.n2o_emission
    # The mean of the 75 fitted samples has a standard error of 0.35 %, and the prior pulls a little.
    assert (after.aeration_energy / before.aeration_energy).item() == pytest.approx(WORSE, rel=0.02)
    assert (after.n2o_emission / before.n2o_emission).item() == pytest.approx(1, rel=0.02)


def test_a_fit_holds_in_every_scenario_and_narrows_the_band(fleet):
    ratio = (fleet.after.aeration_energy / fleet.before.aeration_energy).sel(plant="fitted")
    assert ((ratio > 1.1) & (ratio < 1.3)).all()
    before, after = (
        open_results(store, group="uncertainty").aeration_energy.sel(plant="fitted", **TODAY).values
        for store in (fleet.unfitted, fleet.out)
    )
    assert after[0] < fleet.after.aeration_energy.sel(plant="fitted", **TODAY) < after[2]
    assert after[2] - after[0] < (before[2] - before[0]) / 3


def test_draws_are_paired_across_settings_and_scenarios(fleet):
    draws, bands = (open_results(fleet.out, group=name) for name in ("draws", "uncertainty"))
    assert (fleet.after.draws_solved == DRAWS).all()
    change = draws.co2e - draws.co2e.sel(do_setpoint=2.0, drop=True)
    xr.testing.assert_allclose(bands.co2e_change.sel(quantile=0.5, drop=True), change.median("draw", skipna=False))
    cut = draws.co2e.sel(scenario="base") - draws.co2e.sel(scenario="higher-ph")
    assert (cut.sel(plant="fitted") > 0).all()
    assert (cut.sel(plant=["plain", "sized"]) == 0).all()


def test_a_new_fit_recomputes_its_plant_alone_and_diff_names_it(fleet):
    assert (fleet.summary.computed, fleet.summary.reused) == (6, 18)
    assert [len(each) for each in fleet.before.fit_hash.values] == [0] * 4
    assert [len(each) for each in fleet.after.fit_hash.values] == [0, 0, 0, 64]
    (changed,) = (each for each in command("diff", fleet.out)["changed"] if each["cases_moved"])
    assert (changed["plant"], changed["causes"]) == ("fitted", ["measurements", "settings", "fit"])  # draws are new
    assert "aeration_energy" in changed["moved"]


def test_with_no_effluent_measured_even_a_fitted_plant_is_only_screened(fleet):
    advice = recommend_settings(fleet.out)
    assert (advice.choices, advice.totals["cost_saving"]) == ({}, 0)
    assert set(advice.screening) == set(PLANTS)


def test_an_export_has_the_stores_values(fleet, tmp_path):
    names = ["cost", "n2o_emission_measured", "side_stream_n2o_emitted", "mitigation_co2e_cut", "permit_probability"]
    export_results(fleet.out, tmp_path / "all.csv", variables=[*names, "fit_hash"])
    table = pd.read_csv(tmp_path / "all.csv", index_col=["plant", "scenario", "do_setpoint"])
    stored = fleet.after[names].to_dataframe(table.index.names)
    np.testing.assert_allclose(table[names], stored.loc[table.index, names], rtol=1e-12)
    assert len(table) == 24
    assert set(table["fit_hash"].dropna()) == {fleet.after.fit_hash.sel(plant="fitted").item()}


def test_the_report_gives_the_advices_saving(fleet):
    page = Path(fleet.summary.report).read_text(encoding="utf-8")
    assert f"{recommend_settings(fleet.out).totals['screening_saving']:,.0f}" in page
    assert all(plant in page for plant in PLANTS)
