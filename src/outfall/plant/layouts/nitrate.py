"""The loops that hold nitrate, by the recycle or by carbon."""

from outfall.control import dosing, loops
from outfall.equipment.carbon import CarbonStore
from outfall.plant.design import Plant
from outfall.plant.graph import Graph, Link

# BSM1's limits, for each m3 of influent.
MOST_RECYCLE = 5.0
MOST_CARBON = 2000 / 18_446  # kg COD


def add_nitrate_control(graph: Graph, plant: Plant, flow: float) -> None:
    """To a graph that has its tanks and recycles. `flow` is the typical influent, in m3/d."""
    if plant.nitrate_control:
        _drive_recycle(graph, plant, flow)
    if plant.carbon_control:
        _dose_carbon(graph, plant, flow)


def _drive_recycle(graph: Graph, plant: Plant, flow: float) -> None:
    loop, route, probe = plant.nitrate_control, plant.nitrate_route, plant.nitrate_probe
    assert loop and route and probe
    highest = loop.flow_max or MOST_RECYCLE * flow
    law = loops.recycle_loop(graph.biology, graph.tanks[probe - 1], loop.setpoint)
    graph.controllers["nitrate_control"] = law
    graph.units["recycle_recorder"] = loops.Recorder("nitrate_control", law.settings, "recycle_flow", highest)
    pumped = (graph.tanks[route.source - 1], graph.tanks[route.target - 1], route.flow)
    at = [(link.source, link.target, link.flow) for link in graph.links].index(pumped)
    graph.links[at] = graph.links[at]._replace(flow=highest, driven_by="nitrate_control")


def _dose_carbon(graph: Graph, plant: Plant, flow: float) -> None:
    loop, probe, dosed = plant.carbon_control, plant.find_carbon_probe(plant.carbon_tank), plant.carbon_tank
    assert loop and probe
    highest = loop.dose_max or MOST_CARBON * flow
    is_far = not dosed <= probe <= plant.find_zone_end(dosed) or plant.aerated[probe - 1]
    law = loops.carbon_loop(graph.biology, graph.tanks[probe - 1], loop.setpoint, is_far)
    graph.controllers["carbon_control"] = law
    graph.controllers[f"{graph.tanks[dosed - 1]}.carbon"] = dosing.fixed_dose(0.0, plant.carbon_cod)
    graph.units["carbon_recorder"] = loops.Recorder("carbon_control", law.settings, "external_carbon", highest)
    graph.units["carbon"] = CarbonStore("carbon_control", plant.carbon_cod, 1000 * highest / plant.carbon_cod)
    graph.links.append(Link("carbon.outlet", graph.tanks[dosed - 1]))
