import csv
import math

import numpy as np
import pytest

from outfall.base.errors import OutfallError
from outfall.catalogue.registry import variables
from outfall.engine.scoring import score, score_simulation, stack
from outfall.engine.summary import Summary, summarise
from outfall.scores.greenhouse import Reference, scale_n2o
from outfall.scores.operation import operating_cost_index
from outfall.scores.settings import ScoreSettings

DEFAULTS = ScoreSettings()


def settings(**sections):
    return ScoreSettings.model_validate(sections)


def test_indices_and_cost_terms_by_hand(made_up):
    values = score_simulation(*made_up())
    assert values["eqi"] == pytest.approx(20 * (2 * 15 + 50 + 30 * 4 + 10 * 8.1 + 2 * 3))
    assert values["iqi"] == pytest.approx(20 * (2 * 380 + 600 + 30 * 55 + 2 * 300))
    assert values["oci"] == pytest.approx(4000 + 441.69 + 768 + 3 * 2710 + 3 * 800 - 6 * 1000)
    assert values["sludge_age_mean"] == pytest.approx(3.5 * 12000 / 2400)
    assert values["delta_eq_new"] == pytest.approx((12 * values["delta_h"] + values["delta_eq_rest"]) / 13)


@pytest.mark.parametrize("case", ["steady_state", "open_loop", "closed_loop_ideal"])
def test_cost_index_from_the_official_terms(shared, case):
    with open(shared / "reference/bsm2/official_annual_results.csv") as file:
        official = {row[1]: float(row[3]) for row in csv.reader(file) if row[0] == case and row[3]}
    index = operating_cost_index(official | {"external_carbon": official["carbon"]})
    assert index == pytest.approx(official["OCI"], abs=0.002)  # the terms are printed to four decimals


def test_heat_is_bought_only_beyond_what_methane_gives_over_the_window(made_up):
    cold_spell = score_simulation(*made_up(digester_heating=np.tile([0, 9000], 96)))
    short = score_simulation(*made_up(digester_heating=7500))
    assert cold_spell["heat_bought"] == 0
    assert short["oci"] - cold_spell["oci"] == pytest.approx(500)
    assert short["cost_heat"] == pytest.approx(500 * 0.06)


def test_concentrations_weigh_by_flow_and_percentiles_do_not(made_up):
    case, series = made_up(effluent_flow=np.tile([10000, 30000], 96), effluent_nh4=np.tile([1, 5], 96))
    summary = summarise(case, series, DEFAULTS, fine=True)
    assert summary.values["effluent_nh4"] == pytest.approx(4)
    assert summary.daily["effluent_nh4"] == pytest.approx([4, 4])
    assert summary.daily["effluent_nh4_max"] == pytest.approx([5, 5])
    assert summary.daily["eqi"].mean() == pytest.approx(summary.values["eqi"])
    assert summary.fine["eqi"].mean() == pytest.approx(summary.values["eqi"])
    assert summary.fine["delta_h"][0] > summary.daily["delta_h"][0] > summary.fine["delta_h"][1]
    assert summary.daily["tank_do"].shape == (2, 5)


def test_the_percentile_is_hazens(made_up):
    """The i-th of n sorted samples stands at (i - 1/2)/n."""
    assert score_simulation(*made_up(100, effluent_nh4=np.arange(100, 0, -1)))["effluent_nh4_p95"] == pytest.approx(
        95.5
    )


def test_nitrogen_balance_closes_and_shows_a_leak(made_up):
    assert score_simulation(*made_up())["nitrogen_balance_error"] == pytest.approx(0, abs=1e-9)
    assert score_simulation(*made_up(n2_formed=639))["nitrogen_balance_error"] == pytest.approx(1)


def test_negative_and_missing_values_are_reported_and_pass_no_permit(made_up):
    negative = score_simulation(*made_up(tank_nh4=[8, 8, 4, 2, -0.3]))
    assert (negative["lowest_concentration"], negative["lowest_concentration_of"]) == (-0.3, "tank_nh4")
    assert (negative["nitrogen_limited_pct"], score_simulation(*made_up())["nitrogen_limited_pct"]) == (100, 0)
    broken = score_simulation(*made_up(effluent_nh4=np.r_[np.nan, np.ones(191)]))
    assert broken["non_finite_samples"] == 3  # in ammonium, TKN and total N
    assert math.isnan(broken["permit_met"]) and math.isnan(broken["time_over_limit_nh4"])


