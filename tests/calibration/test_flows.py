"""`outfall calibrate`, and runs with fits and ensembles, on a real Prefect server and Dask cluster."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml
from fleets import _threads, cached, run
from typer.testing import CliRunner

from outfall import export_results
from outfall.base.errors import OutfallError
from outfall.calibration.fitfile import FitFolder
from outfall.cli import build_app
from outfall.store.reading import open_results
from outfall.study import load_study
from outfall.study.calibration import priors


def command(*arguments):
    scheduler = ("--scheduler", _threads().scheduler_address)
    return CliRunner().invoke(build_app(), ["calibrate", *map(str, arguments), *scheduler], catch_exceptions=False)


def with_others(path, *others):
    study = yaml.safe_load(path.read_text())
    study["plants"] += [study["plants"][0] | keys for keys in others]
    path.write_text(yaml.safe_dump(study))
    return path


def test_calibrate_then_run_then_drift(works, true_samples, fit):
    works.write("samples.csv", true_samples[:84:2])
    works.write("few.csv", true_samples[:5])
    path = with_others(
        works.path(), {"id": "[few]", "measurements": "few.csv"}, {"id": "lost", "measurements": "no.csv"}
    )
    done = command(path, "--json")
    assert done.exit_code == 3
    plants = json.loads(done.stdout)["plants"]
    assert [each["adopted"] for each in plants.values()] == [True, False, False]
    assert "too little data" in plants["[few]"]["verdict"]
    assert "keeps its template" in plants["[few]"]["verdict"]
    assert "no.csv" in plants["lost"]["verdict"]
    folder, site = FitFolder(str(works.folder / "fits")), load_study(path).plants[0]
    assert folder.read(site) == fit  # on Dask as in one process

    checked = CliRunner().invoke(build_app(), ["validate", str(path), "--json"])
    north, _, lost = json.loads(checked.stdout)["plants"].values()
    assert (north["calibration"], north["values"]["sludge_age"]["origin"]) == ("calibrated", "fitted")
    assert "mlss" in north["measured"]
    assert "no.csv" in lost["warnings"][-1]
    assert "Fitted: " in CliRunner().invoke(build_app(), ["validate", str(path)]).stdout

    works.write("samples.csv", true_samples[:5])
    assert "keeps its earlier fit" in command(path, "--plant", "north").stdout
    assert folder.read(site) == fit

    fouled = true_samples.copy()
    fouled.loc["2024-03-24":, "aeration energy"] *= 1.25
    works.write("samples.csv", fouled)
    out = works.folder / "out"
    summary = run(path, out)
    assert [(each.plant_id, each.rule) for each in summary.findings if each.rule in ("fit", "drift")] == [
        ("north", "drift")
    ]
    results = open_results(out).squeeze("scenario")
    assert [text.split(":")[0] for text in results.calibration_status.values] == ["calibrated", "template", "template"]
    np.testing.assert_equal(results.drift.values, [1, np.nan, np.nan])
    true = true_samples["aeration energy"].mean()
    assert float(results.aeration_energy[0]) == pytest.approx(true, rel=0.03)  # three standard errors of the fit
    assert abs(float(results.aeration_energy[1]) / true - 1) > 0.1  # the template, unfitted
    stored = open_results(out, group="calibration").sel(plant="north")
    assert float(stored.error_fit.sel(measure="mlss")) == fit.errors["mlss"].fit
    samples = open_results(out, group="measurements").to_dataframe().query("measure == 'aeration_energy'")
    assert samples.part.value_counts().to_dict() == {"fitted": 56, "held out": 27, "new": 29}
    assert samples.set_index("date").measured.to_dict() == pytest.approx(fouled["aeration energy"].to_dict())


def test_an_ensemble_is_stored_compared_in_pairs_and_reused(works):
    top = {"sweep": {"do_setpoint": [0.6, 2.0]}, "uncertainty": 16, "calibration": None, "permit": {"nh4": 2.0}}
    keys = {"influent": {"flow": 20_000, "cod": 550, "tkn": 50}, "spreads": None, "measurements": None}
    path, out = with_others(works.path(top, **keys), {"id": "lost", "influent": "no.csv"}), works.folder / "out"
    assert run(path, out).computed == 2
    files = cached(out)
    assert len(files) == 2 * (1 + 16)  # the present setting is on the grid

    root, bands, draws, causes = (
        open_results(out, group=group).sel(plant="north", scenario="base")
        for group in (None, "uncertainty", "draws", "sensitivity")
    )
    low, middle, high = bands.aeration_energy.sel(do_setpoint=2).values
    assert low < float(root.aeration_energy.sel(do_setpoint=2)) < high
    assert middle == pytest.approx(float(draws.aeration_energy.sel(do_setpoint=2).median()))
    saving = bands.aeration_energy_change.sel(do_setpoint=0.6).values
    assert saving[2] < 0 < saving[2] - saving[0] < (high - low) / 3
    assert not bands.aeration_energy_change.sel(do_setpoint=2).any()
    assert root.permit_probability.values.tolist() == draws.permit_met.mean("draw").values.tolist()
    assert root.permit_probability[0] < root.permit_probability[1]
    energy = causes.sel(output="aeration_energy", do_setpoint=2)
    assert energy.variance_share.to_series().idxmax() == "aeration_efficiency"
    assert energy.effect_sign.sel(factor="aeration_efficiency") == -1
    assert np.isnan(energy.variance_share.sel(factor="do_setpoint"))
    assert np.isnan(bands.n2o_emission).all()  # asm1 has none
    assert np.isnan(open_results(out).permit_probability.sel(plant="lost")).all()
    present = open_results(out, group="present").sel(scenario="base")
    assert present.cost.sel(plant="north") == root.cost.sel(do_setpoint=2)
    assert present.permit_probability.sel(plant="north") == root.permit_probability.sel(do_setpoint=2)
    assert present.status.sel(plant="lost").item().startswith("held back")

    works.path(top | {"permit": {"nh4": 50.0}, "keep": {"cache_days": 0}}, **keys)
    run(path, out)
    assert cached(out) == files
    assert (open_results(out).permit_probability == 1).all()


@pytest.mark.slow
def test_auto_fits_once_again_on_drift_and_on_a_rebuild_and_reaches_the_site_energy(works):
    """The influent is steady, and only the rest of the site is free: the meter is all that the fit can explain."""
    keys = {"influent": {"flow": 20_000, "cod": 550, "tkn": 50}, "spreads": dict.fromkeys(priors(), 0)}
    keys["spreads"]["other_energy"] = 0.7
    top, out = {"calibration": "auto", "keep": {"runs": 1, "days": 0}}, works.folder / "out"
    noise = np.exp(0.02 * np.random.default_rng(0).standard_normal(len(works.dates)))

    def night(meter, **changed):
        samples = {"energy": meter * noise[: len(meter)], "effluent NH4-N": 1.0}
        works.write("samples.csv", pd.DataFrame(samples, works.dates[: len(meter)]))
        path = with_others(works.path(top, **keys | changed), {"id": "held", "spreads": dict.fromkeys(priors(), 0)})
        summary = run(path, out)
        assert summary.report, summary.findings
        return [each.plant_id for each in summary.findings if each.rule == "new-fit"], open_results(out).squeeze()

    meter = np.r_[np.full(56, 12_000.0), np.full(56, 16_000.0)]
    tried, first = night(meter[:42])
    assert tried == ["north", "held"] and first.evidence.values.tolist() == ["calibrated", "anchored"]
    assert first.energy[0].item() == pytest.approx(12_000, rel=0.015)  # four standard errors of the 28 fitted days
    assert abs(first.energy[1] / 12_000 - 1) > 0.1 and first.cost[0] == first.cost[1]
    start = open_results(out, group="calibration").factor_study.sel(plant="north", factor="other_energy")
    assert start.item() == pytest.approx((first.energy_lift + first.energy_other)[1].item(), rel=1e-3)  # it is rounded
    assert len(list(out.glob("auto-fits/*.yaml"))) == 2

    assert night(meter[:42])[0] == []
    tried, drifted = night(meter)
    assert "north" in tried and drifted.fit_hash[0] != first.fit_hash[0]
    tried, rebuilt = night(meter, settler_area=2000)
    assert "north" in tried and rebuilt.evidence[0] == "calibrated"

    with pytest.raises(OutfallError, match="keeps for itself"):
        export_results(out, out / "auto-fits" / "north.yaml", format="csv")
    checked = json.loads(
        CliRunner().invoke(build_app(), ["validate", str(works.folder / "study.yaml"), "--json"]).stdout
    )
    assert checked["plants"]["north"]["calibration"] == "auto: runs fit it"
