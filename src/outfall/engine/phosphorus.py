"""A case's phosphorus: its balance, its scores, and what a reader must know of them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from outfall.biology.asm2d import MADE_FOR
from outfall.biology.library import BIOLOGIES
from outfall.biology.water import load, water_at
from outfall.equipment.doser import LEAST_PHOSPHATE
from outfall.plant.case import ASSUMED_P, Case
from outfall.plant.design import Plant
from outfall.scores.entropy import esea_of_phosphorus
from outfall.scores.quality import quality_index_p, reduction_pct
from outfall.scores.settings import Esea

_ANAEROBIC_NITRATE = 0.3  # g N/m3: an unaerated tank with less lets phosphate accumulating organisms grow; assumed
_MISSED = 1.05  # times the target


def score_phosphorus(quantities: Mapping[str, Any], eqi: Any, settings: Esea) -> dict[str, Any]:
    """Of means or of series. `eqi` is the index without phosphorus."""
    influent, effluent = water_at("influent", quantities), water_at("effluent", quantities)
    in_sludge = quantities["sludge_phosphorus"]
    fraction = in_sludge / np.maximum(1000 * quantities["sludge_flow"], 1e-9)
    scores = esea_of_phosphorus(influent, effluent, to_sludge=in_sludge, sludge_fraction=fraction, settings=settings)
    return scores | {"eqi_p": eqi + quality_index_p(effluent, settings.weights)}


def compute_phosphorus(means: Mapping[str, Any], attrs: Mapping[Any, Any], plant: Plant) -> dict[str, Any]:
    influent, effluent = water_at("influent", means), water_at("effluent", means)
    received, lacking = load(influent, influent["tp"]), means["phosphorus_lacking"]
    fates = {
        "phosphorus_effluent": load(effluent, effluent["tp"]),
        "phosphorus_sludge": means["sludge_phosphorus"],
        "phosphorus_stored": attrs["phosphorus_stored"],
        "phosphorus_settler_drift": attrs["phosphorus_settler_drift"],
    }
    return fates | {
        "phosphorus_influent": received,
        "phosphorus_lacking_pct": 100 * lacking / received,
        "phosphorus_balance_error": reduction_pct(received, sum(fates.values()) - lacking),
        "effluent_po4": effluent["po4"],
        "effluent_tp_floor": effluent["tp"] - effluent["po4"],
        "tp_over_target_pct": 100 * (effluent["tp"] / plant.tp_target - 1) if plant.tp_target else np.nan,
        "tank_po4": means.get("tank_po4", np.full(len(means["tank_do"]), np.nan)),
    }


def list_caveats(case: Case, values: Mapping[str, Any], aerated: list[bool], temperature: np.ndarray) -> list[str]:
    """What the results on phosphorus rest on, or leave out, a sentence each."""
    plant, caveats = case.plant, []
    if case.influent.attrs.get(ASSUMED_P):
        caveats.append("The influent's phosphorus is assumed, and so is all that follows from it.")
    if BIOLOGIES[plant.model].of_kind("pao"):
        if not MADE_FOR[0] <= temperature.min() <= temperature.max() <= MADE_FOR[1]:
            caveats.append("The water leaves {:g} to {:g} degC, for which ASM2d was made.".format(*MADE_FOR))
    elif plant.main_line and np.any(~np.array(aerated) & (values["tank_no3"] < _ANAEROBIC_NITRATE)):
        caveats.append(
            f"A tank is anaerobic, and {plant.model} has no biological P removal, so it may overstate effluent P and "
            "the dose. The model asm2d has it."
        )
    if plant.tp_target and values["effluent_tp"] > _MISSED * plant.tp_target:
        caveats.append(
            f"The target of {plant.tp_target:g} g/m3 is missed. The effluent's solids set a floor of "
            f"{values['effluent_tp_floor']:.2f}, which no dose removes; a filter lowers it. No metal is dosed to a "
            f"bypass, or for phosphate under {LEAST_PHOSPHATE:g} g/m3."
        )
    if plant.metal_dose and values["effluent_po4"] < LEAST_PHOSPHATE:
        caveats.append(f"Under {LEAST_PHOSPHATE:g} g/m3 of phosphate, the model overstates the metal that it takes.")
    return caveats


def note_phosphorus(case: Case, values: dict[str, Any], aerated: list[bool], temperature: np.ndarray) -> list[str]:
    """Put the caveats among the `values`, and return them as notes, with the reason for each NaN."""
    caveats = list_caveats(case, values, aerated, temperature)
    values["phosphorus_caveats"] = " ".join(caveats)
    notes = [f"effluent_tp, effluent_po4, eqi_p, delta_h_p, metal_used: {caveat}" for caveat in caveats]
    if np.isnan(values["tank_po4"]).all():
        notes.append(f"tank_po4: NaN, as {case.plant.model} only carries phosphorus along")
    if not case.plant.tp_target:
        notes.append("tp_over_target_pct: NaN, as there is no tp_target")
    return notes
