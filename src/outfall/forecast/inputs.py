"""A plant's long-term averages for the forecast: given in the study, else from its history, else assumed."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from outfall.forecast.aeration import sludge_wasted
from outfall.forecast.scenarios import PlantAverages
from outfall.influent.provenance import Origin
from outfall.intake.readings import Readings
from outfall.permits.clause import Statistic
from outfall.permits.terms import Permit
from outfall.study.forecast_settings import ForecastSettings

VOLATILE_SHARE = 0.75  # of activated sludge solids
SLUDGE_PER_COD = 0.28  # g VSS/g COD: the mean of the paper's five plants, which span 0.25 to 0.32
_NITRIFYING_EFFLUENT = (1.0, 10.0)  # g/m3 of ammonium and nitrate N
_COD_LIMIT = 125.0  # g/m3, as in the EU's directive on urban wastewater
_ANOXIC_DO = 0.2  # g/m3: a tank that averages less is not among the aerated ones
_SEASON_READINGS = 3
# What else a history may hold, with the ceiling above which a reading is not possible.
_MONITORED = {
    **{"mlvss": 30_000, "mlss": 30_000, "tank_do": 20, "aeration_energy": 1e8, "sludge_solids": 1e8},
    **{"effluent_cod": 2000, "effluent_nh4": 500, "effluent_no3": 500, "effluent_nox": 500},
}


class Input(NamedTuple):
    value: float
    origin: Origin
    note: str = ""


@dataclass(frozen=True)
class Baseline:
    """A plant as it runs today. `seasons` are its summer and the rest of its year, each with its length in months."""

    today: PlantAverages
    seasons: tuple[tuple[int, PlantAverages], tuple[int, PlantAverages]]
    inputs: dict[str, Input]


def influent_means(table: pd.DataFrame) -> dict[str, float]:
    """Mean flow and temperature, and concentrations weighted by the flow of their day."""
    names = [name for name in ("flow", "cod", "bod5", "tkn", "tn", "temperature") if name in table]
    days = table[names].groupby(np.floor(table["day"].to_numpy() + 1e-6)).mean().dropna(axis=1, how="all")
    flow = days["flow"].fillna(days["flow"].mean()) if "flow" in days else pd.Series(1.0, days.index)
    return {
        name: float(
            values.mean() if name in ("flow", "temperature") else (values * flow).sum() / flow[values.notna()].sum()
        )
        for name, values in days.items()
    }


def monitored_means(readings: Readings | None, table: pd.DataFrame) -> dict[str, float]:
    """Means of what the plant monitors besides its influent, over the days of `table`. Tanks are averaged."""
    found: dict[str, list[float]] = {}
    for name, series in readings.series.items() if readings else ():
        if (quantity := re.sub(r"_\d+$", "", name)) not in _MONITORED:
            continue
        if series.time.dtype.kind == "M":
            day, (first, last) = series.time.astype("M8[D]"), table["time"].to_numpy()[[0, -1]].astype("M8[D]")
            series = series.select((day >= first) & (day <= last))
        kept = series.possible(0, _MONITORED[quantity])
        if kept.any() and (mean := series.values[kept].mean()) > (_ANOXIC_DO if quantity == "tank_do" else 0):
            found.setdefault(quantity, []).append(mean)
    return {quantity: float(np.mean(means)) for quantity, means in found.items()}


def baseline(
    settings: ForecastSettings,
    *,
    table: pd.DataFrame,
    readings: Readings | None,
    averages: Mapping[str, float],
    completed: Mapping[str, float],
    plant: Mapping[str, Any],
    permit: Permit,
) -> Baseline:
    """`table` is the accepted influent, `averages` what the study gives of it, and `completed` the simulator's means.

    `plant` holds those of `volumes`, `mlss`, `sludge_age` and `do_setpoint` that the study gives.
    """
    sampled = influent_means(table) if readings else {}
    history = monitored_means(readings, table)
    inputs: dict[str, Input] = {}

    def choose(key: str, given: float | None, measured: float | None, assumed: float = np.nan, why: str = "") -> float:
        if given is not None:
            inputs[key] = Input(given, "given")
        else:
            inputs[key] = Input(measured, "measured") if measured else Input(assumed, "assumed", why)
        return inputs[key].value

    for name in ("flow", "cod", "bod5", "temperature"):
        choose(name, averages.get(name), sampled.get(name), completed[name], "as for the simulation")
    nitrogen = (source.get("tn", source.get("tkn")) for source in (averages, sampled))
    tn = choose("tn", next(nitrogen), next(nitrogen), completed["tn"], "as for the simulation")
    flow, cod = inputs["flow"].value, inputs["cod"].value

    from_solids = VOLATILE_SHARE * history["mlss"] if "mlss" in history else None
    given_solids = settings.mlvss or (VOLATILE_SHARE * plant["mlss"] if "mlss" in plant else None)
    hours = settings.detention_hours or (24 * sum(plant["volumes"]) / flow if "volumes" in plant else None)
    terms = {
        "mlvss": choose("mlvss", given_solids, history.get("mlvss", from_solids)),
        "detention_hours": choose("detention_hours", hours, None),
        "sludge_age": choose("sludge_age", settings.sludge_age or plant.get("sludge_age"), None),
    }
    # A template's value would not fit the plant's own two, so equation 3 takes all three or none.
    lacking = " and ".join(name for name, value in terms.items() if np.isnan(value))
    own_yield = None if lacking else sludge_wasted(*terms.values()) / cod
    choose("sludge_per_cod", own_yield, None, SLUDGE_PER_COD, f"the paper's mean, for want of {lacking}")

    choose("do", plant.get("do_setpoint") if settings.do is None else settings.do, history.get("tank_do"), 2.0)
    limit = permit.lowest("cod", *Statistic)
    choose("effluent_cod", settings.effluent_cod, history.get("effluent_cod"), limit or _COD_LIMIT, "at its limit")
    nh4 = choose("effluent_nh4", settings.effluent_nh4, history.get("effluent_nh4"), _NITRIFYING_EFFLUENT[0])
    nitrate = history.get("effluent_no3", history.get("effluent_nox"))
    no3 = choose("effluent_no3", settings.effluent_no3, nitrate, _NITRIFYING_EFFLUENT[1])
    choose("nitrifies", settings.nitrifies, None, 0.0, "no, as in the paper")
    if settings.nitrifies is None and inputs["effluent_nh4"].origin != "assumed":
        inputs["nitrifies"] = Input(float(nh4 < tn / 2), inputs["effluent_nh4"].origin, "from the effluent's ammonium")

    today = PlantAverages(
        flow=flow,
        cod_in=cod,
        cod_out=inputs["effluent_cod"].value,
        bod5_per_cod=inputs["bod5"].value / cod,
        tn_in=tn,
        sludge_per_cod=inputs["sludge_per_cod"].value,
        temperature=inputs["temperature"].value,
        do=inputs["do"].value,
        aerator=settings.aerator,
        nitrogen_out=(nh4, no3) if inputs["nitrifies"].value else None,
    )
    energy = flow * today.demand().energy / 1000
    kind = f"equations 4 to 6, for {settings.aerator.kind}s"
    choose("aeration_energy", settings.aeration_energy, history.get("aeration_energy"), energy, kind)
    solids = flow * today.sludge_per_cod * cod / VOLATILE_SHARE / 1000
    choose("sludge_solids", settings.sludge_solids, history.get("sludge_solids"), solids, "equation 3, undigested")

    unused = (*terms,) if lacking else ()
    unused += () if today.nitrogen_out else ("effluent_nh4", "effluent_no3")
    used = {key: found for key, found in inputs.items() if key not in unused}
    return Baseline(today, _seasons(today, table, settings, fixed=averages), used)


def _seasons(
    today: PlantAverages, table: pd.DataFrame, settings: ForecastSettings, fixed: Mapping[str, float]
) -> tuple[tuple[int, PlantAverages], tuple[int, PlantAverages]]:
    """A season takes its own mean of each quantity of which it has a few readings, and otherwise the year's."""
    summer = table["time"].dt.month.isin(settings.summer_months).to_numpy()

    def season(rows: pd.DataFrame) -> PlantAverages:
        if rows["time"].count() < _SEASON_READINGS:
            return today
        means = influent_means(rows)
        fields = {"flow": "flow", "cod": "cod_in", "temperature": "temperature"}
        known = [
            name for name in fields if name in means and name not in fixed and rows[name].count() >= _SEASON_READINGS
        ]
        own: dict[str, Any] = {fields[name]: means[name] for name in known}
        return replace(today, **own)

    months = len(settings.summer_months)
    return (months, season(table[summer])), (12 - months, season(table[~summer]))
