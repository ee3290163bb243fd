"""The stages of the forecast. Reading and checking the influent, and simulating, are those of the main job."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from outfall.base.errors import OutfallError
from outfall.base.findings import Finding
from outfall.base.status import State, Status
from outfall.catalogue import registry
from outfall.data_contracts.forecast import TODAY, check_forecast
from outfall.forecast import fleet
from outfall.influent.provenance import Value
from outfall.study import Study
from outfall.study.variation import Change
from outfall.tasks import tables
from outfall.tasks.cases import Role
from outfall.tasks.influent import PlantInput
from outfall.tasks.score import Results
from outfall.tasks.stage import Staged, stage, warning
from outfall.tasks.standalone import Published

_REFERENCE = "as it is today"  # the simulated scenario that the others are measured against


@dataclass(frozen=True)
class Forecasts:
    """`found` has those of `plants` that are not held back. Both are by id."""

    plants: Mapping[str, PlantInput]
    found: Mapping[str, fleet.PlantForecast]


@stage("forecast")
def forecast_plants(study: Study, plants: Sequence[PlantInput]) -> Staged[Forecasts]:
    by_id, found, faults = {plant.id: plant for plant in plants}, {}, []
    for plant in (plant for plant in plants if plant.status.ok):
        try:
            with np.errstate(all="ignore"):  # the contract refuses what is not a number
                found[plant.id] = fleet.forecast_plant(study, plant.site, *plant.readings.fetch())
        except Exception as error:  # noqa: BLE001
            by_id[plant.id], fault = plant.hold_back_for(error, "forecast", "plant")
            faults.append(fault)
    return Staged(Forecasts(by_id, found), faults)


@stage("check forecasts")
def check_forecasts(forecasts: Forecasts, suite: str | None, earlier: Sequence[Finding]) -> Staged[Forecasts]:
    """If no plant is left, the error gives the reasons, those in `earlier` among them."""
    plants, found = dict(forecasts.plants), dict(forecasts.found)
    failed, findings = check_forecast(fleet.tabulate_for_contract(found, TODAY), suite) if found else ({}, [])
    for (plant, scenario), reason in failed.items():
        if scenario == TODAY:
            plants[plant] = plants[plant].hold_back(reason)
        else:
            found[plant] = replace(found[plant], failed={**found[plant].failed, scenario: Status(State.FAILED, reason)})
    if not (found := {plant: each for plant, each in found.items() if plants[plant].status.ok}):
        errors = [f"\n  {each.plant_id}: {each.message}" for each in (*earlier, *findings) if each.severity == "error"]
        raise OutfallError("No plant could be forecast." + "".join(errors[:20]))
    return Staged(Forecasts(plants, found), findings)


def choose_simulations(study: Study, forecasts: Forecasts, every_plant: bool) -> Staged[Study | None]:
    """The plants that are to be simulated, at their own settings, as they are today and in the study's scenarios."""
    sites = [forecasts.plants[plant].site for plant in forecasts.found]
    if not (chosen := tuple(site for site in sites if every_plant or (site.forecast and site.forecast.simulate))):
        return Staged(None)
    if not any(change.values for change in study.changes.values()):
        text = "nothing was simulated, as no scenario changes anything. Add one, such as `influent_scale: {cod: 1.4}`."
        return Staged(None, [warning("", "forecast", "simulate", text)])
    return Staged(
        replace(study, plants=chosen, changes={_REFERENCE: Change()} | study.changes, sweep={}, uncertainty=None)
    )


@stage("compare")
def add_simulations(forecasts: Forecasts, simulated: Study, results: Results) -> Forecasts:
    found, scores, count = dict(forecasts.found), results.scores[Role.SWEPT], len(simulated.scenarios)
    for number, site in enumerate(simulated.plants if scores.data_vars else ()):
        own = scores[list(fleet.SIMULATED.values())].reindex(case=number * count + np.arange(count))
        found[site.id] = replace(found[site.id], simulated=fleet.compare_simulations(own, simulated.scenarios[1:]))
    return Forecasts(forecasts.plants, found)


def gather(study: Study, forecasts: Forecasts, findings: Sequence[Finding]) -> Published:
    plants = forecasts.plants
    results = fleet.tabulate_forecasts(study, {name: plant.status for name, plant in plants.items()}, forecasts.found)
    results["input_hash"] = ("plant", np.array([plant.digest for plant in plants.values()], object))
    used = {
        plant: [Value(key, float(of.value), of.origin, of.note) for key, of in each.baseline.inputs.items()]
        for plant, each in forecasts.found.items()
    }
    inputs = tables.inputs({plant: used.get(plant, []) for plant in plants})
    inputs["origin"].attrs["long_name"] = "given, measured or assumed; empty where the value was not used"
    results = registry.annotate(results, study.currency).assign_attrs(tables.study_attributes(study))
    return Published(results, {"inputs": inputs}, findings)
