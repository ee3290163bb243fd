"""Made-up runs of plants whose measurements agree with their model."""

import numpy as np
from stores import write_run

UNGUARDED = {"max_step": 100, "min_saving_pct": 0, "max_added_risk": 1}


def _as_expected(values):
    chance = np.asarray(values.get("permit_met", 1.0), float)
    return {"permit_probability": chance, "cost": values.get("cost", 100.0), "co2e": values.get("co2e", 1000.0)}


def write_anchored(folder, plants, sweep, present, *, expected=None, present_expected=None, **values):
    """As `write_run`. What is not said of the expected values is the model's."""
    today = values.get("unswept") or {}
    return write_run(
        folder,
        plants,
        sweep,
        present,
        expected=_as_expected(values) | (expected or {}),
        present_expected=_as_expected(today) | (present_expected or {}),
        **{"evidence": "anchored"} | values,
    )


def tags(choice):
    return {caveat.tag for caveat in choice.caveats}


def text_of(choice, tag):
    return " ".join(caveat.text for caveat in choice.caveats if caveat.tag == tag)
