"""What every biology carries beside its organics: phosphate, metal salts and mineral solids.

Precipitation is ASM2d's (Henze et al. 1999, processes 20 and 21). The solids follow Ekama & Wentzel (2004).
"""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from outfall.biology.model import COD_PER_VSS, Component, Process, monod
from outfall.solver.expression import Fields, Value, maximum, minimum

GRAMS_PER_MOL_P = 31.0
PHOSPHATE_CHARGE = -1.5 / GRAMS_PER_MOL_P  # mol/g P: half H2PO4 and half HPO4
METAL_CHARGE = 3.0
METAL_PER_P_IN_DIGESTER = 1.5  # mol/mol, as in vivianite
BIOMASS_ASH = 0.15  # g/g VSS
HENZE = "Henze et al. (1999), ASM2d, process"

MetalName = Literal["iron", "aluminium"]


class Metal(NamedTuple):
    """`m_OH` and `m_P` are the g of its hydroxide and of its phosphate for each g P, at one mol to the mol."""

    symbol: str
    grams_per_mol: float
    m_OH: float
    m_P: float


METALS: dict[MetalName, Metal] = {"iron": Metal("Fe", 55.85, 3.45, 4.87), "aluminium": Metal("Al", 26.98, 2.52, 3.94)}

# The floors are of the size that these reach in a sludge, so that they do not hold up the search for a steady state.
TABLE = (
    Component("S_PO4", "po4", phosphorus=1.0, floor=5.0, passive=True),
    Component("X_MeOH", "hydroxide", solids=1.0, floor=100.0, passive=True),
    Component("X_MeP", "mineral", phosphorus=lambda p: 1 / p["m_P"], solids=1.0, floor=300.0, passive=True),
    Component("X_Pmin", "mineral", phosphorus=1.0, floor=100.0, passive=True),
    Component("X_ISS", "mineral", solids="i_TSS_ISS", floor=1000.0, passive=True),
)
COMPONENTS = tuple(each.name for each in TABLE)
SOLIDS = tuple(name for name in COMPONENTS if name != "S_PO4")
CONTENTS = ("i_P_XS", "i_P_XI", "i_P_BM", "m_P", "i_TSS_X", "i_TSS_BM", "i_TSS_ISS")
PARAMETERS = (*CONTENTS, "m_OH", "k_PRE", "k_RED", "K_ALK_PRE", "f_fix")
# g TSS per g COD of dead and of living matter, where minerals are counted apart.
ORGANIC_SOLIDS = {"i_TSS_X": 1 / COD_PER_VSS, "i_TSS_BM": (1 + BIOMASS_ASH) / COD_PER_VSS}


def precipitation(alkalinity: float = 0.0) -> tuple[Process, Process]:
    """In g P/(m3 d). `alkalinity` is the mol that a g P sets free, for a biology that does not close its charge."""
    return (
        Process(
            "precipitation",
            f"{HENZE} 20",
            lambda c, p: p.k_PRE * c.S_PO4 * c.X_MeOH,
            lambda p: {"X_MeOH": -p.m_OH, "X_MeP": p.m_P, "S_ALK": alkalinity},
        ),
        Process(
            "redissolution",
            f"{HENZE} 21",
            lambda c, p: p.k_RED * c.X_MeP * monod(c.S_ALK, p.K_ALK_PRE),
            lambda p: {"X_MeOH": p.m_OH, "X_MeP": -p.m_P, "S_ALK": -alkalinity},
        ),
    )


def convert_to_metal(for_iron: Mapping[str, float], name: MetalName) -> dict[str, float]:
    """A parameter set's constants for another metal, which binds as much phosphate for each mol as iron does.

    >>> aluminium = convert_to_metal({"m_OH": 3.45, "m_P": 4.87, "k_PRE": 1.0, "k_RED": 0.6}, "aluminium")
    >>> [round(value, 4) for value in aluminium.values()]
    [2.52, 3.94, 1.369, 0.7416]
    """
    metal = METALS[name]
    return {
        "m_OH": metal.m_OH,
        "m_P": metal.m_P,
        "k_PRE": for_iron["k_PRE"] * (for_iron["m_OH"] / metal.m_OH),
        "k_RED": for_iron["k_RED"] * (for_iron["m_P"] / metal.m_P),
    }


def bind_in_digester(free: Value, held: Mapping[str, Value], p: Fields) -> dict[str, Value]:
    """Where the `free` phosphorus [g/m3] of digested sludge goes, beside the minerals that it `held` already.

    Spare hydroxide binds it first. Of the rest, the share `f_fix` becomes struvite and calcium phosphate.
    """
    bound = minimum(maximum(free, 0.0), held["X_MeOH"] / (METAL_PER_P_IN_DIGESTER * p.m_OH))
    fixed = p.f_fix * maximum(free - bound, 0.0)
    return {
        "S_PO4": free - bound - fixed,
        "X_MeOH": held["X_MeOH"] - p.m_OH * bound,
        "X_MeP": held["X_MeP"] + p.m_P * bound,
        "X_Pmin": held["X_Pmin"] + fixed,
        "X_ISS": held["X_ISS"],
    }
