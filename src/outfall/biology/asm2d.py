"""Activated Sludge Model No. 2d (Henze et al. 1999), with the corrections of Hauduc et al. (2010).

Henze writes S_O2, S_NH4, X_H and X_AUT for S_O, S_NH, X_BH and X_BA. Ammonium, phosphate and alkalinity close each row,
so they are not typed. Ratios to biomass are multiplied out, so that the rates hold without it.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from outfall.biology import asm1, minerals
from outfall.biology.minerals import GRAMS_PER_MOL_P, HENZE, PHOSPHATE_CHARGE
from outfall.biology.model import GRAMS_PER_MOL_N, N2, Biology, Bridge, Component, Kind, Process, Row, inhibition, monod
from outfall.solver.expression import Fields, Value, maximum

NITRATE_PER_COD = 7 / 20  # g N reduced to N2 by a g COD
O2_PER_NITRATE = 32 / 7
MADE_FOR = (10.0, 25.0)  # degC
TEMPERATURE_DEPENDENT = (
    *("k_h", "mu_H", "q_fe", "b_H", "q_PHA", "q_PP", "mu_PAO"),
    *("b_PAO", "b_PP", "b_PHA", "mu_A", "b_A"),
)
Rate = Callable[[Fields, Fields], Value]


def _organic(name: str, kind: Kind, symbol: str, **fields: Any) -> Component:
    return Component(name, kind, cod=1.0, nitrogen=f"i_N_{symbol}", phosphorus=f"i_P_{symbol}", **fields)


def _biomass(name: str, kind: Kind, **fields: Any) -> Component:
    return _organic(name, kind, "BM", solids="i_TSS_BM", residue="f_XI", **fields)


_MINERALS = {each.name: each for each in minerals.TABLE}
TABLE = (
    Component("S_O", "do", cod=-1.0, floor=0.3, seed=1.0),
    _organic("S_F", "substrate", "SF", seed=2.0),
    Component("S_A", "substrate", cod=1.0, charge=-1 / 64, seed=2.0),
    _organic("S_I", "inert", "SI"),
    Component("S_NH", "nh4", nitrogen=1.0, charge=1 / GRAMS_PER_MOL_N, seed=2.0),
    replace(N2, floor=20.0, passive=True),
    Component("S_NO3", "no3", cod=-O2_PER_NITRATE, nitrogen=1.0, charge=-1 / GRAMS_PER_MOL_N, seed=5.0),
    Component("S_PO4", "po4", phosphorus=1.0, charge=PHOSPHATE_CHARGE, floor=0.3),
    Component("S_ALK", "alkalinity", charge=-1.0),
    _organic("X_I", "inert", "XI", solids="i_TSS_X", seed=1500.0),
    _organic("X_S", "substrate", "XS", solids="i_TSS_X", residue="f_SI", seed=50.0),
    _biomass("X_BH", "heterotroph", seed=2000.0),
    # PAO cannot grow without polyphosphate, and sewage has neither.
    _biomass("X_PAO", "pao", seed=200.0),
    Component("X_PP", "polyphosphate", phosphorus=1.0, charge=-1 / GRAMS_PER_MOL_P, solids=3.23, seed=50.0),
    Component("X_PHA", "storage", cod=1.0, solids=0.6, residue="f_XI", seed=5.0),
    _biomass("X_BA", "nitrifier", floor=0.01, seed=100.0),
    _MINERALS["X_MeOH"],
    _MINERALS["X_MeP"],
    replace(_MINERALS["X_Pmin"], solids=5.0),
    _MINERALS["X_ISS"],
)


def _share(s: Value, other: Value) -> Value:
    """Monod's term where its constant is a concentration too. 0/0 counts as 0."""
    return s / (other + s + 1e-30)


def _anoxic(c: Fields, k_oxygen: Value, k_nitrate: Value) -> Value:
    return inhibition(c.S_O, k_oxygen) * monod(c.S_NO3, k_nitrate)


