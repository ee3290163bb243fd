"""One plant's forecast as stored variables: its lines, and each scenario's change in a year's totals."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from outfall.forecast import aeration
from outfall.forecast.inputs import Baseline
from outfall.forecast.scenarios import Demand, PlantAverages, cod_lines, increase_pct, with_cod_limit, with_tn_limit
from outfall.scores.cost import charge
from outfall.scores.tariff import Tariff
from outfall.store.run_view import DAYS_A_YEAR
from outfall.study.forecast_settings import ForecastSettings

PAPERS_SCENARIOS = HIGHER_COD, COD_LIMIT, TN_LIMIT = "higher-cod", "cod-limit", "tn-limit"
SCENARIO_VALUES = (*(f"{name}_{kind}" for kind in ("increase", "change") for name in Demand._fields), "cost_change")
_COD_FACTOR = 1.4
_AMMONIUM_SHARE = 0.2
_LINE_SPAN = (750 / 900, 1500 / 900)  # times today's COD: the paper's span around its own plants

Periods = list[tuple[float, PlantAverages, PlantAverages]]


def papers_scenarios(plant: Baseline, settings: ForecastSettings) -> dict[str, Periods]:
    today = plant.today
    share = settings.ammonium_share
    if share is None:
        share = today.nitrogen_out[0] / max(sum(today.nitrogen_out), 1e-9) if today.nitrogen_out else _AMMONIUM_SHARE
    limits = (settings.summer_cod_limit, settings.cod_limit)
    return {
        HIGHER_COD: [(1, today, replace(today, cod_in=settings.influent_cod or _COD_FACTOR * today.cod_in))],
        COD_LIMIT: [
            (months, season, with_cod_limit(season, limit))
            for (months, season), limit in zip(plant.seasons, limits, strict=True)
            if months
        ],
        TN_LIMIT: [(1, today, with_tn_limit(today, settings.tn_limit, share))],
    }


def study_scenario(today: PlantAverages, changes: Mapping[str, Any]) -> Periods | str:
    """A scenario of the study, given by its keys as a sweep names them, or why it cannot be forecast."""
    rest = dict(changes)
    changed = replace(
        today,
        flow=today.flow * rest.pop("influent_scale.flow", 1),
        cod_in=today.cod_in * rest.pop("influent_scale.cod", 1),
        tn_in=today.tn_in * rest.pop("influent_scale.tkn", 1),
        temperature=today.temperature + rest.pop("temperature_shift", 0),
        do=rest.pop("do_setpoint", today.do),
    )
    return f"not forecast: the method has no term for {', '.join(rest)}" if rest else [(1, today, changed)]


def plant_values(plant: Baseline) -> dict[str, float]:
    """Today's totals, and the lines against influent COD."""
    today = plant.today
    lowest, highest = (factor * today.cod_in for factor in _LINE_SPAN)
    values = {
        "baseline_cod": today.cod_in,
        "baseline_oxygen": today.flow * today.demand().oxygen / 1000,
        "baseline_energy": plant.inputs["aeration_energy"].value,
        "baseline_sludge": plant.inputs["sludge_solids"].value,
        "line_lowest_cod": lowest,
        "line_highest_cod": highest,
    }
    for name, line in cod_lines(today, lowest, highest).items():
        values |= {f"{name}_slope": line.slope, f"{name}_intercept": line.intercept}
    return values


def scenario_values(periods: Periods, totals: Mapping[str, float], tariff: Tariff) -> dict[str, float]:
    """The relative changes are applied to today's `totals`, so a measured baseline carries over."""
    values = {}
    for name, increase in zip(Demand._fields, increase_pct(periods), strict=True):
        values[f"{name}_increase"] = increase
        values[f"{name}_change"] = increase / 100 * totals[f"baseline_{name}"] * DAYS_A_YEAR
    values["cost_change"] = (
        charge(tariff, "electricity", values["energy_change"])
        + charge(tariff, "sludge", values["sludge_change"]) / 1000
    )
    return values


def energy_ratio(plant: Baseline) -> float:
    """Today's aeration energy over the method's own figure for it."""
    return 1000 * plant.inputs["aeration_energy"].value / (plant.today.flow * plant.today.demand().energy)


def signs(operation: PlantAverages) -> dict[str, float]:
    """What shows whether the method holds for a way of operating. The forecast's contract judges these."""
    demand, aerator = operation.demand(), operation.aerator
    return {
        "cod_in": operation.cod_in,
        "cod_out": operation.cod_out,
        "cod_removed_pct": 100 * (1 - operation.cod_out / operation.cod_in),
        "sludge_per_cod": operation.sludge_per_cod,
        "oxygen_deficit": aerator.beta * aeration.saturation(operation.temperature, aerator.altitude) - operation.do,
        "oxygen_per_m3": demand.oxygen,
        "energy_per_m3": demand.energy,
    }
