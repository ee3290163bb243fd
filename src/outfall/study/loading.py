"""A study file to a `Study`. A malformed file is an error; a bad value in one plant holds back that plant."""

import math
import os
import posixpath
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import chain, product
from typing import Any

from outfall.base.errors import OutfallError
from outfall.base.files import is_url, public_address, resolve
from outfall.study import planning, prices, scoring, search, side_stream
from outfall.study.calibration import AUTO, folder_of_fits, uncertainty_of
from outfall.study.document import Document, PlantInPython
from outfall.study.faults import Fault, Faults, Invalid, invalid, mapping, shown, validated
from outfall.study.keys import MEASURES, REACTOR, is_idle
from outfall.study.model import Study
from outfall.study.price_files import check_market_prices, read_price_files
from outfall.study.register import read_plants
from outfall.study.resolving import build_plant
from outfall.study.run_options import RunOptions
from outfall.study.site import MAX_ID_LENGTH, SITE_KEYS, Entry, Site, identity, site_of
from outfall.study.tags import rescue_tags
from outfall.study.values import NONE
from outfall.study.variation import Change, refuse_overlap, sweep_of

MAX_CASES = 1_000_000  # 10,000 plants at 100 settings each
MAX_SWEEP_KEYS = 8

_FOR_EVERY_PLANT = (*scoring.SECTIONS, "forecast")
_FOR_EVERY_INFLUENT = ("window_days", "stale_after_days")
_QUESTIONS = ("search", "capacity", "outages")
_KEYS = ("name", "plants", "defaults", "scenarios", "sweep", *_QUESTIONS, *_FOR_EVERY_PLANT, *_FOR_EVERY_INFLUENT)
_ELSEWHERE = dict.fromkeys(SITE_KEYS, "this is a plant's key. Indent it under a plant, or under `defaults:` for all.")


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read and check the study at a path or an fsspec URL, and its register of plants if it has one."""
    location = resolve(os.fspath(path), os.getcwd())
    document = Document.read(os.fspath(path) if os.path.exists(path) else location)
    try:
        return _study(document, location)
    except Invalid as error:
        raise OutfallError(document.describe(error.faults)) from None


def study_of_one(plant: Mapping[str, Any], sections: Mapping[str, Any]) -> Study:
    """For a plant that is given in Python. Paths are taken from the working folder."""
    if not isinstance(plant, Mapping):
        raise OutfallError("Give the plant as a mapping of its keys, such as {'influent': 'north.csv'}.")
    document = PlantInPython({"plants": [{"id": "plant", **plant}], **sections})
    try:
        mapping(dict(sections), (*scoring.SECTIONS, *_FOR_EVERY_INFLUENT), _ELSEWHERE)
        return _study(document, os.path.join(os.getcwd(), "plant"))
    except Invalid as error:
        raise OutfallError(document.describe(error.faults)) from None


def _study(document: Document, location: str) -> Study:
    if not isinstance(data := document.data, dict):
        raise invalid("this is not a study, which has `plants:` in it. `outfall init DIR` writes one to start from.")
    folder = posixpath.dirname(location.partition("?")[0]) if is_url(location) else os.path.dirname(location)
    read_price_files(data, folder)
    faults, notes = Faults(), list[str]()
    uncertainty, ranges, capacity, outages = None, search.Ranges(), None, {}
    defaults, plants, changes, sweep = Entry.of({}), list[Site](), dict[str, Change](), dict[str, tuple[Any, ...]]()
    with faults.under():
        mapping(data, (*_KEYS, "calibration", "uncertainty", *RunOptions.model_fields), _ELSEWHERE)
    with faults.under():
        operation = validated(RunOptions, {key: data[key] for key in RunOptions.model_fields if key in data})
    with faults.under():
        defaults = _defaults(data, folder)
    with faults.under("calibration"):
        calibration = folder_of_fits(data.get("calibration"), folder, location)
    with faults.under("uncertainty"):
        uncertainty = uncertainty_of(data.get("uncertainty"))
    with faults.under("scenarios"):
        changes = _scenarios(data.get("scenarios"), defaults)
    with faults.under("sweep"):
        sweep = sweep_of(data.get("sweep"))
    with faults.under("capacity"):
        capacity = planning.capacity_of(data.get("capacity"))
    with faults.under("outages"):
        outages = planning.outages_of(data.get("outages"))
    with faults.under("search"):
        ranges = search.ranges_of(data.get("search"))
        if ranges and sweep:
            raise invalid("it takes the place of `sweep`. Keep one of the two.")
    for name, change in changes.items():
        with faults.under("scenarios", name):
            refuse_overlap(change, sweep)
    if "plants" in data or not faults:
        with faults.under("plants"):
            settings = len(changes) * math.prod(map(len, sweep.values()))
            settings *= 1 + (uncertainty.draws if uncertainty else 0)
            settings += search.TRIES_A_KEY * len(ranges) + planning.count_tries(capacity, outages)
            plants = _plants(document, defaults, folder, settings, notes)
    if len(sweep) > MAX_SWEEP_KEYS:
        faults.append(Fault(("sweep",), f"it has {len(sweep)} keys, over the limit of {MAX_SWEEP_KEYS}."))
    if not isinstance(data.get("name") or "", str):
        faults.append(Fault(("name",), f"expected text, but found {shown(data['name'])}."))
    faults.raise_any()
    misfits = operation.recommend.misfits(changes, sweep)
    Faults(Fault(("recommend", key), why) for key, why in misfits.items()).raise_any()
    if ranges:
        changes = search.add_best(changes, operation.recommend.choose_scenario(changes), ranges)
    contracts = {stage: resolve(path, folder) for stage, path in operation.contracts.items()}
    study = Study(
        name=data.get("name") or os.path.splitext(os.path.basename(public_address(location)))[0],
        path=location,
        plants=tuple(plants),
        changes=changes,
        sweep=sweep,
        search=ranges,
        capacity=capacity,
        outages=outages,
        calibration=calibration,
        auto_calibration=data.get("calibration") == AUTO,
        uncertainty=uncertainty,
        currency=prices.find_currency(plants, changes),
        operation=operation.model_copy(update={"contracts": contracts}),
    )
    Faults(_useless_changes(study)).raise_any()
    check_market_prices(study)
    return replace(prices.demand_prices(study), notes=tuple(notes))


def _defaults(data: dict[str, Any], folder: str) -> Entry:
    faults = Faults()
    with faults.under():
        influent = {key: data[key] for key in _FOR_EVERY_INFLUENT if key in data}
        top = Entry.of({key: data[key] for key in _FOR_EVERY_PLANT if key in data} | {"influent": influent})
        top.sections(folder)
    Faults(f._replace(keys=f.keys[1:]) if f.keys[:1] == ("influent",) else f for f in faults).raise_any()
    with faults.under("defaults"):
        given = mapping(data.get("defaults") or {})
        if own := given.keys() & {"id", "name"}:
            raise invalid("each plant has its own.", min(own))
        defaults = Entry.of(given).over(top)
        defaults.sections(folder)
    faults.raise_any()
    return defaults


def _scenarios(given: Any, defaults: Entry) -> dict[str, Change]:
    faults, changes = Faults(), dict[str, Change]()
    given = mapping(given or {"base": {}})
    is_shorthand = isinstance(given.get("mitigation"), str | list)
    if is_shorthand and next(iter(given)) == "mitigation":
        given = {"base": {}} | given
    for name, scenario in given.items():
        with faults.under(name):
            if name == "mitigation" and is_shorthand:
                changes |= side_stream.add_measures([Change(), *changes.values()][-1], scenario, given)
                continue
            if not 0 < len(name.strip()) <= MAX_ID_LENGTH:
                raise invalid(f"a scenario's name has 1 to {MAX_ID_LENGTH} characters.")
            change = Change.of(scenario)
            scoring.scenario_settings(defaults.scoring, change.scoring)
            changes[name] = change
    faults.raise_any()
    return changes


def _plants(document: Document, defaults: Entry, folder: str, settings: int, notes: list[str]) -> list[Site]:
    given = document.data.get("plants")
    if not given:
        raise invalid("there are none. List each after `- id:`, or give the path of a table with one plant a row.")
    listed = isinstance(given, list)
    if listed:
        entries = [(document.place(("plants", n)), entry) for n, entry in enumerate(given)]
    else:
        entries = read_plants(given, folder, notes)
    if len(entries) * settings > MAX_CASES:
        raise invalid(
            f"{len(entries):,} plants at {settings:,} settings and draws each are over the limit of "
            f"{MAX_CASES:,} cases. Sweep fewer values, or split the study."
        )
    faults, sites = Faults(), dict[str, Site]()
    for number, (place, entry) in enumerate(entries):
        with faults.under(*([number] if listed else [])):
            label, name = identity(entry)
            if label in sites and listed:
                raise invalid(f"{shown(label)} is already the id of a plant ({sites[label].place}).", "id")
            if label in sites:
                fault = f"{place}: {shown(label)} is already the id of {sites[label].place}. Give each its own."
                label = f"{label} ({place.rpartition(', ')[2]})"
                sites[label] = Site(label, name, place, fault)
                continue
            try:
                sites[label] = site_of(entry, defaults, folder, place)
            except Invalid as error:
                if listed and any(fault.structural for fault in error.faults):
                    raise
                located = (fault._replace(keys=("plants", number, *fault.keys)) for fault in error.faults)
                fault = document.describe(located) if listed else f"{place}: {error}"
                sites[label] = Site(label, name, place, fault, tags=rescue_tags(defaults.own.get("tags", {}), entry))
    faults.raise_any()
    return list(sites.values())


def _useless_changes(study: Study) -> Iterator[Fault]:
    """Faults for the keys of `defaults`, a scenario or the sweep that can be applied to no plant at all."""
    sites = [site for site in study.plants if not site.fault]
    if not sites:
        return
    for key in {key for site in sites for key in site.inherited}:
        if all(is_idle(key, site.nominal_plant()) for site in sites):
            faults = Faults()
            with faults.under("defaults"):
                build_plant(sites[0].resolve().values, [key])
            yield from faults
    if _is_set(MEASURES, study, sites) and not _is_set(REACTOR, study, sites):
        why = "the measures would change nothing, since no plant has a side stream. Add one, as in `side_stream: sbr`."
        yield Fault(("scenarios",), why)
    points = study.points()[:100]
    refused = {name: _find_refusal(sites, [change], [{}]) for name, change in study.changes.items()}
    for name, change in study.changes.items():
        if refused[name] and _find_refusal(sites, [change], points):
            yield from (fault._replace(keys=("scenarios", name, *fault.keys)) for fault in refused[name])
    if study.sweep and not any(refused.values()):
        for fault in _find_refusal(sites, study.changes.values(), points):
            yield fault._replace(keys=("sweep", *fault.keys))
    for key, ends in study.search.items():
        for fault in _find_refusal(sites, [study.changes[study.start]], [{key: end} for end in ends]):
            yield fault._replace(keys=("search", *fault.keys))


def _is_set(key: str, study: Study, sites: list[Site]) -> bool:
    """Whether any plant, scenario or point of the sweep has something other than `none` for it."""
    layers = chain((change.values for change in study.changes.values()), (site.resolve().values for site in sites))
    return any(value != NONE for value in chain(study.sweep.get(key, ()), (each.get(key, NONE) for each in layers)))


def _find_refusal(sites: list[Site], changes: Collection[Change], points: list[dict[str, Any]]) -> tuple[Fault, ...]:
    """Why no plant takes any of these changes with its aeration as it is; empty as soon as one does."""
    first: tuple[Fault, ...] = ()
    for plant in (site.resolve() for site in sites):
        pinned = replace(plant, given=plant.given | {"aeration": plant.values["aeration"]})
        for change, point in product(changes, points):
            try:
                pinned.vary(change.values, point)
            except Invalid as error:
                first = first or error.faults
            else:
                return ()
    return first
