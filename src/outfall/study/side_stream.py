"""The scenarios that are measures against a side stream's N2O."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from outfall.plant import measures
from outfall.study.faults import invalid, shown
from outfall.study.keys import MEASURES, REACTOR, Role, meaning
from outfall.study.values import NONE, check_value, list_measures
from outfall.study.variation import Change


def add_measures(above: Change, given: str | list[Any], taken: Mapping[str, Any]) -> dict[str, Change]:
    """`mitigation: all`, or a list of measures, as one scenario a measure. Each builds on the scenario `above`."""
    names = [name for name in (measures.MEASURES if given == "all" else list_measures(given)) if name != NONE]
    if clash := next((name for name in names if name in taken), None):
        raise invalid(f"it would add a scenario {shown(clash)}, and there is one already. Rename that.")
    earlier = list_measures(above.values.get(MEASURES, []))
    return {
        name: replace(above, values=above.values | {MEASURES: check_value(MEASURES, [*earlier, name])})
        for name in names
    }


def baselines(changes: Mapping[str, Change]) -> dict[str, str]:
    """For each scenario that only alters another's side stream, that other: the same without its `measures` if there
    is one, and else the plainest. A change of reactor, or of the model's constants, is no measure."""

    def list_added(scenario: Change, other: Change) -> set[str]:
        added = scenario.values.keys() - other.values.keys()
        extends = other.values.items() <= scenario.values.items() and scenario.scoring == other.scoring
        return added if extends and all(map(_is_measure, added)) else set()

    found = {}
    for name, scenario in changes.items():
        if others := {other: keys for other in changes if (keys := list_added(scenario, changes[other]))}:
            found[name] = min(others, key=lambda other: (others[other] != {MEASURES}, len(changes[other].values)))
    return found


def _is_measure(key: str) -> bool:
    return key.startswith("side_stream.") and key != REACTOR and meaning(key).role is not Role.MODEL
