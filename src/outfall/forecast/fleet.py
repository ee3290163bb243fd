"""The forecast of a study's plants, from their readings to the datasets that are stored."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.base.status import OK, Status
from outfall.forecast import results as method
from outfall.forecast.aeration import share_aerator
from outfall.forecast.inputs import Baseline, baseline
from outfall.study import InfluentRecord, Site, Study, prepare
from outfall.study.forecast_settings import ForecastSettings

# What is stored of a simulation beside the forecast, and the score whose increase it is.
SIMULATED = {"simulated_energy_increase": "aeration_energy", "simulated_sludge_increase": "sludge_disposal"}

ByScenario = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True)
class PlantForecast:
    """A scenario has `values`, or else the reason why it is `beyond` the method."""

    baseline: Baseline
    totals: Mapping[str, float]
    values: ByScenario
    beyond: Mapping[str, str]
    signs: Sequence[tuple[str, Mapping[str, float]]]  # of each other way of operating that a scenario compares
    failed: Mapping[str, Status] = field(default_factory=dict)
    simulated: ByScenario = field(default_factory=dict)

    def row(self, scenario: str) -> dict[str, object]:
        if scenario in self.failed:
            return {"status": str(self.failed[scenario])}
        status = self.beyond.get(scenario, str(OK))
        return {"status": status, **self.values.get(scenario, {}), **self.simulated.get(scenario, {})}


def forecast_plant(study: Study, site: Site, record: InfluentRecord, accepted: pd.DataFrame) -> PlantForecast:
    if site.influent.reject_water:
        raise OutfallError("The forecast is for whole plants, not for a side stream. Use `outfall run`.")
    settings = site.forecast or ForecastSettings()
    prepared = prepare(replace(study, changes={}), site, record, accepted)
    settings = share_aerator(settings, prepared.plant, site.given)
    known = baseline(
        settings,
        table=accepted,
        readings=record.readings,
        averages=site.list_averages(record.columns),
        completed=prepared.influent.means(),
        plant={key: value for key, value in prepared.plant if key in site.given and value is not None},
        permit=site.settings.permit,
    )
    totals = method.plant_values(known)
    own = {
        name: method.study_scenario(known.today, {**change.values, **change.scoring})
        for name, change in study.changes.items()
    }
    values, beyond, signs = {}, {}, []
    for name, periods in (method.papers_scenarios(known, settings) | own).items():
        if isinstance(periods, str):
            beyond[name] = periods
            continue
        values[name] = method.scenario_values(periods, totals, site.settings.tariff)
        signs += [(name, method.signs(each)) for _, *pair in periods for each in pair if each != known.today]
    return PlantForecast(known, totals, values, beyond, signs)


def tabulate_for_contract(forecasts: Mapping[str, PlantForecast], today: str) -> dict[str, pd.DataFrame]:
    """`today` stands in the column `scenario` for the plant as it runs."""
    rows: dict[str, list[dict[str, object]]] = {"operations": [], "plants": [], "results": []}
    for plant, each in forecasts.items():
        known = each.baseline
        facts = {
            "nitrifies_known": known.inputs["nitrifies"].origin != "assumed",
            "measured_to_method_energy": method.energy_ratio(known),
        }
        rows["plants"].append({"plant": plant, "scenario": today, **facts})
        for name, signs in ((today, method.signs(known.today)), *each.signs):
            rows["operations"].append({"plant": plant, "scenario": name, **signs})
        rows["results"] += [{"plant": plant, "scenario": name, **each.row(name)} for name in each.values]
    return {name: pd.DataFrame(table) for name, table in rows.items()}


def compare_simulations(scores: xr.Dataset, scenarios: Sequence[str]) -> ByScenario:
    """`scores` are one plant's along `case`: as it is today, and then in each of `scenarios`."""
    increases = {name: 100 * (scores[of].values[1:] / scores[of].values[0] - 1) for name, of in SIMULATED.items()}
    return {scenario: {name: each[n] for name, each in increases.items()} for n, scenario in enumerate(scenarios)}


def tabulate_forecasts(study: Study, statuses: Mapping[str, Status], found: Mapping[str, PlantForecast]) -> xr.Dataset:
    """`statuses` has every plant. The numbers of one that is not in `found` are NaN."""
    ids, scenarios = list(statuses), list(dict.fromkeys([*study.scenarios, *method.PAPERS_SCENARIOS]))
    cases = pd.DataFrame(
        found[plant].row(scenario) if plant in found else {"status": str(status)}
        for plant, status in statuses.items()
        for scenario in scenarios
    ).reindex(columns=["status", *method.SCENARIO_VALUES, *SIMULATED])
    results = xr.Dataset(coords={"plant": np.array(ids, object), "scenario": np.array(scenarios, object)})
    for name, column in cases.items():
        values = column.to_numpy(object if name == "status" else float)
        results[name] = (("plant", "scenario"), values.reshape(len(ids), -1))
    totals = pd.DataFrame([each.totals for each in found.values()], list(found)).reindex(ids)
    return results.assign({name: ("plant", column.to_numpy()) for name, column in totals.items()})
