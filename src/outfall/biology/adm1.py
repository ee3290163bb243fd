"""The Anaerobic Digestion Model No. 1 in its BSM2 form (Rosen & Jeppsson 2006), at 35 degC.

Components are in kg COD/m3, but s_IC, s_IN, the strong ions and g_co2 are in kmol/m3.
"""

import math
from collections.abc import Mapping

from outfall.biology.model import Process, inhibition, monod, not_negative
from outfall.solver.block import Outputs, StateVariable
from outfall.solver.expression import Fields, Value, maximum, total, where

SOURCE = "Rosen & Jeppsson (2006)"
TEMPERATURE = 308.15  # K
R = 0.083145  # bar m3/(kmol K)


def _van_t_hoff(at_25_degc: float, enthalpy: float) -> float:
    return at_25_degc * math.exp(enthalpy / (100 * R) * (1 / 298.15 - 1 / TEMPERATURE))


K_WATER = _van_t_hoff(1e-14, 55900)
K_CO2 = _van_t_hoff(10**-6.35, 7646)
K_NH4 = _van_t_hoff(10**-9.25, 51965)
ACIDS = {"s_va": (10**-4.86, 208), "s_bu": (10**-4.82, 160), "s_pro": (10**-4.88, 112), "s_ac": (10**-4.76, 64)}
# Henry's constant in kmol/(m3 bar), and the state's units in a kmol.
GASES = {
    "g_h2": (_van_t_hoff(7.8e-4, -4180), 16),
    "g_ch4": (_van_t_hoff(0.0014, -14240), 64),
    "g_co2": (_van_t_hoff(0.035, -19410), 1),
}
WATER_VAPOUR = 0.0313 * math.exp(5290 * (1 / 298.15 - 1 / TEMPERATURE))  # bar
ATMOSPHERE = 1.013  # bar
GAS_KLA = 200.0  # 1/d
# The benchmark's head space (300 m3) and gas outlet (5e4 m3/(d bar)), per m3 of liquid.
HEAD_SPACE, GAS_OUTLET = 300 / 3400, 5e4 / 3400
# pH is a state that relaxes to electroneutrality within a second, in place of an inner iteration.
PH_RELAXATION = 1e8  # 1/d per kmol/m3 of excess charge

DEGRADERS = ("x_su", "x_aa", "x_fa", "x_c4", "x_pro", "x_ac", "x_h2")
# g N per g COD. Biomass and inerts take the activated sludge's i_XB and i_XP, so that nitrogen crosses over unchanged.
N_PROTEIN, N_COMPOSITES = 0.098, 0.0376
CARBON = {  # kmol C per kg COD
    **{"s_su": 0.0313, "s_aa": 0.03, "s_fa": 0.0217, "s_va": 0.024, "s_bu": 0.025, "s_pro": 0.0268, "s_ac": 0.0313},
    **{"s_ch4": 0.0156, "s_I": 0.03, "x_c": 0.02786, "x_ch": 0.0313, "x_pr": 0.03, "x_li": 0.022, "x_I": 0.03},
    **dict.fromkeys(DEGRADERS, 0.0313),
}

# The benchmark's steady state, rounded: the seed sludge of a cold start.
INOCULUM = {
    **{"s_su": 0.012, "s_aa": 0.0055, "s_fa": 0.11, "s_va": 0.012, "s_bu": 0.014, "s_pro": 0.018, "s_ac": 0.09},
    **{"s_h2": 2.5e-7, "s_ch4": 0.055, "s_IC": 0.095, "s_IN": 0.094, "s_I": 0.13},
    **{"x_c": 0.11, "x_ch": 0.02, "x_pr": 0.08, "x_li": 0.04},
    **{"x_su": 0.3, "x_aa": 0.9, "x_fa": 0.3, "x_c4": 0.3, "x_pro": 0.1, "x_ac": 0.7, "x_h2": 0.3, "x_I": 17.0},
    **{"s_cat": 0.0, "s_an": 0.005, "g_h2": 1.1e-5, "g_ch4": 1.65, "g_co2": 0.0135, "pH": 7.26},
}
VARIABLES = {
    name: StateVariable(
        floor=max(seed, 0.005) if name in ("s_cat", "s_an") else seed, slow=name in DEGRADERS, weight=0.3
    )
    for name, seed in INOCULUM.items()
}


