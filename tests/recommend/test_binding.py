"""Advice that knows of the clarifier, of phosphorus without a dose, and of the condition that binds."""

import pytest
from anchored import UNGUARDED, text_of, write_anchored
from stores import write_run

from outfall.recommend import recommend_settings

AGES, CHEAPER = {"sludge_age": [10, 15, 20, 30]}, [130, 120, 110, 100]


@pytest.mark.parametrize(
    ("loads", "advised"),
    [([50, 70, 95, 180], 20), ([90, 140, 180, 180], 10), ([110, 140, 180, 180], None)],
    ids=["as far as it carries", "back from an overload", "nothing is safe"],
)
def test_an_overloaded_clarifier_is_never_advised(tmp_path, loads, advised):
    write_anchored(tmp_path, ["a"], AGES, {"sludge_age": 15}, cost=CHEAPER, clarifier_load=loads)
    (choice,) = recommend_settings(tmp_path, **UNGUARDED).plants
    assert (choice.setting or {}).get("sludge_age") == advised
    assert "clarifier" in text_of(choice, "overloads clarifier")


def test_an_overload_that_air_cannot_touch_is_named_and_bars_no_change_of_air(tmp_path):
    write_anchored(tmp_path, ["a"], {"do_setpoint": [1.5, 2]}, {"do_setpoint": 2}, cost=[90, 100], clarifier_load=130)
    (choice,) = recommend_settings(tmp_path).plants
    assert choice.setting == {"do_setpoint": 1.5} and "130 %" in text_of(choice, "overloads clarifier")


def test_no_dose_is_not_the_cheapest_way_to_keep_a_phosphorus_limit(tmp_path):
    doses = [0, 500, 1000]
    values = {"metal_used": doses, "margin_tp": [-400, -50, 20], "permit_met": [1, 0, 1], "cost": [100, 110, 120]}
    study = {"plants": [{"permit": {"nh4": 4, "tp": {"annual_mean": 1}}}]}
    write_run(tmp_path, ["a"], {"metal_dose": doses}, {"metal_dose": 1000}, study=study, evidence="described", **values)
    assert recommend_settings(tmp_path, **UNGUARDED).screening == {"a": {"metal_dose": 1000}}
