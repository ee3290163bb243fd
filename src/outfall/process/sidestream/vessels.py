"""The blocks of a side stream: its feed tank, its reaction tanks, and the tank that balances its discharge.

A vessel's volume may change, so its states are masses per m3 of nominal volume, and `fill` is the volume over the
nominal one. Samples every 15 minutes would beat against the phases, so what is reported is integrated in counters.
"""

from __future__ import annotations

from outfall.process import asm1
from outfall.process.asmg1 import ASMG1, GASES
from outfall.process.biology import not_negative
from outfall.process.reactor import KLA_THETA, oxygen_saturation
from outfall.process.sidestream import gas
from outfall.process.sidestream.biology import BEIER, nob_awakening, process_rates
from outfall.solver.block import Outputs, Variable
from outfall.solver.expression import Fields, Value, clip, maximum, total

DO_RESPONSE = 500.0  # 1/d: the air meets the uptake, and closes a gap to the set point in some 3 minutes
AMPLE_SUBSTRATE = 300.0  # g COD/m3, at which dosing stops whatever the nitrite
# g/m3 of everything in the feed. Organisms that were washed out can then come back, and no state fades to the tiny
# numbers at which a processor slows down many times over.
TRACE = 1e-6

_FLOORS = {"S_O": 0.3, "S_N2O": 0.05, "S_NO2": 0.5, "S_ALK": 0.1}
_COUNTER = Variable(1.0, weight=0.0, signed=True)
CONTENTS = {name: Variable(_FLOORS.get(name, 1.0)) for name in BEIER.components} | {"fill": Variable(0.01, weight=10)}
PASSED = tuple(f"passed_{name}" for name in CONTENTS)
BASIN_VARIABLES = CONTENTS | dict.fromkeys(PASSED, _COUNTER)
AVERAGED = ("S_O", "S_NH", "S_NO2", "S_NO3", "S_N2O", "X_AOB", "X_NOB", "X_AMX")
TANK_COUNTERS = (
    *("n2o_aob", "n2o_heterotrophs_formed", "n2o_heterotrophs_removed", "n2o_unaerated", "n2o_emitted"),
    *("nitrified", "n2_formed", "organics_oxidised", "nitrifier_growth", "carbon", "kla", "stirred"),
    *("sludge_solids", "sludge_nitrogen", "solids", "headspace_n2o", *(f"mean_{name}" for name in AVERAGED)),
)
TANK_VARIABLES = CONTENTS | {"nob_awake": Variable(0.5), "gas": Variable(0.1)} | dict.fromkeys(TANK_COUNTERS, _COUNTER)


def _carried(vessel: Fields, flow: Value, solids: Value = 1.0) -> Fields:
    """What a flow takes from a vessel, with the share `solids` of the particulates that are in that water."""
    per_fill = flow / vessel.fill
    loads = {name: vessel[name] * (per_fill * solids if name in BEIER.particulates else per_fill) for name in CONTENTS}
    return Fields(loads, fill=flow)


def _held(state: Fields, p: Fields, counters: tuple[str, ...]) -> dict[str, Value]:
    return {"nitrogen_held": BEIER.nitrogen(state, p), "solids_held": BEIER.tss(state)} | {
        n: state[n] for n in counters
    }


def pumps(*, feed_tank: Fields, first: Fields, last: Fields, timer: Fields, design: Fields) -> Outputs:
    """Flows in m3/d. A pump draws in proportion to what stands above the nominal volume, while the timer lets it."""
    fed = timer.feeding * maximum(feed_tank.fill - 1, 0.0) * design.basin_volume
    decanted = timer.decanting * maximum(first.fill - 1, 0.0) * design.first_volume
    return {
        "fed": {"Q": fed},
        "onward": {"Q": design.batch * decanted + (1 - design.batch) * fed},
        "discharged": {"Q": maximum(last.fill - 1, 0.0) * design.basin_volume / design.balancing_time},
    }


def feed_tank(*, state: Fields, reject: Fields, outflow: Fields, design: Fields, p: Fields) -> Outputs:
    """Takes a stream of ASMG1, and counts what arrives."""
    water = Fields(reject, S_N2O=reject.S_N2O + reject.S_NO, X_AMX=0.0)
    water = Fields({name: water[name] + TRACE for name in BEIER.components}, fill=1.0)
    arriving, leaving = (
        _carried(water, reject.Q / design.basin_volume),
        _carried(state, outflow.Q / design.basin_volume),
    )
    rate = {name: arriving[name] - leaving[name] for name in CONTENTS}
    return {"rate": rate | dict(zip(PASSED, arriving.values(), strict=True)), "report": _held(state, p, PASSED)}


def as_main_line(c: Fields, p: Fields) -> Fields:
    """The water `c` in the components of ASMG1, which has no anammox: there they count as decayed."""
    water = Fields(c, S_NO=0.0, S_N2=GASES["S_N2"].saturation)
    for name, share in asm1.decay_products("X_AMX", p).items():
        water[name] = water[name] + share * c.X_AMX
    return Fields((name, water[name]) for name in ASMG1.components)


def balancing_tank(
    *, state: Fields, upstream: Fields, inflow: Fields, outflow: Fields, reject: Fields, design: Fields, p: Fields
) -> Outputs:
    """Gives a stream of ASMG1, at the temperature at which the reject water came, and counts what leaves."""
    arriving = _carried(upstream, inflow.Q / design.basin_volume, design.solids_escaping)
    leaving = _carried(state, outflow.Q / design.basin_volume)
    rate = {name: arriving[name] - leaving[name] for name in CONTENTS}
    return {
        "rate": rate | dict(zip(PASSED, leaving.values(), strict=True)),
        "treated": as_main_line(_carried(state, 1.0), p) | {"T": reject.T, "Q": outflow.Q},
        "report": _held(state, p, PASSED),
    }


