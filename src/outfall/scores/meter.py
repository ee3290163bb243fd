"""Prices and grid carbon that vary by the hour, as what a kWh of the process came to on each day.

The meter is the whole site's. A kWh of the process costs what it adds to the bill of the rest of the site, and a kWh
from biogas is worth what it takes off again. So two settings differ in their cost of power as they do in their bills.
"""

import math
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from outfall.scores.billing import STEP_HOURS, Bill, Clock, bill, lay_out
from outfall.scores.charges import GridCarbon
from outfall.scores.emission_factors import Greenhouse
from outfall.scores.market import lay_prices
from outfall.scores.tariff import Tariff

_STEPS_A_DAY = round(24 / STEP_HOURS)


class Meter(NamedTuple):
    """kW in each step of `clock`. `day` is each step's place among the days that are priced."""

    clock: Clock
    day: np.ndarray
    process: np.ndarray
    rest: np.ndarray
    generated: np.ndarray

    @classmethod
    def of(cls, *, start: datetime, first_day: float, zone: str | None, **loads: np.ndarray) -> "Meter":
        """In kWh/d: `process` and `lift` by step from `first_day`, and the `rest` and what is `generated` by day.

        A steady state is a year of its load.
        """
        first, count = round(first_day * _STEPS_A_DAY), len(loads["process"])
        steps = np.zeros(365 * _STEPS_A_DAY, int) if count == 1 else np.arange(count)
        day = (first + steps) // _STEPS_A_DAY - first // _STEPS_A_DAY
        power = (loads["process"][steps], loads["lift"][steps] + loads["rest"][day], loads["generated"][day])
        clock = Clock(start + timedelta(hours=STEP_HOURS * first), len(steps), zone)
        return cls(clock, day, *(each / 24 for each in power))

    def by_day(self, amounts: np.ndarray) -> np.ndarray:
        """The mean rate, a day, of what each step comes to."""
        return np.bincount(self.day, amounts) / np.bincount(self.day) * _STEPS_A_DAY

    def per_kwh(self, amounts: np.ndarray, power: np.ndarray) -> np.ndarray:
        used = self.by_day(power * STEP_HOURS)
        return np.divide(self.by_day(amounts), used, out=np.zeros(len(used)), where=used > 0)


def price_meter(meter: Meter, tariff: Tariff) -> dict[str, np.ndarray]:
    """By day: the prices that `outfall.scores.cost` takes in the tariff's place, and the whole site's bill."""
    hourly = _price_by_step(meter.clock, tariff)
    site = meter.rest + meter.process
    export = tariff.electricity_export if tariff.has_price("electricity_export") else 0.0
    if not tariff.has_price("electricity_export") and meter.generated.sum() > site.sum():
        export = math.nan

    def bill_for(power: np.ndarray) -> Bill:
        bought, sold = np.maximum(power, 0), np.maximum(-power, 0)
        rows = bill(tariff.charges, meter.clock, bought)
        return rows._replace(energy=rows.energy + STEP_HOURS * (hourly * bought - (export * sold if sold.any() else 0)))

    idle, running = bill_for(meter.rest), bill_for(site)
    net = bill_for(site - meter.generated) if meter.generated.any() else running
    return {
        "price_of_use": meter.per_kwh(running.energy - idle.energy, meter.process),
        "price_of_demand": meter.per_kwh(running.demand - idle.demand, meter.process),
        "price_of_biogas": meter.per_kwh(np.sum(running, 0) - np.sum(net, 0), meter.generated),
        "electricity_bill": meter.by_day(np.sum(net, 0)),
    }


def _price_by_step(clock: Clock, tariff: Tariff) -> np.ndarray:
    """Beside the rows: the market's price, or else `electricity` where no row for energy applies."""
    if tariff.hourly_prices:
        return lay_prices(tariff.hourly_prices, tariff.currency, clock)
    rows = [clock.within(tier.row) for tier in lay_out(tariff.charges, clock) if tier.row.type == "energy"]
    return tariff.electricity * ~np.any([np.zeros(clock.steps, bool), *rows], axis=0)


def count_carbon(meter: Meter, settings: Greenhouse) -> dict[str, np.ndarray]:
    """kg CO2e/kWh by day. `electricity` holds where no row does, and of two rows the later."""
    factor = _lay_factors(settings.electricity_by_time, settings.electricity.value, meter.clock)
    powers = {"carbon_of_use": meter.process, "carbon_of_biogas": meter.generated}
    return {name: meter.per_kwh(factor * power * STEP_HOURS, power) for name, power in powers.items()}


@lru_cache(maxsize=4)
def _lay_factors(rows: tuple[GridCarbon, ...], otherwise: float, clock: Clock) -> np.ndarray:
    factor = np.full(clock.steps, otherwise)
    for row in rows:
        factor[clock.within(row)] = row.value
    return factor
