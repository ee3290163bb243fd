"""Lab quantities to ASM1 states with phosphate and minerals, and back. COD and TKN always add back up."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from outfall.base.arrays import Array
from outfall.base.model import Frozen, Share
from outfall.biology import asm2d, minerals
from outfall.biology import water as lab_water
from outfall.biology.asm1 import ASM1
from outfall.biology.model import BOD_UNTREATED, GRAMS_PER_MOL_N, TSS_PER_COD

Columns = dict[str, Array]

COD_STATES = ("S_I", "S_S", "X_I", "X_S", "X_BH", "X_BA", "X_P")
WITH_COD = (*COD_STATES, "S_A", "X_PHA", "X_PAO", "X_ISS")  # these rise and fall with it
LEAST_SHARE = 0.02  # of COD, kept for S_S, X_S and X_I where a measured TSS or BOD5 would leave them nothing
LEAST_INERT = 0.15  # of COD: inert solids are not cut below this for want of nitrogen
MOST_PARTICULATE = 0.7  # of COD: solids beyond these are mineral, where a plant counts minerals; assumed
# Ammonium that is not measured gives way, down to BSM2's share of TKN, so that X_S keeps some organic nitrogen.
_LEAST_AMMONIUM = 0.43
_LEAST_N_IN_SUBSTRATE = 0.03  # g N/g COD


class Fractions(Frozen):
    """How sewage divides. The first four are shares of total COD; the rest of it is slowly degradable.

    The defaults lie between the influents of BSM1 and BSM2. With the benchmarks' solids, they give the 120 : 60 : 70 of
    COD, BOD5 and TSS in ATV-DVWK-A 131 (2000) within 4 %.
    """

    soluble_inert: Share = 0.05
    readily_degradable: Share = 0.18
    particulate_inert: Share = 0.15
    heterotrophs: Share = 0.08
    ammonium: Share = Field(default=0.65, description="Share of TKN, where ammonium is not measured")
    soluble_organic_n: Share = Field(default=0.35, description="Soluble share of the degradable organic nitrogen")
    mineral: float = Field(default=0.28, ge=0, le=0.8, description="Share of TSS that is grit and clay")
    volatile_acids: Share = Field(default=lab_water.ACETATE_SHARE, description="Share of the readily degradable COD")

    @model_validator(mode="after")
    def _leave_slow_substrate(self) -> Self:
        if (total := 1 - self.slowly_degradable) > 1 - LEAST_SHARE + 1e-12:
            raise ValueError(
                f"the four shares of COD add up to {total:.2f}, defaults included; "
                f"leave at least {LEAST_SHARE} for slowly degradable matter"
            )
        return self

    @property
    def slowly_degradable(self) -> float:
        return 1 - self.soluble_inert - self.readily_degradable - self.particulate_inert - self.heterotrophs

    def degradable(self, f_P: float) -> float:
        """The share of COD that BOD5 sees."""
        return 1 - self.soluble_inert - self.particulate_inert - f_P * self.heterotrophs


# The defaults above, less half of the particulates.
SETTLED = {
    "soluble_inert": 0.08,
    "readily_degradable": 0.29,
    "particulate_inert": 0.12,
    "heterotrophs": 0.065,
    "ammonium": 0.75,
    "soluble_organic_n": 0.5,
    "mineral": 0.15,
}
# Where part of the TSS is mineral, the same TSS holds less of the COD. By whether the sewage is settled.
# Those of raw sewage, and `mineral`, were set on A 131: its loads of one inhabitant, and its sludge production.
WITH_MINERALS = {False: {"readily_degradable": 0.33, "particulate_inert": 0.175}, True: {"readily_degradable": 0.38}}
# As BSM2's reject water is at its steady state.
REJECT_WATER = {"soluble_inert": 0.17, "readily_degradable": 0.31, "particulate_inert": 0.45, "heterotrophs": 0.0}


@dataclass(frozen=True)
class Composition:
    """The parameters of a plant's biology that say what sewage is made of, under ASM1's names.

    Those that end in `_SF` and `_SI`, and `i_N_XS`, are ASM2d's. `ferments` says whether the biology is that one.
    """

    i_XB: float = 0.086
    i_XP: float = 0.06
    f_P: float = 0.08
    i_P_XS: float = 0.0056
    i_P_XI: float = 0.01
    i_P_BM: float = 0.02
    m_P: float = minerals.METALS["iron"].m_P
    i_TSS_X: float = TSS_PER_COD
    i_TSS_BM: float = TSS_PER_COD
    i_TSS_ISS: float = 0.0
    i_P_SF: float = 0.0
    i_P_SI: float = 0.0
    i_N_SF: float = 0.03
    i_N_SI: float = 0.01
    i_N_XS: float = 0.04
    ferments: bool = False

    @classmethod
    def of(cls, parameters: Mapping[str, float]) -> Composition:
        ferments = "q_fe" in parameters
        known = asm2d.contents_in_asm1(parameters) if ferments else parameters
        own: dict[str, Any] = {each.name: known[each.name] for each in fields(cls) if each.name in known}
        return cls(**own, ferments=ferments)

    @property
    def has_minerals(self) -> bool:
        return self.i_TSS_ISS > 0


_HENZE = Composition(i_XB=0.07, i_XP=0.02)  # the nitrogen of ASM2d's states, for a plant on another biology
_NO_MINERALS: dict[str, Any] = dict.fromkeys(minerals.COMPONENTS, 0.0)


def fractionate(lab: Mapping[str, Array], fractions: Fractions, composition: Composition) -> Columns:
    """States from `cod` and `tkn`, and from `tss`, `bod5`, `nh4`, `nox` and `alkalinity` where they are present.

    TSS, less its minerals, sets the particulate COD, and BOD5 the inert COD. Each is met unless it would leave a
    state below `LEAST_SHARE`; `composites` shows what was reached.
    """
    cod = lab["cod"]
    least = LEAST_SHARE * cod
    S_I = fractions.soluble_inert * cod
    particulate = cod - S_I - fractions.readily_degradable * cod
    X_BH = fractions.heterotrophs * cod
    X_I = fractions.particulate_inert * cod
    if "tss" in lab:
        measured = np.minimum(np.maximum(_particulate_cod(lab, fractions, composition), 4 * least), cod - S_I - least)
        share = _ratio(measured, particulate)
        X_BH, X_I, particulate = X_BH * share, X_I * share, measured
    if "bod5" in lab:
        inert = cod - lab["bod5"] / BOD_UNTREATED - composition.f_P * X_BH
        X_I = np.minimum(np.maximum(inert - S_I, least), particulate - X_BH - least)
        # Inert matter for which the solids have no room is dissolved.
        S_I = np.maximum(S_I, np.minimum(inert - X_I, cod - particulate - least))
    zero = np.zeros_like(cod)
    states = {
        "S_I": S_I,
        "S_S": cod - particulate - S_I,
        "X_I": X_I,
        "X_S": particulate - X_I - X_BH,
        "X_BH": X_BH,
        "X_BA": zero,
        "X_P": zero,
        "S_O": zero,
        "S_NO": lab.get("nox", zero),
        "S_ALK": lab["alkalinity"],
    }
    tkn, soluble = lab["tkn"], fractions.soluble_organic_n
    if "nh4" in lab:
        return _with_nitrogen(states, tkn, lab["nh4"], soluble, composition)
    organic = composition.i_XP * X_I + composition.i_XB * X_BH + _LEAST_N_IN_SUBSTRATE * states["X_S"]
    nh4 = np.minimum(fractions.ammonium * tkn, np.maximum(tkn - organic, _LEAST_AMMONIUM * tkn))
    return _with_nitrogen(states, tkn, nh4, soluble, composition)


def _particulate_cod(lab: Mapping[str, Array], fractions: Fractions, c: Composition) -> Array:
    usual = 1 - fractions.soluble_inert - fractions.readily_degradable
    tss_per_cod = c.i_TSS_X + (c.i_TSS_BM - c.i_TSS_X) * fractions.heterotrophs / usual
    if not c.has_minerals:
        return lab["tss"] / tss_per_cod
    return np.minimum((1 - fractions.mineral) * lab["tss"] / tss_per_cod, max(usual, MOST_PARTICULATE) * lab["cod"])


def from_asm2d(given: Mapping[str, Array], c: Composition) -> Columns:
    """A file's ASM2d states, with nitrate as `S_NO`, in the same terms as any other sewage."""
    states = asm2d.to_asm1({**given, "S_NO3": given["S_NO"]}, asdict(c))
    own = c if c.ferments else _HENZE
    tkn = composites(states, own)["tkn"]
    soluble = _ratio(states["S_ND"], states["S_ND"] + states["X_ND"])
    kept = {name: values for name, values in states.items() if name not in ("S_F", "S_NO3")}
    return kept if c.ferments else _with_nitrogen(kept, tkn, given["S_NH"], soluble, c)


