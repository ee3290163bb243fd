"""Which controller sets each tank's air, in any layout."""

import math
from dataclasses import replace

from outfall.control import aeration, loops, switch
from outfall.control.timer import Phase, Timer
from outfall.equipment.stripping import BENCHMARK_STRIPPING, bubble_stripping
from outfall.equipment.unit import Law
from outfall.plant.design import Plant
from outfall.plant.graph import Graph

_ALWAYS = "always"


def add_air(graph: Graph, plant: Plant) -> None:
    """If any air is switched, all tanks are cyclic."""
    setpoint = _add_setpoint(graph, plant)
    gates = _add_gates(graph, plant)
    surface = graph.biology.surface_kla if plant.kla_unaerated is None else plant.kla_unaerated
    for index, name in enumerate(graph.tanks):
        law = _choose_law(graph, plant, index, setpoint, surface)
        graph.controllers[f"{name}.air"] = aeration.gated(law, gates[index], surface) if gates else law
        graph.units[name] = replace(
            graph.tank(name),
            transfer=plant.transfer,
            stripping=bubble_stripping(plant.tank_depth) if plant.blows_air else BENCHMARK_STRIPPING,
            air_settings=law.settings,
            cyclic=bool(gates),
            propellers=plant.propeller_power if plant.ring else None,
        )


def find_least_kla(plant: Plant) -> list[float]:
    """By tank: what keeps it mixed, or its share of what the blowers give at the least, whichever is more."""
    if plant.aeration == "fixed":
        return [0.0] * len(plant.volumes)
    usual = 0.0 if plant.is_benchmark or plant.ring else plant.mixing_kla
    ratios = plant.kla if plant.gives_kla else plant.kla_ratios
    assert ratios
    aerated = sum(volume * ratio for volume, ratio in zip(plant.volumes, ratios, strict=True))
    per_ratio = plant.least_air / (plant.transfer.air * aerated) if plant.blows_air and aerated else 0.0
    mixing = usual if plant.kla_min is None else plant.kla_min
    return [min(max(mixing, ratio * per_ratio), plant.kla_max) for ratio in ratios]


def _add_setpoint(graph: Graph, plant: Plant) -> str:
    """Returns the signal that the DO loops follow."""
    if (cascade := plant.ammonium_control) is None:
        graph.inputs["do_setpoint"] = plant.do_setpoint
        return "do_setpoint"
    probe = graph.tanks[plant.find_ammonium_probe(cascade.tank) - 1]
    law = loops.ammonium_cascade(probe, cascade.setpoint, cascade.do_min, cascade.do_max)
    graph.controllers["ammonium_control"] = law
    graph.units["cascade_recorder"] = loops.Recorder("ammonium_control", law.settings, "cascade_do")
    return "ammonium_control"


def _add_gates(graph: Graph, plant: Plant) -> list[str]:
    """By tank, the signal that turns its air on. None in a plant whose air never stops."""
    if plant.separation == "decanter":
        return [f"air_{number}" for number in range(1, len(graph.tanks) + 1)]
    if not plant.is_switched:
        return []
    if band := plant.ammonium_switch:
        gate, probe = "ammonium_switch", graph.tanks[plant.find_ammonium_probe(band.tank) - 1]
        limits = (band.on_above, band.off_below, band.least_minutes, band.longest_pause)
        graph.controllers[gate] = switch.ammonium_switch(probe, *limits)
    elif plant.unaerated_minutes:
        gate, phases = "aerating", ((plant.aerated_minutes, 1.0), (plant.unaerated_minutes, 0.0))
        graph.timers.append(Timer([Phase(round(60 * minutes), {gate: on}) for minutes, on in phases]))
    else:
        gate, graph.inputs[_ALWAYS] = _ALWAYS, 1.0
    if swing := plant.swing_zone:
        probe = graph.tanks[plant.find_ammonium_probe(swing.probe) - 1]
        limits = (swing.on_above, swing.off_below, swing.least_minutes, math.inf)
        graph.controllers["swing_zone"] = switch.ammonium_switch(probe, *limits)
    if band or swing:
        graph.timers.append(switch.scan_timer())
    return ["swing_zone" if tank == plant.swing_tank else gate for tank in range(1, len(graph.tanks) + 1)]


def _choose_law(graph: Graph, plant: Plant, index: int, setpoint: str, surface: float) -> Law:
    least, swings = find_least_kla(plant), index + 1 == plant.swing_tank
    if plant.gives_kla and (plant.aeration == "fixed" or index + 1 != plant.do_tank):
        assert plant.kla
        return aeration.fixed_air(max(plant.kla) if swings else plant.kla[index], surface)
    if not (plant.aerated[index] or swings):
        return aeration.fixed_air(0.0, surface)
    if plant.aeration != "ratio" or swings:
        offset = plant.do_offsets[index] if plant.do_offsets and plant.aeration == "per-tank" else 0.0
        return aeration.do_loop(setpoint, offset, least[index], plant.kla_max)
    assert plant.kla_ratios and plant.do_tank
    probed = plant.do_tank - 1
    loop = aeration.do_loop(setpoint, 0.0, least[probed], plant.kla_max)
    ratio = plant.kla_ratios[index] / plant.kla_ratios[probed]
    return loop if index == probed else aeration.follower(graph.tanks[probed], loop, ratio, least[index])
