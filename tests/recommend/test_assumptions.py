"""From the study to the advice: a measured N2O factor, and an export price that nobody gave."""

import numpy as np
import pytest
import yaml
from anchored import UNGUARDED, tags
from fleets import cached, run

from outfall.recommend import recommend_settings
from outfall.store.reading import open_results

MEASURED = {"greenhouse": {"n2o_measured": 0.004}}
OWN = {"tariff": {"electricity": 0.3}}
PLANTS = {
    "plain": {},
    "measured": MEASURED | {"tariff": {"electricity": 0.3, "electricity_export": 0.3}},
    "asm1": MEASURED | {"model": "asm1"},
    "ipcc": {"greenhouse": {"n2o_basis": "ipcc"}},
    "unpriced": OWN,
    "flare": OWN | {"biogas": {"electricity": 0}},
}


def write(folder, plants, **keys):
    """Steady states of strong sewage, whose biogas gives more power than the plant uses."""
    study = {
        "defaults": {"template": "bsm2", "size": "auto", "influent": {"flow": 20000, "cod": 900, "tkn": 55}},
        "plants": [{"id": name} | own for name, own in plants.items()],
        "permit": {"cod": 200},
        "sweep": {"do_setpoint": [0.7, 1.5]},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study | keys, sort_keys=False), encoding="utf-8")
    return folder / "study.yaml"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("assumptions")
    run(write(folder, PLANTS, scenarios={"base": {}, "cold": {"temperature_shift": -3}}), folder / "out")
    return folder / "out"


def advice(out, **goal):
    return {each.plant: each for each in recommend_settings(out, **UNGUARDED, **goal).plants}


def test_a_measured_factor_sets_the_level_and_the_model_the_response(out):
    swept, present = (open_results(out, group=group).sel(plant="measured") for group in (None, "present"))
    today = present.sel(scenario="base")
    level = 0.004 * 20000 * 55 / 1000
    assert float(today.n2o_emission_measured) == pytest.approx(level)
    for cases in (swept, present):
        expected = level * cases.n2o_emission / today.n2o_emission
        np.testing.assert_allclose(cases.co2e_n2o, expected * 44 / 28 * 273, rtol=1e-6)
    assert len(np.unique(swept.co2e_n2o)) == 4


def test_a_measured_factor_with_no_response_to_scale_gives_no_advice_on_co2e(out):
    for goal in ({"objective": "co2e"}, {"carbon_price": 100}):
        plants = advice(out, **goal)
        assert {name for name, each in plants.items() if "N2O fixed" in tags(each)} == {"asm1"}
        assert plants["asm1"].action == "skipped"
        assert plants["ipcc"].candidate.moves and "N2O by IPCC" in tags(plants["ipcc"])
    assert "asm1" not in {step.plant for step in recommend_settings(out).abatement}
    assert advice(out)["asm1"].candidate.cost_saving > 0 and np.isnan(advice(out)["asm1"].candidate.co2e_saving)


def test_an_export_price_that_decides_is_asked_for(out):
    results, findings = open_results(out), open_results(out, group="findings")
    assert results.cost.isnull().all(["scenario", "do_setpoint"]).values.tolist() == [n == "unpriced" for n in PLANTS]
    assert (results.status == "ok").all() and results.co2e.notnull().all()
    assert findings.plant_id.values[findings.check.values == "export-price"].tolist() == ["unpriced"]
    plants = advice(out)
    assert plants["unpriced"].action == "skipped" and "`electricity_export`" in plants["unpriced"].caveats[0].text
    screening = recommend_settings(out, objective="co2e").screening
    assert screening["unpriced"] == screening["plain"]
    assert (out / "report.html").exists()


def test_an_assumed_export_price_that_decides_is_named(out):
    plants = advice(out)
    assert {name for name, each in plants.items() if "export price assumed" in tags(each)} == {"plain", "asm1", "ipcc"}
    notes = recommend_settings(out).notes
    assert "Prices are assumed for measured, unpriced, flare: `heat`, `sludge`." in notes


def test_a_new_factor_simulates_nothing_and_each_draw_has_the_measured_level(tmp_path):
    keys, out = {"uncertainty": 16, "sweep": {"do_setpoint": [1.0, 2.0]}}, tmp_path / "out"
    run(write(tmp_path, {"a": {}}, **keys), out)
    before, modelled = cached(out), open_results(out, group="draws").load().squeeze()
    run(write(tmp_path, {"a": MEASURED | OWN}, **keys), out)
    assert cached(out).keys() == before.keys()
    draws = open_results(out, group="draws").squeeze()
    counted = modelled.n2o_emission + (draws.co2e - modelled.co2e) / (44 / 28 * 273)
    scale = (counted / modelled.n2o_emission).transpose("do_setpoint", "draw").values
    scaled = ~np.isclose(*counted.transpose("do_setpoint", "draw").values)
    assert scaled.sum() >= 12  # a few draws have next to no N2O to scale
    np.testing.assert_allclose(scale[0, scaled], scale[1, scaled], rtol=1e-6)
    # The drawn nitrogen load is within a third of the study's, where the model's N2O spreads tenfold.
    np.testing.assert_allclose(counted.sel(do_setpoint=2.0), 4.4, rtol=0.34)
    assert draws.cost.isnull().all()


def test_the_level_is_todays_where_no_scenario_shows_today(out, tmp_path):
    scenarios = {
        "cold": {"temperature_shift": -3},
        "other-model": {"parameter_set": "bsm2n"},
        "own": {"temperature_shift": -3, "greenhouse": {"n2o_measured": 0.002}},
    }
    run(write(tmp_path, {"a": MEASURED}, scenarios=scenarios, sweep={}), tmp_path / "out")
    cold = open_results(out, group="present").n2o_emission_measured.sel(plant="measured", scenario="cold")
    found = open_results(tmp_path / "out").n2o_emission_measured.values.ravel()
    np.testing.assert_allclose(found, [float(cold), 4.4, 2.2], rtol=1e-6)
    assert not np.isclose(found[0], 4.4, rtol=0.01)  # the cold changes the emission
