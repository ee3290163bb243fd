"""Which controller sets each tank's air, in any layout."""

from outfall.control import aeration
from outfall.equipment.unit import Law
from outfall.plant.design import Plant
from outfall.plant.graph import Graph


def add_air(graph: Graph, plant: Plant) -> None:
    graph.inputs["do_setpoint"] = plant.do_setpoint
    for index, name in enumerate(graph.tanks):
        graph.controllers[f"{name}.air"] = _air(graph, plant, index)


def _air(graph: Graph, plant: Plant, index: int) -> Law:
    if plant.aeration == "fixed" or not plant.aerated[index]:
        given = plant.kla[index] if plant.aeration == "fixed" and plant.kla else 0.0
        surface = graph.biology.surface_kla if plant.kla_unaerated is None else plant.kla_unaerated
        return aeration.fixed_air(given or surface)
    if plant.aeration == "per-tank":
        return aeration.do_loop("do_setpoint", plant.do_offsets[index] if plant.do_offsets else 0.0, plant.kla_max)
    assert plant.kla_ratios and plant.do_tank
    loop, probed = aeration.do_loop("do_setpoint", 0.0, plant.kla_max), plant.do_tank - 1
    ratio = plant.kla_ratios[index] / plant.kla_ratios[probed]
    return loop if index == probed else aeration.follower(graph.tanks[probed], loop, ratio)
