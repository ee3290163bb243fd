"""Energy, money and carbon by day. A case's scores are the means of its days: own power meets use day by day."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from outfall.scores.cost import energy_balance, running_cost
from outfall.scores.greenhouse import Reference, greenhouse_account
from outfall.scores.settings import ScoreSettings

Days = dict[str, np.ndarray]  # by the root's names, with the day last

# What a summary keeps by day. Anything else that is priced counts at its mean on every day, and so still adds up.
PRICED = (
    *("aeration_energy", "pumping_energy", "mixing_energy", "heating_energy", "methane", "external_carbon"),
    *("sludge_disposal", "metal_used", "n2o_emission", "n2o_discharged", "nitrogen_influent", "nitrogen_effluent"),
    *("influent_flow", "effluent_flow", "bypass_flow", "mlss_mean"),
)


class DatedSettings(ScoreSettings):
    """`earlier` has, oldest first, the day of the record before which other sections were in force, and those."""

    earlier: tuple[tuple[float, dict[str, Any]], ...]


def drop_earlier(settings: ScoreSettings) -> ScoreSettings:
    """The latest prices and factors, for every day."""
    return settings.model_copy(update={"earlier": ()}) if isinstance(settings, DatedSettings) else settings


def split_by_prices(time: np.ndarray, settings: ScoreSettings) -> Iterator[tuple[slice, ScoreSettings]]:
    """Each stretch of the days `time` that has one set of prices and factors, with that set."""
    latest, start = drop_earlier(settings), 0
    for until, sections in settings.earlier if isinstance(settings, DatedSettings) else ():
        if (end := int(np.searchsorted(time, until))) > start:
            yield slice(start, end), latest.model_copy(update=sections)
            start = end
    if start < len(time):
        yield slice(start, len(time)), latest


def price_days(values: Mapping[str, Any], days: Days, settings: ScoreSettings) -> Days:
    """Cost and CO2e with their parts, and the site's energy, for each of `days`.

    `values` are the window's means, with the site's energy. `days` has `time`, and whatever differs from day to day,
    with the N2O that counts as `n2o_emission`. Its arrays may have further axes in front.
    """
    periods = [
        _price_period(values, {name: each[..., period] for name, each in days.items()}, own)
        for period, own in split_by_prices(days["time"], settings)
    ]
    if len(periods) == 1:
        return periods[0]
    return {name: np.concatenate([period[name] for period in periods], axis=-1) for name in periods[0]}


def _price_period(means: Mapping[str, Any], days: Days, settings: ScoreSettings) -> Days:
    values, tariff, biogas = {**means, **days}, settings.tariff, settings.biogas
    power = energy_balance(means, biogas)
    if not tariff.has_price("electricity_export") and power["electricity_generated"] <= power["electricity_used"]:
        # A plant that buys power on the whole needs no export price: the rest of its site uses a day's surplus.
        tariff = tariff.model_copy(update={"electricity_export": tariff.electricity})
    costs = running_cost(values, tariff, biogas)

    basis = "ipcc" if settings.greenhouse.basis == "ipcc" else "model"
    greenhouse = settings.greenhouse.model_copy(update={"n2o_basis": basis, "n2o_measured": None})
    account = greenhouse_account(values, greenhouse, biogas, Reference())

    lift = means["energy_lift"] * relative(values["influent_flow"], means["influent_flow"])
    dewatering = means["energy_dewatering"] * relative(values["sludge_disposal"], means["sludge_disposal"])
    energy = costs["electricity_used"] + lift + dewatering + means["energy_other"]

    priced = costs | {name: each for name, each in account.items() if name.startswith("co2e")} | {"energy": energy}
    blank = np.zeros_like(days["aeration_energy"])
    return {name: each + blank for name, each in priced.items()}


def count_n2o(values: Mapping[str, Any], days: Days, settings: ScoreSettings) -> Days:
    """`days` with the N2O that is in `co2e`. A measured factor is on each day's influent nitrogen."""
    if settings.greenhouse.basis != "measured":
        return days
    nitrogen = relative(days["nitrogen_influent"], values["nitrogen_influent"])
    return days | {"n2o_emission": values["n2o_emission_measured"] * nitrogen}


def relative(value: Any, mean: float) -> Any:
    return value / mean if mean else 1.0


def average_days(series: np.ndarray, days: Days) -> Any:
    """The mean of the window. Its first and last day may count in part."""
    return series @ days["share"] / days["share"].sum()
