"""Tanks in series with a settler and a sludge line, as in BSM2: the layout that a plant's flat keys describe."""

import math
from collections.abc import Mapping
from functools import partial
from itertools import pairwise

from outfall.base.errors import OutfallError
from outfall.biology.library import BIOLOGIES
from outfall.control import dosing, pumps
from outfall.control.timer import DAY, Phase, Timer
from outfall.equipment.digester import Digester
from outfall.equipment.distributor import Distributor
from outfall.equipment.filter import BACKWASH, Filter
from outfall.equipment.inlets import Sewer
from outfall.equipment.meters import Disposal, Meter, SolidsProbe
from outfall.equipment.primary import PrimaryClarifier
from outfall.equipment.settler import Settler
from outfall.equipment.sludge import RejectTank, Separator
from outfall.equipment.tank import Tank
from outfall.plant.design import Plant
from outfall.plant.graph import INFLUENT, Graph, Link, Subplant
from outfall.plant.layouts import retention
from outfall.plant.layouts.air import add_air
from outfall.plant.layouts.metal import add_metal
from outfall.plant.layouts.nitrate import add_nitrate_control
from outfall.plant.layouts.side_stream import OUTFALL, REJECT_PUMPING, side_stream

RECYCLE_PUMPING, RAS_PUMPING, THICKENED_PUMPING = 0.004, 0.008, 0.06  # kWh/m3, as in BSM2
# Recycles are taken explicitly, and the error test would miss a slow drift from that. So a step is kept to this share
# of the time that water takes round the tanks. A ditch's ring is left out: it only mixes, and causes no such drift.
STEP_SHARE = 0.2
BACKWASH_DAYS = 1 / 12  # its mean wait before it returns; assumed


def in_series(plant: Plant, sewage: Mapping[str, float]) -> Graph:
    if faults := plant.find_flow_faults():  # a scenario, a fit or a draw may have moved a flow
        raise OutfallError(faults[0])
    biology = BIOLOGIES[plant.model]
    graph = Graph(biology, {name: plant.parameters[name] for name in biology.parameters})
    graph.tanks = tuple(f"tank_{number}" for number in range(1, len(plant.volumes) + 1))
    recycled = sum(route.flow for route in plant.routes if not plant.is_ring(route))
    graph.longest_step = STEP_SHARE * sum(plant.volumes) / (recycled + plant.returned + sewage["Q"])
    mixed_liquor = {**sewage, **{each.name: each.seed for each in biology.table if each.seed is not None}}
    _add_tanks(graph, plant, mixed_liquor)
    add_air(graph, plant)
    add_nitrate_control(graph, plant, sewage["Q"])
    if plant.separation == "settler":
        _add_settler(graph, plant, mixed_liquor)
    elif plant.separation == "membrane":
        retention.add_membrane(graph, plant)
    else:
        retention.add_batches(graph, plant, mixed_liquor)
    _add_wastage(graph, plant)
    inlet = _share_feed(graph, plant)
    _add_tertiary(graph, plant, "primary" if plant.primary else inlet, mixed_liquor)
    _add_inlet_works(graph, plant, inlet)
    _add_sludge_line(graph, plant, inlet)
    add_metal(graph, plant, sewage["Q"])
    if plant.separation == "decanter":
        graph.twin = in_series(retention.steady_twin(plant), sewage)
    elif plant.is_switched:
        constant_air = {"unaerated_minutes": 0.0, "ammonium_switch": None, "swing_zone": None}
        graph.twin = in_series(plant.model_copy(update=constant_air), sewage)
    return graph


def _add_tanks(graph: Graph, plant: Plant, start: Mapping[str, float]) -> None:
    # The solver goes once round the ring of tanks, and takes the flow into the one it starts at explicitly.
    # It starts at the DO probe, so that the tanks which follow that loop are implicit in it.
    count, first = len(graph.tanks), plant.do_tank - 1 if plant.aeration == "ratio" and plant.do_tank else 0
    side_by_side = plant.separation == "decanter"
    for index in (*range(first, count), *range(first)):
        name = graph.tanks[index]
        graph.units[name] = Tank(
            biology=graph.biology,
            parameters=graph.parameters,
            volume=plant.volumes[index],
            start=start,
            aerated=plant.aerated[index],
            aeration_efficiency=plant.aeration_efficiency,
            thermometer=index == count - 1,
        )
        dose = plant.carbon_dose / count if side_by_side else plant.carbon_dose * (index + 1 == plant.carbon_tank)
        graph.controllers[f"{name}.carbon"] = dosing.fixed_dose(dose, plant.carbon_cod)
    graph.links += [Link(*pair) for pair in pairwise(graph.tanks) if not side_by_side]
    for route in plant.routes:
        source, target = graph.tanks[route.source - 1], graph.tanks[route.target - 1]
        pumping = 0.0 if plant.is_ring(route) else RECYCLE_PUMPING
        graph.links.append(Link(source, target, flow=route.flow, pumping=pumping))


def _share_feed(graph: Graph, plant: Plant) -> str:
    """Returns the unit that takes the tanks' feed, with the liquors that return."""
    if plant.separation == "decanter":
        graph.links += [Link("feed.outlet", tank, driven_by=f"filling_{n}") for n, tank in enumerate(graph.tanks, 1)]
    elif plant.feed_shares:
        graph.links += [Link("feed.outlet", tank, share) for tank, share in zip(graph.tanks, plant.feeds, strict=True)]
    else:
        return graph.tanks[0]
    graph.units["feed"] = Distributor()
    return "feed"


