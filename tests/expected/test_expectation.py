"""Bands, on steady states of one plant whose truth has other kinetics than its model."""

import math

import numpy as np
import pytest

from outfall.engine.scoring import score
from outfall.engine.summary import summarise
from outfall.expected.expectation import Anchor, Modelled
from outfall.measured.level import Level
from outfall.permits.record import NEW_YEAR, Record, Samples
from outfall.plant.case import ASSUMED_P, Case
from outfall.plant.runner import simulate
from outfall.reproduce import official
from outfall.scores.settings import ScoreSettings
from outfall.study.templates import plant_from_template

SETPOINTS = (2.0, 1.5, 1.0, 0.5)
SEWAGE = official.bsm1_constant_influent().pipe(lambda each: each.assign(flow=0 * each.flow + 13_000))
MEASURED = ("effluent_nh4", "effluent_tn", "effluent_cod", "energy")


def modelled(settings=None, **keys):
    settings = ScoreSettings.model_validate(settings or {})
    cases = [Case(plant_from_template("pre-denitrification", **keys | {"do_setpoint": do}), SEWAGE) for do in SETPOINTS]
    summaries = [summarise(case, run.series, settings) for case, run in zip(cases, simulate(cases), strict=True)]
    return [Modelled(score(each, settings).values, each.distributions, settings) for each in summaries]


@pytest.fixture(scope="module")
def model():
    return modelled()


def anchored(model, **means):
    return Anchor(model[0], {name: Level(mean, 0.03) for name, mean in means.items()}, described=True)


def with_permit(cases, permit):
    return [case._replace(settings=ScoreSettings.model_validate({"permit": permit})) for case in cases]


def test_today_the_median_is_what_was_measured(model):
    means = {"effluent_nh4": 0.9, "effluent_tn": 7.8, "effluent_cod": 28, "energy": 4200, "n2o_emission": 3}
    expectation = anchored(model, **means).expect(model[0])
    bands = expectation.bands(expectation)
    assert {name: bands[name][1] for name in means} == pytest.approx(means)
    assert not bands["cost_change"].any()
    assert bands["effluent_nox"][2] < bands["effluent_tn"][2]


@pytest.mark.parametrize("truth", [{"model": "asm1"}, {"parameter_set": "asmn-2008"}, {"sludge_age": 8}])
def test_the_band_holds_a_plant_with_other_kinetics(model, truth):
    """Total N may fall below its band: with a short SRT and little air, the truth stops at nitrite."""
    real = [case.values for case in modelled(**truth)]
    anchor = anchored(model, **{name: real[0][name] for name in MEASURED})
    for case, values in zip(model, real, strict=True):
        bands = anchor.expect(case).bands()
        for name in MEASURED:
            assert values[name] < bands[name][2], name
            assert values[name] > bands[name][0] or name == "effluent_tn", name


def test_the_band_widens_with_distance_and_towards_the_loss_of_nitrification(model):
    def spans(ammonium):
        bands = [anchored(model, effluent_nh4=ammonium).expect(case).bands()["effluent_nh4"] for case in model]
        return np.array([high / low for low, _, high in bands])

    assert (np.diff(spans(0.2)) > 0).all()
    assert (spans(2.0)[1:3] > spans(0.2)[1:3]).all()


def test_less_oxygen_may_leave_much_less_nox_than_the_model_but_little_more(model):
    anchor = Anchor(model[0], {"effluent_nh4": Level(0.1, 0.0), "effluent_nox": Level(8.0, 0.0)}, described=True)
    ratios = anchor.expect(model[1]).draws["effluent_nox"] / anchor.today["effluent_nox"]
    down, up = np.diff(np.log(np.quantile(ratios, [0.05, 0.5, 0.95])))
    assert down > 1.5 * up > 0


def test_air_at_an_assumed_floor_may_be_saved_and_air_at_a_given_one_is_not():
    roomy = {"volumes": (20_000,) * 5, "sludge_age": 25, "wastage": None}
    savings = []
    for cases in (modelled(**roomy), modelled(**roomy, kla_min=40)):
        assert cases[0].values["at_least_air_pct"] == pytest.approx(100)
        anchor = anchored(cases, aeration_energy=1000)
        ratios = anchor.expect(cases[2]).draws["aeration_energy"] / anchor.today["aeration_energy"]
        savings.append(np.quantile(1 - ratios, [0.05, 0.95]))
    # From DO 2 to 1 a real tank saves about a tenth.
    np.testing.assert_allclose(savings, [[0.005, 0.095], [0, 0]], atol=0.005)


def test_a_model_that_has_lost_its_nitrifiers_still_warns_of_less_air():
    lost = with_permit(modelled(sludge_age=2), {"nh4": 2})
    assert lost[0].values["effluent_nh4"] > 20
    anchor = anchored(lost, effluent_nh4=1.2)
    assert anchor.expect(lost[0]).permit_probability > 0.95
    assert anchor.expect(lost[-1]).permit_probability < 0.5


