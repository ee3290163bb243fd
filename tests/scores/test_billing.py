"""Bills of real US tariffs, against a published check and a plain calculation that walks the clock."""

import csv
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from outfall.scores.billing import Clock, bill
from outfall.scores.charges import WEEKDAYS, Charge


def rows_of(shared, plant):
    with (shared / "reference/layouts/us_tariffs.csv").open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["plant"] == plant]


def span(row, name):
    return int(row[f"{name}_start"]), int(row[f"{name}_end"])


def charges_of(rows):
    return tuple(
        Charge(type="customer", price=row["charge"])
        if row["type"] == "customer"
        else Charge(
            **{"type": row["type"], "price": row["charge"], "period": row["period"], "above": row["applies_above"]},
            months=range(span(row, "month")[0], span(row, "month")[1] + 1),
            weekdays=WEEKDAYS[span(row, "weekday")[0] : span(row, "weekday")[1] + 1],
            hours=span(row, "hour"),
        )
        for row in rows
    )


def by_tier(prices, start, end):
    lows = sorted(prices)
    return sum(
        prices[low] * max(min(end, top) - max(start, low), 0) for low, top in zip(lows, [*lows[1:], 1e99], strict=True)
    )


def plain_bill(rows, first, power):
    total, used, peaks, prices = 0.0, defaultdict(float), defaultdict(float), defaultdict(dict)
    for step, kw in enumerate(power):
        now = (first + timedelta(minutes=15 * step)).astimezone(ZoneInfo("America/New_York"))
        tiers = {}
        for row in rows:
            if row["type"] == "customer":
                continue
            (m0, m1), (d0, d1), (h0, h1) = (span(row, name) for name in ("month", "weekday", "hour"))
            if m0 <= now.month <= m1 and d0 <= now.weekday() <= d1 and h0 <= now.hour < h1:
                key = (now.month, row["period"])
                (tiers if row["type"] == "energy" else prices[key])[float(row["applies_above"])] = float(row["charge"])
                peaks[key] = max(peaks[key], kw)
        total += by_tier(tiers, used[now.month], used[now.month] + kw / 4)
        used[now.month] += kw / 4
    total += sum(by_tier(tiers, 0, peaks[key]) for key, tiers in prices.items())
    return total + len(used) * sum(float(row["charge"]) for row in rows if row["type"] == "customer")


def test_the_published_month_at_a_steady_load(shared):
    clock = Clock(datetime(2021, 7, 1), 31 * 96)
    found = bill(charges_of(rows_of(shared, "12000053001")), clock, np.full(clock.steps, 1000.0))
    assert [part.sum() for part in found] == pytest.approx([44_985.12, 12_470, 130.44], abs=0.005)


@pytest.mark.parametrize("plant", ["12000053001", "13000012004", "51000161001"], ids=["hours", "kWh tiers", "kW tiers"])
def test_march_and_april_across_the_change_to_summer_time(shared, plant):
    rows, steps = rows_of(shared, plant), 61 * 96 - 4
    power = 4500 + 1500 * np.sin(np.arange(steps) / 96 * 2 * np.pi) + 400 * np.random.default_rng(0).random(steps)
    ours, unshifted = (
        np.sum(bill(charges_of(rows), Clock(datetime(2021, 3, 1), steps, zone), power))
        for zone in ("America/New_York", None)
    )
    assert ours == pytest.approx(plain_bill(rows, datetime(2021, 3, 1, 5, tzinfo=UTC), power), rel=1e-9)
    assert ours != pytest.approx(unshifted, rel=1e-5)


def test_a_third_of_a_month_pays_a_third_of_its_bill():
    charges = (
        *(Charge(price=0.2), Charge(price=0.1, above=30_000), Charge(price=0.05, hours=(22, 6))),
        *(Charge(type="demand", price=12), Charge(type="customer", price=300)),
    )
    part, whole = (np.sum(bill(charges, Clock(datetime(2025, 6, 1), n * 96), np.full(n * 96, 100.0))) for n in (10, 30))
    assert whole == pytest.approx(0.2 * 30_000 + 0.1 * 42_000 + 0.05 * 24_000 + 12 * 100 + 300)
    assert 3 * part == pytest.approx(whole)
