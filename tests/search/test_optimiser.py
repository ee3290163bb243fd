"""The optimiser on made-up plants, whose whole grid is cheap."""

import itertools

import numpy as np
import pytest

from outfall.search.optimiser import Optimiser, Range

RANGES = [Range(1.0, 2.5), Range(10, 22), Range(150, 450), Range(0, 2)]


def toy_plant(seed):
    """Cost, and the room left in ammonium and total N, with the shapes of the real ones."""
    air, growth, nitrogen = np.random.default_rng(seed).uniform([0.5, 0.8, 10], [2, 1.3, 13])

    def judge(points):
        do, srt, recycle, carbon = np.transpose(points)
        cost = air * 900 / (11 - do) + 400 * srt**-0.3 + 30 * np.log(srt) + 0.04 * recycle + 25 * carbon
        nh4 = 6 / (growth * srt * do / (0.6 + do) - 3.5)
        tn = nh4 + 30 / (2 + recycle / 100) + 3 * do / (1 + carbon) + 2
        return cost, np.column_stack([1 - nh4 / 0.9, 1 - tn / nitrogen])

    return judge


def optimise(ranges, judge):
    optimiser, tries = Optimiser(ranges), []
    while points := optimiser.ask():
        optimiser.tell(points, *judge(points))
        tries += points
    return optimiser.best, tries


@pytest.mark.parametrize("seed", range(6))
def test_it_does_as_well_as_a_grid_of_81_with_fewer_tries(seed):
    judge = toy_plant(seed)
    cost, slack = judge(list(itertools.product(*(np.linspace(*each, 3) for each in RANGES))))
    best, tries = optimise(RANGES, judge)
    (found,), (room,) = judge([best])
    assert found <= cost[(slack >= 0).all(axis=1)].min()
    assert (room >= 0).all()
    assert len(set(tries)) == len(tries) <= 64
    assert optimise(RANGES, judge)[1] == tries


def test_with_no_point_within_the_limits_it_gives_the_nearest():
    best, _ = optimise([Range(0, 10)], lambda points: (np.ravel(points), np.array(points) - 12))
    assert best == (10,)


def test_points_with_no_result_and_a_range_of_one_value_stop_nothing():
    def judge(points):
        x = np.array(points)[:, 0]
        return np.where(x < 3, np.nan, x), np.ones((len(x), 1))

    best, _ = optimise([Range(0, 10), Range(5, 5)], judge)
    assert 3 <= best[0] < 4
    assert best[1] == 5
    assert optimise([Range(0, 2)], judge)[0] is None
