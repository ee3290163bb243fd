"""eSEA from a plant's measured influent and effluent, with no simulation."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.biology.water import load, total_nitrogen
from outfall.influent.outliers import TENFOLD, outlier_factors
from outfall.intake.readings import Readings, SetAside
from outfall.intake.source import is_effluent_sample
from outfall.measured.phosphorus import score_measured_phosphorus
from outfall.scores.emission_factors import Greenhouse
from outfall.scores.entropy import FITTED_SLUDGE_FRACTION, FITTED_SLUDGE_SHARE, esea
from outfall.scores.quality import quality_index_n, quality_index_rest
from outfall.scores.settings import Esea

_REST = ("tss", "cod", "bod5")
_PHOSPHORUS = ("tp", "po4")
_LAB = ("flow", *_REST, *_PHOSPHORUS, "tkn", "tn", "nh4", "no3", "no2", "nox")
QUANTITIES = (*_LAB, *(f"effluent_{name}" for name in _LAB))
NEEDED = tuple(name for name in QUANTITIES if not name.endswith(("flow", *_REST, *_PHOSPHORUS)))

# Wastewater I of the paper, and its effluents. The two organic fractions share a default background, so their split
# moves ΔH by a fraction of a point.
_AMMONIUM_SHARE = 0.52  # of the influent's TKN
_SOLUBLE_SHARE = {"influent": 0.26, "effluent": 0.98}  # of the organic N
_EFFLUENT_ORGANIC_N = 1.9  # g/m3
# g/m3, far above any sewage
_CEILING = dict.fromkeys(QUANTITIES, 2000.0) | {"flow": np.inf, "effluent_flow": np.inf}
_CEILING |= dict.fromkeys(_REST, 25_000.0) | {f"effluent_{name}": 5_000.0 for name in _REST}
_FLOWS_AGREE = 0.1
_USUAL_SLUDGE_PCT, _USUAL_N2O_PCT = 100 * FITTED_SLUDGE_SHARE, 100 * Greenhouse().n2o_ipcc.value  # of the influent's N


@dataclass(frozen=True)
class Monitored:
    """`periods` holds the scores of each day, week, month or year that has the samples for them."""

    scores: dict[str, Any]
    periods: dict[str, dict[str, Any]]
    notes: list[str]


def score_monitoring(
    readings: Readings,
    settings: Esea,
    *,
    period: str = "M",
    sludge_pct: float | None = None,
    n2o_pct: float | None = None,
) -> Monitored:
    """Score flow-weighted means. The shares of influent N that leave in sludge and as N2O are assumed unless given."""
    notes: list[str] = []
    days = _days(readings, notes)
    means = flow_weighted_means(pd.concat([days, *_misdated_effluent(readings, flow_weighted_means(days), notes)]))
    if "flow" in means and "effluent_flow" in means and abs(means["flow"] / means["effluent_flow"] - 1) > _FLOWS_AGREE:
        notes.append(
            f"The influent's flow is {means['flow'] / means['effluent_flow']:.2f} times the effluent's. The effluent's "
            "is used for both, since water that goes missing would count as treatment."
        )
    if sludge_pct is None:
        sludge_pct = _USUAL_SLUDGE_PCT
        notes.append(f"Assumed: {sludge_pct:g} % of the influent's N leaves in sludge, as fitted to the paper.")
    if n2o_pct is None:
        n2o_pct = _USUAL_N2O_PCT
        notes.append(f"Assumed: {n2o_pct:g} % of the influent's N leaves as N2O, the IPCC's default.")
    try:
        scores = _scores(means, settings, sludge_pct, n2o_pct, notes)
    except OutfallError as error:
        raise OutfallError(f"{readings.name}: {error}") from None

    # A period is scored only on the same nitrogen measurements as the whole record, so that the two compare.
    periods = {}
    for label, part in days.groupby(days.index.to_period(period)) if readings.clock == "dates" else ():
        if (own := flow_weighted_means(part)).keys() >= means.keys() & set(NEEDED):
            try:
                periods[str(label)] = _scores(own, settings, sludge_pct, n2o_pct, [])
            except OutfallError as error:
                notes.append(f"{label} is left out: {error}")
    return Monitored(scores, periods, notes)


def _days(readings: Readings, notes: list[str]) -> pd.DataFrame:
    """Daily means of the possible readings, over the time for which both influent and effluent were sampled."""
    table = readings.table(QUANTITIES)
    for name in table:
        series = readings[name]
        if len(bad := np.flatnonzero(~series.possible(0, _CEILING[name]))):
            where = f"{series.locate(bad[0])}: {series.values[bad[0]]:g} is not possible"
            if 2 * len(bad) > len(series):
                raise OutfallError(f"{where}, nor are most of its readings.\n  Check the column and its unit.")
            notes.append(f"{where}. {len(bad)} such reading(s) of this column were left out.")
            table[name] = table[name].where(table[name].between(0, _CEILING[name]))
    _mask_tenfold(table, readings, notes)
    day = table.index.normalize() if readings.clock == "dates" else np.floor(table.index)
    days = table.groupby(day).mean()

    sampled = [
        days[[name for name in days if name in NEEDED and name.startswith("effluent_") == out]] for out in (False, True)
    ]
    if all(len(side.columns) for side in sampled):
        spans = [side.dropna(how="all").index for side in sampled]
        if max(span[0] for span in spans) > min(span[-1] for span in spans) and min(map(len, spans)) > 1:
            raise OutfallError(f"{readings.name}: the influent and the effluent were sampled in different periods.")
    return days


def _mask_tenfold(table: pd.DataFrame, readings: Readings, notes: list[str]) -> None:
    """Among the influent's readings and the flows. An effluent may well be ten times worse for a day."""
    day = (table.index - table.index.min()) / (pd.Timedelta(days=1) if readings.clock == "dates" else 1)
    influent = [name for name in table if name in _LAB]
    factors = outlier_factors(day.to_numpy(), table[influent])
    if "effluent_flow" in table:
        outflow = table[[name for name in influent if name != "flow"]].assign(flow=table["effluent_flow"])
        factors["effluent_flow"] = outlier_factors(day.to_numpy(), outflow)["flow"]
    for name in factors:
        if (wrong := factors[name].to_numpy() > TENFOLD).any():
            series, rows = readings[name], readings.row_numbers(table.columns)[name].to_numpy()[wrong]
            reason = "many times above or below the readings around it. Look for a slipped decimal mark"
            notes.append(str(SetAside.of(series.file, series.column, reason, rows)))
            table[name] = table[name].mask(wrong)


