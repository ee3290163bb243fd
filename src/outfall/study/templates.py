"""The bundled plant templates and parameter sets."""

from __future__ import annotations

from functools import cache
from importlib.resources import files
from typing import Any

import yaml

from outfall.process.plant import Plant


@cache
def _document(folder: str, name: str) -> dict[str, Any]:
    return yaml.safe_load((files("outfall.configs") / folder / f"{name}.yaml").read_text(encoding="utf-8"))


def _values(folder: str, name: str) -> dict[str, Any]:
    document = _document(folder, name)
    base = _values(folder, document["based_on"]) if "based_on" in document else {}
    return base | document["values"]


def plant_from_template(template: str, *, parameter_set: str | None = None, **overrides: Any) -> Plant:
    """A template with some values replaced. `parameters` replaces single values of the parameter set."""
    values = _values("templates", template) | overrides
    parameters = _values("parameters", parameter_set or values.get("model", "asmg1"))
    return Plant(**values | {"parameters": parameters | overrides.get("parameters", {})})
