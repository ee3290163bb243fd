"""On how much of the real plant its numbers rest."""

from outfall.base.evidence import Evidence
from outfall.measured.level import LEAST_DAYS
from outfall.measured.plant import MeasuredPlant
from outfall.study import Site


def weigh_evidence(site: Site, measured: MeasuredPlant, fitted: bool) -> tuple[Evidence, bool]:
    """Also says whether the tanks and the present setting are known, as given or as `fitted`."""
    if site.influent.reject_water:
        given = {"side_stream.volume", "side_stream.do_setpoint"} <= site.given.keys()
    else:
        given = "volumes" in site.given and bool(site.given.keys() & {"do_setpoint", "kla"})
    days = [len(level.samples) for name, level in measured.levels.items() if name.startswith("effluent_")]
    if any(count == 0 or count >= LEAST_DAYS for count in days):  # a typed mean has none
        return Evidence.CALIBRATED if fitted else Evidence.ANCHORED, given or fitted
    return Evidence.DESCRIBED if given else Evidence.TEMPLATE, given or fitted
