"""A stream is the biology's components, the temperature `T` in degC and the flow `Q` in m3/d."""

from __future__ import annotations

from collections.abc import Mapping

from outfall.process.biology import Biology
from outfall.solver.block import Variable
from outfall.solver.expression import Fields, Value, total

NO_FLOW = 1e-30  # keeps a mix of empty streams from dividing by zero


def carried(biology: Biology) -> tuple[str, ...]:
    """What water carries along."""
    return (*biology.components, "T")


def empty(biology: Biology) -> dict[str, float]:
    return dict.fromkeys((*carried(biology), "Q"), 0.0)


def stream(biology: Biology, c: Mapping[str, Value], flow: Value, solids: Value = 1.0) -> Fields:
    """A stream of the water `c`, with its particulates multiplied by `solids`."""
    values = {name: c[name] * solids if name in biology.particulates else c[name] for name in carried(biology)}
    return Fields(values, Q=flow)


def share(source: Fields, fraction: Value) -> Fields:
    return Fields(source, Q=source.Q * fraction)


def mix(*streams: Fields) -> Fields:
    flow = total(part.Q for part in streams)
    weights = [part.Q / (flow + NO_FLOW) for part in streams]
    names = [name for name in streams[0] if name != "Q"]
    return Fields(
        {name: total(w * part[name] for w, part in zip(weights, streams, strict=True)) for name in names}, Q=flow
    )


def dilution(c: Fields, inflow: Fields, volume: Value) -> dict[str, Value]:
    """The rate at which an inflow changes a mixed tank."""
    return {name: inflow.Q / volume * (inflow[name] - c[name]) for name in inflow if name != "Q"}


# Below these concentrations an error counts against the floor, not against the concentration itself.
_FLOORS = {"S_O": 0.3, "S_NO2": 0.05, "S_NO": 0.01, "S_N2O": 0.01, "X_BA": 0.01, "X_AOB": 0.01, "X_NOB": 0.01}


def water_variables(biology: Biology) -> dict[str, Variable]:
    slow = ("T", *biology.biomass)
    floors = _FLOORS | {biology.nitrate: 1.0}
    return {name: Variable(floors.get(name, 1.0), slow=name in slow) for name in carried(biology)}
