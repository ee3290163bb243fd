"""The paper's ways to cut a side stream's N2O. It gives no sizes for them, so those here are assumed."""

from collections.abc import Callable, Iterable
from typing import Any

from outfall.plant.side_stream import SideStream

_PH_STEP, _HIGHEST_PH = 0.5, 9.0


def _higher_ph(d: SideStream) -> dict[str, float]:
    tanks = ("ph",) if d.reactor == "sbr" else ("ph", "second_ph")
    return {key: min(getattr(d, key) + _PH_STEP, _HIGHEST_PH) for key in tanks}


MEASURES: dict[str, Callable[[SideStream], dict[str, Any]]] = {
    "cover": lambda d: {"cover": True},
    "shorter-unaerated": lambda d: {"unaerated_minutes": d.unaerated_minutes / 2},
    "higher-ph": _higher_ph,
    "equalised-feed": lambda d: {"equalised": True},
    "low-bubble": lambda d: {"stripping_factor": min(d.stripping_factor, 10.0), "oxygen_use": max(d.oxygen_use, 0.6)},
    "anoxic-stage": lambda d: {"anoxic_stage": d.anoxic_stage or 0.25},
}


def with_measures(design: SideStream, names: Iterable[str]) -> SideStream:
    for name in names:
        design = design.model_copy(update=MEASURES[name](design))
    return design
