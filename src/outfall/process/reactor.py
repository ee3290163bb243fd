"""An activated sludge tank, fully mixed, and its aeration."""

from __future__ import annotations

from typing import Literal

from outfall.process.biology import Biology
from outfall.process.control import DO_LOOP
from outfall.process.streams import carried
from outfall.solver.block import Outputs
from outfall.solver.expression import Fields, Value, exp, log, minimum, total

Aeration = Literal["fixed", "own loop", "follower"]
KLA_THETA = 1.024


def oxygen_saturation(temperature: Value) -> Value:
    """BSM2's dissolved oxygen at saturation in g/m3, scaled to be 8 at 15 degC."""
    t = (temperature + 273.15) / 100
    return 0.9997743214 * (8 / 10.5) * 56.12 * 6791.5 * exp(-66.7354 + 87.4755 / t + 24.4526 * log(t))


def tank(
    biology: Biology,
    aeration: Aeration,
    *,
    state: Fields,
    upstream: Fields,
    inflow: Fields,
    feed: Fields,
    design: Fields,
    p: Fields,
    inputs: Fields,
    probed: Fields | None = None,
) -> Outputs:
    """The tank takes `inflow.Q` from the tank `upstream`, the stream `feed`, and its carbon dose.

    Its KLa is `design.kla`, or comes from a loop on its own DO, or is `design.kla_ratio` times that of `probed`.
    """
    c, rate = state, {}
    kla = design.kla
    if aeration != "fixed":
        probe = c if probed is None else probed
        error = inputs.do_setpoint + design.do_offset - probe.S_O
        kla, integral_rate = DO_LOOP.act(error, probe.kla_integral, design.kla_max)
        if aeration == "follower":
            kla = minimum(design.kla_ratio * kla, design.kla_max)
        else:
            rate["kla_integral"] = integral_rate

    water = inflow.Q + feed.Q
    flow = water + design.carbon_dose
    rates = biology.rates(c, p)
    reaction = biology.conversion(rates, p)
    for name in carried(biology):
        arriving = inflow.Q / design.volume * upstream[name] + feed.Q / design.volume * feed[name]
        if name == "T":  # the carbon dose dilutes everything else
            rate[name] = arriving * (flow / water) - flow / design.volume * c[name]
        else:
            rate[name] = reaction[name] + arriving - flow / design.volume * c[name]
    rate["S_S"] += design.carbon_dose * design.carbon_cod / design.volume

    transfer = kla * KLA_THETA ** (c.T - 15)
    rate["S_O"] += transfer * (oxygen_saturation(c.T) - c.S_O)
    stripped = {name: transfer * gas.kla_share * (c[name] - gas.saturation) for name, gas in biology.gases.items()}
    for name, loss in stripped.items():
        rate[name] -= loss

    return {"rate": rate, "outflow": {"Q": flow}, "report": _report(biology, c, p, design, kla, rates, stripped)}


def _report(
    biology: Biology,
    c: Fields,
    p: Fields,
    design: Fields,
    kla: Value,
    rates: dict[str, Value],
    stripped: dict[str, Value],
) -> dict[str, Value]:
    def net_of_growth(organisms: tuple[str, ...]) -> Fields:
        growing = [
            process.name
            for process in biology.processes
            if any(process.stoichiometry(p).get(name) == 1.0 for name in organisms)
        ]
        return biology.conversion({name: rates[name] for name in growing}, p)

    to_kg = design.volume / 1000
    heterotrophs, nitrifiers = net_of_growth(("X_BH",)), net_of_growth(biology.nitrifiers)
    built = total(nitrifiers[name] for name in biology.nitrifiers)
    own = {"tank_do": c.S_O, "tank_kla": kla, "tank_nh4": c.S_NH, "tank_no3": c[biology.nitrate]}
    summed = {
        "n2_formed": to_kg * heterotrophs.S_N2,
        "nitrified": to_kg * (-nitrifiers.S_NH - p.i_XB * built),
        "organics_oxidised": to_kg * (-heterotrophs.S_S - heterotrophs.X_BH),
        "nitrifier_growth": to_kg * built,
        "tank_solids": to_kg * biology.tss(c),
        "nitrogen_held": to_kg * biology.nitrogen(c, p),
    }
    if biology.gases:
        own |= {"tank_no2": c.S_NO2, "tank_n2o_stripped": to_kg * stripped["S_N2O"]}
        summed["no_stripped"] = to_kg * stripped["S_NO"]
    return own | summed
