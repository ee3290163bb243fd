"""A study that has been read and checked."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

from outfall.base.files import redact
from outfall.study import side_stream
from outfall.study.calibration import Uncertainty
from outfall.study.run_options import RunOptions
from outfall.study.site import Site
from outfall.study.units import UNITS, Percent
from outfall.study.variation import Change

AS_IT_STANDS = ""  # in place of a scenario's name, which is never empty
_MODEL_KEYS = ("model", "parameter_set")


class AsMeasured(NamedTuple):
    """Where a measured N2O factor holds: at the present setting, under the model of the case that it serves."""

    scenario: str
    point: tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class Study:
    """Plants × scenarios × the sweep. `notes` are warnings about the study as a whole."""

    name: str
    path: str
    plants: tuple[Site, ...]
    changes: dict[str, Change]
    sweep: dict[str, tuple[Any, ...]]
    currency: str
    operation: RunOptions
    notes: tuple[str, ...] = ()
    calibration: str | None = None  # the folder of fits
    uncertainty: Uncertainty | None = None

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(self.changes)

    def points(self) -> list[dict[str, Any]]:
        """Every point of the sweep, the last key changing fastest. Without a sweep there is one, which is empty."""
        return [dict(zip(self.sweep, values, strict=True)) for values in itertools.product(*self.sweep.values())]

    def change(self, scenario: str, point: dict[str, Any]) -> Change:
        return (Change() if scenario == AS_IT_STANDS else self.changes[scenario]).at(point)

    def as_measured(self) -> list[AsMeasured]:
        """For each case, then with a sweep for each scenario at the present setting.

        A scenario that gives a factor of its own was measured as that scenario.
        """
        cases = list(itertools.product(self.changes, self.points()))
        cases += [(name, {}) for name in self.changes if self.sweep]
        found = []
        for name, point in cases:
            change = self.change(name, point)
            has_own = change.scoring.get("greenhouse", {}).get("n2o_measured") is not None
            model = tuple((key, change.values[key]) for key in _MODEL_KEYS if key in change.values)
            found.append(AsMeasured(name if has_own else AS_IT_STANDS, model))
        return found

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