def with_minerals(states: Columns, given: Mapping[str, Array], fractions: Fractions, c: Composition) -> Columns:
    """The states, with the `X_ISS` that makes up the given `tss`, or else its usual share of that."""
    if "X_ISS" in states or not c.has_minerals:
        return states
    organic = composites(states, c)["tss"]
    tss = given["tss"] if "tss" in given else organic / (1 - fractions.mineral)
    return states | {"X_ISS": np.maximum(tss - organic, 0.0) / c.i_TSS_ISS}


def with_acetate(states: Columns, fractions: Fractions, c: Composition) -> Columns:
    return {"S_A": fractions.volatile_acids * states["S_S"]} | states if c.ferments else states


def with_phosphate(states: Columns, total: Array, c: Composition) -> Columns:
    """The states, with what their organics and minerals leave of the `total` P as phosphate."""
    bound = composites(states | {"S_PO4": np.zeros_like(total)}, c)["tp"]
    return states | {"S_PO4": np.maximum(total - bound, 0.0)}


def _with_nitrogen(states: Columns, tkn: Array, nh4: Array, soluble: float | Array, c: Composition) -> Columns:
    """Share out TKN. Biomass and inert solids hold nitrogen in fixed ratios. Where the organic nitrogen is too little
    for them, the heterotrophs become substrate, and then the inerts down to `LEAST_INERT`; last, ammonium gives way."""
    s = dict(states)
    in_solids = c.i_XP * (s["X_I"] + s["X_P"]) + c.i_XB * s["X_BA"]
    least = np.minimum(c.i_XP * LEAST_INERT * sum(s[name] for name in COD_STATES), tkn)
    solids_kept = np.minimum(_ratio(np.maximum(tkn - nh4, least), in_solids, default=1.0), 1.0)
    in_solids = in_solids * solids_kept
    s["S_NH"] = np.maximum(np.minimum(nh4, tkn - in_solids), 0.0)
    room = np.maximum(tkn - in_solids - s["S_NH"], 0.0)
    biomass_kept = np.minimum(_ratio(room, c.i_XB * s["X_BH"], default=1.0), 1.0)
    for name, kept in (("X_I", solids_kept), ("X_P", solids_kept), ("X_BA", solids_kept), ("X_BH", biomass_kept)):
        s["X_S"] = s["X_S"] + s[name] * (1 - kept)
        s[name] = s[name] * kept
    organic = np.maximum(room - c.i_XB * s["X_BH"], 0.0)
    return s | {"S_ND": soluble * organic, "X_ND": (1 - soluble) * organic}