def _anaerobic(c: Fields, k_oxygen: Value, k_nitrate: Value) -> Value:
    return inhibition(c.S_O, k_oxygen) * inhibition(c.S_NO3, k_nitrate)


def _decay_factor(c: Fields, p: Fields, eta: float, k_oxygen: Value, k_nitrate: Value) -> Value:
    """1 in Henze's model. With the benchmark's `w_decay` at 1, decay slows without oxygen and stops without nitrate."""
    return 1 - p.w_decay + p.w_decay * (monod(c.S_O, k_oxygen) + eta * _anoxic(c, k_oxygen, k_nitrate))


def _hydrolysis(c: Fields, p: Fields) -> Value:
    return p.k_h * c.X_BH * _share(c.X_S, p.K_X * c.X_BH)


def _growth(c: Fields, p: Fields) -> Value:
    return p.mu_H * c.X_BH * monod(c.S_NH, p.K_NH_H) * monod(c.S_PO4, p.K_P_H) * monod(c.S_ALK, p.K_ALK_H)


def _growth_on_fermentable(c: Fields, p: Fields) -> Value:
    return _growth(c, p) * _share(c.S_F, c.S_A) * monod(c.S_F, p.K_F)


def _growth_on_acetate(c: Fields, p: Fields) -> Value:
    return _growth(c, p) * _share(c.S_A, c.S_F) * monod(c.S_A, p.K_A_H)


def _fermentation(c: Fields, p: Fields) -> Value:
    return p.q_fe * c.X_BH * monod(c.S_F, p.K_fe) * _anaerobic(c, p.K_O_H, p.K_NO3_H) * monod(c.S_ALK, p.K_ALK_H)


def _pha_storage(c: Fields, p: Fields) -> Value:
    polyphosphate = _share(c.X_PP, p.K_PP * c.X_PAO)
    return p.q_PHA * c.X_PAO * monod(c.S_A, p.K_A_PAO) * polyphosphate * monod(c.S_ALK, p.K_ALK_PAO)


def _pao_with_pha(c: Fields, p: Fields) -> Value:
    return c.X_PAO * _share(c.X_PHA, p.K_PHA * c.X_PAO) * monod(c.S_ALK, p.K_ALK_PAO)


def _pp_storage(c: Fields, p: Fields) -> Value:
    """The `maximum` is ours: as published, the rate turns negative in full cells, and then has a pole."""
    room = _share(maximum(p.K_MAX * c.X_PAO - c.X_PP, 0.0), p.K_IPP * c.X_PAO)
    return p.q_PP * _pao_with_pha(c, p) * monod(c.S_PO4, p.K_PS) * room


def _pao_growth(c: Fields, p: Fields) -> Value:
    return p.mu_PAO * _pao_with_pha(c, p) * monod(c.S_NH, p.K_NH_PAO) * monod(c.S_PO4, p.K_P_PAO)


def _pao_decay(c: Fields, p: Fields) -> Value:
    return monod(c.S_ALK, p.K_ALK_PAO) * _decay_factor(c, p, 0.33, p.K_O_PAO, p.K_NO3_PAO)


def _nitrification(c: Fields, p: Fields) -> Value:
    nutrients = monod(c.S_NH, p.K_NH_A) * monod(c.S_PO4, p.K_P_A) * monod(c.S_ALK, p.K_ALK_A)
    return p.mu_A * c.X_BA * monod(c.S_O, p.K_O_A) * nutrients


def _hydrolysed(p: Fields) -> Mapping[str, Value]:
    return {"X_S": -1.0, "S_F": 1 - p.f_SI, "S_I": p.f_SI}


def _lysis(biomass: str) -> Row:
    return lambda p: {biomass: -1.0, "X_I": p.f_XI, "X_S": 1 - p.f_XI}


