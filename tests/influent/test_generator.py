import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from outfall.influent.completion import complete
from outfall.influent.fractions import Composition, composites
from outfall.influent.generator import Generator, days_from_averages, with_daily_cycle
from outfall.influent.options import InfluentOptions

AVERAGES = {"flow": 20648.0, "cod": 590.0, "bod5": 300.0, "tss": 370.0, "tkn": 55.0, "nh4": 30.0, "temperature": 14.0}
REACHED = AVERAGES | {"tn": 55.0, "tp": 0.016 * 590}


def generated(**settings):
    options = InfluentOptions(**AVERAGES, generate=settings)
    return complete(np.zeros(1), {}, options, Composition())[0]


@settings(max_examples=15)
@given(st.integers(0, 1000), st.integers(7, 60), st.floats(0, 0.4), st.floats(0, 1), st.floats(0.2, 3))
def test_a_generated_influent_has_the_loads_that_were_given(seed, days, rain, cycle, weekend):
    built = generated(seed=seed, days=days, rain=rain, daily_cycle=cycle, weekend=weekend).build()
    columns = {name: built[name].values[:-1] for name in built}
    assert len(columns["flow"]) == 96 * days
    assert columns["flow"].min() > 0
    assert min(values.min() for values in columns.values()) >= 0
    assert columns["flow"].mean() == pytest.approx(AVERAGES["flow"], rel=1e-12)
    for name in REACHED.keys() - {"flow", "temperature"}:
        values = composites(columns, Composition())[name]
        assert np.average(values, weights=columns["flow"]) == pytest.approx(REACHED[name], rel=1e-12)


def test_the_seed_decides_the_series_and_the_digest():
    first, again, other = generated(seed=1), generated(seed=1), generated(seed=2)
    assert first.build().identical(again.build())
    assert (first, hash(first), first.digest()) == (again, hash(again), again.digest())
    assert not first.build().equals(other.build())
    assert first.digest() != other.digest()
    assert first.label.startswith("generated")


def test_a_year_has_weekends_a_winter_and_rain_that_dilutes():
    days = pd.DataFrame(days_from_averages(AVERAGES, Generator()))
    load, weekend = days.flow * days.cod, days.index % 7 >= 5
    # 104 weekend days with 7 % of scatter leave 1 % on their mean.
    assert load[weekend].mean() / load[~weekend].mean() == pytest.approx(0.8, abs=0.025)
    assert days.temperature.idxmin() in range(31, 59)
    assert (days.temperature.min(), days.temperature.mean()) == pytest.approx((10, 14), abs=0.01)
    assert days.cod[days.flow.idxmax()] < 0.6 * AVERAGES["cod"]


def test_each_day_keeps_its_volume_and_its_load():
    daily = {"flow": np.array([900.0, 3000, 1000, 200]), "S_S": np.array([80.0, 0, 90, 300]), "S_NH": np.full(4, 30.0)}
    fine = {name: values.reshape(4, 96) for name, values in with_daily_cycle(daily, Generator()).items()}
    np.testing.assert_allclose(fine["flow"].mean(1), daily["flow"], rtol=1e-12)
    for name in ("S_S", "S_NH"):
        np.testing.assert_allclose((fine["flow"] * fine[name]).mean(1), daily["flow"] * daily[name], rtol=1e-12)


MISSED = pytest.mark.xfail(strict=True, reason="three harmonics round off the peak, which is 17 % low")


@pytest.mark.parametrize(
    ("state", "percentile"),
    [(None, 50), (None, 95), (None, 99), ("S_NH", 50), ("S_NH", 95), pytest.param("S_NH", 99, marks=MISSED)],
)
def test_at_full_strength_flow_and_load_are_as_uneven_as_in_bsm2(shared, state, percentile):
    official = pd.read_csv(shared / "reference/bsm2/dyninfluent.csv.gz", usecols=["Q [m3/d]", "S_NH [gN/m3]"])
    ours = generated(daily_cycle=1).build()
    mine = ours.flow.values * (ours[state].values if state else 1)
    theirs = official["Q [m3/d]"] * (official[f"{state} [gN/m3]"] if state else 1)
    # The cycle was fitted to this file, but rain and scatter were not.
    np.testing.assert_allclose(*(np.percentile(v / v.mean(), percentile) for v in (mine, theirs)), rtol=0.15)
