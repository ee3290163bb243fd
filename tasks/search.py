"""The stages that find each plant's scenario `best`."""

from collections.abc import Generator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from outfall.base.errors import OutfallError
from outfall.catalogue import registry
from outfall.engine.worker import describe_fault
from outfall.recommend.options import Options, options_of
from outfall.search.best import Found, Values, search_plant
from outfall.store.reading import open_results
from outfall.store.run_view import RunView
from outfall.store.search_view import SearchView, list_settings
from outfall.study import Site, Study
from outfall.study.faults import Invalid
from outfall.study.search import BEST, Ranges
from outfall.tasks.rounds import Rounds
from outfall.tasks.stage import Staged, warning

Search = Generator[list[Values], Options, Found]


def search_plants(rounds: Rounds, folder: str) -> Staged[Mapping[str, Found]]:
    """A group's plants go through their rounds side by side, so that the batches are full."""
    study, found, last = rounds.study, dict[str, Found](), _recall(folder)
    sites, faults = {site.id: site for site in study.plants}, []
    for group in rounds.groups():
        searches = {
            plant: search_plant(today, _list_applicable(study, sites[plant]), last.get(plant, {}))
            for plant, today in _try(rounds, dict.fromkeys(group, ())).items()
        }
        answers: Mapping[str, Options | None] = dict.fromkeys(searches)
        while answers:
            tries = {}
            for plant, answer in answers.items():
                try:
                    tries[plant] = searches[plant].send(answer)  # type: ignore[arg-type]  # None starts it
                except StopIteration as end:
                    found[plant] = end.value
                except Exception as error:  # noqa: BLE001  (not even a fault of ours may cost the fleet its night)
                    faults.append(warning(plant, "results", "search", f"Its search failed: {describe_fault(error)}"))
            answers = _try(rounds, tries) if tries else {}
    return Staged(found, faults)


def adopt_best(rounds: Rounds, found: Mapping[str, Found]) -> Study:
    best = {plant: {BEST: rounds.change(_typed(rounds.study, each.values))} for plant, each in found.items()}
    return replace(rounds.study, found=best)


def tabulate_search(rounds: Rounds, found: Mapping[str, Found]) -> xr.Dataset:
    study, plants = rounds.study, [site.id for site in rounds.study.plants]
    own, present = [found.get(plant, Found()) for plant in plants], [rounds.present.get(plant, {}) for plant in plants]
    tables: dict[str, Sequence[Mapping[str, object]]] = {
        "present_value": present,
        "best_value": [{**today, **each.values} for today, each in zip(present, own, strict=True)],
        **{f"{name}_contribution": [each.parts.get(name, {}) for each in own] for name in ("cost", "co2e")},
    }
    group = _tabulate(study, plants, tables)
    group["search_tries"] = ("plant", np.array([each.tries for each in own]))
    return registry.annotate(group, study.currency)


def _tabulate(study: Study, plants: Sequence[str], tables: Mapping[str, Sequence[Mapping[str, object]]]) -> xr.Dataset:
    keys, (low, high) = list(study.search), np.transpose(list(study.search.values()))
    by_plant = {
        name: (("plant", "key"), np.array([[row.get(key) for key in keys] for row in rows], float))
        for name, rows in tables.items()
    }
    by_key = {"range_low": low, "range_high": high, "key_units": np.array([*map(study.sweep_units, keys)], object)}
    variables = by_plant | {name: ("key", values) for name, values in by_key.items()}
    return xr.Dataset(
        variables, {"plant": np.array(plants, object), "key": np.array(keys, object)}, {"start": study.start}
    )


def _try(rounds: Rounds, tries: Mapping[str, Sequence[Values]]) -> dict[str, Options]:
    study = rounds.study
    cases = rounds.run({plant: [rounds.change(_typed(study, each)) for each in own] for plant, own in tries.items()})
    if cases is None:
        return {}
    goal = study.operation.recommend
    return dict(zip(cases.plants, options_of(_view(rounds, cases, list(tries.values())), goal), strict=True))


def _view(rounds: Rounds, cases: RunView, tries: Sequence[Sequence[Values]]) -> SearchView:
    study = rounds.study
    table = _tabulate(study, cases.plants, {"present_value": [rounds.present[plant] for plant in cases.plants]})
    present = list_settings(table["present_value"])
    tried = {
        name: [today | (each[number] if number < len(each) else {}) for today, each in zip(present, tries, strict=True)]
        for number, name in enumerate(cases.scenarios[1:])
    }
    return SearchView(cases, table, tried)


def _typed(study: Study, values: Values) -> Values:
    """A range in % of the flow gives values in %."""
    return {key: type(study.search[key][0])(value) for key, value in values.items()}


def _list_applicable(study: Study, site: Site) -> Ranges:
    """A fleet shares one search, of which each plant takes the keys that it has."""
    ranges, plant = Ranges(), site.resolve()
    for key, ends in study.search.items():
        try:
            plant.vary(study.changes[study.start].values, _typed(study, {key: sum(ends) / 2}))
        except Invalid:
            continue
        ranges[key] = ends
    return ranges


def _recall(folder: str) -> dict[str, Values]:
    """What the latest run found, by plant."""
    try:
        before = open_results(folder, group="search")
    except OutfallError:
        return {}
    rows = zip(before["plant"].values.tolist(), list_settings(before["best_value"]), strict=True)
    return {plant: {key: value for key, value in row.items() if value is not None} for plant, row in rows}
