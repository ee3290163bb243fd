"""What the drawing of each plant needs of its keys."""

import json
from typing import Any

from outfall.plant.design import Plant
from outfall.store.run_view import RunView

_UNITS = ("primary", "digester", "dewatering", "separation", "tertiary", "return_to", "ring")


def list_layouts(cases: RunView) -> list[dict[str, Any] | None]:
    """By plant, before any scenario. None for one with no main line, or no values. Flows are in m3/d."""
    if (inputs := cases.group("inputs")) is None:
        return [None] * len(cases.plants)
    keys = inputs["key"].values.tolist()
    rows = (dict(zip(keys, row, strict=True)) for row in inputs["value"].values.tolist())
    return [_describe({key: json.loads(value) for key, value in row.items() if value}) for row in rows]


def _describe(values: dict[str, Any]) -> dict[str, Any] | None:
    if not {"volumes", "aerated"} <= values.keys():
        return None
    values = {"internal_recycle": 0.0, "return_sludge": 0.0} | values
    plant = Plant.model_construct(**values)
    return {key: getattr(plant, key, False) for key in _UNITS} | {
        "tanks": list(zip(plant.volumes, values["aerated"], plant.feeds, strict=True)),
        "routes": [route for route in plant.routes if route.flow],
        "returned": plant.returned,
        "side_stream": "side_stream.reactor" in values,
    }
