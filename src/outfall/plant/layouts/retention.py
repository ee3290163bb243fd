"""Plants without a settler: membranes in the last tank, or batch reactors side by side.

Each adds a unit `settler` with a settler's outlets, so that the rest of the plant is built as any other.
"""

from collections.abc import Mapping
from dataclasses import replace

from outfall.control import aeration, pumps
from outfall.control.timer import DAY, HOUR, Phase, Timer
from outfall.equipment import oxygen
from outfall.equipment.distributor import Distributor
from outfall.equipment.retention import Retention, batch_wastage, decanter
from outfall.equipment.vessel import Vessel
from outfall.plant.design import Plant
from outfall.plant.graph import Graph, Link

SETTLER, WASTAGE = "settler", "settler.wastage"
MEMBRANE_ESCAPING = 1e-6  # of the solids: next to none, yet a ratio of two effluents' TSS has a meaning
PERMEATE_PUMPING = 0.075  # kWh/m3; assumed
# Scouring as in BSM-MBR: coarse bubbles with an SOTE of 2 % a metre, and its alpha at an MLSS of 10 g/L.
SCOURING_DEPTH, SCOURING_SOTE, SCOURING_ALPHA = 3.5, 0.07, 0.6
MOST_EXCHANGED = 0.6  # of a batch reactor's volume in a cycle; the settled sludge needs the rest
BASIN_DAYS = 1 / 96  # of the mean flow: what stays in a basin below its pump
BALANCING_DAYS = 1 / 8  # the mean wait of decanted water; assumed


def add_membrane(graph: Graph, plant: Plant) -> None:
    last = graph.tanks[-1]
    graph.units[last] = replace(graph.tank(last), solids_escaping=MEMBRANE_ESCAPING)
    graph.units[SETTLER] = Retention({last: 1.0}, MEMBRANE_ESCAPING, PERMEATE_PUMPING)
    graph.links += [Link(last, SETTLER), Link(last, f"{SETTLER}.wasted", flow=1.0, driven_by=WASTAGE)]
    if plant.scouring_air and not plant.gives_kla:
        _scour(graph, plant, plant.scouring_air)


def _scour(graph: Graph, plant: Plant, air: float) -> None:
    """The membrane tank has `air` m3/d of its own, whatever the controllers do."""
    name, tank = graph.tanks[-1], graph.tank(graph.tanks[-1])
    air_per_kla = oxygen.air_per_kla(SCOURING_DEPTH, SCOURING_SOTE * SCOURING_ALPHA)
    transfer = tank.transfer._replace(air=air_per_kla * plant.blows_air)
    power = air_per_kla * oxygen.blower_energy(SCOURING_DEPTH, plant.altitude, plant.blower_efficiency)
    law = aeration.fixed_air(air / (air_per_kla * tank.volume))
    graph.units[name] = replace(
        tank, transfer=transfer, air_settings=law.settings, aeration_efficiency=transfer.power(1.0) / power
    )
    if tank.cyclic:
        graph.inputs["scouring"] = 1.0
    graph.controllers[f"{name}.air"] = aeration.gated(law, "scouring", 0.0) if tank.cyclic else law


def add_basin(graph: Graph, name: str, water: Mapping[str, float], flow: float, days: float) -> str:
    """A basin with a pump, in which about `flow` m3/d waits for `days`. Returns its outlet."""
    volume = BASIN_DAYS * flow
    graph.units[name] = Vessel(biology=graph.biology, volume=volume, start=water, fill=1 + days / BASIN_DAYS)
    graph.controllers[f"{name}.pump"] = pumps.level_pump(name, volume / days)
    graph.units[f"{name}_pump"] = Distributor()
    graph.links.append(Link(name, f"{name}_pump"))
    return f"{name}_pump.outlet"


def clear_water(graph: Graph, mixed_liquor: Mapping[str, float]) -> dict[str, float]:
    """A first guess."""
    return {**mixed_liquor, **dict.fromkeys(graph.biology.particulates, 0.0)}


def batch_capacity(plant: Plant) -> float:
    """The most that the reactors take [m3/d]: on a storm cycle of half the length, with the largest exchange."""
    return 2 * MOST_EXCHANGED * sum(plant.volumes) * 24 / plant.batch_hours


def steady_twin(plant: Plant) -> Plant:
    """A continuous plant that grows much the same sludge as the batch reactors, which react for part of the time."""
    reacting = plant.reacting_share
    twin: dict[str, object] = {
        "separation": "membrane",
        "scouring_air": None,
        "recycles": None,
        "feed_shares": None,
        "ring": False,
    }
    twin |= {
        "volumes": tuple(reacting * volume for volume in plant.volumes),
        "internal_recycle": sum(plant.volumes) * 10,
    }
    return plant.model_copy(update=twin | {"sludge_age": plant.sludge_age and reacting * plant.sludge_age})


def batch_cycle(plant: Plant) -> Timer:
    """For reactor n, the signals `filling_n`, `air_n`, `reacting_n` and `decanting_n`."""
    count, period = len(plant.volumes), round(HOUR * plant.batch_hours)
    starts = [period * index // count for index in range(count + 1)]
    reacting = round(60 * plant.batch_reacting_minutes)
    spans: dict[str, tuple[int, int]] = {}
    for number, start in enumerate(starts[:-1], 1):
        own = {
            "filling": (0, starts[number] - start),
            "air": (round(60 * plant.batch_mixed_minutes), reacting),
            "reacting": (0, reacting),
            "decanting": (period - round(60 * plant.batch_decant_minutes), period),
        }
        spans |= {f"{name}_{number}": (start + begin, end - begin) for name, (begin, end) in own.items()}
    changes = sorted({(begin + after) % period for begin, length in spans.values() for after in (0, length)})
    return Timer(
        [
            Phase(end - now, {name: (now - begin) % period < length for name, (begin, length) in spans.items()})
            for now, end in zip(changes, (*changes[1:], period), strict=True)
        ]
    )


def add_batches(graph: Graph, plant: Plant, start: Mapping[str, float]) -> None:
    """Each reactor is decanted to the level from which the typical flow, that of `start`, fills it."""
    graph.timers.append(batch_cycle(plant))
    batch = start["Q"] * plant.batch_hours / 24 / len(graph.tanks)
    days = round(60 * plant.batch_decant_minutes) / DAY
    shares = {name: volume / sum(plant.volumes) for name, volume in zip(graph.tanks, plant.volumes, strict=True)}
    for number, name in enumerate(graph.tanks, 1):
        tank = graph.tank(name)
        bottom, reacting = 1 - min(batch / tank.volume, MOST_EXCHANGED), f"reacting_{number}"
        graph.units[name] = replace(
            tank, fill=1.0, solids_escaping=plant.unsettleable_share, mixer=reacting, reacting=reacting
        )
        graph.controllers[f"{name}.pump"] = decanter(name, tank.volume, bottom, f"decanting_{number}", days)
        graph.controllers[f"{name}.wastage"] = batch_wastage(name, WASTAGE, shares[name])
        graph.links += [Link(name, "decanted"), Link(name, f"{SETTLER}.wasted", flow=1.0, driven_by=f"{name}.wastage")]
    graph.units["decanted"] = Distributor()
    balanced = add_basin(graph, "balancing", clear_water(graph, start), start["Q"], BALANCING_DAYS)
    graph.units[SETTLER] = Retention(shares, plant.unsettleable_share)
    graph.links += [Link("decanted.outlet", "balancing"), Link(balanced, SETTLER)]
