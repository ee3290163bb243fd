"""A study that has been read and checked."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

from outfall.intake.files import redact
from outfall.study import side_stream
from outfall.study.calibration import Uncertainty
from outfall.study.operation import Operation
from outfall.study.site import Site
from outfall.study.units import UNITS, Percent
from outfall.study.variation import Change


@dataclass(frozen=True)
class Study:
    """Plants × scenarios × the sweep. `notes` are warnings about the study as a whole."""

    name: str
    path: str
    plants: tuple[Site, ...]
    changes: dict[str, Change]
    sweep: dict[str, tuple[Any, ...]]
    currency: str
    operation: Operation
    notes: tuple[str, ...] = ()
    calibration: str | None = None  # the folder of fits
    uncertainty: Uncertainty | None = None

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(self.changes)

    def points(self) -> list[dict[str, Any]]:
        """Every point of the sweep, the last key changing fastest. Without a sweep there is one, which is empty."""
        return [dict(zip(self.sweep, values, strict=True)) for values in itertools.product(*self.sweep.values())]

    def sweep_units(self, key: str) -> str:
        """`%` is of each plant's mean influent flow. Names, switches and parameters have no unit here."""
        if isinstance(self.sweep[key][0], Percent):
            return "%"
        if key.startswith("side_stream.") and key not in UNITS:
            return side_stream.unit(key)
        return "" if key.startswith("parameters.") or isinstance(self.sweep[key][0], str) else UNITS.get(key, "1")

    def influent_scale(self, scenario: str) -> dict[str, float]:
        return dict(self.changes[scenario].scale)

    def document(self) -> dict[str, Any]:
        """The study as JSON-ready data, with its register, defaults, units and presets written out and no secret."""
        operation = self.operation.model_dump(mode="json")
        return _plain(
            {
                "name": self.name,
                "plants": [_plant(site) for site in self.plants],
                "scenarios": {name: _scenario(change) for name, change in self.changes.items()},
                "sweep": self.sweep,
                **({"calibration": redact(self.calibration)} if self.calibration else {}),
                **({"uncertainty": self.uncertainty.model_dump()} if self.uncertainty else {}),
                **operation,
                "contracts": {stage: redact(path) for stage, path in operation["contracts"].items()},
            }
        )


def _plant(site: Site) -> dict[str, Any]:
    if site.fault:
        return {"id": site.id, "name": site.name, "fault": site.fault}
    files = [source.model_dump(exclude_defaults=True) | {"path": redact(source.path)} for source in site.sources]
    optional = {
        "evaluate_days": site.evaluate_days,
        "design_flow": site.given_design_flow,
        "capacity_pe": site.capacity_pe,
        "measurements": site.measurements and site.measurements.document(),
        "spreads": site.spreads or None,
        "forecast": site.forecast and site.forecast.model_dump(exclude_unset=True),
    }
    return {
        "id": site.id,
        "name": site.name,
        "template": site.template,
        "size": "auto" if site.auto else "template",
        **site.given,
        "influent": ({"files": files} if files else {}) | site.influent.model_dump(exclude_unset=True),
        **{key: value for key, value in optional.items() if value is not None},
        **site.scoring,
    }


def _scenario(change: Change) -> dict[str, Any]:
    influent = {"influent_scale": change.scale, "temperature_shift": change.temperature_shift}
    return change.values | {key: value for key, value in influent.items() if value} | change.scoring


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return f"{value:g} %" if isinstance(value, Percent) else value
