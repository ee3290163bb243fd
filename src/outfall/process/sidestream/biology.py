"""The biology: two-step nitrification, anammox and three-step denitrification, with ASM1's decay and hydrolysis.

The paper describes this structure in words. Its matrix is in a supplement that we lack, so the rows here are derived
from conservation. The AOB's N2O is no pathway but a share of the ammonium that they oxidise.
"""

from __future__ import annotations

from collections.abc import Mapping

from outfall.process import asm1
from outfall.process.asmg1 import free_ammonia_share, free_nitrous_acid_share
from outfall.process.biology import GRAMS_PER_MOL_N, Biology, Process, inhibition, monod, not_negative
from outfall.process.sidestream.design import MAX_POINTS, Curve, SideStream
from outfall.solver.expression import Fields, Value, clip, exp, minimum, total

# The g COD that a g N takes up on its way to N2.
OXIDISED_NITROGEN = {"S_NO3": 20 / 7, "S_NO2": 12 / 7, "S_N2O": 4 / 7}
WARMEST = 35.0  # degC. The temperature laws have no optimum, so rates rise no further above this
# Each temperature coefficient, with the temperature at which its rates are stated, and those rates.
TEMPERATURE_LAWS = {
    "kappa_AOB": (30.0, ("mu_AOB", "b_AOB")),
    "kappa_NOB": (30.0, ("mu_NOB", "b_NOB")),
    "kappa_AMX": (30.0, ("mu_AMX", "b_AMX")),
    "kappa_H": (20.0, ("mu_H", "b_H", "mu_NO3", "mu_NO2", "mu_N2O", "k_a")),
    "kappa_h": (20.0, ("k_h", "K_X")),
}
# Taken from the plant's own biology, so that solids hold the same nitrogen on both sides.
COMPOSITION = ("i_XB", "i_XP", "f_P")
CURVES = ("formation_nh4", "formation_no2", "formation_o2")


def at_temperature(p: Fields, temperature: Value) -> Fields:
    k = Fields(p)
    for kappa, (reference, names) in TEMPERATURE_LAWS.items():
        k |= {name: p[name] * exp(p[kappa] * (minimum(temperature, WARMEST) - reference)) for name in names}
    k["FA_share"] = free_ammonia_share(temperature, p.pH)
    k["FNA_share"] = free_nitrous_acid_share(temperature, p.pH)
    return k


def _ramps(name: str, points: Curve) -> dict[str, float]:
    """A curve as its first value and a fixed number of ramps, so that a new curve compiles nothing."""
    ramps = {f"{name}_first": points[0][1]}
    for i in range(1, MAX_POINTS):
        (x0, y0), (x1, y1) = points[i - 1 : i + 1] if i < len(points) else ((0.0, 0.0), (1.0, 0.0))
        ramps |= {f"{name}_from{i}": x0, f"{name}_span{i}": x1 - x0, f"{name}_slope{i}": (y1 - y0) / (x1 - x0)}
    return ramps


def constants(design: SideStream, composition: Mapping[str, float], ph: float) -> dict[str, float]:
    """All that the rates take as `p`, for one tank."""
    values = {name: design.parameters[name] for name in BEIER.parameters} | {"pH": ph}
    values |= {name: composition[name] for name in COMPOSITION}
    for name in CURVES:
        values |= _ramps(name, getattr(design, name))
    return values


def curve(name: str, x: Value, p: Fields) -> Value:
    """Straight between its points, and level beyond them."""
    ramps = (
        p[f"{name}_slope{i}"] * clip(x - p[f"{name}_from{i}"], 0.0, p[f"{name}_span{i}"]) for i in range(1, MAX_POINTS)
    )
    return p[f"{name}_first"] + total(ramps)


def _acceptor(c: Fields, name: str, half_saturation: Value) -> Value:
    """Monod's term, carried on as a straight line below zero.

    Each phase runs some acceptor out. Where a step overshoots, the processes that took too much give it back.
    """
    return c.get(f"signed_{name}", c[name]) / (half_saturation + c[name])


def _sigmoid(s: Value, half: Value) -> Value:
    return monod(s * s, half * half)


def nob_awakening(oxygen: Value, awake: Value, p: Fields) -> Value:
    """The rate of the NOB's active share: it falls without oxygen, and takes longer to come back."""
    aerobic = _sigmoid(oxygen, p.K_O_lag)
    return aerobic * (1 - awake) / p.t_wake - (1 - aerobic) * awake / p.t_sleep


