"""What is expected of a case day by day: the model's course, at the level that is expected of the real plant."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from outfall.scores.daily import Days, average_days, drop_earlier, price_days, relative, split_by_prices
from outfall.scores.settings import ScoreSettings

Draws = Mapping[str, Any]
Values = Mapping[str, Any]
Pricing = Callable[[Draws, ScoreSettings], dict[str, Any]]  # of a window's means, at one set of prices

_KNOTS = 33  # levels of aeration at which the days are priced. A draw's lies between two of them
_TOTALS = ("cost", "co2e")


def price_over_days(
    price: Pricing, draws: Draws, model: Values, days: Days | None, settings: ScoreSettings
) -> dict[str, Any]:
    """What `price` gives, had every draw been priced day by day, each day at its own prices."""
    if days is None:
        return price(draws, settings)
    periods = list(split_by_prices(days["time"], settings))
    if len(periods) == 1 and not (model["methane"] and len(days["time"]) > 1):
        return price(draws, periods[0][1])  # then a day's cost is in proportion to what it uses
    shares = [days["share"][period].sum() / days["share"].sum() for period, _ in periods]
    by_period = [price(draws, own) for _, own in periods]
    totals = {name: np.average([each[name] for each in by_period], axis=0, weights=shares) for name in by_period[0]}

    # What the means miss depends on the aeration, which decides on which days there is power to spare.
    model, levels = {**model, "n2o_emission": 0.0}, np.atleast_1d(draws["aeration_energy"])
    knots = np.unique(np.linspace(levels.min(), levels.max(), _KNOTS))
    course = relative(days["aeration_energy"], model["aeration_energy"]) + np.zeros_like(days["time"])
    varied = {"aeration_energy": np.outer(knots, course), "n2o_emission": np.zeros_like(course)}
    daily = price_days(model, days | varied, settings)
    one_day = {"time": np.zeros(1), "aeration_energy": levels[:, np.newaxis]}
    on_means = [price_days(model, one_day, own) for _, own in periods]
    for total in _TOTALS:
        missed = np.interp(levels, knots, average_days(daily[total], days))
        missed -= np.average([each[total][:, 0] for each in on_means], axis=0, weights=shares)
        for name in (name for name in totals if name.startswith(total)):
            totals[name] = totals[name] + missed.reshape(np.shape(draws["aeration_energy"]))
    return totals


def expect_days(expect: Callable[[ScoreSettings], Draws], model: Values, days: Days, settings: ScoreSettings) -> Days:
    """Days whose means are the medians of the draws that `expect` gives under a set of prices.

    Each earlier period is priced as if its prices had held throughout, so that later prices leave it alone.
    """
    medians = {name: float(np.median(each)) for name, each in expect(settings).items()}
    result = _price(medians, model, days, settings)
    *earlier, (last, _) = split_by_prices(days["time"], settings)
    for period, own in earlier:
        for name, values in expect_days(expect, model, days, drop_earlier(own)).items():
            result[name][period] = values[period]
    for total in _TOTALS:
        _reconcile(result, total, medians[total], last)
    return result


def _price(medians: Values, model: Values, days: Days, settings: ScoreSettings) -> Days:
    flat = np.ones_like(days["time"])
    levels = {name: medians[name] for name in medians if name in model and not name.startswith(_TOTALS)}
    own = {name: each.copy() for name, each in days.items()}
    own |= {name: flat * level * relative(days.get(name, model[name]), model[name]) for name, level in levels.items()}
    # The model's N2O has the season of real plants in reverse, so the level is spread by the nitrogen load.
    own["n2o_emission"] = (
        flat * levels["n2o_emission"] * relative(days["nitrogen_influent"], model["nitrogen_influent"])
    )
    own["nitrogen_effluent"] = own["effluent_flow"] * own["effluent_tn"] / 1000
    priced = price_days(model, own, settings)

    rest = priced["energy"] - own["aeration_energy"]
    rest *= relative(levels["energy"] - levels["aeration_energy"], average_days(rest, days))
    kept = {name: each for name, each in priced.items() if name != "co2e_with_ipcc_n2o"}
    return own | kept | {"energy": own["aeration_energy"] + rest}


def _reconcile(days: Days, total: str, median: float, period: slice) -> None:
    """The median of a sum is not the sum of medians. The difference goes to the parts in `period`, by their size."""
    parts = [name for name in days if name.startswith(f"{total}_") and not np.isnan(days[name]).all()]
    lacking = (median - average_days(days[total], days)) * days["share"].sum()
    size = sum(np.abs(days[name][period]) @ days["share"][period] for name in parts)
    for name in parts if size and np.isfinite(lacking) else ():
        more = np.abs(days[name][period]) * lacking / size
        days[name][period] += more
        days[total][period] += more
