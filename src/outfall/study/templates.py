"""The bundled plants and the demonstration study, for Python."""

from importlib.resources import files
from typing import Any

from outfall.plant.design import Plant
from outfall.study.bundled import bundled
from outfall.study.resolving import build_plant
from outfall.study.values import PlantValues


def plant_from_template(template: str, **keys: Any) -> Plant:
    """A template with some values replaced, and nothing that would follow from them in a study.

    `parameters` replaces single values of the parameter set, unchecked.
    """
    parameters = keys.pop("parameters", {})
    reactor = PlantValues.check({"side_stream": keys.pop("side_stream")} if "side_stream" in keys else {})
    plant = build_plant(PlantValues(bundled("templates", template)["values"]) | keys | reactor)
    return plant.model_copy(update={"parameters": plant.parameters | parameters})


def demo_study() -> str:
    """The path of the bundled demonstration study."""
    return str(files("outfall.configs") / "studies" / "demo.yaml")