def _process(number: int, name: str, rate: Rate, row: Row) -> Process:
    return Process(name, f"{HENZE} {number}", rate, row)


def _respiration(numbers: tuple[int, int], name: str, organism: str, rate: Rate, row: Row) -> tuple[Process, Process]:
    """A process on oxygen, and the same on nitrate. `row` is the first's, and `organism` ends its constants' names."""

    def on_nitrate(p: Fields) -> Mapping[str, Value]:
        entries = dict(row(p))
        reduced = -NITRATE_PER_COD * entries.pop("S_O")
        return entries | {"S_NO3": -reduced, "S_N2": reduced}

    def anoxic_rate(c: Fields, p: Fields) -> Value:
        return rate(c, p) * (p[f"eta_{organism}"] * _anoxic(c, p[f"K_O_{organism}"], p[f"K_NO3_{organism}"]))

    return (
        _process(numbers[0], f"aerobic {name}", lambda c, p: rate(c, p) * monod(c.S_O, p[f"K_O_{organism}"]), row),
        _process(numbers[1], f"anoxic {name}", anoxic_rate, on_nitrate),
    )


def _grown(biomass: str, substrate: str, symbol: str) -> Row:
    return lambda p: {biomass: 1.0, substrate: -1 / p[symbol], "S_O": -(1 - p[symbol]) / p[symbol]}


PROCESSES = (
    _process(1, "aerobic hydrolysis", lambda c, p: _hydrolysis(c, p) * monod(c.S_O, p.K_O_L), _hydrolysed),
    _process(
        2, "anoxic hydrolysis", lambda c, p: _hydrolysis(c, p) * p.eta_L * _anoxic(c, p.K_O_L, p.K_NO3_L), _hydrolysed
    ),
    _process(
        3,
        "anaerobic hydrolysis",
        lambda c, p: _hydrolysis(c, p) * p.eta_fe * _anaerobic(c, p.K_O_L, p.K_NO3_L),
        _hydrolysed,
    ),
    *_respiration((4, 6), "growth on S_F", "H", _growth_on_fermentable, _grown("X_BH", "S_F", "Y_H")),
    *_respiration((5, 7), "growth on S_A", "H", _growth_on_acetate, _grown("X_BH", "S_A", "Y_H")),
    _process(8, "fermentation", _fermentation, lambda p: {"S_F": -1.0, "S_A": 1.0}),
    _process(
        9, "lysis of X_BH", lambda c, p: p.b_H * c.X_BH * _decay_factor(c, p, 0.5, p.K_O_H, p.K_NO3_H), _lysis("X_BH")
    ),
    _process(10, "storage of X_PHA", _pha_storage, lambda p: {"S_A": -1.0, "X_PHA": 1.0, "X_PP": -p.Y_PO4}),
    *_respiration(
        (11, 12), "storage of X_PP", "PAO", _pp_storage, lambda p: {"X_PP": 1.0, "X_PHA": -p.Y_PHA, "S_O": -p.Y_PHA}
    ),
    *_respiration((13, 14), "growth of X_PAO", "PAO", _pao_growth, _grown("X_PAO", "X_PHA", "Y_PAO")),
    _process(15, "lysis of X_PAO", lambda c, p: p.b_PAO * c.X_PAO * _pao_decay(c, p), _lysis("X_PAO")),
    _process(16, "lysis of X_PP", lambda c, p: p.b_PP * c.X_PP * _pao_decay(c, p), lambda p: {"X_PP": -1.0}),
    _process(
        17, "lysis of X_PHA", lambda c, p: p.b_PHA * c.X_PHA * _pao_decay(c, p), lambda p: {"X_PHA": -1.0, "S_A": 1.0}
    ),
    _process(
        18,
        "nitrification",
        _nitrification,
        lambda p: {"X_BA": 1.0, "S_NO3": 1 / p.Y_A, "S_O": 1 - O2_PER_NITRATE / p.Y_A},
    ),
    _process(
        19, "lysis of X_BA", lambda c, p: p.b_A * c.X_BA * _decay_factor(c, p, 0.33, p.K_O_A, 0.5), _lysis("X_BA")
    ),
    *minerals.precipitation(),
)


