"""Results that other commands publish in folders of their own: the forecast, and the risk of measured data."""

import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.base.findings import pick_gravest
from outfall.base.redaction import redact
from outfall.base.storage import Storage
from outfall.base.wording import sentence, unit_words
from outfall.recommend.words import rule_words
from outfall.report.packing import scaled
from outfall.store.reading import find_run, open_results, read_findings

_PAPERS_SCENARIOS = {"higher-cod": "Stronger sewage", "cod-limit": "New COD limit", "tn-limit": "New nitrogen limit"}
_FORECAST = ("energy_increase", "energy_change", "sludge_increase", "sludge_change", "cost_change")
_SIMULATED = ("simulated_energy_increase", "simulated_sludge_increase")
_MOST_NOTES = 20
_Folder = str | os.PathLike[str]


@dataclass
class Companion:
    """`kind` names the part of companions.html that shows it. `chart` goes to the browser."""

    kind: str
    title: str
    created: datetime | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    rows: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    chart: dict[str, Any] | None = None


def beside(folder: str) -> list[str]:
    """The results folders `forecast`, `risk` and `risk/<any name>` inside a run's folder."""
    storage = Storage(folder)
    names = ["forecast", "risk", *(f"risk/{name}" for name in storage.names("risk"))]
    return [f"{storage.url}/{name}" for name in names if storage.exists(f"{name}/LATEST")]


def home_of(folder: str) -> str | None:
    """The folder whose report shows this one, being `beside` it."""
    match = re.fullmatch(r"(.+?)/(forecast|risk|risk/[^/]+)", folder)
    return match[1] if match else None


def gather(folders: Sequence[_Folder], asked: Sequence[_Folder]) -> list[Companion]:
    """A folder that was found, not `asked` for, never costs the fleet its report."""
    found: dict[str, Companion] = {}
    for folder in folders:
        try:
            url = find_run(folder)
            found[url] = _read(url)
        except OutfallError as error:
            if folder in asked:
                raise
            found[str(folder)] = Companion("fault", "Results that could not be read", notes=[str(error)])
    return list(found.values())


def _read(url: str) -> Companion:
    results = open_results(url).load()
    if (kind := results.attrs.get("kind", "run")) not in ("forecast", "risk"):
        raise OutfallError(f"{redact(url)} holds the results of `outfall {kind}`, not of `forecast` or `risk`.")
    companion = _forecast(results) if kind == "forecast" else _risk(results, url)
    companion.created = datetime.fromisoformat(results.attrs["created"])
    said = read_findings(open_results(url, group="findings"))
    shown = pick_gravest(said, _MOST_NOTES)
    companion.notes += [
        f"{each.plant_id}: {each.message}" if each.plant_id and kind == "forecast" else each.message for each in shown
    ]
    if len(said) > len(shown):
        companion.notes.append(f"And {len(said) - len(shown)} more, in the group `findings` of {redact(url)}.")
    return companion


def _forecast(results: xr.Dataset) -> Companion:
    names = [plant["name"] or plant["id"] for plant in json.loads(results.attrs["study"])["plants"]]
    arrays = {name: results[name].values for name in ("status", *_FORECAST, *_SIMULATED)}
    scenarios = dict(enumerate(results["scenario"].values.tolist()))
    unchanged = ~np.any([np.nan_to_num(arrays[name]) for name in _FORECAST], axis=(0, 1))
    scenarios = {column: name for column, name in scenarios.items() if not (name == "base" and unchanged[column])}
    rows = [
        {"name": name, "scenario": _PAPERS_SCENARIOS.get(scenario, scenario), "first": column == min(scenarios)}
        | {variable: values[row, column] for variable, values in arrays.items()}
        for row, name in enumerate(names)
        for column, scenario in scenarios.items()
    ]
    simulated = bool(np.isfinite(arrays[_SIMULATED[0]]).any())
    facts = {"currency": results.attrs["currency"], "simulated": simulated}
    return Companion("forecast", "Forecast of energy and sludge", facts=facts, rows=rows)


def _risk(results: xr.Dataset, url: str) -> Companion:
    tanks, daily = results["tank"].values.tolist(), open_results(url, group="daily")
    by_tank = results[[name for name, each in results.items() if each.dims == ("tank",)]].to_dataframe()
    rows = by_tank.assign(rule=by_tank["n2o_risk_rule_by_tank"].map(rule_words)).reset_index().to_dict("records")
    facts = {str(name): each.values.item() for name, each in results.items() if not each.ndim}
    facts |= {key: str(results.attrs[key])[:10] for key in ("start", "end")}
    facts["n2o_risk_advice"] = sentence(unit_words(facts["n2o_risk_advice"]))
    chart = {
        "tanks": tanks,
        "days": daily["time"].values.tolist(),
        "start": str(daily["date"].values[0])[:10] if "date" in daily.coords else None,
        "risk": scaled(daily["n2o_risk_mean_by_tank"].transpose("tank", "time").values, "u1", 1),
    }
    skipped = [f"Not scored: {rule_words(rule)}, as {why}." for rule, why in results.attrs["rules_skipped"].items()]
    title = f"Measured N2O risk: {', '.join(map(os.path.basename, results.attrs['file'].split(', ')))}"
    return Companion("risk", title, facts=facts, rows=rows, notes=skipped, chart=chart)
