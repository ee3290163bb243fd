"""One plant of a study, as the user described it."""

from __future__ import annotations

import hashlib
import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from outfall.catalogue.quantities import AVERAGES
from outfall.influent.completion import has_states
from outfall.influent.options import InfluentOptions
from outfall.intake.source import Source
from outfall.plant.design import Plant
from outfall.plant.layouts.sizing import Load
from outfall.scores.settings import ScoreSettings
from outfall.study import scoring
from outfall.study.basis import Basis
from outfall.study.bundled import DEFAULT_TEMPLATE, bundled
from outfall.study.calibration import MEASUREMENT_KEYS, Measurements, check_spreads
from outfall.study.changes import DatedChange, Timeline, check_changes
from outfall.study.faults import Faults, invalid, mapping, shown, validated
from outfall.study.forecast_settings import ForecastSettings
from outfall.study.keys import CONDITIONS, MEASURED, PLANT_KEYS
from outfall.study.processes import OutOfScope, Process, find_process
from outfall.study.resolving import Resolved, build_plant
from outfall.study.tags import check_tags
from outfall.study.units import convert
from outfall.study.values import PlantValues, check_value

MAX_ID_LENGTH = 200

OWN_KEYS = (
    *("id", "name", "template", "size", "influent", "load_pe", "design_flow", "capacity_pe", "evaluate_days"),
    *("changes", "tags", "measurements", "spreads"),
)
SITE_KEYS = (*OWN_KEYS, *PLANT_KEYS, *scoring.SECTIONS, "forecast")
INFLUENT_KEYS = (*Source.model_fields, "files", *(key for key in InfluentOptions.model_fields if key != "reject_water"))
_ELSEWHERE = {
    **dict.fromkeys(INFLUENT_KEYS, "this belongs under `influent:`, one level further in."),
    **dict.fromkeys(CONDITIONS, "this belongs in a scenario or in the sweep."),
    **dict.fromkeys(
        ("scenarios", "sweep", "calibration", "uncertainty"), "this belongs at the top of the study, not indented."
    ),
}


@dataclass(frozen=True)
class Site:
    """`id` is any text, and never a path: `slug` is. With a `fault`, only `id`, `name` and `place` mean anything.

    `given` and `scoring` hold before its `changes`, and `settings` after the last.
    """

    id: str
    name: str
    place: str = ""  # where it is described: file, and line or row
    fault: str | None = None
    template: str = DEFAULT_TEMPLATE
    out_of_scope: OutOfScope | None = None  # such a plant is measured, and never simulated
    auto: bool = False
    given: PlantValues = field(default_factory=PlantValues)
    inherited: frozenset[str] = frozenset()  # those of `given` that come from the study's `defaults`
    sources: tuple[Source, ...] = ()
    influent: InfluentOptions = field(default_factory=InfluentOptions)
    fallbacks: dict[str, float] = field(default_factory=dict)  # averages of `defaults`, for what its files lack
    evaluate_days: tuple[float, float] | None = None
    given_design_flow: float | None = None
    capacity_pe: float | None = None
    scoring: dict[str, Any] = field(default_factory=dict)
    settings: ScoreSettings = field(default_factory=ScoreSettings)
    forecast: ForecastSettings | None = None
    measurements: Measurements | None = None
    spreads: dict[str, float] = field(default_factory=dict)
    tags: dict[str, str] = field(default_factory=dict)
    changes: tuple[DatedChange, ...] = ()
    basis: Basis | None = None  # as the last run left it

    @property
    def slug(self) -> str:
        """A file name that is safe on every system, and differs for ids that differ at all."""
        letters = unicodedata.normalize("NFKD", self.id).encode("ascii", "ignore").decode().lower()
        readable = re.sub(r"[^a-z0-9]+", "-", letters)[:40].strip("-") or "plant"
        return f"{readable}-{hashlib.sha256(self.id.encode(errors='replace')).hexdigest()[:12]}"

    @property
    def source(self) -> Source | tuple[Source, ...] | None:
        """What `outfall.intake.read` takes, or None for an influent given by its averages."""
        return self.sources[0] if len(self.sources) == 1 else self.sources or None

    @property
    def design_flow(self) -> float | None:
        """The mean flow that the plant was built for [m3/d], where that is known."""
        if self.given_design_flow or self.auto or self.given.keys() & {"volumes", "settler_area"}:
            return self.given_design_flow
        if self.influent.reject_water:  # its reactor is judged by its nitrogen load
            return None
        return bundled("templates", self.template)["design"]["flow"]

    def resolve(self, load: Load | None = None, mean_flow: float | None = None) -> Resolved:
        """The plant for a design load, or else for the usual sewage."""
        given = PlantValues({"primary": False} if self.influent.settled else {}) | self.given
        return Resolved.of(self.template, given, self.auto, load, mean_flow)

    def nominal_plant(self) -> Plant:
        """The plant as it would be on the usual sewage: right in all but its size."""
        return build_plant(self.resolve().values)

    def list_averages(self, measured: Collection[str]) -> dict[str, float]:
        """The averages that hold for a record with these columns: the plant's own, and fallbacks for the rest."""
        if has_states(dict.fromkeys(measured)):
            lacking = {"flow", "temperature"} if "S_ALK" in measured else {"flow", "temperature", "alkalinity"}
            measured = {*measured, *AVERAGES.keys() - lacking}
        known = cover_nitrogen(measured)
        return {name: mean for name, mean in self.fallbacks.items() if name not in known} | self.influent.averages