def _misdated_effluent(readings: Readings, means: Mapping[str, float], notes: list[str]) -> list[pd.DataFrame]:
    """A wrong date keeps a sample out of the periods, but must not make the whole record look better."""
    found = []
    for series in readings.misdated:
        if series.quantity in means and is_effluent_sample(series.quantity) and series.unit == "g/m3":
            worse = series.possible(means[series.quantity], _CEILING[series.quantity])
            if worse.any():
                found.append(pd.DataFrame({series.quantity: series.values[worse]}, series.time[worse]))
                notes.append(f"{series.locate(int(worse.argmax()))}: it is high, so the whole record counts it.")
    return found


def flow_weights(days: pd.DataFrame, name: str) -> pd.Series:
    """Each concentration weighs by its own day's flow, at its own place if that was measured."""
    order = ("effluent_flow", "flow") if name.startswith("effluent_") else ("flow", "effluent_flow")
    flow = next((days[each] for each in order if each in days and days[each].sum() > 0), pd.Series(1.0, days.index))
    flow = flow.where(flow > 0)  # a sample was taken of something, so that day's meter had failed
    return flow.fillna(flow.mean())


def flow_weighted_means(days: pd.DataFrame) -> dict[str, float]:
    means = {}
    for name, values in days.dropna(axis=1, how="all").items():
        weights = None if name.endswith("flow") else flow_weights(days, name).to_numpy()[values.notna()]
        means[name] = float(np.average(values.dropna(), weights=weights))
    return {name: mean for name, mean in means.items() if mean or not name.endswith("flow")}


