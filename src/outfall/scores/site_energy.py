"""The electricity of a whole site, so that it can stand beside the meter: the process, and what lies round it."""

from collections.abc import Mapping
from typing import Any

from outfall.scores.settings import SiteEnergy

LIFTING = 0.00273 / 0.6  # kWh/(m3 m): the water's own weight, over an assumed efficiency of pump and motor


def usual_other_energy(flow: float) -> float:
    """kWh/d for screens, filters, disinfection, odour control and buildings, at a `flow` of 500 to 500,000 m3/d.

    Fitted to what is left of the meters of a real fleet: see docs/expected.md.

    >>> usual_other_energy(20_000.0)
    2400.0
    """
    return 2400 * (flow / 20_000) ** 0.8


def site_energy(values: Mapping[str, Any], site: SiteEnergy) -> dict[str, float]:
    """kWh/d, before any biogas. `values` has the process's `electricity_used`."""
    parts = {
        "energy_lift": LIFTING * site.lift * values["influent_flow"],
        "energy_dewatering": site.dewatering * values["sludge_disposal"] / 1000,
        "energy_other": usual_other_energy(values["influent_flow"]) if site.other is None else site.other,
    }
    return {"energy": values["electricity_used"] + sum(parts.values())} | parts