@dataclass(frozen=True)
class Entry:
    """A plant's keys, or the study's `defaults`, each checked on its own."""

    own: dict[str, Any]
    values: PlantValues
    influent: dict[str, Any]
    scoring: dict[str, Any]
    forecast: dict[str, Any] | None

    @classmethod
    def of(cls, given: Any) -> Entry:
        faults, parts = Faults(), dict[str, Any]()
        with faults.under():
            mapping(given, SITE_KEYS, _ELSEWHERE)
        if not isinstance(given, dict):
            faults.raise_any()
        for name, check in (("values", _check_values), ("scoring", scoring.sections), ("own", _own)):
            with faults.under():
                parts[name] = check(given)
        with faults.under("influent"):
            parts["influent"] = _influent(given.get("influent", {}))
        with faults.under("forecast"):
            forecast = mapping(given["forecast"] or {}) if "forecast" in given else None
            if forecast and isinstance(forecast.get("aerator"), str):  # written out, so that it merges
                forecast = forecast | {"aerator": {"kind": forecast["aerator"]}}
        faults.raise_any()
        if "load_pe" in parts["own"]:
            parts["influent"]["load_pe"] = parts["own"]["load_pe"]
        return cls(forecast=forecast, **parts)

    def over(self, under: Entry) -> Entry:
        measured = cover_nitrogen(self.influent) & {"tkn", "tn"}
        influent = {key: value for key, value in under.influent.items() if key not in measured}
        no_forecast = self.forecast is None and under.forecast is None
        changes = sorted((*under.own.get("changes", ()), *self.own.get("changes", ())), key=lambda each: each.since)
        return Entry(
            scoring.deep_merged(under.own, self.own) | {"changes": tuple(changes)},
            self.values.over(under.values),
            scoring.deep_merged(influent, self.influent),
            scoring.merge_sections(under.scoring, self.scoring),
            None if no_forecast else scoring.deep_merged(under.forecast or {}, self.forecast or {}),
        )

    def sections(self, folder: str) -> dict[str, Any]:
        """The parts of a Site that are models of their own."""
        faults, parts = Faults(), dict[str, Any]()
        options = {key: value for key, value in self.influent.items() if key in InfluentOptions.model_fields}
        with faults.under("influent"):
            parts["influent"] = validated(InfluentOptions, options)
        with faults.under("influent"):
            parts["sources"] = _sources({k: v for k, v in self.influent.items() if k not in options}, folder)
        with faults.under("measurements"):
            parts["measurements"] = (
                _measurements(self.own["measurements"], folder) if "measurements" in self.own else None
            )
        with faults.under():
            parts["settings"] = scoring.settings_of(self.scoring)
        with faults.under("forecast"):
            parts["forecast"] = None if self.forecast is None else validated(ForecastSettings, self.forecast)
        faults.raise_any()
        return parts


def identity(given: Any) -> tuple[str, str]:
    """A plant's id and name. Either stands in for the other."""
    for key in ("id", "name"):
        text = mapping(given).get(key)
        if text is not None and not (isinstance(text, str) and 0 < len(text.strip()) <= MAX_ID_LENGTH):
            raise invalid(f"{shown(text)} cannot be used: give 1 to {MAX_ID_LENGTH} characters.", key, structural=True)
    if not (label := given.get("id") or given.get("name")):
        raise invalid("this plant needs an `id`.", structural=True)
    return label.strip(), (given.get("name") or label).strip()


def site_of(given: Mapping[str, Any], defaults: Entry, folder: str, place: str) -> Site:
    entry = Entry.of(given)
    whole = entry.over(defaults)
    process = whole.own.get("template", Process())
    template = process.template or DEFAULT_TEMPLATE
    whole = replace(whole, scoring=scoring.with_permit(whole.scoring, template))
    parts, own = whole.sections(folder), whole.own
    options: InfluentOptions = parts["influent"]
    if not (parts["sources"] or options.flow or options.load_pe):
        raise invalid(
            "it has no influent. Give a file, averages such as `influent: {flow: 9000, cod: 500}`, or `load_pe`."
        )
    if options.settled and "settled" in entry.influent and "primary" not in entry.values:
        whole = replace(whole, values=whole.values.without(["primary"]))
    if options.settled and whole.values.get("primary"):
        raise invalid("the influent is `settled`, so it would be settled twice. Remove one of the two.", "primary")
    if not bundled("templates", template)["values"].get("main_line", True):
        if options.load_pe or options.settled:
            raise invalid("a side stream's influent is reject water: give its `flow`, `nh4` and `cod`.", "influent")
        options = options.model_copy(update={"reject_water": True})
    fallbacks = {
        name: mean for name, mean in options.averages.items() if parts["sources"] and name not in entry.influent
    }
    parts["influent"] = options.model_copy(update=dict.fromkeys(fallbacks))
    usual_size = "auto" if options.load_pe else bundled("templates", template).get("size")
    site = Site(
        *identity(given),
        place=place,
        template=template,
        out_of_scope=process.out_of_scope,
        auto=own.get("size", usual_size) == "auto",
        given=whole.values,
        inherited=frozenset(whole.values.keys() - entry.values.keys()),
        fallbacks=fallbacks,
        evaluate_days=own.get("evaluate_days"),
        given_design_flow=own.get("design_flow"),
        capacity_pe=own.get("capacity_pe"),
        spreads=own.get("spreads", {}),
        tags={name: value for name, value in own.get("tags", {}).items() if value},
        changes=own["changes"],
        scoring=whole.scoring,
        **parts,
    )
    build_plant((resolved := site.resolve()).values, entry.values)
    if site.changes:
        latest = Timeline.of(resolved, site.scoring, site.changes, None).latest
        return replace(site, settings=scoring.settings_of(latest.scoring))
    return site


