"""The group `samples`: each effluent sample that counts, on its date."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from outfall.catalogue import registry
from outfall.tasks.prepare import Plan


def list_samples(plans: Sequence[Plan]) -> Mapping[str, xr.Dataset]:
    """No group, if no plant has a dated sample."""
    series = {
        (plan.plant.id, name): days["value"]
        for plan in plans
        for name, days in (plan.dated.fetch() if plan.dated else {}).items()
        if name.startswith("effluent_") and len(days)
    }
    if not series:
        return {}
    rows = pd.concat(series)
    plant, name, date = (rows.index.get_level_values(level) for level in range(3))
    columns = {"plant_id": plant, "sample_of": name, "sample_date": pd.DatetimeIndex(date).strftime("%Y-%m-%d")}
    variables = {key: ("sampled", np.array(values, object)) for key, values in columns.items()}
    return {"samples": registry.annotate(xr.Dataset(variables | {"sample_value": ("sampled", rows.to_numpy(float))}))}
