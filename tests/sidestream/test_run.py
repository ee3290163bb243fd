import fleets
import pytest

from outfall.store.reading import open_results

REACTOR = "nitritation-denitritation"  # constant aeration, so the quickest


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("side-stream")
    reject = fleets.sewage(days=10)[["date", "flow", "nh4"]].eval("flow = flow / 45\nnh4 = nh4 * 73\ncod = nh4 / 10")
    plants = {
        "without": fleets.sewage(days=10),
        "with": (fleets.sewage(days=10), {"side_stream": {"reactor": REACTOR, "nitrite_setpoint": 160}}),
        "alone": (reject, {"template": f"side-stream-{REACTOR}", "side_stream": {"nitrite_setpoint": 160}}),
    }
    scenarios = {"base": {}, "mitigation": ["cover", "higher-ph", "shorter-unaerated"]}
    fleets.run(fleets.write_study(folder, plants, scenarios=scenarios), folder / "out")
    return folder / "out"


def test_every_case_passes_its_contracts(out):
    results = open_results(out)
    assert (results.status == "ok").all()
    assert abs(results.nitrogen_balance_error).max() < 0.1
    assert abs(results.side_stream_balance_error.drop_sel(plant="without")).max(skipna=False) < 0.1


def test_the_store_shows_the_net_effect_on_the_whole_plant(out):
    without, treated = (open_results(out).sel(plant=name, scenario="base") for name in ("without", "with"))
    assert treated.effluent_tn < without.effluent_tn - 2
    assert treated.co2e > without.co2e and treated.external_carbon > without.external_carbon
    in_parts = treated.n2o_emission_by_tank.sum() + treated.side_stream_n2o_emitted
    assert float(treated.n2o_emission) == pytest.approx(float(in_parts))
    main_air = (treated.tank_kla * [1500, 1500, 3000, 3000, 3000]).sum() * 8 / 1800
    assert 0.5 * treated.side_stream_energy < treated.aeration_energy - main_air < treated.side_stream_energy
    assert "reconstruction" in treated.side_stream_basis.item()
    assert without.side_stream_n2o_emitted.isnull() and "there is no side stream" in without.score_notes.item()
    daily = open_results(out, group="daily").sel(plant="with", scenario="base")
    assert float(daily.side_stream_n2o_emitted.mean()) == pytest.approx(
        float(treated.side_stream_n2o_emitted), rel=1e-5
    )


def test_a_cover_gets_no_credit_for_n2o_that_it_keeps_in_the_water(out):
    base, covered = (open_results(out).sel(plant="alone", scenario=name) for name in ("base", "cover"))
    assert covered.n2o_emission < 0.98 * base.n2o_emission
    assert abs(covered.mitigation_co2e_cut) < 0.005 * base.co2e and covered.mitigation_rank.isnull()


def test_measures_are_ranked_for_each_plant_that_has_a_side_stream(out):
    rank = open_results(out).mitigation_rank
    assert rank.sel(plant=["with", "alone"], scenario="higher-ph").values.tolist() == [1, 1]
    assert rank.sel(scenario=["base", "shorter-unaerated"]).isnull().all()  # its aeration is constant
    assert rank.sel(plant="without").isnull().all()