def specific_oxidation(c: Fields, p: Fields) -> Value:
    """g NH4-N oxidised per g AOB COD and day."""
    substrates = monod(c.S_NH, p.K_NH_AOB) * _acceptor(c, "S_O", p.K_O_AOB) * _sigmoid(c.S_ALK, p.K_ALK)
    inhibitions = inhibition(p.FA_share * c.S_NH, p.K_FA_AOB) * inhibition(p.FNA_share * c.S_NO2, p.K_FNA_AOB)
    return p.mu_AOB / p.Y_AOB * substrates * inhibitions


def formation_factor(c: Fields, p: Fields) -> Value:
    """N2O-N formed per NH4-N oxidised: the sum of the three factors."""
    by_activity = curve("formation_nh4", specific_oxidation(c, p), p)
    return by_activity + curve("formation_no2", c.S_NO2, p) + curve("formation_o2", c.S_O, p)


def _nob_growth(c: Fields, p: Fields) -> Value:
    substrates = _acceptor(c, "S_NO2", p.K_NO2_NOB) * _acceptor(c, "S_O", p.K_O_NOB)
    inhibitions = inhibition(p.FA_share * c.S_NH, p.K_FA_NOB) * inhibition(p.FNA_share * c.S_NO2, p.K_FNA_NOB)
    return p.mu_NOB * c.nob_awake * substrates * inhibitions * _nutrient(c) * c.X_NOB


def _anammox_growth(c: Fields, p: Fields) -> Value:
    nitrite = _acceptor(c, "S_NO2", p.K_NO2_AMX + c.S_NO2 * c.S_NO2 / p.K_I_NO2_AMX)
    return p.mu_AMX * monod(c.S_NH, p.K_NH_AMX) * nitrite * inhibition(c.S_O, p.K_O_AMX) * c.X_AMX


def _anammox(p: Fields) -> Mapping[str, Value]:
    ammonium = 1 / p.Y_AMX + p.i_XB
    nitrate = p.nitrate_AMX * ammonium
    nitrite = 1 / p.Y_AMX + (20 * nitrate - 7) / 12
    return {
        "X_AMX": 1.0,
        "S_NH": -ammonium,
        "S_NO2": -nitrite,
        "S_NO3": nitrate,
        "S_N2": 1 / p.Y_AMX + nitrite - nitrate,
        "S_ALK": (nitrite - nitrate - ammonium) / GRAMS_PER_MOL_N,
    }


def _nutrient(c: Fields) -> Value:
    return minimum(c.S_NH / asm1.SCARCE_AMMONIUM, 1.0)


def _anoxic_growth(c: Fields, p: Fields) -> Value:
    return monod(c.S_S, p.K_S) * inhibition(c.S_O, p.K_OH) * _nutrient(c) * c.X_BH


def _n2o_reduction(c: Fields, p: Fields) -> Value:
    nitrous_acid = inhibition(p.FNA_share * c.S_NO2, p.K_FNA_N2O)
    return p.eta_N2O * p.mu_N2O * _anoxic_growth(c, p) * _acceptor(c, "S_N2O", p.K_N2O) * nitrous_acid


def _reduction(source: str, product: str, growth_per_n: Value, p: Fields) -> Mapping[str, Value]:
    reduced = 1 / growth_per_n
    charge_released = reduced if source == "S_NO2" else 0.0
    return {
        "X_BH": 1.0,
        "S_S": -1 - reduced * (OXIDISED_NITROGEN[source] - OXIDISED_NITROGEN.get(product, 0.0)),
        "S_NH": -p.i_XB,
        source: -reduced,
        product: reduced,
        "S_ALK": (charge_released - p.i_XB) / GRAMS_PER_MOL_N,
    }


def _decay(biomass: str, rate: str) -> Process:
    return Process(
        f"decay of {biomass}",
        lambda c, p: p[rate] * (1 - (1 - p.eta_b) * inhibition(c.S_O, p.K_OH)) * c[biomass],
        lambda p: asm1.decay_products(biomass, p),
    )


def _hydrolysis(c: Fields, p: Fields) -> Value:
    anoxic = inhibition(c.S_O, p.K_OH) * monod(c.S_NO3 + c.S_NO2 + c.S_N2O, p.K_NO3)
    return asm1.specific_hydrolysis(c, p, monod(c.S_O, p.K_OH), anoxic)


