"""A file of market prices, laid on a record's clock."""

import os
from functools import lru_cache

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.intake.prices import read_prices
from outfall.scores.billing import Clock
from outfall.scores.charges import USUAL_PRICE, PriceFile
from outfall.scores.price_units import check_price, convert_price

_YEAR = pd.Timedelta(weeks=52)  # so that a Monday stays one


@lru_cache(maxsize=8)
def load_prices(source: PriceFile, currency: str) -> pd.Series:
    """Per kWh, for each quarter of an hour that the file covers."""
    times, values, unit = read_prices(source)
    try:
        prices = pd.Series(values * (convert_price(f"1 {unit}", "kWh", currency) if unit else 1.0), times).dropna()
        check_price(float(prices.abs().mean()), USUAL_PRICE, "kWh", currency)
    except ValueError as error:
        mend = "Give the column's unit, as in `columns: {value: {unit: EUR/MWh}}`."
        raise OutfallError(f"{os.path.basename(source.path)}: {error}.\n  {mend}") from None
    prices = prices.groupby(level=0).mean()
    steps = pd.date_range(prices.index[0], prices.index[-1] + pd.Timedelta("45min"), freq="15min")
    return prices.reindex(steps, method="ffill", tolerance="45min").dropna()


@lru_cache(maxsize=4)
def lay_prices(source: PriceFile, currency: str, clock: Clock) -> np.ndarray:
    """An hour that the file lacks takes its price in the nearest year, or else its mean at that time of the week."""
    prices, times = load_prices(source, currency), clock.standard
    found = prices.reindex(times).to_numpy(copy=True)
    first, last = (prices.index[0] - times[-1]) // _YEAR, (prices.index[-1] - times[0]) // _YEAR
    for years in sorted(range(first, last + 1), key=abs):
        lacking = np.isnan(found)
        found[lacking] = prices.reindex(times[lacking] + years * _YEAR).to_numpy()
    usual = prices.groupby(_hour_of_week(prices.index)).mean().reindex(_hour_of_week(times), fill_value=prices.mean())
    return np.where(np.isnan(found), usual, found)


def _hour_of_week(times: pd.DatetimeIndex) -> pd.Index:
    return 24 * times.day_of_week + times.hour
