import math

import numpy as np
import pytest
import xarray as xr

from outfall.scores.entropy import diluted_fraction, esea
from outfall.scores.settings import Esea

RAW = {"flow": 20664, "bod5": 301, "cod": 587, "tss": 54.7, "nh4": 26.8, "sbn": 6.4, "pbn": 18.5, "no3": 0}
TREATED = {"flow": 20664, "bod5": 3, "cod": 50, "tss": 15, "nh4": 0.2, "sbn": 1.9, "pbn": 0.03, "no3": 4.3}


def scores(effluent=TREATED, to_air=3.3, to_sludge=267.0, **settings):
    return esea(RAW, effluent, to_air=to_air, to_sludge=to_sludge, sludge_fraction=1.5e-3, settings=Esea(**settings))


def test_raw_entropy_equals_the_papers_equations_worked_in_full():
    throughput = 20664e3 * 51.7e-6
    expected = 0
    for c, g in ((26.8e-6, 0.01e-6), (6.4e-6, 0.1e-6), (18.5e-6, 0.1e-6)):
        m = 20664e3 / throughput
        diluting_mass, diluted = m * (c - g) / g * 100 + m, 0.01 * c * g / (c - 0.99 * g)
        expected -= diluting_mass * diluted * math.log2(diluted)
    assert scores()["entropy_raw"] == pytest.approx(expected)
    assert expected == pytest.approx(31.61, abs=0.005)


def test_nothing_is_diluted_at_or_below_the_background():
    emitted = np.array([0, 0.3, 0.99, 1.0, 1.0 + 1e-9]) * 1e-7
    np.testing.assert_allclose(diluted_fraction(emitted, 1e-7), emitted, rtol=1e-6)


def test_no_treatment_scores_0_and_all_n2_scores_100():
    assert scores(RAW, 0, 0)["delta_eq_new"] == pytest.approx(0)
    assert scores(dict.fromkeys(TREATED, 0) | {"flow": 20664}, 0, 0)["delta_eq_new"] == pytest.approx(100)


def test_the_split_adds_up_and_nitrite_weighs_more_than_nitrate():
    with_nitrite = scores(TREATED | {"no3": 2.3, "no2": 2.0})
    parts = sum(with_nitrite["entropy_water_by_compound"].values())
    assert parts + with_nitrite["entropy_air"] + with_nitrite["entropy_sludge"] == with_nitrite["entropy_treated"]
    assert with_nitrite["eqi"] == pytest.approx(scores()["eqi"])
    assert with_nitrite["delta_h"] < scores()["delta_h"]


def test_backgrounds_and_the_original_weights():
    assert scores(backgrounds={"no3": 4})["delta_h"] > scores()["delta_h"]
    assert scores(weights="original")["eqi_n"] == pytest.approx(20.664 * 20 * (2.13 + 4.3))


def test_a_dataset_is_scored_step_by_step():
    effluent = xr.Dataset(TREATED | {"no3": ("time", [4.3, 12.0])})
    series = scores(effluent)["delta_h"]
    assert series.dims == ("time",)
    np.testing.assert_allclose(series, [scores()["delta_h"], scores(TREATED | {"no3": 12})["delta_h"]])
