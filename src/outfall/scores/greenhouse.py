"""The CO2e account of one case, in kg/d."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from outfall.scores.cost import energy_balance
from outfall.scores.emission_factors import Greenhouse
from outfall.scores.settings import Biogas

N2O_PER_N = 44 / 28
CO2_PER_CH4 = 44 / 16
CO2_PER_COD_OXIDISED = 440 / 400  # sewage as C10H19O3N
CO2_PER_COD_OF_BIOMASS = 220 / 160  # biomass as C5H7NO2

BASIS_LABELS = {
    "model": "model: its own, and not for an inventory, which takes the expected N2O",
    "ipcc": "ipcc: a default factor on influent N, which no set point changes",
    "measured": "measured: the plant's own factor at its present setting, and the model's response scaled to it",
}
_MEASURED_AND_FIXED = "measured: the plant's own factor on influent N in every case, as the model has no N2O to scale"
_MOST_BYPASSED = 0.99
_MOST_SCALING = 1000.0  # a sound model lies up to this far under a campaign; one further off has missed the source


class Reference(NamedTuple):
    """The simulated plant as it ran when its N2O was measured."""

    emission_factor: float = math.nan  # the model's, kg N2O-N per kg influent N
    has_side_stream: bool = False

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Reference:
        return cls(values["n2o_emission_factor"] / 100, bool(values["side_stream_reactor"]))


def scale_n2o(values: Mapping[str, Any], measured: float, reference: Reference) -> float:
    """The model's N2O [kg N/d], times the `measured` factor over the model's own. NaN if it has none to scale.

    The measurement says nothing of a side stream that the plant did not have, so that is added as modelled.
    """
    if not reference.emission_factor > measured / _MOST_SCALING or not values["n2o_emission"] > 0:
        return math.nan
    is_new = values["side_stream_reactor"] and not reference.has_side_stream
    added = values["side_stream_n2o_emitted"] if is_new else 0.0
    scaled = (values["n2o_emission"] - added) * measured / reference.emission_factor
    return min(max(scaled + added, 0.0), values["nitrogen_influent"])


def bypassed_share(values: Mapping[str, Any]) -> Any:
    """Of the influent's flow, what reaches the outfall without passing the tanks."""
    return np.minimum(values["bypass_flow"] / values["influent_flow"], _MOST_BYPASSED)


def bypass_methane(values: Mapping[str, Any], settings: Greenhouse) -> Any:
    """kg CH4/d that bypassed sewage forms in the receiving water."""
    return settings.methane_bypass.value * values["bypass_flow"] * values["influent_cod"] / 1000


def count_bypass(values: Mapping[str, Any], settings: Greenhouse, treating: Any) -> Any:
    """kg CO2e/d: its methane, but no less than to treat it would emit, or a bypass would pass for abatement.

    `treating` is the CO2e of the sewage that was treated.
    """
    share = bypassed_share(values)
    return np.fmax(bypass_methane(values, settings) * settings.potentials.ch4, treating * share / (1 - share))


def greenhouse_account(
    values: Mapping[str, Any], settings: Greenhouse, biogas: Biogas, reference: Reference
) -> dict[str, Any]:
    """CO2e by source and in total, from a summary's values. Biogenic CO2 stands apart and is in no total."""
    gwp = settings.potentials
    per_n2o_n = N2O_PER_N * gwp.n2o
    measured = settings.n2o_measured.value if settings.n2o_measured else math.nan
    scaled = scale_n2o(values, measured, reference)
    labels = BASIS_LABELS | ({"measured": _MEASURED_AND_FIXED} if math.isnan(scaled) else {})
    n2o = {
        "model": values["n2o_emission"],
        "ipcc": settings.n2o_ipcc.value * values["nitrogen_influent"],
        "measured": measured * values["nitrogen_influent"] if math.isnan(scaled) else scaled,
    }
    energy = energy_balance(values, biogas)
    grid = [
        values[f"carbon_of_{each}"] if settings.electricity_by_time else settings.electricity.value
        for each in ("use", "biogas")
    ]
    leaked = settings.methane_leak.value * values["methane"]
    downstream = settings.n2o_effluent.value * values["nitrogen_effluent"]
    if values["side_stream_reactor"]:  # a cover must get no credit for N2O that it only keeps in the water
        downstream += values["n2o_discharged"]
    others = {
        "co2e_effluent_n2o": downstream * per_n2o_n,
        "co2e_methane": leaked * gwp.ch4,
        "co2e_electricity": grid[0] * energy["electricity_used"],
        "co2e_biogas_credit": 0.0 - grid[1] * energy["electricity_generated"],
        "co2e_heat": settings.heat.value * energy["heat_bought"],
        "co2e_carbon": settings.carbon.value * values["external_carbon"],
        "co2e_metal": settings.metal.value * values.get("metal_used", 0.0),
    }
    if settings.sludge:
        others["co2e_sludge"] = settings.sludge.value * values["sludge_disposal"] / 1000
    rest = sum(others.values())
    treating = rest - others["co2e_effluent_n2o"] - others["co2e_biogas_credit"]
    # The IPCC's factor is on all of the influent's nitrogen, so it counts the bypass already.
    bypass_by_ipcc = count_bypass(values, settings, treating)
    bypass = count_bypass(values, settings, treating + n2o[settings.basis] * per_n2o_n * (settings.basis != "ipcc"))
    respired = CO2_PER_COD_OXIDISED * values["organics_oxidised"] - CO2_PER_COD_OF_BIOMASS * values["nitrifier_growth"]
    return {
        "co2e": n2o[settings.basis] * per_n2o_n + rest + bypass,
        "co2e_with_ipcc_n2o": n2o["ipcc"] * per_n2o_n + rest + bypass_by_ipcc,
        "co2e_n2o": n2o[settings.basis] * per_n2o_n,
        "co2e_sludge": math.nan,
        **others,
        "co2e_bypass": bypass,
        "co2_biogenic": respired + values["biogas_co2"] + CO2_PER_CH4 * (values["methane"] - leaked),
        "n2o_emission_ipcc": n2o["ipcc"],
        "n2o_emission_measured": n2o["measured"],
        "n2o_basis": labels[settings.basis],
    }


def greenhouse_notes(values: Mapping[str, Any], settings: Greenhouse) -> list[str]:
    notes = []
    if settings.basis == "model" and math.isnan(values["n2o_emission"]):
        notes.append("co2e, co2e_n2o: NaN without the model's N2O; see co2e_with_ipcc_n2o, or set greenhouse.n2o_basis")
    if settings.n2o_measured is None:
        notes.append("n2o_emission_measured: NaN, as greenhouse.n2o_measured is not given")
    if settings.sludge is None:
        notes.append("co2e_sludge: NaN, as greenhouse.sludge is not given, so co2e stops before sludge disposal")
    return notes
