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


def rest_of_site(site: SiteEnergy, flow: float) -> float:
    """kWh/d beside the process, as far as the flow tells it. Dewatering adds about a fiftieth."""
    return sum(_list_parts(site, flow, sludge=0.0))


class FittedSiteEnergy(SiteEnergy):
    """Of a plant whose meter was fitted: at `flow`, the three parts come to `rest`."""

    rest: float
    flow: float


def _list_parts(site: SiteEnergy, flow: float, sludge: float) -> tuple[float, float, float]:
    lift, dewatering = LIFTING * site.lift * flow, site.dewatering * sludge / 1000
    if not isinstance(site, FittedSiteEnergy):
        return lift, dewatering, usual_other_energy(flow) if site.other is None else site.other
    rest = site.rest * usual_other_energy(flow) / usual_other_energy(site.flow)
    share = rest / max(lift + dewatering, rest)  # below 1 where the meter leaves less than these two would use
    return share * lift, share * dewatering, max(rest - lift - dewatering, 0.0)


def site_energy(values: Mapping[str, Any], site: SiteEnergy) -> dict[str, float]:
    """kWh/d, before any biogas. `values` has the process's `electricity_used`."""
    parts = _list_parts(site, values["influent_flow"], values["sludge_disposal"])
    names = ("energy_lift", "energy_dewatering", "energy_other")
    return {"energy": values["electricity_used"] + sum(parts)} | dict(zip(names, parts, strict=True))
