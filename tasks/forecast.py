"""The stages of the forecast. Reading and checking the influent, and simulating, are those of the main job."""

from __future__ import annotations

import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.catalogue import registry
from outfall.data_contracts.forecast import TODAY, check_forecast
from outfall.forecast import results as method
from outfall.forecast.inputs import Baseline, baseline
from outfall.study import Study, prepare
from outfall.study.forecast_settings import ForecastSettings
from outfall.study.variation import Change
from outfall.tasks.fleet import OK, Fleet, PlantEntry
from outfall.tasks.stage import stage
from outfall.tasks.standalone import Published
from outfall.tasks.worker import describe_fault

_REFERENCE = "as it is today"  # the simulated scenario that the others are measured against
_SIMULATED = {"simulated_energy_increase": "aeration_energy", "simulated_sludge_increase": "sludge_disposal"}


class Forecasts:
    """The ledger of one forecast. `cases` holds, by plant and scenario, a `status` and the stored variables."""

    def __init__(self, fleet: Fleet) -> None:
        self.fleet = fleet
        self.scenarios = list(dict.fromkeys([*fleet.study.scenarios, *method.PAPERS_SCENARIOS]))
        self.baselines: dict[str, Baseline] = {}
        self.totals: dict[str, dict[str, float]] = {}
        self.cases: dict[tuple[str, str], dict[str, Any]] = {}
        self.operations: list[dict[str, Any]] = []


@stage("forecast")
def forecast_plants(fleet: Fleet) -> Forecasts:
    forecasts = Forecasts(fleet)
    for plant in fleet.running():
        try:
            with np.errstate(all="ignore"):  # the contract refuses what is not a number
                _forecast(forecasts, plant)
        except Exception as error:  # noqa: BLE001  (one plant's fault must not cost the others their forecast)
            fleet.note(plant, "forecast", "plant", describe_fault(error), error=True)
            fleet.hold_back(plant, describe_fault(error))
    return forecasts


def _forecast(forecasts: Forecasts, plant: PlantEntry) -> None:
    study, site = forecasts.fleet.study, plant.site
    if site.influent.reject_water:
        raise OutfallError("The forecast is for whole plants, not for a side stream. Use `outfall run`.")
    settings = site.forecast or ForecastSettings()
    record, accepted = forecasts.fleet.fetch(plant)
    prepared = prepare(replace(study, changes={}), site, record, accepted)
    known = baseline(
        settings,
        table=accepted,
        readings=record.readings,
        averages=site.influent.averages,
        completed=prepared.influent.means(),
        plant={key: value for key, value in prepared.plant if key in site.given and value is not None},
        permit=site.settings.permit,
    )
    totals = method.plant_values(known)
    own = {
        name: method.study_scenario(known.today, change.flat() | change.scoring)
        for name, change in study.changes.items()
    }
    operations = [{"plant": site.id, "scenario": TODAY} | method.signs(known.today)]
    for name, periods in (method.papers_scenarios(known, settings) | own).items():
        if isinstance(periods, str):
            forecasts.cases[site.id, name] = {"status": periods}
            continue
        forecasts.cases[site.id, name] = {"status": OK} | method.scenario_values(periods, totals, site.settings.tariff)
        compared = [operation for _, *pair in periods for operation in pair if operation != known.today]
        operations += [{"plant": site.id, "scenario": name} | method.signs(operation) for operation in compared]
    forecasts.baselines[site.id], forecasts.totals[site.id] = known, totals
    forecasts.operations += operations


@stage("check forecasts")
def check_forecasts(forecasts: Forecasts, suite: str | None) -> Forecasts:
    fleet = forecasts.fleet
    if forecasts.baselines:
        plants = [
            {
                "plant": name,
                "scenario": TODAY,
                "nitrifies_known": known.inputs["nitrifies"].origin != "assumed",
                "measured_to_method_energy": method.energy_ratio(known),
            }
            for name, known in forecasts.baselines.items()
        ]
        results = [
            {"plant": plant, "scenario": scenario} | values
            for (plant, scenario), values in forecasts.cases.items()
            if values["status"] == OK and plant in forecasts.baselines
        ]
        tables = {"operations": forecasts.operations, "plants": plants, "results": results}
        failed, findings = check_forecast({name: pd.DataFrame(rows) for name, rows in tables.items()}, suite)
        fleet.findings += findings
        forecasts.cases |= {key: {"status": f"failed: {reason}"} for key, reason in failed.items()}
        for plant in fleet.running():
            if reason := failed.get((plant.site.id, TODAY)):
                fleet.hold_back(plant, reason)
    if not fleet.running():
        errors = [f"\n  {each.plant_id}: {each.message}" for each in fleet.findings if each.severity == "error"]
        raise OutfallError("No plant could be forecast." + "".join(errors[:20]))
    return forecasts