def nitrogen_contents(p: Fields) -> dict[str, Value]:
    """In g N per g COD."""
    fixed = {"s_aa": N_PROTEIN, "x_pr": N_PROTEIN, "x_c": N_COMPOSITES}
    return {**fixed, "s_I": p.i_XP, "x_I": p.i_XP, **dict.fromkeys(DEGRADERS, p.i_XB)}


def hydrogen_ions(ph: Value) -> Value:
    return 10.0**-ph


def bicarbonate_share(h: Value) -> Value:
    return K_CO2 / (K_CO2 + h)


def ammonium_share(h: Value) -> Value:
    return h / (K_NH4 + h)


def weak_charge(c: Mapping[str, Value], h: Value) -> Value:
    """The net charge of the weak acids and bases, kmol/m3."""
    acids = total(k / (k + h) * c[name] / cod for name, (k, cod) in ACIDS.items())
    return ammonium_share(h) * c["s_IN"] - bicarbonate_share(h) * c["s_IC"] - acids


def _vigour(c: Fields, low: float, high: float) -> Value:
    """Inhibition at low pH (a Hill curve, half way between `low` and `high`), and limitation by nitrogen."""
    return 1 / (1 + (c.H * 10 ** ((low + high) / 2)) ** round(3 / (high - low))) * monod(c.s_IN, 1e-4)


def _closed(row: dict[str, Value], p: Fields) -> Mapping[str, Value]:
    """The row, with the inorganic carbon and nitrogen that close its balances."""
    nitrogen = nitrogen_contents(p)
    return row | {
        "s_IC": -total(CARBON.get(name, 0.0) * coefficient for name, coefficient in row.items()),
        "s_IN": -total(nitrogen.get(name, 0.0) * coefficient for name, coefficient in row.items()) / 14,
    }


def _first_order(source: str, k: float, **products: float) -> Process:
    return Process(
        f"breakdown of {source}", SOURCE, lambda c, p: k * c[source], lambda p: _closed({source: -1.0, **products}, p)
    )


def _uptake(s: str, x: str, k_m: float, k_s: float, y: float, **products: float) -> Process:
    row: dict[str, Value] = {s: -1.0, x: y, **{name: (1 - y) * part for name, part in products.items()}}
    return Process(
        f"uptake of {s}",
        SOURCE,
        lambda c, p: k_m * c[x] * monod(c[s], k_s) * _uptake_factor(s, c),
        lambda p: _closed(row, p),
    )


def _uptake_factor(substrate: str, c: Fields) -> Value:
    acidogens = _vigour(c, 4.0, 5.5)
    match substrate:
        case "s_fa":
            return acidogens * inhibition(c.s_h2, 5e-6)
        case "s_va" | "s_bu":  # they compete for the same degraders
            return acidogens * inhibition(c.s_h2, 1e-5) * (c[substrate] / (c.s_va + c.s_bu + 1e-6))
        case "s_pro":
            return acidogens * inhibition(c.s_h2, 3.5e-6)
        case "s_ac":
            return _vigour(c, 6.0, 7.0) * inhibition((1 - ammonium_share(c.H)) * c.s_IN, 0.0018)
        case "s_h2":
            return _vigour(c, 5.0, 6.0)
    return acidogens


