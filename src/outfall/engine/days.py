"""What a summary keeps of each day, so that the day can be priced with no new simulation."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from outfall.catalogue.quantities import POLLUTANTS
from outfall.engine.series import SIDES, Arrays
from outfall.plant.case import SAMPLES_PER_DAY
from outfall.scores.daily import PRICED, Days


def select_priced(time: np.ndarray, daily: Arrays, values: Mapping[str, Any]) -> Days:
    """`daily` has the daily means of the series along `time`, and `values` the window's figures.

    Gives `time` by day, the `share` of each day that lies in the window, and the daily course of those figures.
    """
    day, samples = np.unique(np.floor(time + 0.5 / SAMPLES_PER_DAY), return_counts=True)
    effluent = daily["effluent_flow"] / 1000
    stored = values["sludge_disposal"] - np.average(daily["sludge_solids"], weights=samples)
    course = daily | {
        "heating_energy": daily.get("digester_heating"),
        "sludge_disposal": daily["sludge_solids"] + daily.get("solids_growth", stored),
        "mlss_mean": daily["mlss"],
        "nitrogen_influent": daily["influent_flow"] * daily["influent_tn"] / 1000,
        "nitrogen_effluent": effluent * daily["effluent_tn"],
        "n2o_discharged": effluent * daily.get("effluent_n2o", np.nan),
    }
    names = (*PRICED, "effluent_tkn", *(f"{side}_{name}" for side in SIDES for name in POLLUTANTS))
    kept = {name: series for name in names if name in values and (series := course.get(name)) is not None}
    return {"time": day, "share": samples / SAMPLES_PER_DAY} | kept
