"""Samples that are always taken on one weekday, at a plant whose effluent has a week."""

import math

import numpy as np
import pytest

from outfall.expected.weekdays import find_shortfalls, widen
from outfall.measured.level import Level
from outfall.permits.record import Record, Samples

MONDAY, WEEK = np.datetime64("2024-01-01"), np.array([1.0, 2, 2, 2, 2, 2, 3])  # its mean is 2


def record(ammonium):
    none = np.full(len(ammonium), math.nan)
    return Record(MONDAY, none, none, none, {"nh4": Samples.exact(ammonium)})


def shortfalls(sampled_days):
    days = np.arange(56)
    model = WEEK[days % 7]
    return find_shortfalls(record(np.where(np.isin(days, sampled_days), model, math.nan)), record(model))


@pytest.mark.parametrize(("days", "missed"), [(range(0, 56, 7), 2), (range(6, 56, 7), 2 / 3), (range(0, 56, 8), 1)])
def test_the_models_week_says_what_the_sampled_days_miss(days, missed):
    assert shortfalls(days) == pytest.approx({"effluent_nh4": math.log(missed)})


def test_a_permits_level_is_raised_by_it_and_never_lowered():
    levels = {"effluent_nh4": Level(1.0, 0.0)}
    low, high = shortfalls(range(0, 56, 7)), shortfalls(range(6, 56, 7))
    assert widen(levels, low)["effluent_nh4"][:2] == pytest.approx((1, math.log(2)))
    assert widen(levels, low, raised=True)["effluent_nh4"][:2] == pytest.approx((2, math.log(2) / 2))
    assert widen(levels, high, raised=True) == levels