def composites(states: Mapping[str, Array], c: Composition) -> Columns:
    """What a laboratory would find in raw sewage with these states, by BSM2's definitions."""
    water = ASM1.analyse(_NO_MINERALS | dict(states), asdict(c), BOD_UNTREATED)
    fermentable = states["S_S"] - states.get("S_A", 0.0) - states.get("X_PHA", 0.0)
    return {name: water[name] for name in ("cod", "bod5", "tss", "nh4")} | {
        "tp": water["tp"] + c.i_P_SF * fermentable + c.i_P_SI * states["S_I"],
        "po4": water["po4"] + np.zeros_like(fermentable),
        "tkn": lab_water.tkn(water),
        "tn": lab_water.total_nitrogen(water),
    }


def scale_states(
    states: Columns, c: Composition, *, cod: float = 1.0, tkn: float = 1.0, nh4: float = 1.0, tp: float = 1.0
) -> Columns:
    """The states with total COD, TKN and P multiplied, each leaving the others as they are. `nh4` adds to TKN too."""
    if cod == tkn == nh4 == tp == 1.0:
        return states
    before = composites(states, c)
    if cod == tkn == nh4 == 1.0:
        return with_phosphate(states, tp * before["tp"], c)
    ammonium = states["S_NH"] * tkn
    target = before["tkn"] * tkn + ammonium * (nh4 - 1)
    soluble = _ratio(states["S_ND"], states["S_ND"] + states["X_ND"], default=Fractions().soluble_organic_n)
    stronger = states | {name: states[name] * cod for name in WITH_COD if name in states}
    stronger["S_ALK"] = states["S_ALK"] + np.maximum(ammonium * nh4 - states["S_NH"], 0) / GRAMS_PER_MOL_N  # as NH4HCO3
    return with_phosphate(_with_nitrogen(stronger, target, ammonium * nh4, soluble, c), tp * before["tp"], c)


def _ratio(above: Array, below: Array, default: float = 0.0) -> Array:
    return np.divide(above, below, out=np.full(np.shape(below), default), where=below > 1e-100)
