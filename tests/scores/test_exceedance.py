import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outfall.permits.exceedance import over, pack


def counted(series, limit):
    above = series > limit
    return 100 * above.mean(), int(above[0]) + int(np.sum(above[1:] & ~above[:-1]))


@given(st.lists(st.integers(-2, 12), min_size=1, max_size=40), st.integers(1, 24))
def test_ties_plateaus_and_ends_are_counted_exactly(values, halves):
    series = np.array(values, float)
    share, runs = over(pack(series), halves / 2)
    assert (pytest.approx(share), runs) == counted(series, halves / 2)


@pytest.mark.parametrize(("mean", "spread"), [(0.5, 1.0), (13.0, 0.15), (49.0, 0.06), (128.5, 0.05)])
def test_any_limit_on_a_year_of_samples(mean, spread):
    rng = np.random.default_rng(1)
    noise = np.convolve(rng.normal(size=35040), np.hanning(41), "same")
    series = mean * np.exp(spread * noise / noise.std())
    packed = pack(series)
    assert len(packed) < 30_000
    for limit in np.quantile(series, rng.uniform(size=100)):
        (share, runs), (true_share, true_runs) = over(packed, limit), counted(series, limit)
        # The limit moves by half a level at most, which on the narrowest of these series holds 3 samples in 35,040.
        assert share == pytest.approx(true_share, abs=0.015 if spread < 0.1 else 0.006)
        assert abs(runs - true_runs) <= 2
    assert over(packed, round(mean) + 1) == pytest.approx(counted(series, round(mean) + 1), abs=1e-12)
