"""Compile every kind of block, or load what was compiled before. Do it before workers start."""

from collections.abc import Iterable, Iterator

import numpy as np

from outfall.biology.beier import BEIER, CURVES
from outfall.biology.library import BIOLOGIES
from outfall.equipment.streams import empty
from outfall.plant.builder import build
from outfall.plant.design import SIDE_STREAM, Plant
from outfall.plant.graph import Graph
from outfall.plant.integration import TOLERANCE
from outfall.plant.layouts.in_series import in_series
from outfall.plant.runner import batch_size
from outfall.solver.steady import steady_state
from outfall.solver.stepper import InputSeries, integrate


def precompile(models: Iterable[str] = (*BIOLOGIES, SIDE_STREAM)) -> None:
    """For these biologies. `SIDE_STREAM` in the place of one takes in the side stream's units."""
    for name in models:
        model = "asmg1" if name == SIDE_STREAM else name
        sewage = dict.fromkeys(empty(BIOLOGIES[model]), 1.0)
        for graph in _graphs_with_every_unit(model, sewage, name == SIDE_STREAM):
            for lanes in (1, batch_size()):
                network = build(graph, sewage, lanes)
        # numba compiles its loops on first use, whatever the numbers are.
        inputs = dict.fromkeys(network.inputs.fields, np.nan)
        state, _ = steady_state(network, inputs, np.array(network.start))
        integrate([network], [InputSeries(np.zeros(1), inputs)], [state], TOLERANCE)


def _graphs_with_every_unit(model: str, sewage: dict[str, float], side_stream: bool) -> Iterator[Graph]:
    """Their numbers mean nothing."""
    sizes = ("internal_recycle", "return_sludge", "settler_area", "primary_volume", "digester_volume", "storage_pump")
    common = {
        **{"model": model, "parameters": dict.fromkeys(BIOLOGIES[model].parameters, 1.0), **dict.fromkeys(sizes, 1.0)},
        **{"volumes": (1, 1, 1), "aeration": "ratio", "kla_ratios": (0, 1, 1), "do_tank": 2},
        **{"primary": True, "digester": True},
    }
    reactor = {"reactor": "sbr", "loading": 1, "ph": 7, "sludge_age": 10, "do_setpoint": 1, "anoxic_stage": 1}
    reactor |= {"parameters": dict.fromkeys(BEIER.parameters, 1.0), **dict.fromkeys(CURVES, ((0, 0),))}
    last = {"mlss": 3000, "settler_solutes": "through", "side_stream": reactor if side_stream else None}
    loops = {"ammonium_control": {}, "nitrate_control": {}, "carbon_control": {"tank": 3}}
    switched = {"sludge_age": 10, "ammonium_switch": {}}
    membrane = {"separation": "membrane", "scouring_air": 1, "mlss": 3000, "tertiary": "filter"}
    batches = {"separation": "decanter", "sludge_age": 10, "kla_ratios": (1, 1, 1), "kla": (100, 100, 100)}
    unsettled = (membrane, batches | {"aeration": "fixed"}, batches | {"aeration": "per-tank"})
    dosed = ({"wastage": 1, "metal_dose": 1} | loops, {"sludge_age": 10, "tp_target": 1})
    for variant in (*dosed, switched, *unsettled, last):
        yield (graph := in_series(Plant.model_validate(common | variant), sewage))
        if graph.subplant:
            yield graph.subplant[1].layout(sewage)