PROCESSES = (
    _first_order("x_c", 0.5, s_I=0.1, x_I=0.2, x_ch=0.2, x_pr=0.2, x_li=0.3),
    _first_order("x_ch", 10.0, s_su=1.0),
    _first_order("x_pr", 10.0, s_aa=1.0),
    _first_order("x_li", 10.0, s_su=0.05, s_fa=0.95),
    _uptake("s_su", "x_su", k_m=30, k_s=0.5, y=0.10, s_bu=0.13, s_pro=0.27, s_ac=0.41, s_h2=0.19),
    _uptake("s_aa", "x_aa", k_m=50, k_s=0.3, y=0.08, s_va=0.23, s_bu=0.26, s_pro=0.05, s_ac=0.40, s_h2=0.06),
    _uptake("s_fa", "x_fa", k_m=6, k_s=0.4, y=0.06, s_ac=0.7, s_h2=0.3),
    _uptake("s_va", "x_c4", k_m=20, k_s=0.2, y=0.06, s_pro=0.54, s_ac=0.31, s_h2=0.15),
    _uptake("s_bu", "x_c4", k_m=20, k_s=0.2, y=0.06, s_ac=0.8, s_h2=0.2),
    _uptake("s_pro", "x_pro", k_m=13, k_s=0.1, y=0.04, s_ac=0.57, s_h2=0.43),
    _uptake("s_ac", "x_ac", k_m=8, k_s=0.15, y=0.05, s_ch4=1.0),
    _uptake("s_h2", "x_h2", k_m=35, k_s=7e-6, y=0.06, s_ch4=1.0),
    *(_first_order(degrader, 0.02, x_c=1.0) for degrader in DEGRADERS),
)


def digester(*, state: Fields, feed: Fields, design: Fields, p: Fields) -> Outputs:
    """`feed` has the flow `Q` [m3/d] and those components that are not zero in it. Reports are in kg and kg/d."""
    h = hydrogen_ions(state.pH)
    c = Fields(not_negative(state), H=h)
    liquid = [name for name in state if name not in GASES and name != "pH"]
    rate = {name: feed.Q / design.digester_volume * (feed.get(name, 0.0) - state[name]) for name in liquid}
    for process in PROCESSES:
        speed = process.rate(c, p)
        for name, coefficient in process.stoichiometry(p).items():
            rate[name] += coefficient * speed
    rate["pH"] = PH_RELAXATION * (state.s_cat - state.s_an + weak_charge(state, h) + h - K_WATER / h)

    pressure = {gas: state[gas] * (R * TEMPERATURE / per_kmol) for gas, (_, per_kmol) in GASES.items()}
    gas_flow = GAS_OUTLET * maximum(total(pressure.values()) + (WATER_VAPOUR - ATMOSPHERE), 0.0)  # per m3 of liquid
    dissolved = {"g_h2": ("s_h2", 1.0), "g_ch4": ("s_ch4", 1.0), "g_co2": ("s_IC", 1 - bicarbonate_share(h))}
    for gas, (henry, per_kmol) in GASES.items():
        name, free_share = dissolved[gas]
        transfer = GAS_KLA * (free_share * state[name] - per_kmol * henry * pressure[gas])
        rate[name] -= transfer
        rate[gas] = (transfer - gas_flow * state[gas]) / HEAD_SPACE

    nitrogen = 14 * state.s_IN + total(content * state[name] for name, content in nitrogen_contents(p).items())
    solids = p.i_TSS_X * total(value for name, value in state.items() if name.startswith("x_"))
    report = {
        # BSM2's evaluation takes x_ch for the solids in g/m3, which all but leaves the digester out of the inventory.
        "solids_held": design.digester_volume * where(design.benchmark_quirks, 0.0, state.x_ch / 1000, solids),
        "nitrogen_held": design.digester_volume * nitrogen,
        "methane": design.digester_volume * gas_flow * state.g_ch4 * (16 / 64),
        "biogas_co2": design.digester_volume * gas_flow * state.g_co2 * 44,
        "digester_ph": state.pH,
    }
    return {"rate": rate, "report": report}