def test_what_asm1_cannot_give_is_nan_with_a_reason(made_up):
    case, series = made_up(plant={"model": "asm1"})
    values = score_simulation(case, series)
    for name in ("n2o_emission", "co2e", "co2e_n2o", "entropy_air", "n2o_risk_mean", "n2o_risk_high_pct"):
        assert math.isnan(values[name])
        assert name in values["score_notes"]
    assert np.isfinite([values["delta_h"], values["co2e_with_ipcc_n2o"], *values["n2o_risk_mean_by_rule"][2:]]).all()
    assert np.isnan(summarise(case, series, DEFAULTS).daily["n2o_emission"]).all()
    assert (
        score_simulation(case, series, settings(greenhouse={"n2o_basis": "ipcc"}))["co2e"]
        == values["co2e_with_ipcc_n2o"]
    )


def test_without_a_digester(made_up):
    values = score_simulation(*made_up(plant={"digester": False}))
    assert values["methane"] == values["co2e_methane"] == values["cost_biogas_credit"] == 0
    assert math.isnan(values["digester_ph"]) and "no digester" in values["score_notes"]


def test_greenhouse_account_by_hand(made_up):
    values = score_simulation(*made_up())
    assert values["co2e_n2o"] == pytest.approx(5 * 44 / 28 * 273)
    assert values["n2o_emission_ipcc"] == pytest.approx(0.016 * 1100)
    assert values["co2e_effluent_n2o"] == pytest.approx(0.005 * 242 * 44 / 28 * 273)
    assert values["co2e_methane"] == pytest.approx(50 * 27)
    assert values["co2_biogenic"] == pytest.approx(1.1 * 4000 - 1.375 * 200 + 1500 + 2.75 * 950)
    assert "not for an inventory" in values["n2o_basis"]

    own = score_simulation(*made_up(), settings(greenhouse={"gwp": "AR5", "n2o_measured": 0.002, "sludge": 100}))
    assert own["co2e_n2o"] == pytest.approx(2.2 * 44 / 28 * 265)
    assert own["co2e_sludge"] == pytest.approx(271)
    sources = [value for name, value in own.items() if name.startswith("co2e_") and "with" not in name]
    assert len(sources) == 10 and own["co2e"] == pytest.approx(sum(sources))


def test_a_measured_factor_scales_the_model_but_not_a_new_side_stream():
    values = {
        "n2o_emission": 9.0,
        "nitrogen_influent": 1000.0,
        "side_stream_reactor": "sbr",
        "side_stream_n2o_emitted": 6.0,
    }
    assert scale_n2o(values, 0.004, Reference(0.002, has_side_stream=True)) == pytest.approx(18)
    assert scale_n2o(values, 0.004, Reference(0.002)) == pytest.approx(2 * 3 + 6)
    assert all(math.isnan(scale_n2o(values, 0.004, Reference(none))) for none in (0, -1e-6, 1e-6, math.nan))


def test_cost_by_hand(made_up):
    tariff = {"electricity": 0.2, "electricity_export": 0.1, "sludge": 100, "carbon": 0.5, "discharge": {"tn": 4}}
    values = score_simulation(*made_up(), settings(tariff=tariff))
    surplus = 6000 - values["electricity_used"]
    assert values["cost"] == pytest.approx(271 + 400 + 4 * 242 - 0.1 * surplus)
    flared = score_simulation(*made_up(), settings(tariff=tariff, biogas={"electricity": 0, "heat": 0}))
    assert flared["cost"] == pytest.approx(271 + 400 + 4 * 242 + 0.2 * values["electricity_used"] + 0.06 * 4200)


