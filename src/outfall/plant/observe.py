"""The series of a whole plant, for scores and calibration alike. Each is the sum of what the units add to it.

They are point values every 15 minutes over the evaluated window, or one steady state. What comes from a cyclic unit
is the mean of each interval. `time` is in days from the start of the influent record, without the window's end, so
that a plain mean is a time mean. `tank` counts from 1, with `volume` (m3) and `aerated` along it. A series that the
plant cannot give is absent. Flows are in m3/d, concentrations in g/m3, loads in kg/d and energies in kWh/d.

- `influent_*`, `effluent_*`: the analyses of `outfall.biology.water`, and the sums `tkn`, `nox` and `tn`.
- `tank_*`, by tank: `do`, `nh4`, `no3`, `no2`, `kla` (1/d at 15 degC) and `n2o_stripped`.
- `aeration_energy`, `pumping_energy`, `mixing_energy`, and their sum `energy`; `external_carbon`; `n2o_emission`.
- `metal_used` (mol/d), `phosphorus_lacking`.
- `mlss`, `mlvss`; `solids_lost` with WAS and effluent; `sludge_*` for what leaves; `do_setpoint_held`, 0 or 1.
- `side_stream_*`: its part of the plant's series, and what it is fed and discharges.

The attributes `solids_stored` and `nitrogen_stored` (kg/d) are the growth of the plant's inventory over the window.
`solids_growth` is the first of them as a series.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from outfall.biology.water import load, nox, tkn, total_nitrogen, water_at
from outfall.equipment.tank import Tank
from outfall.equipment.unit import Reports
from outfall.plant.builder import PLANT
from outfall.plant.graph import Graph

_ENERGIES = ("aeration_energy", "pumping_energy", "mixing_energy")
_ATTRIBUTES: tuple[str, ...] = ("solids_stored", "nitrogen_stored", "nitrogen_settler_drift")
_ATTRIBUTES += ("phosphorus_stored", "phosphorus_settler_drift")
# What a side stream adds to its plant. Its surplus sludge is dewatered with the rest.
_SHARED = (
    *("n2_formed", "nitrified", "organics_oxidised", "nitrifier_growth", "n2o_emission", "external_carbon"),
    *("sludge_solids", "sludge_nitrogen", "sludge_flow", "solids_stored", "nitrogen_stored", *_ENERGIES),
    *("sludge_phosphorus", "phosphorus_stored"),
)


def observe(graph: Graph, readings: Mapping[str, Reports], times: np.ndarray, steady: bool) -> xr.Dataset:
    by_unit = {name: unit.read(readings[name]) for name, unit in graph.units.items() if name in readings}
    by_unit[PLANT] = readings.get(PLANT, {})
    apart = () if graph.tanks[0] in graph.side_stream else graph.side_stream
    series = _sum(graph, by_unit, [name for name in (*graph.units, PLANT) if name not in apart])
    tanks = [graph.tank(name) for name in graph.tanks]
    attributes: dict[str, Any] = {"model": tanks[0].biology.name, "steady": int(steady)}
    if graph.side_stream:
        side = _sum(graph, by_unit, graph.side_stream)
        series |= {name: series[name] + side[name] for name in _SHARED if apart} | _side_stream(graph, side)
        attributes |= _side_stream_attributes(graph, readings, side)

    effluent = water_at("effluent", series)
    series |= {"effluent_tkn": tkn(effluent), "effluent_nox": nox(effluent), "effluent_tn": total_nitrogen(effluent)}
    series["influent_tn"] = total_nitrogen(water_at("influent", series))
    series["energy"] = sum(series[name] for name in _ENERGIES)
    for name, held in (("mlss", "mixed_liquor_solids"), ("mlvss", "mixed_liquor_volatile")):
        series[name] = series.pop(held) * (1000 / sum(tank.volume for tank in tanks))
    if "solids_lost" not in series:  # with no settler, and so with no bypass
        series["solids_lost"] = series["sludge_solids"] + load(effluent, effluent["tss"])
        series |= dict.fromkeys(("bypass_flow", "wastage_flow", "no_stripped"), 0.0)
    loops = [by_unit[name] for name in graph.tanks if "tank_do_setpoint" in by_unit[name]]
    if loops:
        series["do_setpoint_held"] = np.all([_holds(own["tank_do"], own["tank_do_setpoint"]) for own in loops], axis=0)
    series["solids_growth"] = series.get("solids_stored", 0.0)
    attributes |= {name: float(np.mean(series.pop(name, 0.0))) for name in _ATTRIBUTES}

    variables: dict[str, Any] = {
        name: ("time", np.asarray(values, float) if np.ndim(values) else np.full(len(times), values))
        for name, values in series.items()
    }
    for name in by_unit[graph.tanks[0]]:
        if name.startswith("tank_") and name != "tank_do_setpoint":
            variables[name] = (("time", "tank"), np.stack([by_unit[tank][name] for tank in graph.tanks]).T)
    along_tanks = {key: ("tank", [getattr(tank, key) for tank in tanks]) for key in ("volume", "aerated")}
    return xr.Dataset(variables, {"time": times, "tank": np.arange(1, len(tanks) + 1), **along_tanks}, attributes)


def _sum(graph: Graph, by_unit: Mapping[str, Mapping[str, Any]], units: Iterable[str]) -> dict[str, Any]:
    units = list(units)
    fixed = (link for link in graph.links if not link.driven_by)  # a driven pump reports its own energy
    pumped = (link.flow * link.pumping for link in fixed if link.flow and link.target in units)
    series: dict[str, Any] = {"pumping_energy": sum(pumped)}
    for unit in units:
        for name, values in by_unit.get(unit, {}).items():
            if name != "days" and not name.startswith("tank_"):
                series[name] = series[name] + values if name in series else values
    return series


def _holds(oxygen: np.ndarray, setpoint: np.ndarray) -> np.ndarray:
    """Within 10 %, or 0.1 g/m3."""
    return np.abs(oxygen - setpoint) <= np.maximum(0.1, 0.1 * setpoint)


def _side_tanks(graph: Graph) -> dict[str, Tank]:
    return {name: unit for name in graph.side_stream if isinstance(unit := graph.units[name], Tank)}


def _side_stream(graph: Graph, side: Mapping[str, Any]) -> dict[str, Any]:
    fed, treated = water_at("influent", side), water_at("effluent", side)
    pathways = next(iter(_side_tanks(graph).values())).biology.n2o_pathways
    own = {name: side[name] for name in (*pathways, "n2_formed", "sludge_nitrogen")} | {
        "n2o_emitted": side["n2o_emission"],
        "n2o_discharged": load(treated, treated["n2o"]),
        "nitrogen_fed": load(fed, total_nitrogen(fed)),
        "nitrogen_discharged": load(treated, total_nitrogen(treated)),
        "carbon": side["external_carbon"],
        "energy": sum(side[name] for name in _ENERGIES),
    }
    return {f"side_stream_{name}": values for name, values in own.items()}


def _side_stream_attributes(graph: Graph, readings: Mapping[str, Reports], side: Mapping[str, Any]) -> dict[str, float]:
    tanks = _side_tanks(graph)
    return {
        "side_stream_volume": sum(tank.volume for tank in tanks.values()),
        "side_stream_nitrogen_stored": float(side["nitrogen_stored"]),
        "side_stream_lowest": float(min(np.min(tank.condition(readings[name])) for name, tank in tanks.items())),
    }
