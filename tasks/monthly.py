"""The stage that lays every plant on one calendar: as it ran, month by month, as expected and as measured."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from outfall.catalogue import registry
from outfall.catalogue.quantities import POLLUTANTS
from outfall.engine.worker import describe_fault
from outfall.expected.days import expect_days
from outfall.expected.expectation import Modelled
from outfall.expected.months import average_months, average_samples
from outfall.store.cache import CaseCache
from outfall.study import Study
from outfall.study.keys import MEASURED
from outfall.tasks import tables
from outfall.tasks.cases import CaseTable, Role, group_by_plant
from outfall.tasks.expect import anchor_plant
from outfall.tasks.prepare import Plan
from outfall.tasks.score import Scorer
from outfall.tasks.stage import Staged, stage, warning

_EXPECTED = "The model's course at the level that is expected of the real plant; see docs/monthly.md"
_ALWAYS = ("days", "filled_pct", "flow", "energy", "cost", "co2e", *MEASURED)
_OF_SAMPLES = (
    *(f"{kind}_{name}" for kind in ("measured", "samples") for name in MEASURED),
    *(f"measured_effluent_{name}_load" for name in POLLUTANTS),
)


@stage("lay out months")
def lay_out_months(
    study: Study, plans: Sequence[Plan], cases: CaseTable, cache: CaseCache
) -> Staged[Mapping[str, xr.Dataset]]:
    """The group `monthly`, unless no plant has a date."""
    anchors, scorer = group_by_plant(cases.of(Role.ANCHOR)), Scorer(cases, cache)
    solved = {row.plant_id for row in cases.of(Role.SWEPT) if row.status.ok}
    by_plant, found = [], []
    for plan in plans:
        months = average_samples(plan.dated.fetch() if plan.dated else {})
        own = anchors.get(plan.plant.id, [])[:1]
        try:
            if plan.start and plan.plant.id in solved and own and own[0].status.ok:
                ((_, today),) = scorer.read(own)
                months = _add_loads(_expect_months(plan, today).join(months, how="outer"))
        except Exception as error:  # noqa: BLE001  (not even a fault of ours may cost the fleet its night)
            found.append(warning(plan.plant.id, "results", "anchor", f"It has no months: {describe_fault(error)}"))
        by_plant.append(months)
    return Staged({"monthly": _tabulate(study, by_plant)} if any(map(len, by_plant)) else {}, found)


def _expect_months(plan: Plan, today: Modelled) -> pd.DataFrame:
    assert today.days is not None
    anchor, (record, _) = anchor_plant(plan, today), plan.plant.readings.fetch()
    days = expect_days(
        lambda settings: anchor.expect(today._replace(settings=settings)).draws,
        today.values,
        today.days,
        today.settings,
    )
    return average_months(np.datetime64(plan.start), days, plan.filled, record.columns)


def _add_loads(months: pd.DataFrame) -> pd.DataFrame:
    """A month's measured concentration, on all of its flow."""
    names = [f"measured_effluent_{name}" for name in POLLUTANTS if f"measured_effluent_{name}" in months]
    return months.assign(**{f"{name}_load": months[name] * months["effluent_flow"] / 1000 for name in names})


def _tabulate(study: Study, by_plant: Sequence[pd.DataFrame]) -> xr.Dataset:
    known = np.concatenate([each.index.to_numpy("M8[M]") for each in by_plant if len(each)])
    months = np.arange(known.min(), known.max() + 1)
    own = (str(name) for each in by_plant for name in each if name not in _OF_SAMPLES)
    names = pd.Index(list(dict.fromkeys((*_ALWAYS, *own, *_OF_SAMPLES))))
    values = np.full((len(names), len(by_plant), len(months)), np.nan)
    for row, each in ((row, each) for row, each in enumerate(by_plant) if len(each)):
        columns = (each.index.to_numpy("M8[M]") - months[0]).astype(int)
        values[names.get_indexer(each.columns)[:, np.newaxis], row, columns] = each.to_numpy().T
    variables = {
        name: (("plant", "month"), each, _describe(name, study.currency))
        for name, each in zip(names, values, strict=True)
    }
    described = {key: text for key, text in registry.attributes("month").items() if key != "units"}
    month = xr.Variable("month", months.astype("M8[ns]"), described)
    return xr.Dataset(variables, {"plant": tables.case_coordinates(study)["plant"], "month": month})


def _describe(name: str, currency: str) -> dict[str, str]:
    if name.startswith(("measured_", "samples_")):
        attrs = registry.attributes(name.removeprefix("measured_"))
        return attrs | {"source": "The plant's samples and meters; see docs/measured.md"}
    attrs = registry.attributes(name, currency)
    return attrs if name in ("days", "filled_pct", "load_filled_pct") else attrs | {"source": _EXPECTED}
