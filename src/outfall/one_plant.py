"""One plant from Python, in this process: under the same contracts as a run, but with no Prefect, Dask or store."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.base.findings import Finding
from outfall.catalogue import registry
from outfall.data_contracts.cases import check_cases
from outfall.data_contracts.influent import check_influent
from outfall.engine.scoring import list_days, score, stack
from outfall.engine.summary import Summary
from outfall.engine.worker import Job, run_batch
from outfall.expected.expectation import Anchor, Modelled
from outfall.measured.air_floor import AIR_AT_FLOOR
from outfall.measured.evidence import weigh_evidence
from outfall.measured.plant import measure_plant
from outfall.store.run_view import QUANTILES
from outfall.study import Prepared, prepare, read_influent
from outfall.study.loading import study_of_one


class PlantWarning(UserWarning):
    """What a contract found in a plant's data or simulation."""


def simulate(plant: Mapping[str, Any], **sections: Any) -> xr.DataTree:
    """Simulate and score one plant, given by the keys that it would have in a study. It needs no `id`.

    `sections` are scoring sections, such as `permit` or `tariff`, which `plant` may hold too. Paths are taken from the
    working folder. The tree has the scores in its root, and the groups `daily`, `15min`, `measured` and `expected`.
    """
    study = study_of_one(plant, sections)
    (site,) = study.plants
    if site.fault:
        raise OutfallError(site.fault)
    record = read_influent(site)
    with warnings.catch_warnings():  # Great Expectations, on import, would send every later warning to a silent log
        (verdict,) = check_influent([(site, record)])
    _heed(verdict.findings)
    prepared = prepare(study, site, record, verdict.table)
    job = Job(prepared.today, fine=True)
    (outcome,) = run_batch([job], [job.key])
    if not outcome.status.ok:
        raise OutfallError(f"The simulation {outcome.status}")
    _check("simulation", {"status": "ok", **outcome.health})

    summary = Summary.from_bytes(outcome.kept)
    scores = score(summary, job.spec.settings)
    measured = measure_plant(site, record, prepared)
    evidence, described = weigh_evidence(site, measured, fitted=False)
    model = Modelled(scores.values, summary.distributions, job.spec.settings, scores.days)
    at_floor = float(np.nan_to_num(measured.values[AIR_AT_FLOOR])) / 100
    anchor = Anchor(model, measured.levels, described, prepared.plant.main_line, at_floor, measured.samples)
    expected = anchor.expect(model)
    bands = {name: ("quantile", band) for name, band in expected.bands().items() if not name.endswith("_change")}

    root = stack([scores]).isel(case=0).assign(evidence=str(evidence))
    root.attrs["notes"] = "\n".join([*record.warnings, *prepared.notes, *measured.notes])
    groups = {
        "/": root,
        "daily": _lay_out(list_days(summary, scores), prepared),
        "15min": _lay_out(summary.fine, prepared),
        "measured": xr.Dataset(measured.values),
        "expected": xr.Dataset(bands | {"permit_probability": expected.permit_probability}, {"quantile": [*QUANTILES]}),
    }
    return xr.DataTree.from_dict({name: registry.annotate(each, study.currency) for name, each in groups.items()})


def _check(stage: str, values: Mapping[str, Any]) -> None:
    _heed(check_cases(stage, pd.DataFrame([{"plant": "", "case": "", **values}])).findings)


def _heed(findings: Sequence[Finding]) -> None:
    if errors := [each.message for each in findings if each.severity == "error"]:
        raise OutfallError("\n".join(errors))
    for each in findings:
        warnings.warn(each.message, PlantWarning, stacklevel=3)


def _lay_out(series: Mapping[str, np.ndarray], prepared: Prepared) -> xr.Dataset:
    """Along `time`, in days from the start of the record, with its `date` if it has dates."""
    dataset = xr.Dataset({name: (("time", "tank")[: each.ndim], each) for name, each in series.items()})
    if start := prepared.influent.start:
        seconds = np.rint(series["time"].astype(float) * 86_400).astype("m8[s]")
        dataset.coords["date"] = ("time", np.datetime64(start, "s") + seconds)
    return dataset
