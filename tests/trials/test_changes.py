"""Changes of DO and their effects, on synthetic records and on the one real record with a changed setting."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from trials.synthetic_records import DAYS, after, count_outcomes

from outfall.measured.changes import Change, Verdict, average_days, find_changes, measure_effects, partition

AT_90 = [Change(89, 90)]


def noisy(level, spread=0.02, seed=0):
    return pd.Series(level * (1 + spread * np.random.default_rng(seed).standard_normal(len(DAYS))), DAYS)


def test_the_partition_is_the_best_of_all():
    values = np.random.default_rng(1).normal(size=11)

    def cost(cuts):
        parts = np.split(values, cuts)
        return sum(part.var() * len(part) + 0.3 if len(part) >= 2 else math.inf for part in parts)

    every = [list(cuts) for count in range(5) for cuts in itertools.combinations(range(1, 11), count)]
    assert partition(values, 0.3, 2) == min(every, key=cost) != []


def test_the_rates_hold_on_records_that_set_nothing():
    """Each bound is the rate in docs/trials.md, with three binomial standard errors at 40 records."""
    counts = count_outcomes(range(5000, 5040))
    assert counts["held"] == 0
    assert counts["floating"] <= 3
    assert counts["floating_for_a_month"] <= 7
    assert counts["step 1.0"] >= 37
    assert counts["20 % less", Verdict.FELL] >= 28
    assert counts["25 % less on another day", Verdict.FELL] <= 3
    assert counts["no effect", Verdict.FELL] + counts["no effect", Verdict.ROSE] <= 6


@pytest.mark.parametrize(
    ("level", "found"),
    [
        (2 - 0.5 * after(90), [90]),
        (2 - 0.5 * after(60) + 0.5 * after(68), [60, 68]),
        (2 - 0.2 * after(90), []),
        (2 + after(90) - after(94), []),
        (2 - after(176), []),
        (1 + DAYS / 60, []),
    ],
    ids=["a step", "there and back", "too small", "too short", "too recent", "a drifting probe"],
)
def test_only_a_lasting_step_is_a_change(level, found):
    assert [each.first for each in find_changes({"do": noisy(level)})] == found


def test_probes_that_move_together_make_one_change():
    probes = {"a": noisy(2 - 0.5 * after(90)), "b": noisy(1.5 - 0.5 * after(91), seed=1), "c": noisy(1.0, seed=2)}
    assert find_changes(probes) == [Change(89, 91, ("a", "b"))]


def test_a_part_of_a_day_and_a_stuck_day_are_left_out():
    hours = np.arange(6, 24 * 10)
    values = np.where(hours // 24 == 5, 3.0, 2 + np.sin(2 * np.pi * hours / 24))[1:]
    days = average_days(np.datetime64("1970-01-01T00") + hours[1:], values)
    assert days.to_dict() == pytest.approx(dict.fromkeys([1, 2, 3, 4, 6, 7, 8, 9], 2.0))


def test_an_effect_is_measured_through_weekends_and_a_dead_day():
    air = noisy(1000 * (1 - 0.1 * after(90)) * (1 - 0.3 * (DAYS % 7 < 2)) * (DAYS != 93), 0.01)
    (effect,) = measure_effects(air, AT_90)
    assert effect.verdict is Verdict.FELL
    assert math.exp(effect.change) == pytest.approx(0.9, abs=0.012)  # three standard errors of 14 days against 14


@pytest.mark.parametrize("apart", [-12, -7, -5, -3, 3, 5, 7, 12])
def test_a_fall_on_another_day_is_not_credited(apart):
    (effect,) = measure_effects(noisy(1000 * (1 - 0.27 * after(90 + apart))), AT_90)
    assert effect.verdict is (Verdict.WITHIN_SCATTER if abs(apart) > 8 else Verdict.CANNOT_TELL)


def test_weekly_samples_show_a_large_effect():
    (effect,) = measure_effects(noisy(1 + 2 * after(90), 0.15)[::7], AT_90)
    assert (effect.verdict, effect.days_before, effect.days_after) == (Verdict.ROSE, 4, 4)


@pytest.mark.parametrize(
    "kept",
    [abs(DAYS - 90) > 5, abs(DAYS - 90) < 12, DAYS > 100, DAYS == 90, DAYS < 0],
    ids=["a gap", "no other times", "nothing before", "one day", "no day"],
)
def test_too_few_days_tell_nothing(kept):
    (effect,) = measure_effects(noisy(1000 - 200 * after(90))[kept], AT_90)
    assert effect.verdict is Verdict.CANNOT_TELL


@pytest.mark.parametrize("step", ["1h", "1D"])
def test_at_boulder_the_changes_are_found_and_the_fall_in_air_is_credited_to_none(shared, step):
    table = pd.read_csv(shared / "plant-data/more/boulder_control.csv", index_col=0, parse_dates=True)
    table = table.assign(air=table.filter(like="air").sum(axis=1, skipna=False)).resample(step).mean()
    days = {name: average_days(table.index.to_numpy(), each.to_numpy()) for name, each in table.items()}
    changes = find_changes({name: each for name, each in days.items() if " DO " in name})
    known = np.array(["2019-01-24", "2019-02-21", "2019-04-18"], "M8[D]").astype(int)
    assert [each.first for each in changes] == pytest.approx(known, abs=1)  # a day may hold both settings
    verdicts = [each.verdict for each in measure_effects(days["air"], changes)]
    assert verdicts == [Verdict.WITHIN_SCATTER, Verdict.CANNOT_TELL, Verdict.CANNOT_TELL]