def contents_in_asm1(p: Mapping[str, Any]) -> Fields:
    """The parameters, with ASM1's names for what biomass and inert solids hold."""
    return Fields(p, i_XB=p["i_N_BM"], i_XP=p["i_N_XI"], f_P=p["f_XI"])


def _free_organic_nitrogen(c: Mapping[str, Any], p: Mapping[str, Any]) -> dict[str, Any]:
    return {"S_ND": p["i_N_SF"] * c["S_F"] + p["i_N_SI"] * c["S_I"], "X_ND": p["i_N_XS"] * c["X_S"]}


def to_asm1(c: Mapping[str, Any], p: Mapping[str, Any]) -> dict[str, Any]:
    """The same COD and nitrogen in ASM1's states. Stored carbon counts as dissolved, and polyphosphate as phosphate.

    ASM2d's own states stay beside them, so that `from_asm1` gives the water back.
    """
    return {
        **c,
        **_free_organic_nitrogen(c, p),
        "S_S": c["S_F"] + c["S_A"] + c["X_PHA"],
        "X_BH": c["X_BH"] + c["X_PAO"],
        "X_P": 0.0 * c["X_I"],
        "S_NO": c["S_NO3"],
        "S_PO4": c["S_PO4"] + c["X_PP"],
    }


def from_asm1(c: Mapping[str, Any], p: Mapping[str, Any]) -> dict[str, Any]:
    """Ammonium is the nitrogen that the organic states leave. Unless `c` has its `S_A`, all of `S_S` is that."""
    water = {each.name: c.get(each.name, 0.0) for each in TABLE} | {"S_NO3": c["S_NO"], "X_I": c["X_I"] + c["X_P"]}
    water["S_A"] = c.get("S_A", c["S_S"])
    water["S_F"] = c["S_S"] - water["S_A"] - water["X_PHA"]
    water["X_BH"] = c["X_BH"] - water["X_PAO"]
    water["S_PO4"] = water["S_PO4"] - water["X_PP"]
    water["S_NH"] = c["S_NH"] + c["S_ND"] + c["X_ND"] - sum(_free_organic_nitrogen(water, p).values())
    return water


ASM2D = Biology(
    name="asm2d",
    table=TABLE,
    parameters=(
        *TEMPERATURE_DEPENDENT,
        *(f"q5_{name}" for name in TEMPERATURE_DEPENDENT),
        *("Y_H", "Y_PAO", "Y_A", "Y_PO4", "Y_PHA", "f_SI", "f_XI", "w_decay", "eta_L", "eta_fe", "eta_H", "eta_PAO"),
        *("i_N_SI", "i_N_SF", "i_N_XI", "i_N_XS", "i_N_BM", "i_P_SI", "i_P_SF"),
        *("K_X", "K_PHA", "K_PP", "K_MAX", "K_IPP", "K_F", "K_fe", "K_A_H", "K_A_PAO", "K_PS"),
        *("K_O_L", "K_NO3_L", "K_NO3_H", "K_NO3_PAO"),
        *(f"K_{substance}_{organism}" for substance in ("O", "NH", "P", "ALK") for organism in ("H", "PAO", "A")),
        *minerals.PARAMETERS,
    ),
    processes=PROCESSES,
    at_temperature=lambda p, temperature: asm1.at_temperature(p, temperature, TEMPERATURE_DEPENDENT),
    temperature_range=(0.0, 45.0),
    closing={"nitrogen": "S_NH", "phosphorus": "S_PO4", "charge": "S_ALK"},
    dosed_carbon="S_A",
    bridge=Bridge(contents_in_asm1, to_asm1, from_asm1),
)