def simulated_study(forecasts: Forecasts, every_plant: bool) -> Study | None:
    """The plants that are to be simulated, at their own settings, in the study's scenarios and as they are today."""
    study = forecasts.fleet.study
    sites = [plant.site for plant in forecasts.fleet.running()]
    chosen = tuple(site for site in sites if every_plant or (site.forecast and site.forecast.simulate))
    if chosen and not any(change.flat() for change in study.changes.values()):
        advice = (
            "nothing was simulated, as no scenario changes anything. Add one, such as `influent_scale: {cod: 1.4}`."
        )
        forecasts.fleet.note(None, "forecast", "simulate", advice)
        return None
    changes = {_REFERENCE: Change()} | study.changes
    return replace(study, plants=chosen, changes=changes, sweep={}, notes=()) if chosen else None


@stage("compare")
def add_simulations(forecasts: Forecasts, runs: Fleet, scores: xr.Dataset) -> Forecasts:
    forecasts.fleet.findings += [finding for finding in runs.findings if finding not in forecasts.fleet.findings]
    scenarios = runs.study.scenarios
    for name, source in _SIMULATED.items() if scores.data_vars else ():
        values = scores[source].reindex(case=np.arange(len(runs.plants) * len(scenarios))).values
        for plant, (reference, *others) in zip(runs.plants, values.reshape(-1, len(scenarios)), strict=True):
            for scenario, value in zip(scenarios[1:], others, strict=True):
                if not (case := forecasts.cases[plant.site.id, scenario])["status"].startswith("failed"):
                    case[name] = 100 * (value / reference - 1)
    return forecasts


def gather(forecasts: Forecasts) -> Published:
    """The ledger as the datasets that are stored. The numbers of a plant that is held back are NaN."""
    fleet, scenarios = forecasts.fleet, forecasts.scenarios
    ids = [plant.site.id for plant in fleet.plants]
    running = [plant.site.id for plant in fleet.running()]
    cases = pd.DataFrame(
        {"status": plant.cases[0].status} if plant.held_back else forecasts.cases[plant.site.id, scenario]
        for plant in fleet.plants
        for scenario in scenarios
    ).reindex(columns=["status", *method.SCENARIO_VALUES, *_SIMULATED])
    totals = pd.DataFrame([forecasts.totals[name] for name in running], running).reindex(ids)
    variables: dict[str, Any] = {
        name: (("plant", "scenario"), column.to_numpy(object if name == "status" else float).reshape(len(ids), -1))
        for name, column in cases.items()
    }
    variables |= {name: ("plant", column.to_numpy()) for name, column in totals.items()}
    variables["input_hash"] = ("plant", np.array([plant.input_hash for plant in fleet.plants], object))
    coords = {"plant": np.array(ids, object), "scenario": np.array(scenarios, object)}
    document = redact(json.dumps(fleet.study.document(), ensure_ascii=False, default=str))
    results = xr.Dataset(
        variables, coords, {"title": fleet.study.name, "currency": fleet.study.currency, "study": document}
    )
    inputs = _inputs(ids, {name: forecasts.baselines[name] for name in running})
    return Published(registry.annotate(results, fleet.study.currency), {"inputs": inputs}, fleet.findings)


def _inputs(ids: list[str], baselines: dict[str, Baseline]) -> xr.Dataset:
    keys = list(dict.fromkeys(key for known in baselines.values() for key in known.inputs))
    cells = np.full((3, len(ids), len(keys)), "", object)
    for row, name in enumerate(ids):
        for key, found in baselines[name].inputs.items() if name in baselines else ():
            cells[:, row, keys.index(key)] = json.dumps(float(found.value)), found.origin, found.note
    variables = {name: (("plant", "key"), cells[n]) for n, name in enumerate(("value", "origin", "note"))}
    inputs = registry.annotate(xr.Dataset(variables, {"plant": np.array(ids, object), "key": np.array(keys, object)}))
    inputs["origin"].attrs["long_name"] = "given, measured or assumed; empty where the value was not used"
    return inputs