@pytest.mark.parametrize(
    ("permit", "met", "words"),
    [
        ({"nh4": 4}, 1, ""),  # the peaks pass it, and the composites of 1.17 and 1.33 do not
        ({"nh4": 1.25}, 0, "nh4 daily limit 1.25 g/m3: over on 1 of 2 days (0 allowed)"),
        ({"nh4": 5}, 1, ""),
        ({"nh4": {"limit": 1.25, "allowed_time_pct": 50}}, 1, ""),
        ({"nh4": {"limit": 1.25, "removal_pct": 90}}, 1, ""),
        ({"nh4": {"limit": 1.25, "removal_pct": 99}}, 0, "and removal 94.79 %"),
        ({"nh4": {"limit": 5, "removal_pct": 99}}, 1, ""),
        ({"tn": {"annual_mean": 10}}, 0, "tn annual mean 10 g/m3: 11.35 g/m3"),
        ({"tn": {"annual_mean": 10, "removal_pct": 70}}, 1, ""),
        ({"cod": {"removal_pct": 95}}, 0, "cod removal 95 %: removal 91.67 %"),
    ],
)
def test_permit_is_judged_from_a_stored_summary(made_up, permit, met, words):
    ammonium = np.ones(192)
    ammonium[:4] = ammonium[100:108] = 5
    stored = summarise(*made_up(effluent_nh4=ammonium), DEFAULTS).to_bytes()
    values = score(Summary.from_bytes(stored), settings(permit=permit)).values
    assert values["permit_met"] == met
    assert words in values["permit_breaches"] and bool(words) == bool(values["permit_breaches"])
    if values["limit_nh4"] == 4:
        assert (values["time_over_limit_nh4"], values["violations_nh4"]) == (6.25, 2)
    assert math.isnan(values["time_over_limit_tss"]) and "tss" in values["score_notes"]


def test_an_empty_permit_gives_no_verdict(made_up):
    assert math.isnan(score_simulation(*made_up(), settings(permit={}))["permit_met"])


def test_a_summary_depends_on_the_settings_in_its_key_and_no_others(made_up):
    base = summarise(*made_up(), DEFAULTS).to_bytes()
    later = settings(permit={"tn": 3}, tariff={"sludge": 1}, greenhouse={"gwp": "AR4"}, biogas={"heat": 0})
    assert later.summary_key() == DEFAULTS.summary_key()
    assert summarise(*made_up(), later).to_bytes() == base
    for change in ({"esea": {"weights": "original"}}, {"esea": {"backgrounds": {"no3": 4}}}, {"risk": {"high": 0.2}}):
        assert settings(**change).summary_key() != DEFAULTS.summary_key()
        assert summarise(*made_up(), settings(**change)).to_bytes() != base


def test_a_summary_survives_storage_and_a_cut_one_is_refused(made_up):
    summary = summarise(*made_up(), DEFAULTS, fine=True)
    data = summary.to_bytes()
    np.testing.assert_equal(vars(Summary.from_bytes(data)), vars(summary))
    for broken in (b"", data[:100], data[:-1], b"[]\n"):
        with pytest.raises(ValueError, match="not a whole summary"):
            Summary.from_bytes(broken)


def test_a_steady_state_is_scored_as_a_constant_series(made_up):
    steady, constant = score_simulation(*made_up(1, effluent_nh4=5)), score_simulation(*made_up(effluent_nh4=5))
    for name in ("eqi", "oci", "delta_h", "n2o_risk_mean", "time_over_limit_nh4", "violations_nh4", "effluent_tn_p95"):
        assert steady[name] == pytest.approx(constant[name])


def test_unlike_plants_stack(made_up):
    two_tanks = {name: [0.1, 1.0] for name in ("tank_do", "tank_nh4", "tank_no3", "tank_no2", "tank_n2o_stripped")}
    layout = {"volumes": (1000, 2000), "kla_ratios": (0, 1), "do_tank": 2}
    own_rule = {"quantity": "nh4", "zones": "aerated", "low": 0, "high": 4}
    own = settings(risk={"rules": {"low_do": None, "ammonium": own_rule}})
    small = score(summarise(*made_up(plant=layout, tank_kla=[0, 100], **two_tanks), own), own)
    usual = summarise(*made_up(), DEFAULTS)
    results = stack([small, score(usual, DEFAULTS)])

    by_rule = results.n2o_risk_mean_by_tank_rule
    np.testing.assert_allclose(by_rule.sel(tank=2, rule="ammonium"), [0.25, np.nan])
    np.testing.assert_allclose(by_rule.sel(tank=5, rule="low_do"), [np.nan, 1])
    assert list(results.n2o_risk_tank.values) == ["2", "5"]
    assert results.cost.units == "EUR/d"
    assert all({"units", "long_name", "source"} <= set(variable.attrs) for variable in results.variables.values())
    assert set(usual.daily) - {"time"} <= set(variables())
    with pytest.raises(OutfallError, match="EUR and USD"):
        stack([small, score(usual, settings(tariff={"currency": "USD"}))])
