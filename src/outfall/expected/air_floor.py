"""The least air: what a record shows at its floor is not saved, and an assumed floor may not be there."""

import numpy as np

from outfall.expected.draws import uniform
from outfall.expected.today import Draws, Model

_SATURATION = 11.0  # g/m3: about that of a real tank, at its depth


def keep_floor(draws: Draws, today: Draws, present: Model, case: Model, share: float) -> Draws:
    """The `draws` of a case, less the `share` of the aeration energy that they save by a lower DO."""
    if not (share and np.mean(case["tank_do"]) < np.mean(present["tank_do"])):
        return draws
    unsaved = share * np.maximum(today["aeration_energy"] - draws["aeration_energy"], 0.0)
    return draws | {name: draws[name] + unsaved for name in ("aeration_energy", "energy")}


def doubt_floor(draws: Draws, today: Draws, present: Model, case: Model) -> Draws:
    """Of the air that the model blows at an assumed floor, any share may follow the set point in the real plant."""
    follows = (_SATURATION - present["do_asked"]) / (_SATURATION - case["do_asked"]) - 1
    floating = min(present["at_assumed_air_pct"], case["at_assumed_air_pct"]) / 100
    if not (floating > 0 and max(present["do_asked"], case["do_asked"]) < _SATURATION / 2):
        return draws
    more = today["aeration_energy"] * floating * follows * uniform("floor")
    return draws | {name: np.maximum(draws[name] + more, 0.0) for name in ("aeration_energy", "energy")}
