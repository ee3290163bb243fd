"""Activated Sludge Model No. 1 (Henze et al. 1987), with the temperature laws of BSM2. `S_NO` is nitrate.

Phosphorus and minerals are carried along. No organism depends on phosphate or alkalinity, so either can turn negative
on an unusual influent. The simulation contract reports that.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from outfall.biology import minerals
from outfall.biology.model import GRAMS_PER_MOL_N, Biology, Component, Kind, Process, inhibition, monod
from outfall.solver.expression import Fields, Value, exp, log, minimum

# The official constants are rounded: exactly, they are 40/14 and 64/14.
O2_PER_DENITRIFIED_N = 2.86
O2_PER_NITRIFIED_N = 4.57
SCARCE_AMMONIUM = 0.01  # g N/m3
TEMPERATURE_DEPENDENT = ("mu_H", "b_H", "mu_A", "b_A", "k_h", "k_a")
HENZE = "Henze et al. (1987), ASM1, process"
COMPOSITION = ("i_XB", "i_XP", "f_P", *minerals.CONTENTS)  # the parameters that the table reads
# Phosphate's charge is counted where it precipitates, and nowhere else.
PRECIPITATION = minerals.precipitation(alkalinity=-minerals.PHOSPHATE_CHARGE)


def biomass(name: str, kind: Kind, **fields: Any) -> Component:
    return Component(
        name, kind, cod=1.0, nitrogen="i_XB", phosphorus="i_P_BM", solids="i_TSS_BM", residue="f_P", **fields
    )


def _inert(name: str, seed: float) -> Component:
    return Component(name, "inert", cod=1.0, nitrogen="i_XP", phosphorus="i_P_XI", solids="i_TSS_X", seed=seed)


# Any living sludge will do for a seed. Nitrifiers must be in it, since sewage has none.
TABLE = (
    Component("S_I", "inert", cod=1.0),
    Component("S_S", "substrate", cod=1.0, seed=2.0),
    _inert("X_I", seed=1000.0),
    Component("X_S", "substrate", cod=1.0, phosphorus="i_P_XS", solids="i_TSS_X", seed=50.0),
    biomass("X_BH", "heterotroph", seed=2000.0),
    biomass("X_BA", "nitrifier", floor=0.01, seed=100.0),
    _inert("X_P", seed=500.0),
    Component("S_O", "do", cod=-1.0, floor=0.3, seed=1.0),
    Component("S_NO", "no3", cod=-32 / 7, nitrogen=1.0, charge=-1 / GRAMS_PER_MOL_N, seed=5.0),
    Component("S_NH", "nh4", nitrogen=1.0, charge=1 / GRAMS_PER_MOL_N, seed=2.0),
    Component("S_ND", "substrate", nitrogen=1.0),
    Component("X_ND", "substrate", nitrogen=1.0, seed=3.0),
    Component("S_ALK", "alkalinity", charge=-1.0),
    *minerals.TABLE,
)


def at_temperature(p: Fields, temperature: Value, rates: Iterable[str] = TEMPERATURE_DEPENDENT) -> Fields:
    """The parameters at `temperature` [degC], by BSM2's law, which was made for 10 to 20 degC.

    k(T) = k(15) q5^((T - 15)/5), where q5 is the rate at 15 degC over that at 10 degC.
    """
    scaled = {name: p[name] * exp(log(p[f"q5_{name}"]) / 5 * (temperature - 15)) for name in rates}
    return Fields(p | scaled)


def heterotroph_growth(c: Fields, p: Fields) -> Value:
    """At its fastest, in g COD/(m3 d).

    Our one departure: growth fades as the last ammonium goes. As published it would take ammonium that is not there,
    which real sewage with much COD and little nitrogen brings about. No benchmark comes near this level.
    """
    return p.mu_H * c.X_BH * minimum(c.S_NH / SCARCE_AMMONIUM, 1.0)


def _aerobic(c: Fields, p: Fields) -> Value:
    return monod(c.S_O, p.K_OH)


def _anoxic(c: Fields, p: Fields) -> Value:
    return inhibition(c.S_O, p.K_OH) * monod(c.S_NO, p.K_NO)


def specific_hydrolysis(c: Fields, p: Fields, aerobic: Value, anoxic: Value) -> Value:
    """ASM1's expression, rearranged so that it holds without substrate or without biomass."""
    return p.k_h * (aerobic + p.eta_h * anoxic) * (c.X_BH / (p.K_X * c.X_BH + c.X_S + 1e-30))


