"""Step one of scoring: reduce a simulation's 15-minute series to what is worth keeping.

A summary holds nothing that depends on a permit, a price or an emission factor, so those can change without a new
simulation. `outfall.engine.scoring` applies them.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from outfall.biology.water import load, water_at
from outfall.permits import exceedance
from outfall.plant.case import SAMPLES_PER_DAY, Case
from outfall.plant.design import Plant
from outfall.scores import operation, risk, side_stream
from outfall.scores.entropy import COMPOUNDS, esea
from outfall.scores.quality import reduction_pct
from outfall.scores.settings import POLLUTANTS, Esea, ScoreSettings

Arrays = dict[str, np.ndarray]

_AMMONIUM_EXHAUSTED = 0.01  # g/m3: below this the model's growth fades for want of nitrogen
_SIDES = ("influent", "effluent")
_CONCENTRATIONS = (
    *(f"effluent_{name}" for name in ("cod", "bod5", "tss", "nh4", "sbn", "pbn", "no3", "no2", "no", "n2o")),
    *("tank_do", "tank_nh4", "tank_no3", "tank_no2"),
)
_SERIES_SCORES = (
    *("eqi", "iqi", "delta_h", "delta_eq", "delta_eq_n", "delta_eq_rest", "delta_eq_new", "delta_n"),
    *("entropy_raw", "entropy_water", "entropy_air", "entropy_sludge"),
)
_SERIES_AS_SIMULATED = (
    *("influent_flow", "effluent_flow", "effluent_no2", "temperature", "aeration_energy", "n2o_emission", "methane"),
    *("sludge_solids", "tank_do", "tank_no2", "n2o_risk_mean", "n2o_risk_high_pct", "n2o_risk_mean_by_tank"),
    "side_stream_n2o_emitted",
)


@dataclass(frozen=True)
class Summary:
    """`values` and the series are stored variables. `notes` says why a value is NaN, or what it leaves out."""

    values: dict[str, Any]
    rules: list[str]
    notes: list[str]
    distributions: dict[str, bytes]
    daily: Arrays
    fine: Arrays

    def to_bytes(self) -> bytes:
        """A JSON header, then the arrays that it lists."""
        packed = {name: np.frombuffer(data, np.uint8) for name, data in self.distributions.items()}
        tables = {name: value for name, value in self.values.items() if isinstance(value, np.ndarray)}
        groups = {"values": tables, "distributions": packed, "daily": self.daily, "fine": self.fine}
        arrays = [(group, name, array) for group, members in groups.items() for name, array in members.items()]
        header = {
            "values": {name: None if name in tables else value for name, value in self.values.items()},
            "rules": self.rules,
            "notes": self.notes,
            "arrays": [(group, name, array.dtype.str, array.shape) for group, name, array in arrays],
        }
        return b"".join([json.dumps(header).encode(), b"\n", *(array.tobytes() for _, _, array in arrays)])

    @classmethod
    def from_bytes(cls, data: bytes) -> Summary:
        try:
            offset = data.index(b"\n") + 1
            header = json.loads(data[:offset])
            groups = {"values": header["values"], "distributions": {}, "daily": {}, "fine": {}}
            for group, name, dtype, shape in header["arrays"]:
                array = np.ndarray(shape, dtype, data, offset)
                offset += array.nbytes
                # A copy, so that keeping one array does not keep the whole buffer.
                groups[group][name] = array.tobytes() if group == "distributions" else array.copy()
            return cls(rules=header["rules"], notes=header["notes"], **groups)
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(f"not a whole summary: {error}") from error


def summarise(case: Case, series: xr.Dataset, settings: ScoreSettings, *, fine: bool = False) -> Summary:
    """Reduce what `outfall.plant.observe` describes. Of `settings`, only what is in its `summary_key` is used."""
    time = series.variables["time"].values if "time" in series.variables else np.zeros(1)
    steps = {str(name): _time_last(series.variables[name]) for name in series.data_vars}
    # Values that are not finite are counted, for the simulation's contract to refuse.
    with np.errstate(all="ignore"):
        health = _health(steps, series.attrs)
        assessment = risk.assess(_tanks(series["aerated"].values.tolist(), steps), settings.risk)
        steps |= _derived(steps, assessment, settings)
        days, daily, means = _averages(time, steps)

        values = _water_values(means, steps) | _esea_values(means, settings.esea)
        values |= _operation_values(means, steps, float(series["volume"].sum()), series.attrs)
        values |= _nitrogen_values(means, series.attrs) | assessment.values | health
        values |= side_stream.values(case.plant, means, series.attrs)
        values |= {name: means[name] for name in ("tank_do", "tank_kla", "tank_nh4", "tank_no3")}
        for name, source in (("tank_no2", "tank_no2"), ("n2o_emission_by_tank", "tank_n2o_stripped")):
            values[name] = means.get(source, np.full(series.sizes["tank"], np.nan))
        notes = _withhold(values, case.plant, steps, assessment.skipped)
        return Summary(
            values={k: v if isinstance(v, str) or np.ndim(v) else float(v) for k, v in values.items()},
            rules=list(settings.risk.active),
            notes=notes,
            distributions={name: exceedance.pack(steps[f"effluent_{name}"]) for name in POLLUTANTS},
            daily=_series(days, daily, settings.esea),
            fine=_series(time, steps, settings.esea) if fine else {},
        )


def _time_last(variable: xr.Variable) -> np.ndarray:
    values = variable.values
    if "time" not in variable.dims:
        return values[..., np.newaxis]
    return np.ascontiguousarray(values.T if variable.dims[0] == "time" else values, dtype=float)


def _health(steps: Arrays, attrs: Mapping[Any, Any]) -> dict[str, Any]:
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


def _tanks(aerated: list[bool], steps: Arrays) -> list[risk.TankReadings]:
    probes = {name: steps[f"tank_{name}"] for name in ("do", "no2", "nh4", "no3") if f"tank_{name}" in steps}
    shared = {"temperature": steps["temperature"]}
    return [
        risk.TankReadings(str(index + 1), has_air, shared | {name: values[index] for name, values in probes.items()})
        for index, has_air in enumerate(aerated)
    ]


def _derived(steps: Arrays, assessment: risk.Assessment, settings: ScoreSettings) -> Arrays:
    """What is not linear in the simulated series, or is wanted at every step, and so is made before averaging."""
    derived = {} if "methane" in steps else {"methane": np.zeros_like(steps["temperature"])}
    scored = assessment.steps[~np.isnan(assessment.steps[:, 0])]
    if len(scored) and not assessment.skipped:
        derived["n2o_risk_mean_by_tank"] = assessment.steps
        derived["n2o_risk_mean"] = scored.mean(axis=0)
        derived["n2o_risk_high_pct"] = 100.0 * risk.is_high(scored.max(axis=0), settings.risk)
    return derived


def _averages(time: np.ndarray, steps: Arrays) -> tuple[np.ndarray, Arrays, dict[str, Any]]:
    """The days, the means of each day, and the means of the window. Concentrations in water weigh by its flow."""
    day = np.floor(time + 0.5 / SAMPLES_PER_DAY)
    starts = np.flatnonzero(np.diff(day, prepend=-np.inf))
    counts = np.diff(starts, append=len(time))
    volumes = {side: np.add.reduceat(steps[f"{side}_flow"], starts) for side in _SIDES}
    daily, means = {}, {}
    for name, values in steps.items():
        side, _, quantity = name.partition("_")
        weighted = side in _SIDES and quantity != "flow"
        sums = np.add.reduceat(values * steps[f"{side}_flow"] if weighted else values, starts, axis=-1)
        weights = volumes[side] if weighted else counts
        daily[name], means[name] = sums / weights, sums.sum(axis=-1) / weights.sum()
    for name in ("effluent_nh4", "effluent_tn"):
        daily[f"{name}_max"] = np.maximum.reduceat(steps[name], starts)
    return day[starts], daily, means


def _water_values(means: Mapping[str, Any], steps: Arrays) -> dict[str, Any]:
    influent, effluent = (water_at(side, means) for side in _SIDES)
    values = {name: means[name] for name in ("influent_flow", "effluent_flow", "bypass_flow", "temperature")}
    values |= {"effluent_tkn": effluent["tkn"], "effluent_no2": effluent.get("no2", np.nan)}
    for name in POLLUTANTS:
        values[f"effluent_{name}"] = effluent[name]
        values[f"effluent_{name}_p95"] = np.percentile(
            steps[f"effluent_{name}"], 95, method="hazen"
        )  # as BSM2 takes it
        values[f"effluent_{name}_max"] = steps[f"effluent_{name}"].max()
        if name != "nox":
            values[f"influent_{name}"] = influent[name]
            values[f"removal_{name}"] = reduction_pct(load(influent, influent[name]), load(effluent, effluent[name]))
    return values


def _esea(quantities: Mapping[str, Any], settings: Esea) -> dict[str, Any]:
    influent, effluent = (water_at(side, quantities) for side in _SIDES)
    # The gases still dissolved at the outfall leave the river for the air.
    dissolved = load(effluent, effluent.get("n2o", 0.0) + effluent.get("no", 0.0))
    return esea(
        influent,
        effluent,
        to_air=quantities.get("n2o_emission", 0.0) + quantities.get("no_stripped", 0.0) + dissolved,
        to_sludge=quantities["sludge_nitrogen"],
        sludge_fraction=quantities["sludge_nitrogen"] / np.maximum(1000 * quantities["sludge_flow"], 1e-9),
        settings=settings,
    )


def _esea_values(means: Mapping[str, Any], settings: Esea) -> dict[str, Any]:
    values = _esea(means, settings)
    # Raw sewage has no nitrite, under either biology; an effluent without it is one that the model cannot tell.
    for name, absent in (("entropy_raw_by_compound", 0.0), ("entropy_water_by_compound", np.nan)):
        values[name] = np.array([values[name].get(compound, absent) for compound in COMPOUNDS])
    return values


def _operation_values(
    means: Mapping[str, Any], steps: Arrays, volume: float, attrs: Mapping[Any, Any]
) -> dict[str, Any]:
    terms = {name: means[name] for name in ("aeration_energy", "pumping_energy", "mixing_energy", "external_carbon")}
    terms |= {
        "heating_energy": means.get("digester_heating", 0.0),
        "sludge_disposal": means["sludge_solids"] + attrs["solids_stored"],
        "methane": means["methane"],
    }
    return terms | {
        "oci": operation.operating_cost_index(terms),
        "sludge_total": terms["sludge_disposal"] + means["effluent_flow"] * means["effluent_tss"] / 1000,
        "wastage_flow": means["wastage_flow"],
        "mlss_mean": means["mlss"],
        "sludge_age_mean": means["mlss"] * volume / 1000 / means["solids_lost"],
        "do_setpoint_held_pct": 100 * means.get("do_setpoint_held", np.nan),
        "digester_ph": means.get("digester_ph", np.nan),
        "digester_ph_min": np.min(steps.get("digester_ph", np.nan)),
        "biogas_co2": means.get("biogas_co2", 0.0),
        "organics_oxidised": means["organics_oxidised"],
        "nitrifier_growth": means["nitrifier_growth"],
        "evaluated_days": np.nan if attrs["steady"] else len(steps["mlss"]) / SAMPLES_PER_DAY,
    }


def _nitrogen_values(means: Mapping[str, Any], attrs: Mapping[Any, Any]) -> dict[str, Any]:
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


def _withhold(values: dict[str, Any], plant: Plant, steps: Arrays, skipped: Mapping[str, list[str]]) -> list[str]:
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


def _series(time: np.ndarray, quantities: Arrays, settings: Esea) -> Arrays:
    """The stored series, by time and then by tank. What the model cannot give is NaN."""
    scores = _esea(quantities, settings)
    if "n2o_emission" not in quantities:
        scores["entropy_air"] = np.full(len(time), np.nan)
    series = {name: scores[name] for name in _SERIES_SCORES}
    peaks = [name for name in quantities if name.endswith("_max")]
    for name in (*(f"effluent_{name}" for name in POLLUTANTS), *peaks, *_SERIES_AS_SIMULATED):
        shape = quantities["tank_do"].shape if "tank" in name else time.shape
        series[name] = quantities[name] if name in quantities else np.full(shape, np.nan)
    return {"time": time} | {name: np.ascontiguousarray(values.T, np.float32) for name, values in series.items()}
