"""Energy, sludge and the operating cost index of BSM2 (Gernaey et al. 2014), and whether DO control held."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from outfall.process.plant import MIXING_KLA, Plant

OXYGEN_SATURATION = 8.0  # g/m3 at 15 degC, the temperature at which KLa is stated
MIXING_POWER = 0.005  # kW/m3
PUMPING = {  # kWh/m3
    "internal_recycle": 0.004,
    "return_sludge": 0.008,
    "wastage_flow": 0.05,
    "primary_sludge_flow": 0.075,
    "thickened_sludge_flow": 0.06,
    "reject_flow": 0.004,
}


def aeration_energy(plant: Plant, kla: np.ndarray) -> np.ndarray:
    """kWh/d at each step, from KLa (1/d) by tank and time."""
    return np.einsum("i,ij->j", plant.volumes, kla) * OXYGEN_SATURATION / (1000 * plant.aeration_efficiency)


def mixing_energy(plant: Plant, kla: np.ndarray) -> float:
    """Mean kWh/d for the digester, and for each tank while it has too little air to stay mixed."""
    stirred = float(np.dot(plant.volumes, np.count_nonzero(kla < MIXING_KLA, axis=1))) / kla.shape[1]
    digester = (plant.digester_volume or 0.0) if plant.digester else 0.0
    return 24 * MIXING_POWER * (stirred + digester)


def pumping_energy(plant: Plant, flows: Mapping[str, Any]) -> Any:
    """kWh/d, from the plant's fixed recycles and the sludge flows of a simulation (m3/d)."""
    fixed = {"internal_recycle": plant.internal_recycle, "return_sludge": plant.return_sludge}
    return sum(rate * (fixed[name] if name in fixed else flows[name]) for name, rate in PUMPING.items())


def operating_cost_index(terms: Mapping[str, float]) -> float:
    """OCI = AE + PE + ME + 3 SP + 3 EC − 6 MP + max(0, HE − 7 MP), on means over the evaluated window."""
    return (
        terms["aeration_energy"]
        + terms["pumping_energy"]
        + terms["mixing_energy"]
        + 3 * terms["sludge_disposal"]
        + 3 * terms["external_carbon"]
        - 6 * terms["methane"]
        + max(terms["heating_energy"] - 7 * terms["methane"], 0.0)
    )


def setpoint_held_pct(plant: Plant, oxygen: np.ndarray, setpoint: float | np.ndarray) -> float:
    """Share of the time in which every controlled tank is within 10 %, or 0.1 g/m3, of its set point."""
    if plant.aeration == "ratio":
        targets = {(plant.do_tank or 1) - 1: setpoint}
    else:
        offsets = plant.do_offsets or (0.0,) * len(plant.volumes)
        targets = {tank: setpoint + offsets[tank] for tank, has_air in enumerate(plant.aerated) if has_air}
    held = [np.abs(oxygen[tank] - target) <= np.maximum(0.1, 0.1 * target) for tank, target in targets.items()]
    return 100 * float(np.mean(np.logical_and.reduce(held)))