def _nitrogen(side: str, lab: Mapping[str, float], notes: list[str]) -> dict[str, float]:
    """The five compounds, from whichever of TKN, total N, ammonium and oxidised N were measured."""
    nitrite = lab.get("no2", 0.0)
    oxidised = lab.get("nox", lab["no3"] + nitrite if "no3" in lab else None)
    kjeldahl, ammonium = lab.get("tkn"), lab.get("nh4")
    if side == "effluent":
        if ammonium is None or (oxidised is None and "tn" not in lab):
            raise OutfallError(
                "the effluent needs ammonium, and nitrate, NOx or total N.\n  Give the effluent as a second file, or "
                "name its columns. Add `columns: {effluent_nh4: Header, effluent_no3: Header}`."
            )
        if kjeldahl is None and (oxidised is None or "tn" not in lab):
            kjeldahl = ammonium + _EFFLUENT_ORGANIC_N
            notes.append(f"Assumed: the effluent has {_EFFLUENT_ORGANIC_N} g/m3 of organic N, as in the paper.")
    elif kjeldahl is None and "tn" not in lab:
        raise OutfallError("the influent needs TKN or total N.\n  Add `columns: {tkn: Header}` to name it.")
    if kjeldahl is None:
        kjeldahl = lab["tn"] - (oxidised or 0.0)
    if oxidised is None:
        oxidised = max(lab.get("tn", kjeldahl) - kjeldahl, 0.0)
    if ammonium is None:
        ammonium = _AMMONIUM_SHARE * kjeldahl
        notes.append(f"Assumed: {100 * _AMMONIUM_SHARE:g} % of the influent's TKN is ammonium, as in the paper.")
    if ammonium > kjeldahl:
        notes.append(
            f"The {side}'s ammonium, {ammonium:.3g} g/m3, exceeds its TKN, {kjeldahl:.3g}: organic N is set to 0."
        )
    organic, soluble = max(kjeldahl - ammonium, 0.0), _SOLUBLE_SHARE[side]
    compounds = {"nh4": ammonium, "sbn": soluble * organic, "pbn": (1 - soluble) * organic}
    return compounds | {"no3": max(oxidised - nitrite, 0.0)} | ({"no2": nitrite} if "no2" in lab else {})


def score_means(means: Mapping[str, float], settings: Esea) -> dict[str, float]:
    """`eqi` and `delta_h` with the usual assumptions, each NaN unless these means give it."""
    scores: dict[str, Any] = {"eqi": math.nan, "delta_h": math.nan}
    with suppress(OutfallError):
        effluent = _water("effluent", means, settings, [])
        if means.keys() & {"flow", "effluent_flow"}:
            scores["eqi"] = quality_index_n(effluent, settings.weights) + quality_index_rest(effluent, settings.weights)
        scores["delta_h"] = _scores(means, settings, _USUAL_SLUDGE_PCT, _USUAL_N2O_PCT, [])["delta_h"]
    return {name: float(score) for name, score in scores.items()}


def _water(side: str, means: Mapping[str, float], settings: Esea, notes: list[str]) -> dict[str, Any]:
    prefix = "effluent_" * (side == "effluent")
    lab = {name: means[prefix + name] for name in _LAB if prefix + name in means}
    rest = {name: lab.get(name, math.nan if getattr(settings.weights, name) else 0.0) for name in _REST}
    if lacking := [name for name, value in rest.items() if math.isnan(value)]:
        notes.append(f"The {side} has no {' or '.join(lacking)}, so the scores that count it are not given.")
    flow = {"flow": means.get("effluent_flow", means.get("flow", 1.0))}
    return {name: np.float64(value) for name, value in (flow | rest | _nitrogen(side, lab, notes)).items()}


def _scores(
    means: Mapping[str, float], settings: Esea, sludge_pct: float, n2o_pct: float, notes: list[str]
) -> dict[str, Any]:
    influent, effluent = (_water(side, means, settings, notes) for side in ("influent", "effluent"))
    if not (received := load(influent, total_nitrogen(influent))) > 0:
        raise OutfallError("the influent has no nitrogen.")

    # Neither sludge nor gas can take more than leaves the water.
    removed = max(received - load(effluent, total_nitrogen(effluent)), 0.0)
    to_air = min(n2o_pct / 100 * received, removed)
    to_sludge = min(sludge_pct / 100 * received, removed - to_air)
    with np.errstate(all="ignore"):
        scores = esea(
            influent,
            effluent,
            to_air=to_air,
            to_sludge=to_sludge,
            sludge_fraction=FITTED_SLUDGE_FRACTION,
            settings=settings,
        )
        scores |= score_measured_phosphorus(means, effluent["flow"], scores["eqi"], settings, notes)
    if not means.keys() & {"flow", "effluent_flow"}:
        notes.append("There is no flow, so the means are plain means, and the indices in kg/d are not given.")
        scores |= dict.fromkeys(("iqi", "eqi", "eqi_n", "eqi_rest", "eqi_p"), math.nan)
    return scores
