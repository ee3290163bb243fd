"""How far the samples correct the model's peak. The model's ammonium has a hard winter, and a peak every tenth day."""

import math

import numpy as np
import pytest

from outfall.expected.compliance import modelled_use, weigh_peak
from outfall.measured.level import Level
from outfall.permits.record import Record, Samples
from outfall.permits.terms import Permit

DAY = np.arange(365)
WINTER, SPIKES = np.where(DAY < 60, 4.0, 1.0), np.where(DAY % 10, 1.0, 2.0)
(CLAUSE,) = Permit(nh4={"daily_max": 10}).clauses


def record(ammonium, **more):
    flow, none = np.ones(len(DAY)), np.full(len(DAY), math.nan)
    return Record(np.datetime64("2025-01-01"), flow, flow, none, {"nh4": Samples.exact(ammonium)}, **more)


def peak_over_mean(model, truth, days):
    """The median that is expected of the plant's highest day, for each g/m3 of its mean."""
    samples = record(np.where(np.isin(DAY, days), truth, math.nan))
    level, composites = Level(truth[days].mean(), 0.0, tuple(truth[days])), record(model, is_simulated=True)
    peak = weigh_peak(CLAUSE, samples, level, composites, None)
    return 10 * np.median(peak.draw_use(CLAUSE, np.ones(1), modelled_use(CLAUSE, composites, model.mean(), None)))


def test_the_more_samples_lack_the_models_peak_the_less_of_it_is_expected():
    few, weekly, daily = (peak_over_mean(SPIKES, np.ones(365), DAY[::step]) for step in (61, 7, 1))
    assert few == pytest.approx(2 / SPIKES.mean())
    assert few > weekly > daily > 1


def test_a_summers_samples_do_not_excuse_the_winter():
    assert peak_over_mean(WINTER, WINTER, DAY[150:270]) == pytest.approx(4 / WINTER.mean())


def test_a_peak_that_only_the_samples_have_is_believed():
    assert peak_over_mean(np.ones(365), SPIKES, DAY) == pytest.approx(2 / SPIKES.mean())