PROCESSES = (
    Process(
        "AOB growth",
        lambda c, p: p.Y_AOB * specific_oxidation(c, p) * c.X_AOB,
        lambda p: {
            "X_AOB": 1.0,
            "S_O": 1 - (24 / 7) / p.Y_AOB,
            "S_NH": -p.i_XB - 1 / p.Y_AOB,
            "S_NO2": 1 / p.Y_AOB,
            "S_ALK": -(p.i_XB + 2 / p.Y_AOB) / GRAMS_PER_MOL_N,
        },
    ),
    # In g N/(m3 d): what ends as N2O in place of nitrite, and so spares oxygen and alkalinity.
    Process(
        "N2O from AOB",
        lambda c, p: formation_factor(c, p) * specific_oxidation(c, p) * c.X_AOB,
        lambda p: {"S_NO2": -1.0, "S_N2O": 1.0, "S_O": 8 / 7, "S_ALK": 1 / GRAMS_PER_MOL_N},
    ),
    Process(
        "NOB growth",
        _nob_growth,
        lambda p: {
            "X_NOB": 1.0,
            "S_O": 1 - (8 / 7) / p.Y_NOB,
            "S_NH": -p.i_XB,
            "S_NO2": -1 / p.Y_NOB,
            "S_NO3": 1 / p.Y_NOB,
            "S_ALK": -p.i_XB / GRAMS_PER_MOL_N,
        },
    ),
    Process("anammox growth", _anammox_growth, _anammox),
    Process(
        "aerobic growth",
        lambda c, p: p.mu_H * monod(c.S_S, p.K_S) * _acceptor(c, "S_O", p.K_OH) * _nutrient(c) * c.X_BH,
        asm1.aerobic_growth,
    ),
    Process(
        "growth on nitrate",
        lambda c, p: p.mu_NO3 * _anoxic_growth(c, p) * _acceptor(c, "S_NO3", p.K_NO3),
        lambda p: _reduction("S_NO3", "S_NO2", p.Y_NO3, p),
    ),
    Process(
        "growth on nitrite",
        lambda c, p: p.mu_NO2 * _anoxic_growth(c, p) * _acceptor(c, "S_NO2", p.K_NO2),
        lambda p: _reduction("S_NO2", "S_N2O", p.Y_NO2, p),
    ),
    Process("growth on N2O", _n2o_reduction, lambda p: _reduction("S_N2O", "S_N2", p.Y_N2O, p)),
    *(_decay(f"X_{name}", f"b_{name}") for name in ("AOB", "NOB", "AMX")),
    _decay("X_BH", "b_H"),
    asm1.AMMONIFICATION,
    Process("hydrolysis of organics", lambda c, p: _hydrolysis(c, p) * c.X_S, lambda p: {"X_S": -1.0, "S_S": 1.0}),
    Process("hydrolysis of organic N", lambda c, p: _hydrolysis(c, p) * c.X_ND, lambda p: {"X_ND": -1.0, "S_ND": 1.0}),
)

BEIER = Biology(
    name="beier",
    components=(
        *("S_I", "S_S", "X_I", "X_S", "X_BH", "X_AOB", "X_P", "S_O", "S_NO3", "S_NH", "S_ND", "X_ND", "S_ALK"),
        *("S_NO2", "S_N2O", "X_NOB", "X_AMX"),
    ),
    parameters=(
        *(name for kappa, (_, rates) in TEMPERATURE_LAWS.items() for name in (kappa, *rates)),
        *("Y_AOB", "K_NH_AOB", "K_O_AOB", "K_FA_AOB", "K_FNA_AOB", "K_ALK"),
        *("Y_NOB", "K_NO2_NOB", "K_O_NOB", "K_FA_NOB", "K_FNA_NOB", "K_O_lag", "t_sleep", "t_wake"),
        *("Y_AMX", "nitrate_AMX", "K_NH_AMX", "K_NO2_AMX", "K_I_NO2_AMX", "K_O_AMX"),
        *("Y_H", "Y_NO3", "Y_NO2", "Y_N2O", "K_S", "K_OH", "K_NO3", "K_NO2", "K_N2O", "K_FNA_N2O"),
        *("eta_N2O", "eta_h", "eta_b", "k_L"),
    ),
    processes=PROCESSES,
    at_temperature=at_temperature,
    temperature_range=(10.0, 40.0),
    nitrifiers=("X_AOB", "X_NOB", "X_AMX"),
    nitrate="S_NO3",
    oxidised_nitrogen=OXIDISED_NITROGEN,
    anions=("S_NO3", "S_NO2"),
    gases={},
    from_asm1={},
)


def process_rates(c: Fields, p: Fields) -> dict[str, Value]:
    """Of each process, at the concentrations `c`, which also has the temperature `T` and the NOB's `nob_awake`."""
    seen = Fields(not_negative(c), **{f"signed_{name}": c[name] for name in ("S_O", *OXIDISED_NITROGEN)})
    k = at_temperature(p, c.T)
    return {process.name: process.rate(seen, k) for process in PROCESSES}
