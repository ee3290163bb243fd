"""The inlet works and the primary clarifier of Otterpohl & Freund (1992), Water Sci. Technol. 26(5-6), 1391."""

from __future__ import annotations

from outfall.process.biology import Biology
from outfall.process.streams import dilution, mix, share, stream, water_variables
from outfall.solver.block import Outputs, Variable
from outfall.solver.expression import Fields, Value, clip, log, maximum, minimum

EFFICIENCY_CORRECTION = 0.65
PARTICULATE_SHARE = 0.85  # of the COD: a constant of the model, not computed from the feed
SMOOTHING_TIME = 0.125  # d
# The sludge flow depends on the reject water, which depends on the sludge flow. A short lag on the reject water's
# flow (not on its load) breaks that loop. It changes no steady state; the official model has lags of this kind too.
REJECT_LAG = 0.005  # d


def variables(biology: Biology) -> dict[str, Variable]:
    return water_variables(biology) | {"Q_smoothed": Variable(1.0), "Q_reject": Variable(1.0, weight=0.0)}


def inlet(biology: Biology, *, inputs: Fields, design: Fields) -> Outputs:
    return {"admitted": stream(biology, inputs, minimum(inputs.Q, design.bypass_above))}


def removal(volume: Value, smoothed_flow: Value) -> Value:
    """The share of the particulates that settles."""
    minutes = 1440 * volume / (maximum(smoothed_flow, 0.0) + 0.001)
    percent_of_cod = EFFICIENCY_CORRECTION * (2.88 * PARTICULATE_SHARE - 0.118) * (1.45 + 6.15 * log(minutes))
    return clip(percent_of_cod / (100 * PARTICULATE_SHARE), 0.0, 1.0)


def _flow(clarifier: Fields, admitted: Fields, liquor: Fields, design: Fields) -> Value:
    return admitted.Q + liquor.Q * (1 - design.thickener_liquor_to_tanks) + clarifier.Q_reject


def outlets(biology: Biology, *, clarifier: Fields, admitted: Fields, liquor: Fields, design: Fields) -> Outputs:
    flow, settled = _flow(clarifier, admitted, liquor, design), removal(design.primary_volume, clarifier.Q_smoothed)
    drawn = design.primary_sludge_share
    return {
        "overflow": stream(biology, clarifier, (1 - drawn) * flow, 1 - settled),
        "sludge": stream(biology, clarifier, drawn * flow, 1 - settled + settled / drawn),
    }


def balance(
    biology: Biology, *, state: Fields, admitted: Fields, liquor: Fields, reject: Fields, design: Fields, p: Fields
) -> Outputs:
    reject = share(reject, 1 - design.reject_water_to_tanks)
    inflow = mix(admitted, share(liquor, 1 - design.thickener_liquor_to_tanks), reject)
    rate = dilution(state, inflow, design.primary_volume)
    rate["Q_smoothed"] = (inflow.Q - state.Q_smoothed) / SMOOTHING_TIME
    rate["Q_reject"] = (reject.Q - state.Q_reject) / REJECT_LAG
    to_kg = design.primary_volume / 1000
    held = {"solids_held": to_kg * biology.tss(state), "nitrogen_held": to_kg * biology.nitrogen(state, p)}
    return {"rate": rate, "report": held}
