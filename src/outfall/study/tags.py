"""A plant's `tags`: the user's own columns, which a run keeps as coordinates."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from outfall.catalogue import registry
from outfall.study.faults import Faults, Invalid, invalid, mapping, shown
from outfall.study.keys import CONDITIONS, PLANT_KEYS

# It becomes a folder of the store, and a column of NetCDF and SQL.
_NAME = re.compile(r"[^\W\d_](?:[\w -]{0,38}\w)?")
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)  # no folder can be called so on Windows
_DIMENSIONS = ("run", "created", "variable", "units", "tank", "rule", "compound", "quantile", "draw", "output", "day")
_GROUPS = (
    *("present", "latest", "expected", "measured", "daily", "monthly", "findings", "contracts", "filled", "inputs"),
    *("trials", "uncertainty", "draws", "sensitivity", "calibration", "compliance", "measurements", "readings"),
    *("samples", "search", "capacity", "outages"),
)
_PREFIXES = ("present_", "latest_", "measured_", "cost_", "co2e_", "influent_", "effluent_")


def check_tags(given: Any) -> dict[str, str]:
    """Each value as text. An empty one takes away the tag of the study's `defaults`."""
    faults, tags = Faults(), {}
    for name, value in mapping({} if given is None else given).items():
        with faults.under(name):
            _check_name(str(name))
            if isinstance(value, dict | list):
                raise invalid("a tag has one value, as in `region: north`.")
            tags[name] = "" if value is None else str(value).lower() if isinstance(value, bool) else str(value).strip()
    faults.raise_any()
    return tags


def rescue_tags(defaults: dict[str, str], plant: Mapping[str, Any]) -> dict[str, str]:
    """Those of a plant that has a fault, so that it stays in its group."""
    with suppress(Invalid):
        defaults = defaults | check_tags(plant.get("tags"))
    return {name: value for name, value in defaults.items() if value}


def _check_name(name: str) -> None:
    if not _NAME.fullmatch(name) or _DEVICES.fullmatch(name):
        raise invalid(
            f"{shown(name)} cannot name a tag: use up to 40 letters, digits, spaces, _ and -, a letter first."
        )
    taken = {*registry.variables(), *PLANT_KEYS, *CONDITIONS, *_DIMENSIONS, *_GROUPS}
    if name.lower() in taken or name.lower().startswith(_PREFIXES):
        raise invalid(f"the results have that name already. Call the tag something else, such as `site_{name}`.")


def tabulate_tags(by_plant: Iterable[dict[str, str]]) -> dict[str, list[str]]:
    """Each tag with its value at every plant, which is empty where it has none.

    Names that differ only in case are one tag, as some disks and databases cannot tell them apart.

    >>> tabulate_tags([{"Region": "north"}, {"region": "south"}, {}])
    {'Region': ['north', 'south', '']}
    """
    plants = [{name.lower(): (name, value) for name, value in tags.items()} for tags in by_plant]
    names = {key: name for tags in reversed(plants) for key, (name, _) in tags.items()}
    return {name: [tags.get(key, ("", ""))[1] for tags in plants] for key, name in sorted(names.items())}
