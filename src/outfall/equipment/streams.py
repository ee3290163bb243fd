"""A stream is the biology's components, the temperature `T` in degC and the flow `Q` in m3/d."""

from collections.abc import Mapping

from outfall.biology.model import BIOMASS, Biology
from outfall.equipment.unit import States
from outfall.solver.block import Outputs, StateVariable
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


def junction(*, first: Fields, second: Fields, third: Fields, links: Fields) -> Outputs:
    """Each link takes a share of its stream's flow, and a pumped flow of the same water."""
    parts = (
        Fields(part, Q=links[f"share_{i}"] * part.Q + links[f"pumped_{i}"])
        for i, part in enumerate((first, second, third))
    )
    return {"mixed": mix(*parts)}


def water_states(biology: Biology, start: Mapping[str, float], slow: tuple[str, ...] = ()) -> States:
    variables = {each.name: StateVariable(each.floor, slow=each.name in slow) for each in biology.table}
    for name in biology.passive:  # growth takes carried phosphate whether there is any or not
        variables[name] = variables[name]._replace(weight=0.0, signed=name == "S_PO4")
    variables["T"] = StateVariable(1.0, slow="T" in slow)
    return {name: (variable, start[name]) for name, variable in variables.items()}


def slow_states(biology: Biology) -> tuple[str, ...]:
    return ("T", *biology.of_kind(*BIOMASS, "mineral"))


def inventory(biology: Biology, c: Mapping[str, Value], volume: Value, p: Fields) -> dict[str, Value]:
    """What a volume [m3] holds, in kg."""
    held = {"solids": biology.tss(c, p), "nitrogen": biology.nitrogen(c, p), "phosphorus": biology.phosphorus(c, p)}
    return {f"{name}_held": volume / 1000 * value for name, value in held.items()}
