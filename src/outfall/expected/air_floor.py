"""Air that a plant's record shows at its floor is not saved by a lower DO, whatever the model's blowers can do."""

import numpy as np

from outfall.expected.today import Draws, Model


def keep_floor(draws: Draws, today: Draws, present: Model, case: Model, share: float) -> Draws:
    """The `draws` of a case, less the `share` of the aeration energy that they save by a lower DO."""
    if not (share and np.mean(case["tank_do"]) < np.mean(present["tank_do"])):
        return draws
    unsaved = share * np.maximum(today["aeration_energy"] - draws["aeration_energy"], 0.0)
    return draws | {name: draws[name] + unsaved for name in ("aeration_energy", "energy")}