def _hydrolysis(c: Fields, p: Fields) -> Value:
    return specific_hydrolysis(c, p, _aerobic(c, p), _anoxic(c, p))


def hydrolysis(specific: Callable[[Fields, Fields], Value]) -> tuple[Process, Process]:
    """Of organics and of their nitrogen, at one specific rate [1/d]."""
    return (
        Process(
            "hydrolysis of organics",
            f"{HENZE} 7",
            lambda c, p: specific(c, p) * c.X_S,
            lambda p: {"X_S": -1.0, "S_S": 1.0},
        ),
        Process(
            "hydrolysis of organic N",
            f"{HENZE} 8",
            lambda c, p: specific(c, p) * c.X_ND,
            lambda p: {"X_ND": -1.0, "S_ND": 1.0},
        ),
    )


def decay_products(biomass: str, p: Fields) -> Mapping[str, Value]:
    return {biomass: -1.0, "X_S": 1 - p.f_P, "X_P": p.f_P, "X_ND": p.i_XB - p.f_P * p.i_XP}


def _anoxic_growth(p: Fields) -> Mapping[str, Value]:
    reduced = (1 - p.Y_H) / (O2_PER_DENITRIFIED_N * p.Y_H)
    return {
        "X_BH": 1.0,
        "S_S": -1 / p.Y_H,
        "S_NO": -reduced,
        "S_N2": reduced,  # not a state: it is only counted, for the nitrogen balance
        "S_NH": -p.i_XB,
        "S_ALK": (reduced - p.i_XB) / GRAMS_PER_MOL_N,
    }


AMMONIFICATION = Process(
    "ammonification",
    f"{HENZE} 6",
    lambda c, p: p.k_a * c.S_ND * c.X_BH,
    lambda p: {"S_ND": -1.0, "S_NH": 1.0, "S_ALK": 1 / GRAMS_PER_MOL_N},
)
HETEROTROPH_DECAY = Process(
    "heterotroph decay", f"{HENZE} 4", lambda c, p: p.b_H * c.X_BH, lambda p: decay_products("X_BH", p)
)


def aerobic_growth(p: Fields) -> Mapping[str, Value]:
    return {
        "X_BH": 1.0,
        "S_S": -1 / p.Y_H,
        "S_O": -(1 - p.Y_H) / p.Y_H,
        "S_NH": -p.i_XB,
        "S_ALK": -p.i_XB / GRAMS_PER_MOL_N,
    }


PROCESSES = (
    Process(
        "aerobic growth",
        f"{HENZE} 1",
        lambda c, p: heterotroph_growth(c, p) * monod(c.S_S, p.K_S) * _aerobic(c, p),
        aerobic_growth,
    ),
    Process(
        "anoxic growth",
        f"{HENZE} 2",
        lambda c, p: heterotroph_growth(c, p) * monod(c.S_S, p.K_S) * (p.eta_g * _anoxic(c, p)),
        _anoxic_growth,
    ),
    Process(
        "nitrification",
        f"{HENZE} 3",
        lambda c, p: p.mu_A * c.X_BA * monod(c.S_NH, p.K_NH) * monod(c.S_O, p.K_OA),
        lambda p: {
            "X_BA": 1.0,
            "S_O": -(O2_PER_NITRIFIED_N - p.Y_A) / p.Y_A,
            "S_NO": 1 / p.Y_A,
            "S_NH": -p.i_XB - 1 / p.Y_A,
            "S_ALK": -(p.i_XB + 2 / p.Y_A) / GRAMS_PER_MOL_N,
        },
    ),
    HETEROTROPH_DECAY,
    Process("nitrifier decay", f"{HENZE} 5", lambda c, p: p.b_A * c.X_BA, lambda p: decay_products("X_BA", p)),
    AMMONIFICATION,
    *hydrolysis(_hydrolysis),
    *PRECIPITATION,
)

ASM1 = Biology(
    name="asm1",
    table=TABLE,
    parameters=(
        *TEMPERATURE_DEPENDENT,
        *(f"q5_{name}" for name in TEMPERATURE_DEPENDENT),
        *("K_S", "K_OH", "K_NO", "K_NH", "K_OA", "K_X", "eta_g", "eta_h", "Y_H", "Y_A", "f_P", "i_XB", "i_XP"),
        *minerals.PARAMETERS,
    ),
    processes=PROCESSES,
    at_temperature=at_temperature,
    temperature_range=(0.0, 45.0),
)