def cover_nitrogen(names: Collection[str]) -> set[str]:
    """The quantities that these stand for: either of TKN and total N gives the other."""
    return {*names, *(("tkn", "tn") if "tkn" in names or "tn" in names else ())}


def _check_values(given: Mapping[str, Any]) -> PlantValues:
    return PlantValues.check(given, PLANT_KEYS)


def _own(given: Mapping[str, Any]) -> dict[str, Any]:
    faults, own = Faults(), {key: given[key] for key in OWN_KEYS if key in given}
    for key, value in own.items():
        with faults.under(key):
            if key == "template":
                own[key] = find_process(value)
            elif key == "size" and value not in ("auto", "template"):
                raise invalid(f"{shown(value)} cannot be used: write `auto`, or `template` to keep its size.")
            elif key in ("design_flow", "capacity_pe"):
                own[key] = check_value(key, value)
            elif key == "measurements":
                files = {"path" if isinstance(value, str) else "files": value}
                own[key] = files if isinstance(value, str | list) else mapping(value, MEASUREMENT_KEYS)
            elif key == "changes":
                own[key] = check_changes(value)
            elif key == "tags":
                own[key] = check_tags(value)
            elif key == "spreads":
                own[key] = check_spreads(value)
            elif key == "load_pe":
                own[key] = convert(key, value)
            elif key == "evaluate_days" and value is not None:
                numbers = isinstance(value, list) and all(type(day) in (int, float) for day in value)
                if not (numbers and len(value) == 2 and 0 <= value[0] < value[1]):
                    raise invalid("give the first and the last day, counted from the record's start: [245, 609].")
                own[key] = (float(value[0]), float(value[1]))
    faults.raise_any()
    if own.get("template") == Process():  # it names none, so that of `defaults` holds
        del own["template"]
    return own


def _influent(given: Any) -> dict[str, Any]:
    if isinstance(given, str | list):
        return {"path": given} if isinstance(given, str) else {"files": given}
    faults, result = Faults(), dict(mapping(given, INFLUENT_KEYS))
    for key in result.keys() & {*AVERAGES, "load_pe"}:
        with faults.under(key):
            if isinstance(result[key], dict):
                raise invalid("this is an average. To name a column, put it under `columns:`.", structural=True)
            result[key] = convert(f"influent.{key}" if key in AVERAGES else key, result[key])
    faults.raise_any()
    return result


def _measurements(given: dict[str, Any], folder: str) -> Measurements:
    faults, means = Faults(), {}
    for key in (key for key in MEASURED if given.get(key) is not None):
        with faults.under(key):
            if (
                not isinstance(mean := convert(f"measurements.{key}", given[key]), int | float)
                or not 0 < mean < math.inf
            ):
                raise invalid(f"{shown(given[key])} is no mean above 0. To name a column, put it under `columns:`.")
            means[key] = mean
    faults.raise_any()
    options = {key: value for key, value in given.items() if key in Measurements.model_fields}
    sources = _sources({key: value for key, value in given.items() if key not in (*options, *MEASURED)}, folder)
    return validated(Measurements, options | {"sources": sources, "means": means})


def _sources(given: dict[str, Any], folder: str) -> tuple[Source, ...]:
    """`files` lists several files or sheets of one plant. The keys beside it hold for each of them."""
    shared = {key: value for key, value in given.items() if key != "files"}
    if "files" not in given:
        source = validated(Source, {"path": "unnamed"} | shared)
        return (source.resolved(folder),) if "path" in shared else ()
    if not isinstance(given["files"], list):
        raise invalid("expected a list, with a file on each line after `- `.", "files")
    faults, sources = Faults(), []
    for number, item in enumerate(given["files"]):
        with faults.under("files", number):
            own = {"path": item} if isinstance(item, str) else mapping(item)
            sources.append(validated(Source, scoring.deep_merged(shared, own)).resolved(folder))
    faults.raise_any()
    return tuple(sources)
