"""What is expected of each case at the real plant. It is worked out while the case's summary is open for scoring."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from outfall.base.findings import Finding
from outfall.catalogue import registry
from outfall.engine.worker import describe_fault
from outfall.expected.expectation import Anchor, Expectation, Modelled
from outfall.measured.air_floor import AIR_AT_FLOOR
from outfall.store.run_view import QUANTILES
from outfall.study import Study
from outfall.tasks.cases import CaseRow, Role
from outfall.tasks.prepare import Plan
from outfall.tasks.stage import warning


class Expected(NamedTuple):
    """One case, without its draws. `bands` is by name, and then by quantile."""

    names: tuple[str, ...]
    bands: np.ndarray
    scalars: Mapping[str, float | str]


def anchor_plant(plan: Plan, present: Modelled) -> Anchor:
    """`present` is the plant's row of the role ANCHOR."""
    at_floor = float(np.nan_to_num(plan.measured[AIR_AT_FLOOR])) / 100
    levels, samples = plan.levels.fetch() if plan.levels else {}, plan.samples.fetch() if plan.samples else None
    return Anchor(present, levels, plan.described, plan.on_sewage, air_at_floor=at_floor, samples=samples)


class Expecter:
    """Takes one plant's solved cases: its anchors, then as it ran, then its present settings, then its sweep."""

    def __init__(self, plan: Plan, study: Study) -> None:
        self._plan, self._study = plan, study
        self._anchors: dict[str, Anchor] = {}
        self._baselines: dict[str, Expectation] = {}
        self._unswept: dict[str, Modelled] = {}
        self.findings: list[Finding] = []

    def take(self, row: CaseRow, case: Modelled) -> Expected | None:
        """None for an anchor, and for a case whose anchor has failed."""
        if row.role is Role.ANCHOR:
            self._anchors[row.key] = anchor_plant(self._plan, case)
        if row.anchor not in self._anchors:
            return None
        if row.role in (Role.AS_RUN, Role.PRESENT):
            self._unswept[row.scenario] = case
        try:
            expectation = self._anchors[row.anchor].expect(case, self._unswept.get(row.scenario))
            if row.role in (Role.AS_RUN, Role.PRESENT) or not self._study.sweep:
                self._baselines[row.scenario] = expectation
            bands = expectation.bands(self._baselines.get(self._study.baseline(row.plant_id, row.scenario)))
        except Exception as error:  # noqa: BLE001  (not even a fault of ours may cost the fleet its night)
            self.findings.append(ask_for_anchor(row.plant_id, describe_fault(error)))
            return None
        scalars: dict[str, float | str] = {
            "permit_probability": expectation.permit_probability,
            **expectation.for_totals,
        }
        scalars["permit_binding"] = expectation.permit_binding
        return Expected(tuple(bands), np.array([*bands.values()]), scalars)


def ask_for_anchor(plant_id: str, reason: str) -> Finding:
    return warning(plant_id, "results", "anchor", f"It lacks expected values, and so advice: {reason}")


def stack_expected(cases: Mapping[int, Expected], currency: str) -> xr.Dataset:
    """Along `case`, which has the keys of `cases`."""
    names = next((each.names for each in cases.values()), ())
    bands = np.array([each.bands for each in cases.values()])
    variables = {name: (("case", "quantile"), bands[:, n]) for n, name in enumerate(names)}
    scalars = {
        name: (
            "case",
            np.array([each.scalars[name] for each in cases.values()], object if name == "permit_binding" else float),
        )
        for name in next((each.scalars for each in cases.values()), ("permit_probability",))
    }
    dataset = xr.Dataset(variables | scalars, {"case": np.array([*cases], int)})
    dataset = dataset.assign_coords(quantile=list(QUANTILES))
    for name, variable in dataset.drop_vars("case").variables.items():
        dataset[name].attrs = variable.attrs | registry.band_attributes(str(name), currency)
        dataset[name].attrs["source"] = "Expected at the real plant; see docs/expected.md"
    return dataset


def list_for_contract(expected: xr.Dataset, cases: Sequence[int] | np.ndarray) -> dict[str, np.ndarray]:
    """The columns of the results contract, for these cases. NaN for one that has no expected values."""
    expected = expected.reindex(case=cases)
    bands = {str(name): each.values for name, each in expected.items() if "quantile" in each.dims}
    blank = np.full(len(cases), math.nan)
    steps = [np.diff(band).min(axis=1) for band in bands.values()]
    lows = [band[:, 0] for name, band in bands.items() if name.startswith("effluent_")]
    return {
        "expected_least_step": np.fmin.reduce([blank, *steps]),
        "expected_least_concentration": np.fmin.reduce([blank, *lows]),
        "expected_permit_probability": expected["permit_probability"].values,
    }
