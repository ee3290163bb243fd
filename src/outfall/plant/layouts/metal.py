"""Where metal salt enters a plant, and what sets its dose, in any layout."""

from outfall.control import dosing
from outfall.equipment.doser import Analyser, Doser
from outfall.plant.design import Plant
from outfall.plant.graph import Graph, Link


def add_metal(graph: Graph, plant: Plant, flow: float) -> None:
    """`flow` is the typical influent's, m3/d. The analyser has the treated water, without any bypass."""
    if not plant.doses_metal:
        return
    graph.units["doser"] = Doser()
    if plant.separation == "decanter":
        shares = (volume / sum(plant.volumes) for volume in plant.volumes)
        graph.links += [Link("doser.outlet", tank, share) for tank, share in zip(graph.tanks, shares, strict=True)]
    else:
        graph.links.append(Link("doser.outlet", graph.tanks[(plant.metal_tank or len(graph.tanks)) - 1]))
    if plant.tp_target:
        graph.units["analyser"] = Analyser(plant.tp_target, flow)
        graph.links += [link._replace(target="analyser") for link in graph.links if link.target == "outfall"]
        graph.controllers["doser.pump"] = dosing.metal_to_target("analyser", flow)
    else:
        graph.controllers["doser.pump"] = dosing.fixed_metal(plant.metal_dose or 0.0)
