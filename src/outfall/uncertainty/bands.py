"""From each case's draws to its intervals, its chance of meeting the permit, and their causes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from outfall.calibration.watch import factor_coordinates
from outfall.catalogue import registry
from outfall.catalogue.quantities import POLLUTANTS
from outfall.engine.scoring import Scores
from outfall.store.run_view import QUANTILES
from outfall.study import Study
from outfall.uncertainty.ensemble import Draws, importance, quantiles

OUTPUTS = (
    *("eqi", "oci", "cost", "co2e", "n2o_emission", "n2o_risk_mean", "n2o_risk_high_pct", "aeration_energy"),
    *("sludge_disposal", "methane", "delta_h", "delta_eq", "delta_eq_new", "delta_n", "mlss_mean"),
    *(f"{kind}_{name}" for kind in ("effluent", "time_over_limit") for name in POLLUTANTS),
)
_KEPT = (*OUTPUTS, "permit_met")


@dataclass(frozen=True)
class Ensemble:
    """One plant's draws of its swept cases and then, with a sweep, of each scenario at the present setting."""

    draws: Draws
    acting: Sequence[np.ndarray]  # by swept case and factor, whether it is drawn
    values: np.ndarray  # by output, case and draw
    solved: np.ndarray  # by case, how many draws were; NaN for a case that has itself failed
    unpriced: bool  # whether some case has no cost, for want of a price for what it exports

    @classmethod
    def of(
        cls,
        draws: Draws,
        acting: Sequence[np.ndarray],
        standing: np.ndarray,
        solved: np.ndarray,
        scores: Iterable[Scores],
    ) -> Ensemble:
        """`standing` is by case, `solved` by draw and case, and `scores` has one for each place where both hold."""
        values = np.full((*solved.shape, len(_KEPT)), np.nan)
        for place, each in zip(np.argwhere(solved & standing), scores, strict=True):
            values[*place] = [each.values[name] for name in _KEPT]
        costs = values[..., _KEPT.index("cost")]
        unpriced = (np.isnan(costs) & solved & standing).any(axis=0)
        costs[:, unpriced] = np.nan  # the draws with no surplus are no fair sample
        return cls(draws, acting, values.T, np.where(standing, solved.sum(axis=0), np.nan), bool(unpriced.any()))


def tabulate_ensembles(study: Study, grid: xr.Dataset, plants: Sequence[Ensemble | None]) -> dict[str, xr.Dataset]:
    """By the name of their group, which for the root is empty. `grid` has the coordinates of the cases."""
    assert study.uncertainty is not None
    count, points = study.uncertainty.draws, len(study.points())
    swept = len(study.scenarios) * points
    compared = swept + len(study.scenarios) * bool(study.sweep)
    factors = factor_coordinates({each.name for plant in plants if plant for each in plant.draws.factors})
    names = factors["factor"].values.tolist()

    values = np.full((len(_KEPT), len(plants), compared, count), np.nan)
    solved = np.full((len(plants), compared), np.nan)
    drawn = np.full((len(plants), count, len(names)), np.nan)
    shares = np.full((len(plants), swept, len(OUTPUTS), len(names)), np.nan, np.float32)
    for number, plant in enumerate(plants):
        if plant is None:
            continue
        values[:, number], solved[number] = plant.values, plant.solved
        columns = np.array([names.index(each.name) for each in plant.draws.factors], int)
        for column, each in zip(columns, plant.draws.values().values(), strict=True):
            drawn[number, :, column] = each
        for case, acting in enumerate(plant.acting):
            found = importance(plant.draws.shifts[:, acting], plant.values[: len(OUTPUTS), case])
            shares[number, case][:, columns[acting]] = found

    def lay_out(array: np.ndarray, *beyond: str) -> tuple[tuple, np.ndarray]:
        return (*grid.coords, *beyond), array.reshape(*(grid.sizes[name] for name in grid.coords), *array.shape[2:])

    def group(variables: dict, **coords: Sequence | np.ndarray) -> xr.Dataset:
        return registry.annotate(xr.Dataset(variables, coords), study.currency).assign_coords(grid.coords)

    chances = {"permit_probability": _permit_probability(values[-1], solved), "draws_solved": solved}
    by_name = dict(zip(_KEPT, values[:, :, :swept], strict=True))
    bands = group({name: lay_out(quantiles(by_name[name]), "quantile") for name in OUTPUTS}, quantile=list(QUANTILES))
    for name, each in zip(OUTPUTS if study.sweep else (), values, strict=False):
        change = each[:, :swept] - np.repeat(each[:, swept:], points, axis=1)
        attrs = registry.band_attributes(f"{name}_change", study.currency)
        bands[f"{name}_change"] = (*lay_out(quantiles(change), "quantile"), attrs)
    draws = {name: lay_out(each, "draw") for name, each in by_name.items()}
    signed = {"variance_share": 100 * np.abs(shares), "effect_sign": np.sign(shares)}
    causes = {name: lay_out(each, "output", "factor") for name, each in signed.items()}
    present = {name: (("plant", "scenario"), each[:, swept:]) for name, each in chances.items()}
    return {
        "": group({name: lay_out(each[:, :swept]) for name, each in chances.items()}),
        "present": registry.annotate(xr.Dataset(present)),
        "uncertainty": bands,
        "draws": group(draws | {"factor_draw": (("plant", "draw", "factor"), drawn)}, draw=range(count)).merge(factors),
        "sensitivity": group(causes, output=np.array(OUTPUTS, object)).merge(factors),
    }


def _permit_probability(met: np.ndarray, solved: np.ndarray) -> np.ndarray:
    """A failed draw counts as a breach. A plant with no permit has no verdict in any draw that was solved."""
    known = (solved == 0) | np.isfinite(met).any(axis=-1)
    return np.where(known, np.nansum(met, axis=-1) / met.shape[-1], np.nan)
