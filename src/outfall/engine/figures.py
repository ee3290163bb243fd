"""The figures that stand for a case's whole window. A new one is added here, and declared in the catalogue."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from outfall.biology.water import load, water_at
from outfall.catalogue.quantities import POLLUTANTS
from outfall.engine.phosphorus import compute_phosphorus
from outfall.engine.series import SIDES, Arrays, score_water
from outfall.plant.case import SAMPLES_PER_DAY
from outfall.plant.design import Plant
from outfall.scores import operation, side_stream
from outfall.scores.entropy import COMPOUNDS
from outfall.scores.quality import reduction_pct
from outfall.scores.settings import Esea

Value = float | str | np.ndarray  # an array runs along the dimensions that the catalogue gives its variable
Values = dict[str, Value]

_AMMONIUM_EXHAUSTED = 0.01  # g/m3: below this the model's growth fades for want of nitrogen
_CONCENTRATIONS = (
    *(f"effluent_{name}" for name in ("cod", "bod5", "tss", "nh4", "sbn", "pbn", "no3", "no2", "no", "n2o")),
    *("tank_do", "tank_nh4", "tank_no3", "tank_no2"),
)


def compute_figures(plant: Plant, series: xr.Dataset, steps: Arrays, means: Mapping[str, Any], esea: Esea) -> Values:
    values = _water_values(means, steps) | _esea_values(means, esea)
    values |= _operation_values(means, steps, float(series.variables["volume"].values.sum()), series.attrs)
    values |= _nitrogen_values(means, series.attrs)
    values |= compute_phosphorus(means, series.attrs, plant) | {"eqi_p_weight": esea.weights.tp}
    values |= side_stream.values(plant, means, series.attrs)
    values["batch_reactor"] = float(plant.separation == "decanter")
    values |= {name: means[name] for name in ("tank_do", "tank_kla", "tank_nh4", "tank_no3")}
    for name, source in (("tank_no2", "tank_no2"), ("n2o_emission_by_tank", "tank_n2o_stripped")):
        values[name] = means.get(source, np.full(series.sizes["tank"], np.nan))
    return values


def check_health(steps: Arrays, attrs: Mapping[Any, Any]) -> Values:
    lowest = {name: steps[name].min() for name in _CONCENTRATIONS if name in steps}
    lowest["the side stream"] = attrs.get("side_stream_lowest", np.inf)
    where = min(lowest, key=lowest.__getitem__)
    return {
        "lowest_concentration": lowest[where],
        "lowest_concentration_of": where,
        "effluent_alkalinity_min": steps["effluent_alkalinity"].min(),
        "nitrogen_limited_pct": 100 * np.mean(steps["tank_nh4"].min(axis=0) < _AMMONIUM_EXHAUSTED),
        "non_finite_samples": sum(values.size - np.count_nonzero(np.isfinite(values)) for values in steps.values()),
    }


def _water_values(means: Mapping[str, Any], steps: Arrays) -> Values:
    influent, effluent = (water_at(side, means) for side in SIDES)
    values = {name: means[name] for name in ("influent_flow", "effluent_flow", "bypass_flow", "temperature")}
    values |= {"effluent_tkn": effluent["tkn"], "effluent_no2": effluent.get("no2", np.nan)}
    for name in POLLUTANTS:
        values[f"effluent_{name}"] = effluent[name]
        values[f"effluent_{name}_p95"] = np.percentile(steps[f"effluent_{name}"], 95, method="hazen")  # as in BSM2
        values[f"effluent_{name}_max"] = steps[f"effluent_{name}"].max()
        if name != "nox":
            values[f"influent_{name}"] = influent[name]
            values[f"removal_{name}"] = reduction_pct(load(influent, influent[name]), load(effluent, effluent[name]))
    return values


def _esea_values(means: Mapping[str, Any], settings: Esea) -> Values:
    values = score_water(means, settings)
    # Raw sewage has no nitrite, under either biology; an effluent without it is one that the model cannot tell.
    for name, absent in (("entropy_raw_by_compound", 0.0), ("entropy_water_by_compound", np.nan)):
        values[name] = np.array([values[name].get(compound, absent) for compound in COMPOUNDS])
    return values


def _operation_values(means: Mapping[str, Any], steps: Arrays, volume: float, attrs: Mapping[Any, Any]) -> Values:
    terms = {name: means[name] for name in ("aeration_energy", "pumping_energy", "mixing_energy", "external_carbon")}
    terms |= {
        "heating_energy": means.get("digester_heating", 0.0),
        "sludge_disposal": means["sludge_solids"] + attrs["solids_stored"],
        "methane": means["methane"],
        "metal_used": means.get("metal_used", 0.0),
    }
    return terms | {
        "oci": operation.operating_cost_index(terms),
        "sludge_total": terms["sludge_disposal"] + means["effluent_flow"] * means["effluent_tss"] / 1000,
        "wastage_flow": means["wastage_flow"],
        "mlss_mean": means["mlss"],
        "mlvss_mean": means["mlvss"],
        "sludge_age_mean": means["mlss"] * volume / 1000 / means["solids_lost"],
        "do_setpoint_held_pct": 100 * means.get("do_setpoint_held", np.nan),
        "digester_ph": means.get("digester_ph", np.nan),
        "digester_ph_min": np.min(steps.get("digester_ph", np.nan)),
        "biogas_co2": means.get("biogas_co2", 0.0),
        "organics_oxidised": means["organics_oxidised"],
        "nitrifier_growth": means["nitrifier_growth"],
        "evaluated_days": np.nan if attrs["steady"] else len(steps["mlss"]) / SAMPLES_PER_DAY,
    }


def _nitrogen_values(means: Mapping[str, Any], attrs: Mapping[Any, Any]) -> Values:
    received = means["influent_flow"] * means["influent_tn"] / 1000
    fates = {
        "nitrogen_effluent": means["effluent_flow"] * means["effluent_tn"] / 1000,
        "nitrogen_sludge": means["sludge_nitrogen"],
        "nitrogen_n2": means["n2_formed"],
        "nitrogen_stored": attrs["nitrogen_stored"],
        "nitrogen_settler_drift": attrs["nitrogen_settler_drift"],
    }
    gases = {"n2o_emission": means.get("n2o_emission"), "nitrogen_no": means.get("no_stripped")}
    found = sum(fates.values()) + sum(value for value in gases.values() if value is not None)
    values = fates | {name: np.nan if value is None else value for name, value in gases.items()}
    return values | {
        "nitrogen_influent": received,
        "n2o_discharged": means["effluent_flow"] * means.get("effluent_n2o", np.nan) / 1000,
        "nitrogen_nitrified": means["nitrified"],
        "nitrogen_balance_error": reduction_pct(received, found),
        "n2o_emission_factor": 100 * values["n2o_emission"] / received,
    }


def withhold(values: Values, plant: Plant, steps: Arrays, skipped: Mapping[str, list[str]]) -> list[str]:
    """Set to NaN what would pass for a whole figure while lacking a part, and give the reason for every NaN."""
    notes = side_stream.notes(plant)
    if "n2o_emission" not in steps:
        values["entropy_air"] = np.nan
        notes.append(
            f"n2o_emission*, n2o_discharged, nitrogen_no, entropy_air, effluent_no2, tank_no2: NaN, as {plant.model} "
            "has no nitrite, NO or N2O. delta_h and delta_eq_new take all oxidised N for nitrate and all gas for N2"
        )
    if skipped:
        for name in ("n2o_risk_mean", "n2o_risk_high_pct"):
            values[name], values[f"{name}_by_tank"] = np.nan, np.full(len(steps["tank_do"]), np.nan)
        notes.append(
            f"n2o_risk_mean, n2o_risk_high_pct: NaN for the plant and its tanks, as {plant.model} cannot score "
            f"{', '.join(skipped)}. The values by rule, and the advice, cover the other rules"
        )
    if "digester_ph" not in steps:
        notes.append("digester_ph*: NaN, as there is no digester")
    if plant.aeration == "fixed" and plant.main_line:
        notes.append("do_setpoint_held_pct: NaN, as aeration is fixed")
    if np.isnan(values["evaluated_days"]):
        notes.append("evaluated_days: NaN, as this is a steady state, which has no peaks to set against a limit")
    return notes
