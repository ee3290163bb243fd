"""Where the water goes between the units, and what is measured at the inlet, the outfall and the sludge skip."""

from __future__ import annotations

from outfall.process.biology import Biology
from outfall.process.streams import NO_FLOW, mix, share, stream
from outfall.solver.block import Outputs
from outfall.solver.expression import Fields, Value, maximum

# BOD5 per g of degradable COD.
BOD_UNTREATED, BOD_TREATED = 0.65, 0.25


def _bypass(biology: Biology, inputs: Fields, design: Fields) -> Fields:
    return stream(biology, inputs, maximum(inputs.Q - design.bypass_above, 0.0))


def tank_feed(
    biology: Biology, *, inputs: Fields, settled: Fields, liquor: Fields, reject: Fields, waste: Fields, design: Fields
) -> Outputs:
    """All that enters the first tank but the internal recycle. Return sludge is of the same water as `waste`."""
    onward = 1 - design.settled_to_outfall
    feed = mix(
        share(settled, onward),
        share(_bypass(biology, inputs, design), design.bypass_to_tanks * onward),
        share(liquor, design.thickener_liquor_to_tanks),
        share(reject, design.reject_water_to_tanks),
        Fields(waste, Q=design.return_sludge),
    )
    return {"feed": feed}


def analyses(place: str, biology: Biology, c: Fields, bod5: Value, p: Fields) -> dict[str, Value]:
    values = {
        "flow": c.Q,
        "cod": biology.cod(c),
        "bod5": bod5,
        "tss": biology.tss(c),
        "nh4": c.S_NH,
        "sbn": c.S_ND,
        "pbn": biology.particulate_nitrogen(c, p),
        "no3": c[biology.nitrate],
    }
    return {f"{place}_{name}": value for name, value in values.items()}


def outfall(
    biology: Biology, *, inputs: Fields, settled: Fields, treated: Fields, design: Fields, p: Fields
) -> Outputs:
    """BOD5 is taken stream by stream, since water that missed the tanks holds more of it for the same COD."""
    to_outfall = 1 - design.bypass_to_tanks * (1 - design.settled_to_outfall)
    untreated = mix(share(_bypass(biology, inputs, design), to_outfall), share(settled, design.settled_to_outfall))
    treated = stream(biology, treated, treated.Q)
    effluent = mix(treated, untreated)
    bod_load = BOD_TREATED * treated.Q * biology.degradable_cod(treated, p)
    bod_load += BOD_UNTREATED * untreated.Q * biology.degradable_cod(untreated, p)

    report = analyses("influent", biology, inputs, BOD_UNTREATED * biology.degradable_cod(inputs, p), p)
    report |= analyses("effluent", biology, effluent, bod_load / (effluent.Q + NO_FLOW), p)
    report |= {"effluent_alkalinity": effluent.S_ALK, "bypass_flow": untreated.Q}
    if biology.gases:
        report |= {"effluent_no2": effluent.S_NO2, "effluent_no": effluent.S_NO, "effluent_n2o": effluent.S_N2O}
    return {"report": report}


def disposal(biology: Biology, *, sludge: Fields, p: Fields) -> Outputs:
    return {
        "report": {
            "sludge_flow": sludge.Q,
            "sludge_solids": sludge.Q / 1000 * biology.tss(sludge),
            "sludge_nitrogen": sludge.Q / 1000 * biology.nitrogen(sludge, p),
        }
    }


def operation(
    biology: Biology,
    *,
    last_tank: Fields,
    waste: Fields,
    treated: Fields,
    primary_sludge: Fields,
    thickened: Fields,
    reject: Fields,
) -> Outputs:
    pumped = {"wastage": waste, "primary_sludge": primary_sludge, "thickened_sludge": thickened, "reject": reject}
    lost = (waste.Q * biology.tss(waste) + treated.Q * biology.tss(treated)) / 1000
    flows = {f"{name}_flow": part.Q for name, part in pumped.items()}
    return {"report": {"temperature": last_tank.T, "solids_lost": lost, **flows}}
