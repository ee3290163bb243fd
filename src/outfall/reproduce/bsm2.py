"""The simulator beside the official BSM2 results, and beside the ring test of ASMG1."""

from typing import Any

import xarray as xr

from outfall.base.errors import OutfallError
from outfall.catalogue import registry
from outfall.engine.scoring import score_simulation
from outfall.plant.case import Case
from outfall.plant.design import Plant
from outfall.plant.runner import simulate
from outfall.reproduce import official
from outfall.reproduce.comparison import Comparison, Row
from outfall.study.templates import plant_from_template

# The Matlab column of the Task Group's ring test of February 2011.
CASES = ("steady_state", "open_loop", "closed_loop_ideal")
PUBLISHED = {
    "iqi": (74746.1235, 74783.3138, 74783.3138),
    "eqi": (4843.923, 5661.3607, 5577.9759),
    "oci": (9266.435, 9208.1669, 9447.24),
    "aeration_energy": (4000.0, 4000.0, 4222.6368),
    "pumping_energy": (441.5577, 441.5362, 445.4525),
    "sludge_disposal": (2682.9971, 2651.8714, 2707.7709),
    "methane": (1065.3523, 1059.4972, 1085.3604),
    "heating_energy": (4179.8105, 4177.3089, 4225.3462),
    "effluent_nh4": (0.15845, 1.6491, 0.47377),
    "effluent_nox": (9.1948, 7.4746, 11.0536),
    "effluent_tn": (11.2468, 11.204, 13.5369),
    "effluent_cod": (47.8384, 50.0559, 49.0165),
    "effluent_bod5": (2.3404, 2.7663, 2.7906),
    "effluent_tss": (14.3255, 15.8965, 15.1713),
    "time_over_limit_nh4": (0.0, 8.2704, 0.40923),
    "time_over_limit_tn": (0.0, 0.10875, 1.1819),
}
# The Matlab results of the BSM1G ring test of 2014: the last tank at steady state, and days 7 to 14 of dry weather.
RING_STEADY = {"S_NH": 0.61483312, "S_NO3": 16.3268671, "S_NO2": 0.00686144, "S_N2O": 0.00030701, "S_O": 3.97757413}
RING_DRY = {
    "n2o_emission": 3.3373 * 28 / 44,
    "effluent_nh4": 1.9552,
    "effluent_nox": 14.6771 + 0.033465 + 0.002194 + 0.0011644,
    "eqi": 6180.111,
}


def ring_test_plant() -> Plant:
    return plant_from_template("bsm1", model="asmg1", kla=[2, 2, 240, 240, 240], settler_solutes="through")


def benchmark_case(name: str, influent: xr.Dataset) -> Case:
    plant = plant_from_template("bsm2" if name == "closed_loop_ideal" else "bsm2-open-loop", model="asm1")
    return Case(plant, influent, None if name == "steady_state" else official.EVALUATED_DAYS)


def _solved(case: Case) -> tuple[dict[str, Any], dict[str, dict[str, float]]]:
    """Its scores and its final state."""
    (simulation,) = simulate([case])
    if simulation.series is None:
        raise OutfallError(f"A benchmark simulation failed: {simulation.failure}")
    return score_simulation(case, simulation.series), simulation.final_state


def _score_rows(name: str, case: Case, published: dict[str, float]) -> list[Row]:
    ours, _ = _solved(case)
    units = {quantity: registry.attributes(quantity)["units"] for quantity in published}
    return [Row(quantity, name, value, ours[quantity], unit=units[quantity]) for quantity, value in published.items()]


def _benchmark_rows(name: str, influent: xr.Dataset) -> list[Row]:
    published = {quantity: values[CASES.index(name)] for quantity, values in PUBLISHED.items()}
    return _score_rows(name, benchmark_case(name, influent), published)


def compare() -> Comparison:
    notes = [
        "Nothing is fitted, and the solver is at its default settings.",
        "The ring test's programs carry a mistyped constant that we do not adopt. It moves results by up to 0.13 %.",
    ]
    rows = _benchmark_rows("steady_state", official.bsm2_constant_influent())
    _, state = _solved(Case(ring_test_plant(), official.bsm1_constant_influent()))
    ring = [Row(name, "asmg1_steady_state", v, state["tank_5"][name], unit="g/m3") for name, v in RING_STEADY.items()]
    try:
        year, dry_weather = official.bsm2_influent(), official.bsm1_dry_influent()
    except OutfallError as missing:
        notes.append(f"The dynamic cases are left out. {missing}")
    else:
        rows += [row for name in CASES[1:] for row in _benchmark_rows(name, year)]
        ring += _score_rows("asmg1_dry_weather", Case(ring_test_plant(), dry_weather, (7, 14)), RING_DRY)
    return Comparison(
        "BSM2 with ASM1, and the ASMG1 ring test",
        "IWA Task Group on Benchmarking of Control Strategies for WWTPs (Gernaey et al. 2014; Matlab model by "
        "U. Jeppsson, C. Rosen and colleagues), and the BSM1G ring test (X. Flores-Alsina, U. Jeppsson, L. Snip, 2014)",
        rows + ring,
        notes,
    )
