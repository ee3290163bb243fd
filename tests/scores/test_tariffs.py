"""A study's tariff by the hour, from its files to a simulated plant's cost."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import yaml

from outfall.base.errors import OutfallError
from outfall.engine.scoring import score
from outfall.engine.summary import Summary, summarise
from outfall.engine.worker import Job
from outfall.plant.runner import simulate
from outfall.scores.billing import Clock, bill
from outfall.study import load_study, prepare, read_influent

DAYS = pd.date_range("2025-03-24", periods=14)
DAY_AND_NIGHT = [{"price": "300 EUR/MWh", "hours": [8, 20]}, {"price": 0.1, "hours": [20, 8]}]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tariffs")
    sewage = {"flow (m3/d)": 10_000 + 200 * np.arange(14), "COD (mg/L)": 500, "TKN (mg/L)": 50, "temperature": 15}
    pd.DataFrame(sewage, DAYS).to_csv(folder / "in.csv", index_label="date")
    return folder


def case_of(folder, **sections):
    path = folder / "study.yaml"
    path.write_text(yaml.safe_dump({"plants": [{"id": "a", "influent": "in.csv"}], **sections}), encoding="utf-8")
    study = load_study(path)
    return prepare(study, study.plants[0], read_influent(study.plants[0])).cases[0]


@pytest.fixture(scope="module")
def run(folder):
    spec = case_of(folder)
    case = spec.build()
    series = simulate([case])[0].series
    return series, Summary.from_bytes(summarise(case, series, spec.settings).to_bytes())


@pytest.fixture
def price(folder, run):
    return lambda **sections: score(run[1], case_of(folder, **sections).settings).values


def test_a_new_tariff_simulates_nothing(folder):
    hourly = {"tariff": {"charges": DAY_AND_NIGHT}, "greenhouse": {"electricity_by_time": [{"value": 0.2}]}}
    assert Job(case_of(folder)).key == Job(case_of(folder, **hourly)).key


def test_one_row_for_all_hours_costs_what_the_flat_price_does(price):
    flat, rows = price(tariff={"electricity": 0.2}), price(tariff={"charges": [{"price": 0.2}]})
    assert rows["cost"] == pytest.approx(flat["cost"], rel=1e-9)
    assert rows["electricity_bill"] == pytest.approx(0.2 * rows["energy"], rel=1e-4)  # power is kept in two bytes
    assert np.isnan(flat["electricity_bill"])


def test_the_process_pays_for_its_own_hours_and_for_what_it_adds_to_the_peak(price, run):
    demand = {"type": "demand", "price": 12}
    tariff = {"charges": [*DAY_AND_NIGHT, demand], "timezone": "Europe/Berlin"}
    values, series = price(tariff=tariff, site_energy={"lift": 0, "dewatering": 0, "other": 2400}), run[0]
    power = (
        series["energy"].to_series().set_axis(pd.date_range(DAYS[0], periods=14 * 96, freq="15min", tz="+01:00")) / 24
    )
    power = power.tz_convert("Europe/Berlin")
    energy = (power / 4 * np.where(power.index.hour.isin(range(8, 20)), 0.3, 0.1)).sum() / 14
    march, april = (power[power.index.month == month] for month in (3, 4))
    peaks = 12 * (march.max() * 8 / 31 + april.max() * (6 + 1 / 24) / 30) / 14
    assert sum(values[f"cost_{use}"] for use in ("aeration", "pumping", "mixing")) == pytest.approx(energy, rel=1e-4)
    assert values["cost_demand"] == pytest.approx(peaks, rel=1e-4)
    assert energy > 1.02 * 0.2 * values["electricity_used"]  # it works hardest by day
    assert values["cost"] == pytest.approx(sum(each for name, each in values.items() if name.startswith("cost_")))


def test_a_published_table_of_tariffs_is_read_as_it_is(folder, shared):
    table = {"path": str(shared / "reference/layouts/us_tariffs.csv"), "where": {"plant": "12000053001"}}
    tariff = case_of(folder, tariff={"currency": "USD", "sludge": 300, "charges": table}).settings.tariff
    clock = Clock(datetime(2021, 7, 1), 31 * 96)
    assert np.sum(bill(tariff.charges, clock, np.full(clock.steps, 1000.0))) == pytest.approx(57_585.56, abs=0.005)
    with pytest.raises(OutfallError, match="more than one plant"):
        case_of(folder, tariff={"currency": "USD", "charges": table["path"]})


@pytest.mark.parametrize("weeks", [0, -52], ids=["its own year", "the year before"])
def test_market_prices_add_to_the_rows(folder, run, price, weeks):
    hours = pd.date_range(DAYS[0] + pd.Timedelta(weeks=weeks), periods=14 * 24, freq="h")
    market = pd.Series(60 + 90 * np.sin(np.arange(len(hours)) / 5), hours, name="Price (EUR/MWh)").round(2)
    market.to_csv(folder / "market.csv", index_label="time")
    values = price(tariff={"hourly_prices": "market.csv", "charges": [{"price": 0.05}]})
    expected = np.average(np.repeat(market, 4) / 1000 + 0.05, weights=run[0]["energy"])
    assert values["price_of_use"] == pytest.approx(expected, rel=1e-4)


def test_grid_carbon_by_the_hour(folder, run, price, shared):
    path = shared / "reference/layouts/us_grid_carbon_2023.csv"
    table = {"path": str(path), "where": {"region": "CAISO"}, "columns": {"value": "marginal"}}
    values, times = price(greenhouse={"electricity_by_time": table}), pd.date_range(DAYS[0], periods=1344, freq="15min")
    grams = pd.read_csv(path).query("region == 'CAISO'").set_index(["month", "hour"])["marginal"]
    expected = np.mean(
        grams.loc[list(zip(times.month, times.hour, strict=True))].values / 1000 * run[0]["energy"].values
    )
    assert values["co2e_electricity"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("tariff", "words"),
    [
        ({"charges": DAY_AND_NIGHT[:1]}, "no row of `charges` prices energy on mon from 0 h"),
        ({"charges": [{"price": 150}]}, "150 EUR/MWh"),
        ({"charges": [{"price": 0.2, "weekdays": [1, 2]}]}, "by name"),
        ({"charges": [{"price": 0.2}], "timezone": "CEST+1"}, "not a known time zone"),
        ({"hourly_prices": "bare.csv"}, "per MWh"),
        ({"hourly_prices": "gone.csv"}, "gone.csv"),
    ],
)
def test_a_mistake_is_refused_before_anything_runs(folder, tariff, words):
    (folder / "bare.csv").write_text("time,price\n2025-01-01 00:00,80\n2025-01-01 01:00,95\n", encoding="utf-8")
    with pytest.raises(OutfallError, match=words):
        case_of(folder, tariff=tariff)