def _aeration(c: Fields, uptake: Value, air: Value, design: Fields) -> tuple[Value, Value]:
    """The oxygen that an ideal DO loop supplies in g/(m3 d), and the KLa at 15 degC that it takes."""
    per_kla = KLA_THETA ** (c.T - 15) * maximum(oxygen_saturation(c.T) - c.S_O, 0.1)
    supply = air * clip(uptake + DO_RESPONSE * (design.do_setpoint - c.S_O), 0.0, design.kla_max * per_kla)
    return supply, supply / per_kla


def _carbon_dose(c: Fields, design: Fields) -> Value:
    """g COD/(m3 d), from a proportional loop on nitrite, or on nitrite and nitrate."""
    excess = (c.S_NO2 + design.dose_on_nitrate * c.S_NO3 - design.dose_setpoint) / design.dose_band
    return design.dose_max * clip(0.5 + excess, 0.0, 1.0) * clip(2 - 2 * c.S_S / AMPLE_SUBSTRATE, 0.0, 1.0)


def _conversions(rates: dict[str, Value], p: Fields) -> dict[str, Value]:
    """What is counted of the biology, in g/(m3 d)."""

    def net(*names: str) -> Fields:
        return BEIER.conversion({name: rates[name] for name in names}, p)

    heterotrophs = net("aerobic growth", "growth on nitrate", "growth on nitrite", "growth on N2O")
    return {
        "n2o_aob": rates["N2O from AOB"],
        "n2o_heterotrophs_formed": net("growth on nitrite").S_N2O,
        "n2o_heterotrophs_removed": -net("growth on N2O").S_N2O,
        "nitrified": net("AOB growth").S_NO2,
        "n2_formed": net("growth on N2O", "anammox growth").S_N2,
        "organics_oxidised": -heterotrophs.S_S - heterotrophs.X_BH,
        "nitrifier_growth": total(rates[f"{name} growth"] for name in ("AOB", "NOB", "anammox")),
    }


def tank(
    *,
    state: Fields,
    upstream: Fields,
    partner: Fields,
    inflow: Fields,
    outflow: Fields,
    timer: Fields,
    design: Fields,
    p: Fields,
) -> Outputs:
    """A mixed tank with an ideal settler. It also swaps `design.recycle` of mixed liquor with the tank `partner`."""
    fill, air = state.fill, design.aerated * timer.air
    c = Fields(_carried(state, 1.0), T=timer.temperature, nob_awake=state.nob_awake)
    rates = process_rates(c, p)
    reaction = BEIER.conversion(rates, p)

    arriving = _carried(upstream, inflow.Q / design.volume, design.solids_arriving)
    leaving = _carried(state, outflow.Q / design.volume, design.solids_leaving)
    taken, given = (_carried(vessel, design.recycle / design.volume) for vessel in (partner, state))
    ages = {name: design.anammox_age if name == "X_AMX" else design.sludge_age for name in BEIER.particulates}
    wasted = Fields((name, state[name] / ages[name] if name in ages else 0.0) for name in BEIER.components)
    rate = {
        name: fill * reaction[name] + arriving[name] - leaving[name] + taken[name] - given[name] - wasted[name]
        for name in BEIER.components
    }

    supply, kla = _aeration(c, -reaction.S_O, air, design)
    dose = _carbon_dose(c, design)
    rate["S_O"] += fill * supply
    rate["S_S"] += dose

    surface = gas.surface_transfer(p.k_L, design.depth, c.T)
    above = design.covered * state.gas + (1 - design.covered) * gas.N2O_IN_AIR
    saturated = gas.saturation(above, c.T, design.salinity)
    absorbed = gas.transfer_rate(surface, air * design.stripping_factor, saturated, c.S_N2O)
    blown = fill * kla * oxygen_saturation(15.0) / (design.oxygen_use * gas.OXYGEN_IN_AIR)  # m3 of air/(m3 d)
    vented = (blown + design.cover_leak * design.head_share) * (state.gas - gas.N2O_IN_AIR)
    rate["S_N2O"] += absorbed

    counted = {name: fill * value for name, value in _conversions(rates, p).items()}
    rate |= counted | {f"mean_{name}": c[name] for name in AVERAGED}
    rate |= {
        "fill": arriving.fill - leaving.fill,
        "nob_awake": nob_awakening(not_negative(c).S_O, state.nob_awake, p),
        "gas": design.covered * (-absorbed - vented) / design.head_share,
        "n2o_unaerated": (1 - air) * fill * reaction.S_N2O,
        "n2o_emitted": design.covered * vented - (1 - design.covered) * absorbed,
        "carbon": dose,
        "kla": fill * kla,
        "stirred": (1 - air) * timer.mixing * fill,
        "sludge_solids": BEIER.tss(wasted),
        "sludge_nitrogen": BEIER.particulate_nitrogen(wasted, p),
        "solids": BEIER.tss(state),
        "headspace_n2o": above,
    }
    report = _held(state, p, TANK_COUNTERS)
    report["nitrogen_held"] += design.head_share * state.gas
    return {"rate": rate, "report": report}
