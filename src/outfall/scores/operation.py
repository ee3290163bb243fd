"""The operating cost index of BSM2 (Gernaey et al. 2014)."""

from collections.abc import Mapping


def operating_cost_index(terms: Mapping[str, float]) -> float:
    """OCI = AE + PE + ME + 3 SP + 3 EC − 6 MP + max(0, HE − 7 MP), on means over the evaluated window.

    Energies are in kWh/d; sludge, external carbon (as COD) and methane in kg/d. Metal salt adds 0.16 a mol, as in the
    benchmark's ASM2d plant.
    """
    return (
        terms["aeration_energy"]
        + terms["pumping_energy"]
        + terms["mixing_energy"]
        + 3 * terms["sludge_disposal"]
        + 3 * terms["external_carbon"]
        + 0.16 * terms.get("metal_used", 0.0)
        - 6 * terms["methane"]
        + max(terms["heating_energy"] - 7 * terms["methane"], 0.0)
    )
