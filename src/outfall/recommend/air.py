"""What advice must know of a plant's air: the risk of bulking, blowers at their floor, and a controller's step."""

import numpy as np

from outfall.measured.air_floor import AIR_AT_FLOOR
from outfall.recommend.options import Options, value_at
from outfall.scores.bulking import SEVERE

_MOVING_THE_DO = ("ammonium_control", "ammonium_switch", "aerated_minutes", "unaerated_minutes")
_SAME_RISK = 0.05
_SAME_DO = 0.02  # g/m3


def find_bulking_slack(options: Options) -> np.ndarray:
    """By column: how much more the risk could rise. One that is severe may rise by next to nothing."""
    today = options.today("bulking_risk")
    allowed = min(options.goal.max_added_bulking, max(SEVERE - today, _SAME_RISK))
    return np.nan_to_num(allowed - (options["bulking_risk"] - today), nan=1.0)


def find_floor_slack(options: Options) -> np.ndarray:
    """By column: negative where it lowers the DO of a plant whose record shows too much of its air at the floor."""
    oxygen = _mean_do(options)
    room = (options.goal.max_air_at_floor_pct - options.measured(AIR_AT_FLOOR)) / 100
    kept = oxygen - value_at(oxygen, options.present) + _SAME_DO
    return np.nan_to_num(np.maximum(room, kept), nan=1.0)


def step_in_do(options: Options, key: str, column: int) -> float:
    """A controller's own setting says little of how bold it is: a cascade can take DO from 2 to 0.5 at once."""
    if key.partition(".")[0] not in _MOVING_THE_DO:
        return 1.0
    ends = _mean_do(options)[[options.present, column]]
    return float(ends.max() / ends.min()) if (ends > 0).all() else 1.0


def _mean_do(options: Options) -> np.ndarray:
    """By column, over time and tanks."""
    oxygen = options["tank_do"].reshape(len(options.offered), -1)
    tanks = np.isfinite(oxygen).sum(axis=1)
    return np.where(tanks, np.nansum(oxygen, axis=1) / np.maximum(tanks, 1), np.nan)
