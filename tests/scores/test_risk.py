import numpy as np
import pytest

from outfall.scores.risk import TankReadings, assess, rule_risk
from outfall.scores.settings import Risk

RULES = Risk().active


@pytest.mark.parametrize(
    ("rule", "values"),
    [
        ("high_nitrite_anoxic", [0, 0.2, 0.35, 0.5, 3]),
        ("high_nitrite_aerated", [0, 0.2, 0.35, 0.5, 3]),
        ("low_do", [4, 1.5, 0.95, 0.4, 0]),
        ("high_do", [0, 1.8, 2.15, 2.5, 8]),
    ],
)
def test_the_thresholds_of_the_papers_table_1(rule, values):
    np.testing.assert_allclose(rule_risk(np.array(values), RULES[rule]), [0, 0, 0.5, 1, 1], atol=1e-12)


def test_a_tank_takes_its_worst_rule_and_the_plant_any_high_tank():
    anoxic = TankReadings("a", False, {"do": np.zeros(4), "no2": np.array([0.5, 0, 0, 0])})
    aerated = TankReadings("b", True, {"do": np.array([1.6, 0.4, 0.95, 1.6]), "no2": np.array([0, 0.35, 0.26, 0])})
    found = assess([anoxic, aerated], Risk())
    np.testing.assert_allclose(found.steps, [[1, 0, 0, 0], [0, 1, 0.5, 0]])
    assert found.values["n2o_risk_mean"] == pytest.approx((0.25 + 0.375) / 2)
    assert found.values["n2o_risk_high_pct"] == 50
    assert np.isnan(found.values["n2o_risk_mean_by_tank_rule"][0, 1:]).all()  # no air in an anoxic tank is no risk
    assert [found.values[f"n2o_risk_{key}"] for key in ("tank", "rule", "pathway")] == [
        "b",
        "low_do",
        "AOB denitrification",
    ]
    assert "Raise DO" in found.values["n2o_risk_advice"]
    assert not found.skipped


def test_steps_weigh_their_duration_and_gaps_nothing():
    found = assess([TankReadings("1", True, {"do": np.array([0.2, np.nan, 1.6])})], Risk(), np.array([1.0, 50.0, 3.0]))
    assert (found.values["n2o_risk_mean"], found.values["n2o_risk_high_pct"]) == (0.25, 25)
    assert found.skipped == {"high_nitrite_aerated": ["1"]}


def test_a_reading_on_the_threshold_is_high_and_no_risk_gets_no_advice():
    assert assess([TankReadings("1", True, {"do": np.array([0.62, 2.36])})], Risk()).values["n2o_risk_high_pct"] == 100
    assert assess([TankReadings("1", True, {"do": np.array([1.6])})], Risk()).values["n2o_risk_advice"] == ""


def test_a_users_rule_and_a_moved_threshold():
    own = {"quantity": "nh4", "zones": "all", "low": 2, "medium": 3, "high": 10}
    settings = Risk(rules={"ammonium": own, "high_do": {"low": 3, "high": 4}})
    found = assess([TankReadings("1", True, {"do": np.array([3.2]), "nh4": np.array([6.5])})], settings).values
    np.testing.assert_allclose(found["n2o_risk_mean_by_rule"], [np.nan, np.nan, 0, 0.2, 0.75])
    assert found["n2o_risk_advice"] == "Lower nh4 to 2"
    assert Risk.model_validate(settings.model_dump()) == settings
