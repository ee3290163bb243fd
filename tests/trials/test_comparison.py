"""What was expected of a move, and which set point a record stands for."""

import math

import numpy as np
import pandas as pd
import pytest

from outfall.expected.draws import normal
from outfall.expected.trials import Agreement, Band, Comparison, History, Response
from outfall.measured.changes import Effect
from outfall.study.templates import plant_from_template

DATES = pd.date_range("2024-01-01", periods=90)
LATER = np.arange(90) >= 60


def power_law(present):
    """Energy goes with DO to the power 0.2, give or take 0.05, with the error of one sign on both sides."""
    logs = {do: math.log(do / present) for do in (1.0, 2.0, 3.0)}
    draws = {do: {"energy": np.exp(0.2 * x + 0.05 * abs(x) * normal("energy"))} for do, x in logs.items()}
    return Response(present, draws)


def readings(**levels):
    noise = np.random.default_rng(0).normal(1, 0.01, (len(levels), 90))
    return {name: pd.Series(level * each, DATES) for (name, level), each in zip(levels.items(), noise, strict=True)}


@pytest.mark.parametrize(("before", "after"), [(2, 1.4), (1.2, 1.7), (1.5, 2.5), (3.2, 0.95)])
def test_a_move_between_swept_points_has_the_band_of_its_law(before, after):
    move = math.log(after / before)
    exact = [0.2 * move + z * 0.05 * abs(move) for z in (-1.645, 0, 1.645)]
    assert power_law(2.0).expect("energy", before, after) == pytest.approx(exact, abs=1e-3)  # of 401 draws


@pytest.mark.parametrize(("before", "after"), [(2, 0.8), (3.5, 2), (math.nan, 2), (2, math.nan)])
def test_nothing_is_expected_beyond_the_sweep(before, after):
    assert np.isnan(power_law(2.0).expect("energy", before, after)).all()


@pytest.mark.parametrize(
    ("change", "agreement"),
    [(-0.06, Agreement.AS_EXPECTED), (-0.04, Agreement.ABOVE), (-0.16, Agreement.BELOW), (math.nan, None)],
)
def test_agreement_allows_for_both_the_scatter_and_the_band(change, agreement):
    assert Comparison(Effect(14, 14, change, 0.03), Band(-0.14, -0.1, -0.06)).agreement is agreement


def test_one_loop_of_two_is_expected_to_do_half():
    history = History.of(readings(tank_do_3=2 - LATER, tank_do_4=2.0, tank_do_1=0.02, energy=100 - 6 * LATER))
    (trial,) = history.list_trials(plant_from_template("pre-denitrification"), power_law(2.0))
    assert (trial.before, trial.after) == pytest.approx((2, 1), abs=0.02)  # the noise
    assert trial.watched["energy"].expected.median == pytest.approx(0.2 * math.log(1.5 / 2), abs=0.003)
    assert trial.watched["energy"].agreement is Agreement.AS_EXPECTED


def test_a_probe_that_dies_or_reads_nonsense_is_no_change():
    assert not History.of(readings(tank_do_3=2.0 * ~LATER, tank_do_4=2 + 500 * LATER)).changes


@pytest.mark.parametrize(
    ("probes", "keys", "other"),
    [
        ({"tank_do": 2 - LATER}, {}, 1.0),
        ({"tank_do": 2 - LATER}, {"do_setpoint": 1.1}, None),
        ({"tank_do_9": 3.0}, {}, 3.0),
        ({"tank_do_5": 1.0}, {"do_offsets": [0, 0, 0, 0, -1]}, None),
        ({"tank_do_4": 2.0, "tank_do_5": 4.0}, {"aeration": "ratio"}, None),
        ({"tank_do": 2.5 + np.sin(np.arange(90))}, {}, None),
        ({"tank_do": 3.0}, {"aeration": "fixed", "kla": [0, 0, 200, 200, 100]}, None),
    ],
    ids=["moved", "described", "another tank", "an offset", "a follower", "floating", "no loop"],
)
def test_a_set_point_that_the_record_contradicts_is_noticed(probes, keys, other):
    latest = History.of(readings(**probes)).find_other_setpoint(plant_from_template("pre-denitrification", **keys))
    assert (None if latest is None else round(latest.median(), 1)) == other
