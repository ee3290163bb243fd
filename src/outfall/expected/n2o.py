"""The expected N2O under a measured factor, and the N2O that a fleet's total adds up."""

from __future__ import annotations

import math

import numpy as np

from outfall.expected.draws import factor
from outfall.expected.response import draw_n2o, move_n2o
from outfall.expected.today import LASTING_ERROR, Draws, Model, draw_campaign_n2o

FACTOR_ERROR = 0.3  # assumed, for a factor that comes with no samples


def draw_by_own_factor(as_measured: Model, case: Model, described: bool) -> np.ndarray:
    """kg N/d in a scenario with its own `n2o_measured`. `as_measured` is that scenario at the present setting."""
    spread = math.hypot(FACTOR_ERROR, LASTING_ERROR["n2o_emission"])
    level = as_measured["n2o_emission_measured"] * factor("n2o_emission", spread)
    return draw_n2o(level, as_measured, case, described)


def mean_of_campaigns(today: Draws, present: Model) -> float:
    """kg N/d from the main line. A few plants emit most of a fleet's N2O, so a sum of medians is a third of it."""
    return float(draw_campaign_n2o(present, today).mean())


def move_mean(main_line: float, present: Model, case: Model) -> float:
    """kg N/d in that case, from the `main_line`'s today. A side stream is added as modelled."""
    total = main_line * math.exp(move_n2o(present, case)) + np.nan_to_num(case["side_stream_n2o_emitted"])
    return float(min(total, case["nitrogen_influent"]))
