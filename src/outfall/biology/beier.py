"""Reject water: two-step nitrification, anammox and three-step denitrification, with ASM1's decay and hydrolysis.

Beier, Feldkämper & Freyschmidt (2021), Water Sci. Technol. 84, 349, describe this structure in words. Their matrix
is in a supplement that we lack, so the rows here are derived from conservation.
The AOB's N2O is no pathway but a share of the ammonium that they oxidise.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from outfall.biology import asm1, asmg1
from outfall.biology.asmg1 import free_ammonia_share, free_nitrous_acid_share
from outfall.biology.model import GRAMS_PER_MOL_N, Biology, Process, inhibition, monod
from outfall.solver.expression import Fields, Value, clip, exp, maximum, minimum, total

SOURCE = "Beier et al. (2021), reconstructed"
MAX_POINTS = 8  # of a formation curve
WARMEST = 35.0  # degC. The temperature laws have no optimum, so rates rise no further above this
# Each temperature coefficient, with the temperature at which its rates are stated, and those rates.
TEMPERATURE_LAWS = {
    "kappa_AOB": (30.0, ("mu_AOB", "b_AOB")),
    "kappa_NOB": (30.0, ("mu_NOB", "b_NOB")),
    "kappa_AMX": (30.0, ("mu_AMX", "b_AMX")),
    "kappa_H": (20.0, ("mu_H", "b_H", "mu_NO3", "mu_NO2", "mu_N2O", "k_a")),
    "kappa_h": (20.0, ("k_h", "K_X")),
}
# Taken from the plant's own biology, so that solids hold the same nitrogen and phosphorus on both sides.
COMPOSITION = asm1.COMPOSITION
CURVES = ("formation_nh4", "formation_no2", "formation_o2")
_FLOORS = {"S_O": 0.3, "S_N2O": 0.05, "S_NO2": 0.5, "S_ALK": 0.1}
TABLE = (
    *(replace(each, floor=_FLOORS.get(each.name, 1.0)) for each in asmg1.TABLE if each.kind not in ("no", "n2")),
    asm1.biomass(
        "X_AMX", "anammox",
        stand_in=lambda p: {name: share for name, share in asm1.decay_products("X_AMX", p).items() if name != "X_AMX"},
    ),
)  # fmt: skip
Points = Sequence[tuple[float, float]]


def at_temperature(p: Fields, temperature: Value) -> Fields:
    """The parameters at `temperature` [degC], from 10 to 40: k(T) = k(T_ref) exp(kappa (T - T_ref))."""
    k = Fields(p)
    for kappa, (reference, names) in TEMPERATURE_LAWS.items():
        k |= {name: p[name] * exp(p[kappa] * (minimum(temperature, WARMEST) - reference)) for name in names}
    k["FA_share"] = free_ammonia_share(temperature, p.pH)
    k["FNA_share"] = free_nitrous_acid_share(temperature, p.pH)
    return k


def _ramps(name: str, points: Points) -> dict[str, float]:
    """A curve as its first value and a fixed number of ramps, so that a new curve compiles nothing."""
    ramps = {f"{name}_first": points[0][1]}
    for i in range(1, MAX_POINTS):
        (x0, y0), (x1, y1) = points[i - 1 : i + 1] if i < len(points) else ((0.0, 0.0), (1.0, 0.0))
        ramps |= {f"{name}_from{i}": x0, f"{name}_span{i}": x1 - x0, f"{name}_slope{i}": (y1 - y0) / (x1 - x0)}
    return ramps


def constants(parameters: Mapping[str, float], curves: Mapping[str, Points], ph: float) -> dict[str, float]:
    """All that the rates take as `p`, for one tank. `parameters` has those of `COMPOSITION` too."""
    values = {name: parameters[name] for name in (*BEIER.parameters, *COMPOSITION)} | {"pH": ph}
    for name in CURVES:
        values |= _ramps(name, curves[name])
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
    return c[f"signed_{name}"] / (half_saturation + c[name])


def _sigmoid(s: Value, half: Value) -> Value:
    return monod(s * s, half * half)


def _nob_awakening(c: Fields, p: Fields) -> Value:
    """The rate of the NOB's active share [1/d]: it falls without oxygen, and takes longer to come back."""
    aerobic = _sigmoid(maximum(c.S_O, 0.0), p.K_O_lag)
    return aerobic * (1 - c.nob_awake) / p.t_wake - (1 - aerobic) * c.nob_awake / p.t_sleep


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


def _decay(biomass: str, rate: str) -> Process:
    return Process(
        f"decay of {biomass}",
        SOURCE,
        lambda c, p: p[rate] * (1 - (1 - p.eta_b) * inhibition(c.S_O, p.K_OH)) * c[biomass],
        lambda p: asm1.decay_products(biomass, p),
    )


def _hydrolysis(c: Fields, p: Fields) -> Value:
    anoxic = inhibition(c.S_O, p.K_OH) * monod(c.S_NO3 + c.S_NO2 + c.S_N2O, p.K_NO3)
    return asm1.specific_hydrolysis(c, p, monod(c.S_O, p.K_OH), anoxic)


PROCESSES = (
    Process(
        "AOB growth",
        SOURCE,
        lambda c, p: p.Y_AOB * specific_oxidation(c, p) * c.X_AOB,
        asmg1.aob_growth,
    ),
    # In g N/(m3 d): what ends as N2O in place of nitrite, and so spares oxygen and alkalinity.
    Process(
        "N2O from AOB",
        SOURCE,
        lambda c, p: formation_factor(c, p) * specific_oxidation(c, p) * c.X_AOB,
        lambda p: {"S_NO2": -1.0, "S_N2O": 1.0, "S_O": 8 / 7, "S_ALK": 1 / GRAMS_PER_MOL_N},
    ),
    Process(
        "NOB growth",
        SOURCE,
        _nob_growth,
        asmg1.nob_growth,
    ),
    Process("anammox growth", SOURCE, _anammox_growth, _anammox),
    Process(
        "aerobic growth",
        SOURCE,
        lambda c, p: p.mu_H * monod(c.S_S, p.K_S) * _acceptor(c, "S_O", p.K_OH) * _nutrient(c) * c.X_BH,
        asm1.aerobic_growth,
    ),
    Process(
        "growth on nitrate",
        SOURCE,
        lambda c, p: p.mu_NO3 * _anoxic_growth(c, p) * _acceptor(c, "S_NO3", p.K_NO3),
        lambda p: asmg1.reduction("S_NO3", "S_NO2", p.Y_NO3, p),
    ),
    Process(
        "growth on nitrite",
        SOURCE,
        lambda c, p: p.mu_NO2 * _anoxic_growth(c, p) * _acceptor(c, "S_NO2", p.K_NO2),
        lambda p: asmg1.reduction("S_NO2", "S_N2O", p.Y_NO2, p),
    ),
    Process("growth on N2O", SOURCE, _n2o_reduction, lambda p: asmg1.reduction("S_N2O", "S_N2", p.Y_N2O, p)),
    *(_decay(f"X_{name}", f"b_{name}") for name in ("AOB", "NOB", "AMX")),
    _decay("X_BH", "b_H"),
    asm1.AMMONIFICATION,
    *asm1.hydrolysis(_hydrolysis),
)

BEIER = Biology(
    name="beier",
    table=TABLE,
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
    memory={"nob_awake": _nob_awakening},
    n2o_pathways={
        "n2o_aob": "N2O from AOB",
        "n2o_heterotrophs_formed": "growth on nitrite",
        "n2o_heterotrophs_removed": "growth on N2O",
    },
)
