"""The bundled plant templates, parameter sets, permits and tariffs."""

from __future__ import annotations

from functools import cache
from importlib.resources import files
from typing import Any

import yaml

from outfall.plant.design import Plant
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
    document = yaml.safe_load((files("outfall.configs") / folder / f"{name}.yaml").read_text(encoding="utf-8"))
    base = _document(folder, document["based_on"]) if "based_on" in document else {"values": {}}
    return base | document | {"values": base["values"] | document["values"]}


def plant_from_template(template: str, *, parameter_set: str | None = None, **overrides: Any) -> Plant:
    """A template with some values replaced. `parameters` replaces single values of the parameter set."""
    from outfall.study.side_stream import expanded, gathered  # which reads its reactors through this module

    own = expanded(overrides.pop("side_stream")) if "side_stream" in overrides else {}
    values = gathered(bundled("templates", template)["values"] | overrides | own)
    parameters = bundled("parameters", parameter_set or values.get("model", "asmg1"))["values"]
    return Plant(**values | {"parameters": parameters | overrides.get("parameters", {})})


def demo_study() -> str:
    """The path of the bundled demonstration study."""
    return str(files("outfall.configs") / "studies" / "demo.yaml")
