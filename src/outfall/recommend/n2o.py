"""Where advice may count a fall in N2O. The parameter sets disagree on its direction at most plants."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from outfall.store.run_view import UNKNOWN, RunView

SETS = ("asmg1", "asmg1-het", "bsm2n", "sobantka-fit", "asmn-2008")
_KEY = "parameter_set"


def find_sure_falls(cases: RunView, plant: int, scenario: int, conditions: Mapping[str, Any]) -> np.ndarray:
    """By column, whether N2O is less than at the present setting under all of `SETS`.

    That is known where the run sweeps them, and where most of the fall is a side stream's, on which none of them acts.
    """
    n2o = cases["n2o_emission"][plant, scenario]
    side_stream = np.nan_to_num(cases["side_stream_n2o_emitted"][plant, scenario])
    if (present := cases.present_column(plant, scenario, conditions)) == UNKNOWN:
        return np.zeros(len(n2o), bool)
    fall, side_fall = n2o[present] - n2o, side_stream[present] - side_stream
    sure = side_fall > np.abs(fall - side_fall)
    if not set(SETS) <= set(cases.sweep.get(_KEY, ())):
        return sure
    todays = [cases.present_column(plant, scenario, {**conditions, _KEY: name}) for name in SETS]
    if UNKNOWN in todays:
        return sure
    columns = {tuple(point.values()): column for column, point in enumerate(cases.points)}
    for column, point in enumerate(cases.points):
        under_each = [columns[tuple((point | {_KEY: name}).values())] for name in SETS]
        sure[column] = (n2o[under_each] < n2o[todays]).all()
    return sure