def _add_settler(graph: Graph, plant: Plant, start: Mapping[str, float]) -> None:
    layered = plant.settler_solutes == "layers"
    sizes = (plant.settler_area, plant.settler_depth)
    graph.units["settler"] = Settler(*sizes, plant.unsettleable_share, layered, start, plant.svi)
    returned_to = graph.tanks[plant.return_to - 1]
    graph.links.append(Link("settler.underflow", returned_to, flow=plant.return_sludge, pumping=RAS_PUMPING))
    graph.links.append(Link(graph.tanks[-1], "settler"))


def _add_tertiary(graph: Graph, plant: Plant, inlet: str, mixed_liquor: Mapping[str, float]) -> None:
    if plant.tertiary == "none":
        graph.links.append(Link("settler.overflow", "outfall"))
        return
    graph.units["filter"] = Filter()
    water, flow = retention.clear_water(graph, mixed_liquor), BACKWASH * mixed_liquor["Q"]
    backwash = retention.add_basin(graph, "backwash", water, flow, BACKWASH_DAYS)
    graph.links += [Link("settler.overflow", "filter"), Link("filter.filtrate", "outfall")]
    graph.links += [Link("filter.backwash", "backwash"), Link(backwash, inlet)]


def _add_wastage(graph: Graph, plant: Plant) -> None:
    layers = "settler" if plant.separation == "settler" else "settler.layers"
    sensors = {"influent": f"{INFLUENT}.admitted", "solids": "probe.solids", "layers": layers}
    if plant.wastage is not None:
        phases = [Phase(round(plant.wastage_period * DAY), {"wastage_factor": each}) for each in plant.wastage_timer]
        graph.timers.append(Timer(phases, calendar=True))
        law = pumps.wastage_by_flow(plant.wastage, influent=sensors["influent"], timer="wastage_factor")
    elif plant.mlss is not None:
        law = pumps.wastage_by_mlss(plant.mlss * sum(plant.volumes), sensors)
    else:
        assert plant.sludge_age
        law = pumps.wastage_by_srt(plant.sludge_age, sensors)
    graph.units["probe"] = SolidsProbe(dict(zip(graph.tanks, plant.volumes, strict=True)))
    graph.controllers["settler.wastage"] = law


def _add_inlet_works(graph: Graph, plant: Plant, inlet: str) -> None:
    capacity = retention.batch_capacity(plant) if plant.separation == "decanter" else math.inf
    graph.units |= {INFLUENT: Sewer(min(plant.bypass_above or math.inf, capacity)), "inlet": Meter("influent")}
    graph.units["outfall"] = Meter("effluent")
    graph.links.append(Link(f"{INFLUENT}.raw", "inlet.untreated"))
    settled = f"{INFLUENT}.admitted"
    if plant.primary:
        assert plant.primary_volume
        graph.units["primary"] = PrimaryClarifier(plant.primary_volume, plant.primary_sludge_share)
        graph.links.append(Link(settled, "primary"))
        settled = "primary.overflow"
    onward = 1 - plant.settled_to_outfall
    for source, share in ((settled, onward), (f"{INFLUENT}.bypass", plant.bypass_to_tanks * onward)):
        graph.links += [Link(source, inlet, share), Link(source, "outfall.untreated", 1 - share)]


def _add_sludge_line(graph: Graph, plant: Plant, inlet: str) -> None:
    def return_to_water_line(source: str, to_tanks: float, primary_inlet: str) -> None:
        if plant.primary:
            graph.links += [Link(source, inlet, to_tanks), Link(source, primary_inlet, 1 - to_tanks)]
        else:
            graph.links.append(Link(source, inlet))

    def pass_through(sources: list[str], name: str, port: str) -> list[str]:
        graph.links += [Link(source, name) for source in sources]
        return [f"{name}.{port}"]

    sludge = ["settler.underflow"]
    if plant.dewatering:
        graph.units["thickener"] = Separator(plant.thickened_tss, sludge_pumping=THICKENED_PUMPING)
        sludge = pass_through(sludge, "thickener", "sludge")
        return_to_water_line("thickener.liquor", plant.thickener_liquor_to_tanks, "primary")
    if plant.primary:
        sludge.append("primary.sludge")
    if plant.digester:
        assert plant.digester_volume
        graph.units["digester"] = Digester(plant.digester_volume, plant.benchmark_quirks)
        sludge = pass_through(sludge, "digester", "digested")
    if plant.dewatering:
        graph.units["dewatering"] = Separator(plant.cake_tss, liquor_pumping=REJECT_PUMPING)
        sludge, reject = pass_through(sludge, "dewatering", "sludge"), ["dewatering.liquor"]
        if plant.storage_pump:  # without a pump, the full tank is passed by for good
            graph.units["storage"] = RejectTank(plant.storage_volume, plant.storage_pump)
            reject = pass_through(reject, "storage", "outlet")
        if plant.side_stream:
            graph.units["side_stream"] = Subplant(partial(side_stream, plant, heated=True), OUTFALL)
            graph.inputs |= Subplant.returning(graph.biology)
            reject = pass_through(reject, "side_stream", "outlet")
        return_to_water_line(reject[0], plant.reject_water_to_tanks, "primary.reject")
    graph.units["disposal"] = Disposal()
    graph.links += [Link(source, "disposal") for source in sludge]
