"""The likelihood, the estimator and the ensemble, against answers that are known in closed form or from SciPy."""

import numpy as np
import pytest
from scipy import signal, stats

from outfall.calibration.estimation import estimate
from outfall.calibration.evidence import Measured, Observations
from outfall.calibration.factors import Unknown
from outfall.calibration.likelihood import Noise, loss, persistence, scatter
from outfall.study.calibration import priors
from outfall.uncertainty.ensemble import importance, quantiles, standard_normals


def measured(values, name="effluent_cod", censored=None):
    day = np.arange(len(values), dtype=float)
    return Measured(name, 0.0, False, day, values, 0 * day if censored is None else censored, day, day.astype(int))


@pytest.mark.parametrize("side", [-1, 0, 1])
def test_the_loss_is_the_log_likelihood_and_its_slope_is_right(side):
    miss, censored = np.linspace(-6, 6, 121), np.full(121, side)
    value, slope, weight = loss(miss, censored)
    exact = stats.norm.logcdf(side * miss) if side else stats.norm.logpdf(miss) - stats.norm.logpdf(0)
    near = np.abs(miss) <= 2
    assert value[near] == pytest.approx(-exact[near])
    assert slope == pytest.approx((loss(miss + 1e-6, censored)[0] - loss(miss - 1e-6, censored)[0]) / 2e-6, abs=1e-5)
    assert (weight >= 0).all()


def test_scatter_is_found_through_limits():
    true = 0.3 * np.random.default_rng(0).standard_normal(2000)
    each = measured(true, censored=-1 * (true < 0))
    # Huber's tails read 4 % low on normal errors. The reported values alone have a standard deviation of 0.175.
    assert scatter(each, -np.maximum(true, 0)) == pytest.approx(0.3, rel=0.08)


def test_errors_that_last_or_are_shared_count_once():
    white = 0.1 * np.random.default_rng(0).standard_normal(20_000)
    assert persistence(white) == pytest.approx(1, abs=0.05)
    assert persistence(signal.lfilter([1], [1, -0.8], white)) == pytest.approx((1 + 0.8) / (1 - 0.8), rel=0.2)
    twice = Noise.of([(measured(white, name), white) for name in ("effluent_tn", "effluent_nox")], [0, 0])
    assert twice.worth.sum() == pytest.approx(len(white), rel=0.05)


def test_intervals_cover_on_a_linear_model_with_twins_and_a_blind_factor():
    factors = [Unknown(name, 1.0, 0.3) for name in ("hydrolysis", "wastage", "kla", "ammonification")]
    random, covered = np.random.default_rng(0), []
    slopes = 0.3 * np.column_stack([np.linspace(-1, 1, 40), np.ones(40), np.ones(40), np.zeros(40)])
    for _ in range(100):
        true = random.standard_normal(4)
        evidence = Observations((measured(np.exp(slopes @ true + 0.1 * random.standard_normal(40))),))
        found = estimate(factors, evidence, lambda rows: list(np.exp(rows @ slopes.T)), np.ones(40))
        widths = np.linalg.norm(found.mixing, axis=1)
        covered.append(np.abs(found.scores - true) < 1.645 * widths)
    assert found.fitted.tolist() == [True, True, True, False]
    assert widths[0] < 0.2
    assert widths[1:] == pytest.approx([0.5**0.5, 0.5**0.5, 1], rel=0.01)  # only the twins' sum is known
    assert np.mean(covered, axis=0) == pytest.approx([0.9] * 4, abs=0.09)  # three standard errors of 100 trials


@pytest.mark.parametrize("name", priors())
def test_no_score_leaves_the_bounds(name):
    prior = priors()[name]
    low, high = prior.bounds or prior.ratio
    factor = Unknown(name, 1.0 if prior.ratio else (low * high) ** 0.5, prior.spread or 0.05)
    assert [factor.value_at(factor.shift(z)) for z in (-1e6, 1e6)] == pytest.approx([low, high])
    assert factor.score(factor.shift(-1.3)) == pytest.approx(-1.3)
    assert prior.source


def test_draws_are_seeded_stratified_and_uncorrelated():
    draws = standard_normals(32, 25, 0, "north")
    assert np.array_equal(draws, standard_normals(32, 25, 0, "north"))
    assert not np.array_equal(draws, standard_normals(32, 25, 1, "north"))
    assert not np.array_equal(draws, standard_normals(32, 25, 0, "south"))
    assert (np.arange(32) == np.sort((32 * stats.norm.cdf(draws)).astype(int), axis=0).T).all()
    assert np.abs(np.corrcoef(draws.T) - np.eye(25)).max() < 0.15  # by chance, the largest of 300 pairs is about 0.5


def test_quantiles_are_hazens_and_need_most_draws():
    values = np.random.default_rng(0).random((3, 32))
    values[1, :6], values[2, :7] = np.nan, np.nan
    found = quantiles(values)
    assert found[:2] == pytest.approx(np.nanquantile(values[:2], [0.05, 0.5, 0.95], axis=1, method="hazen").T)
    assert np.isnan(found[2]).all()


def test_importance_names_the_causes_and_no_others():
    x = standard_normals(32, 20, 0, "north")
    outputs = [np.exp(2 * x[:, 3] - x[:, 7]), np.ones(32), np.full(32, np.nan)]
    shares, constant, missing = importance(x, outputs)
    assert shares[[3, 7]] == pytest.approx([0.8, -0.2], abs=0.06)  # of the variance, 4 : 1; ranks blur it a little
    assert np.abs(np.delete(shares, [3, 7])).max() < 0.01
    assert not constant.any()
    assert np.isnan(missing).all()
