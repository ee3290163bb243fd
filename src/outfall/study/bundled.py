"""The bundled plant templates, parameter sets, permits and tariffs."""

from functools import cache
from importlib.resources import files
from typing import Any

from outfall.catalogue.quantities import read_bundled
from outfall.study.faults import invalid, shown, suggestion

DEFAULT_TEMPLATE = "pre-denitrification"


@cache
def names(folder: str) -> tuple[str, ...]:
    entries = (files("outfall.configs") / folder).iterdir()
    return tuple(sorted(entry.name.removesuffix(".yaml") for entry in entries if entry.name.endswith(".yaml")))


def bundled(folder: str, name: object) -> dict[str, Any]:
    """A document of `configs/`, over the one that it is `based_on`. It is shared: do not change it."""
    if not isinstance(name, str) or name not in names(folder):
        raise invalid(f"{shown(name)} is not among the bundled {folder}. {suggestion(str(name), names(folder))}")
    return _document(folder, name)


@cache
def _document(folder: str, name: str) -> dict[str, Any]:
    document = read_bundled("outfall.configs", f"{folder}/{name}.yaml")
    base = _document(folder, document["based_on"]) if "based_on" in document else {"values": {}}
    return base | document | {"values": base["values"] | document["values"]}
