"""The ensemble's stage: from each case's draws to its intervals, its chance of meeting the permit, and its causes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from outfall.catalogue import registry
from outfall.engine.scoring import score
from outfall.runtime.progress import report_progress
from outfall.scores.settings import POLLUTANTS
from outfall.store.cache import CaseCache
from outfall.study.calibration import priors
from outfall.tasks.fleet import OK, CaseEntry, Fleet, PlantEntry
from outfall.tasks.score import ask_export_price, find_references, summaries
from outfall.tasks.simulate import judge_simulations
from outfall.tasks.stage import stage
from outfall.tasks.tables import case_coordinates
from outfall.uncertainty.ensemble import LEAST_SOLVED, QUANTILES, importance, quantiles

OUTPUTS = (
    *("eqi", "oci", "cost", "co2e", "n2o_emission", "n2o_risk_mean", "n2o_risk_high_pct", "aeration_energy"),
    *("sludge_disposal", "methane", "delta_h", "delta_eq", "delta_eq_new", "delta_n", "mlss_mean"),
    *(f"{kind}_{name}" for kind in ("effluent", "time_over_limit") for name in POLLUTANTS),
)
_KEPT = (*OUTPUTS, "permit_met")


@stage("summarise draws")
def summarise_draws(fleet: Fleet, cache: CaseCache, present: tuple[Fleet, xr.Dataset] | None) -> Fleet:
    """`present` is what `score_present` gave. Its ledger gets the probabilities too."""
    study, grid = fleet.study, case_coordinates(fleet.study)
    assert study.uncertainty is not None
    count, cases, points = study.uncertainty.draws, len(fleet.labels), len(study.points())
    labels = [*fleet.labels, *(f"scenario {name} at the present setting" for name in study.scenarios if study.sweep)]

    def compared(plant: PlantEntry) -> list[CaseEntry]:
        return [case for draw in _by_draw(plant) for case in draw[: len(labels)]]

    judge_simulations(fleet.view(study, labels * count, compared))

    factors = factor_coordinates({each.name for plant in fleet.plants if plant.draws for each in plant.draws.factors})
    names = factors["factor"].values.tolist()
    values = np.full((len(_KEPT), len(fleet.plants), len(labels), count), np.nan)
    solved = np.full((len(fleet.plants), len(labels)), np.nan)
    drawn = np.full((len(fleet.plants), count, len(names)), np.nan)
    shares = np.full((len(fleet.plants), cases, len(OUTPUTS), len(names)), np.nan, np.float32)
    for plant in fleet.running():
        if plant.draws is None:
            fleet.note(plant, "uncertainty", "draws", "It has no ensemble: a side-stream reactor has no priors.")
            continue
        values[:, plant.number], solved[plant.number] = _scored(fleet, plant, cache, labels)
        columns = np.array([names.index(each.name) for each in plant.draws.factors], int)
        for column, each in zip(columns, plant.draws.values().values(), strict=True):
            drawn[plant.number, :, column] = each
        for case, acting in enumerate(plant.acting):
            found = importance(plant.draws.shifts[:, acting], values[: len(OUTPUTS), plant.number, case])
            shares[plant.number, case][:, columns[acting]] = found
        report_progress("summarise draws", plant.number + 1, len(fleet.plants))

    dims, shape = tuple(grid.coords), tuple(grid.sizes[name] for name in grid.coords)

    def laid_out(array: np.ndarray, *beyond: str) -> tuple[tuple, np.ndarray]:
        return (*dims, *beyond), array.reshape(*shape, *array.shape[2:])

    def group(variables: dict, **coords: Sequence | np.ndarray) -> xr.Dataset:
        return registry.annotate(xr.Dataset(variables, coords), study.currency).assign_coords(grid.coords)

    by_name = dict(zip(_KEPT, values[:, :, :cases], strict=True))
    met = values[_KEPT.index("permit_met")]
    # A plant with no permit has no verdict in any draw that was solved.
    known = (solved == 0) | np.isfinite(met).any(axis=-1)
    chance = np.where(known, np.nansum(met, axis=-1) / count, np.nan)
    for name, each in {"permit_probability": chance, "draws_solved": solved}.items():
        fleet.variables[name] = laid_out(each[:, :cases])
        if present:
            present[0].variables[name] = (("plant", "scenario"), each[:, cases:])

    bands = group({name: laid_out(quantiles(by_name[name]), "quantile") for name in OUTPUTS}, quantile=list(QUANTILES))
    for name, each in zip(OUTPUTS if study.sweep else (), values, strict=False):
        change = each[:, :cases] - np.repeat(each[:, cases:], points, axis=1)
        meaning = f"{bands[name].attrs['long_name']}: less that at the plant's present setting, draw by draw"
        bands[f"{name}_change"] = (*laid_out(quantiles(change), "quantile"), bands[name].attrs | {"long_name": meaning})
    draws = {name: laid_out(each, "draw") for name, each in by_name.items()}
    causes = {"variance_share": 100 * np.abs(shares), "effect_sign": np.sign(shares)}
    causes_laid = {name: laid_out(each, "output", "factor") for name, each in causes.items()}
    fleet.groups |= {
        "uncertainty": bands,
        "draws": group(draws | {"factor_draw": (("plant", "draw", "factor"), drawn)}, draw=range(count)).merge(factors),
        "sensitivity": group(causes_laid, output=np.array(OUTPUTS, object)).merge(factors),
    }
    return fleet


def factor_coordinates(present: set[str]) -> xr.Dataset:
    names = [name for name in priors() if name in present]
    described = {
        f"factor_{variable}": ("factor", np.array([priors()[name].get(key, "") for name in names], object))
        for variable, key in (("label", "label"), ("units", "unit"))
    }
    return registry.annotate(xr.Dataset(described, {"factor": np.array(names, object)}))


def _by_draw(plant: PlantEntry) -> list[list[CaseEntry]]:
    size = len(plant.cases) + len(plant.unswept)
    return [plant.drawn[start : start + size] for start in range(0, len(plant.drawn), size)]


def _scored(fleet: Fleet, plant: PlantEntry, cache: CaseCache, labels: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """The outputs by name, case and draw, and how many draws of each case were solved. A failed case has neither."""
    standing = np.array([case.status == OK for case in (*plant.cases, *plant.unswept)][: len(labels)])
    draws, as_measured = _by_draw(plant), fleet.study.as_measured()
    drawn = [case for draw in draws for case in draw[: len(labels)]]
    # Each draw is scaled to a measured N2O factor by its own present setting.
    references = [each for draw in draws for each in find_references(as_measured, draw[len(labels) :], cache)]
    solved = np.array([case.status == OK for case in drawn]).reshape(-1, len(labels))
    wanted = np.flatnonzero(solved & standing)
    values, entries = np.full((solved.size, len(_KEPT)), np.nan), [drawn[index] for index in wanted]
    for index, entry, summary in zip(wanted, entries, summaries(cache, entries), strict=True):
        assert entry.settings is not None
        scores = score(summary, entry.settings, references[index]).values
        values[index] = [scores[name] for name in _KEPT]
    costs = values.reshape(*solved.shape, -1)[..., _KEPT.index("cost")]
    if (unpriced := (np.isnan(costs) & solved & standing).any(axis=0)).any():
        costs[:, unpriced] = np.nan  # the draws with no surplus are no fair sample
        ask_export_price(fleet, [plant])
    if len(failed := np.flatnonzero(~solved & standing)):
        draw, case = divmod(int(failed[0]), len(labels))
        message = (
            f"{len(failed)} of its {len(solved) * standing.sum()} draws failed, and count as breaches of the permit. "
            f"A case with more than {1 - LEAST_SOLVED:.0%} of them has no interval. The first is draw {draw} of "
            f"{labels[case]}, {drawn[failed[0]].status}"
        )
        fleet.note(plant, "uncertainty", "draws", message)
    return values.reshape(*solved.shape, -1).T, np.where(standing, solved.sum(axis=0), np.nan)
