"""From KLa to air and power, and the least air."""

import numpy as np
import pandas as pd
import pytest

from outfall.equipment.oxygen import Transfer
from outfall.expected.air_floor import keep_floor
from outfall.forecast.aeration import share_aerator
from outfall.intake import Source, read
from outfall.measured.air_floor import measure_air_at_floor
from outfall.measured.reading import to_dated
from outfall.plant.air_supply import AirSupply
from outfall.study.forecast_settings import ForecastSettings


@pytest.mark.parametrize(
    ("keys", "air", "energy", "efficiency"),
    [
        ({}, 69_040, 1328, 2.17),
        ({"alpha": 0.45, "fouling": 0.8, "blower_efficiency": 0.6}, 103_560, 2159, 1.33),
        ({"alpha": 0.75, "fouling": 1, "tank_depth": 5.5, "blower_efficiency": 0.75}, 40_390, 781, 3.69),
    ],
)
def test_air_and_power_for_2160_kg_of_oxygen_a_day(keys, air, energy, efficiency):
    """Worked separately, by way of the transfer efficiency, at DO 2 and 15 degC. They are given to three digits."""
    supply = AirSupply(**keys)
    volume_kla = 2160_000 / (supply.transfer.saturation - 2)
    assert volume_kla * supply.transfer.air == pytest.approx(air, rel=2e-3)
    assert volume_kla * supply.transfer.power(supply.aeration_efficiency) == pytest.approx(energy, rel=2e-3)
    assert supply.aeration_efficiency == pytest.approx(efficiency, abs=0.005)


def test_a_turbine_draws_what_its_rating_says():
    supply = AirSupply(aerator="turbine", standard_efficiency=2.0)
    field = 2.0 * 0.85 * 1.024**-5 * (0.95 * 10.08 - 2) / 9.09  # kg/kWh at DO 2 and 15 degC
    volume_kla = 1000 / (supply.transfer.saturation - 2)
    assert volume_kla * supply.transfer.power(supply.aeration_efficiency) == pytest.approx(1 / field, rel=1e-4)


def test_a_given_efficiency_takes_the_same_energy_at_a_do_of_2_whatever_the_saturation():
    per_gram = [each.power(1.8) / (each.saturation - 2) for each in (Transfer(), AirSupply().transfer)]
    assert per_gram[0] == pytest.approx(per_gram[1])


@pytest.mark.parametrize(
    ("keys", "at_same_uptake"), [({}, 9.8), ({"aerator": "turbine"}, 11.7), ({"oxygen_saturation": "benchmark"}, 14.3)]
)
def test_what_a_sized_plant_uses_and_what_a_do_of_1_saves(prepare_plant, solve, keys, at_same_uptake):
    sized = {"influent": {"temperature": 15}, "load_pe": 50_000}
    high, low = (solve(case.build()) for case in prepare_plant(sized | keys, sweep={"do_setpoint": [2, 1]}).cases)
    assert 10 < high["aeration_energy"] * 365 / 50_000 < 30  # kWh per p.e. and year, as surveys find
    assert 0.3 < high["aeration_energy"] / high["energy"] < 0.7
    assert keys or 23 < high["energy"] * 365 / 50_000 < 48  # the surveys' plants of this size have diffusers
    saved = 100 * (1 - low["aeration_energy"] / high["aeration_energy"])
    assert at_same_uptake < saved < at_same_uptake + 2  # a little more is denitrified, which takes less oxygen
    assert np.isnan(high["air_flow"]) == bool(keys)


def test_the_benchmark_keeps_its_rules_unless_it_is_sized(prepare_plant):
    own, sized = (prepare_plant({"template": "bsm2", "size": size}).plant for size in ("template", "auto"))
    assert (own.transfer, own.aeration_efficiency) == (Transfer(), 1.8)
    assert sized.transfer.saturation == pytest.approx(11.2, abs=0.05)


@pytest.mark.parametrize(
    ("keys", "air"),
    [({"volumes": 60_000}, 2.2 * 24 * 40_000 / 4.5), ({"least_air": "12500 m3/h"}, 300_000)],
    ids=["mixing", "blowers"],
)
def test_at_the_least_air_a_lower_set_point_saves_nothing(prepare_plant, solve, keys, air):
    high, low = (solve(case.build()) for case in prepare_plant(keys, sweep={"do_setpoint": [2, 1]}).cases)
    assert (high["at_least_air_pct"], high["at_most_air_pct"], high["do_setpoint_held_pct"]) == (100, 0, 0)
    assert high["air_flow"] == pytest.approx(air)
    assert low["aeration_energy"] == pytest.approx(high["aeration_energy"])


def test_the_forecast_takes_the_plants_aerators_but_for_its_own():
    given = {"tank_depth": 6.0, "fouling": 0.8, "altitude": 500.0}
    own = ForecastSettings(aerator={"fouling": 0.6})
    aerator = share_aerator(own, AirSupply(**given), given).aerator
    assert (aerator.sote, aerator.fouling, aerator.altitude, aerator.beta) == pytest.approx((0.36, 0.6, 500, 0.9))
    assert share_aerator(own, AirSupply(), {}) == own


@pytest.mark.parametrize(
    ("until", "least", "most"), [("01-23", 0, 0), ("02-12", 0, 0), ("03-26", 15, 28), ("05-21", 15, 35)]
)
def test_the_floor_in_a_real_record(shared, until, least, most):
    """Zone 7 stays at 420 SCFM from March on, and takes about a quarter of the air."""
    record = to_dated([read(Source(path=str(shared / "plant-data/more/boulder_control.csv")))])
    assert least <= measure_air_at_floor({name: each[: f"2019-{until}"] for name, each in record.items()}) <= most


def test_air_that_swings_or_holds_its_do_is_at_no_floor():
    days = np.arange(14 * 24) / 24
    swing, noise = np.sin(2 * np.pi * days), np.random.default_rng(1).normal(size=len(days))

    def at_floor(air, oxygen):
        return measure_air_at_floor({"air_flow": pd.Series(air, days), "tank_do": pd.Series(oxygen, days)})

    assert at_floor(1000 + 5 * noise, 3 + swing) == pytest.approx(100, abs=1)
    assert at_floor(1000 + 5 * noise, 2 + 0.1 * noise) == 0
    assert at_floor(1000 + 300 * swing, 2 + 0.4 * noise) == 0
    assert np.isnan(measure_air_at_floor({"tank_do": pd.Series(swing, days)}))


def test_air_at_its_floor_is_not_expected_to_be_saved():
    today, lower = ({"aeration_energy": np.array([air]), "energy": np.array([air + 500])} for air in (1000.0, 900.0))
    assert keep_floor(lower, today, {"tank_do": [2]}, {"tank_do": [1]}, 0.75)["energy"] == 1475
    assert keep_floor(lower, today, {"tank_do": [2]}, {"tank_do": [2]}, 0.75)["energy"] == 1400
