"""The study's `search:`, which gives ranges where a sweep gives values."""

from collections.abc import Mapping
from typing import Any

from outfall.study.faults import Faults, invalid
from outfall.study.keys import meaning
from outfall.study.variation import Change, refuse_overlap, sweep_of

BEST = "best"
MOST_KEYS = 8
TRIES_A_KEY = 16

Ranges = dict[str, tuple[float, float]]


def ranges_of(given: Any) -> Ranges:
    """Each searched key with its lowest and highest value, checked and in Outfall's units."""
    faults, ranges = Faults(), sweep_of(given)
    if len(ranges) > MOST_KEYS:
        raise invalid(f"it has {len(ranges)} keys, over the limit of {MOST_KEYS}.")
    for key, values in ranges.items():
        with faults.under(key):
            if len(values) != 2 or not all(isinstance(value, float) for value in values):
                raise invalid("give the two ends of a range of numbers, as in [0.8, 2.5]. Sweep a list of values.")
            if not meaning(key).can_be_chosen:
                raise invalid("a plant cannot choose it. Make a scenario of it, or ask for `capacity`.")
    faults.raise_any()
    return {key: (min(values), max(values)) for key, values in ranges.items()}


def add_best(changes: Mapping[str, Change], start: str, ranges: Ranges) -> dict[str, Change]:
    """Each plant's scenario `best` is the scenario `start`, with the values that its search finds."""
    faults = Faults()
    with faults.under("scenarios"):
        if BEST in changes:
            raise invalid("the search's result has this name. Give the scenario another.", BEST)
    with faults.under("scenarios", start):
        refuse_overlap(changes[start], ranges, "search")
    faults.raise_any()
    return {**changes, BEST: changes[start]}
