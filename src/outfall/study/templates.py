"""The bundled plants and the demonstration study, for Python."""

from __future__ import annotations

from importlib.resources import files
from typing import Any

from outfall.plant.design import Plant
from outfall.study.bundled import bundled
from outfall.study.resolving import build_plant
from outfall.study.values import PlantValues


def plant_from_template(template: str, **keys: Any) -> Plant:
    """A template with some values replaced, and nothing that would follow from them in a study."""
    groups: dict[str, Any] = {key: keys.pop(key) for key in ("parameters", "side_stream") if key in keys}
    return build_plant(PlantValues(bundled("templates", template)["values"]) | keys | PlantValues.check(groups))


def demo_study() -> str:
    """The path of the bundled demonstration study."""
    return str(files("outfall.configs") / "studies" / "demo.yaml")
