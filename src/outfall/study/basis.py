"""The load that a plant's sizes and pumps rest on. It holds from run to run, until the record's has really moved."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, replace
from typing import NamedTuple

from outfall.plant.layouts.sizing import Load

MOVED = 0.1  # of a flow or a load
MOVED_KELVIN = 2.0
_TEMPERATURES = ("temperature", "cold")


class Basis(NamedTuple):
    """`terms` stands for what the study says of the load. `flow` is the mean, of which a pump takes its percentage.

    `load` has the fields of `Load`, for a plant that is sized.
    """

    terms: str
    flow: float
    load: dict[str, float]

    def to_text(self) -> str:
        return json.dumps(self)

    @classmethod
    def from_text(cls, text: str) -> Basis | None:
        return cls(*json.loads(text)) if text else None


def hold_basis(earlier: Basis | None, terms: object, flow: float, load: Load | None) -> tuple[Basis, Load | None]:
    """The `earlier` basis, if tonight's `flow` and `load` are near it, or else those. With it comes its load."""
    now = Basis(hashlib.sha256(repr(terms).encode()).hexdigest()[:16], flow, asdict(load) if load else {})
    if earlier is None or (earlier.terms, earlier.load.keys()) != (now.terms, now.load.keys()):
        return now, load
    if _has_moved(_list_loads(earlier), _list_loads(now)):
        return now, load
    return earlier, load and replace(load, **earlier.load)


def _list_loads(basis: Basis) -> dict[str, float]:
    """A concentration counts by its mass, since rain that only dilutes asks for no other tanks."""
    as_they_are = (*_TEMPERATURES, "flow", "wet_flow", "growth")
    loads = {name: value * (1.0 if name in as_they_are else basis.flow) for name, value in basis.load.items()}
    return loads | {"mean_flow": basis.flow}


def _has_moved(before: dict[str, float], after: dict[str, float]) -> bool:
    return any(
        abs(after[name] - was) > (MOVED_KELVIN if name in _TEMPERATURES else MOVED * abs(was))
        for name, was in before.items()
    )
