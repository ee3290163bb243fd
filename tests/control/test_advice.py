"""Advice that knows of bulking, of air at its floor, and of a controller's step."""

import numpy as np
import pytest
from anchored import text_of, write_anchored

from outfall.recommend import recommend_settings

SWEEP = {"do_setpoint": [1.0, 1.5, 2.0]}


def choose(folder, sweep=SWEEP, present=2.0, goal=None, **values):
    write_anchored(folder, ["a"], sweep, dict.fromkeys(sweep, present), cost=[100, 110, 120], **values)
    return recommend_settings(folder, **goal or {}).plants[0]


@pytest.mark.parametrize(("risks", "advised"), [([0.33, 0.3, 0], 1.0), ([0.5, 0.3, 0], 1.5), ([0.95, 0.82, 0.78], 1.5)])
def test_bulking_may_rise_a_little_and_hardly_at_all_where_it_is_severe(tmp_path, risks, advised):
    choice = choose(tmp_path, bulking_risk=risks)
    assert choice.setting == {"do_setpoint": advised}
    assert (f"to {risks[0]:.2f}" in text_of(choice, "adds bulking risk")) == (advised == 1.5)


@pytest.mark.parametrize(("at_floor", "advised"), [(np.nan, 1.0), (5, 1.0), (22, 2.0)])
def test_no_saving_is_promised_where_the_record_shows_air_at_its_floor(tmp_path, at_floor, advised):
    choice = choose(tmp_path, tank_do=SWEEP["do_setpoint"], measured={"air_at_floor_pct": at_floor})
    assert choice.setting == {"do_setpoint": advised}
    assert (choice.cost_saving == 0) == bool(text_of(choice, "air at floor")) == (advised == 2.0)


def test_a_cascades_step_is_that_of_the_do_which_it_gives(tmp_path):
    choice = choose(tmp_path, {"ammonium_control.setpoint": [1.8, 1.4, 1.0]}, 1.0, tank_do=[0.6, 1.1, 1.9])
    assert choice.setting == {"ammonium_control.setpoint": 1.4}