@pytest.mark.parametrize(
    ("condition", "probability"),
    [
        ({"annual_mean": 8}, 0.5),
        ({"annual_mean": 12}, 1),
        ({"annual_mean": 6, "removal_pct": 70}, 1),
        ({"limit": 6}, 0),
    ],
)
def test_the_probability_follows_the_measured_level(model, condition, probability):
    cases = with_permit(model, {"tn": condition})
    assert anchored(cases, effluent_tn=8).expect(cases[0]).permit_probability == pytest.approx(probability, abs=0.01)


def test_a_peak_in_the_samples_counts_though_the_model_has_none(model):
    cases = with_permit(model, {"bod5": 25})
    peaky = Level(15.0, 0.03, (10.0,) * 40 + (40.0,) * 8)
    none = np.full(48, math.nan)
    record = Record(NEW_YEAR, none, none, none, {"bod5": Samples.exact(np.array(peaky.samples))})
    assert Anchor(cases[0], {"effluent_bod5": peaky}, True, samples=record).expect(cases[0]).permit_probability < 0.01
    assert anchored(cases, effluent_bod5=15).expect(cases[0]).permit_probability > 0.99


def test_unmeasured_ammonium_is_not_taken_on_the_models_word(model):
    cases = with_permit(model, {"nh4": 2, "bod5": 10})
    assert cases[0].values["effluent_nh4"] < 0.5
    assert anchored(cases, effluent_cod=30).expect(cases[0]).permit_probability < 0.85
    assert anchored(cases, effluent_nh4=0.3).expect(cases[0]).permit_probability > 0.99


def test_with_nothing_measured_n2o_is_that_of_the_campaigns_under_any_biology(model):
    for cases in (model, modelled(model="asm1")):
        bands = anchored(cases).expect(cases[0]).bands()
        percent = 100 * bands["n2o_emission"] / cases[0].values["nitrogen_influent"]
        assert percent[0] < 0.06 and 0.1 < percent[1] < 1.2 and percent[2] > 1.23  # the quartiles of Song et al. (2024)
        assert np.isfinite(bands["co2e"]).all()


def test_a_measured_factor_sets_the_level_and_a_missing_permit_gives_no_probability():
    cases = modelled({"greenhouse": {"n2o_measured": 0.004}, "permit": {}})
    expectation = anchored(cases).expect(cases[0])
    assert expectation.bands()["n2o_emission"][1] == pytest.approx(0.004 * cases[0].values["nitrogen_influent"])
    assert math.isnan(expectation.permit_probability)


def test_site_energy_by_hand():
    (values, *_) = (case.values for case in modelled({"site_energy": {"lift": 6, "dewatering": 50, "other": 300}}))
    around = 13_000 * 6 * 0.00273 / 0.6 + 0.05 * values["sludge_disposal"] + 300
    assert values["energy"] == pytest.approx(values["electricity_used"] + around)


NAMES = ("effluent_nh4", "effluent_nox", "effluent_tkn", "effluent_tn", "energy", "aeration_energy", "n2o_emission")


def test_measurements_that_contradict_each_other_still_give_a_band(model):
    random = np.random.default_rng(0)
    for case in model * 50:
        means = {name: random.choice([0.0, 0.01, 1.0, 30.0, 5000.0]) for name in NAMES if random.random() < 0.5}
        with np.errstate(all="raise", under="ignore"):
            expectation = anchored(model, **means).expect(case)
        assert 0 <= expectation.permit_probability <= 1
        for name, (low, median, high) in expectation.bands(expectation).items():
            assert (-math.inf if name == "permit_margin" else 0) <= low <= median <= high < math.inf, (name, means)


def test_the_condition_that_binds_is_that_of_the_real_plant_and_not_the_models(model):
    cases = with_permit(model, {"nh4": [{"monthly_mean": 2, "months": [6]}, {"daily_max": 8}], "tn": 40})
    expectation = anchored(cases, effluent_nh4=1.8, effluent_tn=10).expect(cases[0])
    assert expectation.permit_binding == "nh4 monthly mean 2 g/m3 (Jun)"
    assert expectation.bands()["permit_margin"][1] == pytest.approx(10, abs=1)  # the median of 401 draws


@pytest.mark.parametrize(("dose", "assumed", "met"), [(0, 1, 1), (0, 0, 0), (50, 1, 0)])
def test_phosphorus_is_never_known_from_assumptions_alone(dose, assumed, met):
    settings = ScoreSettings.model_validate({"permit": {"nh4": 4, "tp": {"annual_mean": 0.01}}})
    case = Case(plant_from_template("pre-denitrification", metal_dose=dose), SEWAGE.assign_attrs({ASSUMED_P: assumed}))
    values = score(summarise(case, next(iter(simulate([case]))).series, settings), settings).values
    assert (values["permit_met"], values["permit_unjudged"]) == (met, "tp")
