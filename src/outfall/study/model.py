"""A study that has been read and checked."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from outfall.base.files import public_address
from outfall.study.calibration import AUTO, Uncertainty
from outfall.study.keys import meaning
from outfall.study.planning import Capacity, Outage
from outfall.study.run_options import RunOptions
from outfall.study.search import Ranges
from outfall.study.site import Site
from outfall.study.units import RelativeFlow
from outfall.study.values import as_plain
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
    auto_calibration: bool = False  # whether a run fits its plants, into that folder
    search: Ranges = field(default_factory=dict)
    capacity: Capacity | None = None
    outages: Mapping[str, Outage] = field(default_factory=dict)
    found: Mapping[str, Mapping[str, Change]] = field(default_factory=dict)  # by plant: scenarios of its own

    @property
    def varied(self) -> Mapping[str, tuple[Any, ...]]:
        return self.sweep or self.search

    @property
    def start(self) -> str:
        """The scenario that is advised on, and from which a plant's own scenarios start."""
        return self.operation.recommend.choose_scenario(self.changes)

    @property
    def keeps_as_run(self) -> bool:
        """Whether the plants as they ran are further cases, since a sweep starts from their latest settings."""
        return bool(self.sweep) and any(site.changes for site in self.plants)

    def for_plant(self, plant_id: str) -> "Study":
        return replace(self, changes={**self.changes, **self.found[plant_id]}) if plant_id in self.found else self

    def baseline(self, plant_id: str, scenario: str) -> str:
        """The scenario at whose present setting a change in cost is 0."""
        return self.start if scenario in self.found.get(plant_id, ()) else scenario

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(self.changes)

    def points(self) -> list[dict[str, Any]]:
        """Every point of the sweep, the last key changing fastest. Without a sweep there is one, which is empty."""
        return [dict(zip(self.sweep, values, strict=True)) for values in itertools.product(*self.sweep.values())]

    def change(self, scenario: str) -> Change:
        return Change() if scenario == AS_IT_STANDS else self.changes[scenario]

    def as_measured(self) -> list[AsMeasured]:
        """For each case, then with a sweep for each scenario at the present setting.

        A scenario that gives a factor of its own was measured as that scenario.
        """
        cases = list(itertools.product(self.changes, self.points()))
        cases += [(name, {}) for name in self.changes if self.sweep]
        found = []
        for name, point in cases:
            change = self.change(name)
            values = change.values | point
            has_own = change.scoring.get("greenhouse", {}).get("n2o_measured") is not None
            model = tuple((key, values[key]) for key in _MODEL_KEYS if key in values)
            found.append(AsMeasured(name if has_own else AS_IT_STANDS, model))
        return found

    def sweep_units(self, key: str) -> str:
        """`%` is of each plant's mean influent flow. Names and parameters have no unit."""
        first = self.varied[key][0]
        return "%" if isinstance(first, RelativeFlow) else "1" if isinstance(first, bool) else meaning(key).unit

    def document(self) -> dict[str, Any]:
        """The study as JSON-ready data, with its register, defaults, units and presets written out and no secret."""
        operation = self.operation.model_dump(mode="json")
        return as_plain(
            {
                "name": self.name,
                "plants": [_plant(site) for site in self.plants],
                "scenarios": {name: change.values.document() | change.scoring for name, change in self.changes.items()},
                "sweep": self.sweep,
                **({"search": self.search} if self.search else {}),
                **({"capacity": self.capacity.model_dump()} if self.capacity else {}),
                **({"outages": {name: dict(each) for name, each in self.outages.items()}} if self.outages else {}),
                **({"calibration": public_address(self.calibration)} if self.calibration else {}),
                **({"calibration": AUTO} if self.auto_calibration else {}),
                **({"uncertainty": self.uncertainty.model_dump()} if self.uncertainty else {}),
                **operation,
                "contracts": {stage: public_address(path) for stage, path in operation["contracts"].items()},
            }
        )


def _plant(site: Site) -> dict[str, Any]:
    if site.fault:
        return {"id": site.id, "name": site.name, "fault": site.fault}
    files = [
        source.model_dump(exclude_defaults=True) | {"path": public_address(source.path)} for source in site.sources
    ]
    optional = {
        "evaluate_days": site.evaluate_days,
        "design_flow": site.given_design_flow,
        "capacity_pe": site.capacity_pe,
        "measurements": site.measurements and site.measurements.document(),
        "spreads": site.spreads or None,
        "tags": site.tags or None,
        "changes": [change.document() for change in site.changes] or None,
        "forecast": site.forecast and site.forecast.model_dump(exclude_unset=True),
    }
    return {
        "id": site.id,
        "name": site.name,
        "template": site.out_of_scope.name if site.out_of_scope else site.template,
        "size": "auto" if site.auto else "template",
        **site.given.document(),
        "influent": ({"files": files} if files else {}) | site.influent.model_dump(exclude_unset=True) | site.fallbacks,
        **{key: value for key, value in optional.items() if value is not None},
        **site.scoring,
    }
