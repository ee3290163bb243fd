"""Calibrate one plant: fit the earlier part of its record, and judge the fit on the later part."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from outfall.base.status import Status
from outfall.calibration.adoption import as_it_stands, basis_of, with_values
from outfall.calibration.attempt import Attempt
from outfall.calibration.estimation import Estimate, estimate
from outfall.calibration.evidence import Measured, Observations, read_evidence
from outfall.calibration.factors import OTHER_ENERGY, Shifts, Unknown, factors_of, shift_case
from outfall.calibration.fitfile import Errors, Fit, Fitted
from outfall.calibration.likelihood import scatter
from outfall.calibration.replay import Replay, Replayed
from outfall.calibration.running import run_replays
from outfall.intake.source import unit_of
from outfall.measured.reading import measure_of
from outfall.plant.case import SAMPLES_PER_DAY
from outfall.scores.site_energy import rest_of_site
from outfall.study import InfluentRecord, Prepared, Site, Study, prepare

Runner = Callable[[Sequence[Replay]], list[Replayed]]

FITTED_SHARE = 2 / 3
LEAST_FITTED, LEAST_HELD_OUT, LEAST_DAYS = 8, 4, 28  # samples of a quantity; days from the first to the last
IDENTIFIED = 0.6  # the most of its prior's width that an identified factor has left
USUAL_NITRITE = 1.0  # g N/m3 in the effluent, at most
_FAR = 3.0  # prior standard deviations
_Z90 = float(ndtri(0.95))


def calibrate(
    study: Study, site: Site, record: InfluentRecord, table: pd.DataFrame | None = None, run: Runner = run_replays
) -> Fit:
    """A fit, adopted or not. `table` is as for `prepare`. Raises OutfallError for files that cannot be used."""
    template = prepare(as_it_stands(study), site, record, table)
    if not template.plant.main_line:
        return Fit(plant=site.id, adopted=False, verdict="a side-stream reactor on its own cannot be calibrated")
    found = read_evidence(site, record, template)
    evidence, cut, notes = _split_record(found)
    if not evidence.series:
        return Fit(plant=site.id, adopted=False, verdict=_too_little(found), notes=(*found.notes, *notes))

    values = _keep_values(site, template, evidence, cut, notes)
    prepared = replace(prepare(as_it_stands(study), with_values(site, values), record, table), values=template.values)
    without = {OTHER_ENERGY} if all(each.name != "energy" for each in evidence.series) else set()
    factors = factors_of(prepared, site.spreads, without | ({"do_setpoint"} if "do_setpoint" in values else set()))
    factors = [replace(factor, value=_round(factor.value)) for factor in factors]
    usual_energy = rest_of_site(site.settings.site_energy, prepared.influent.means()["flow"])
    other_energy = next((each.value for each in factors if each.name == OTHER_ENERGY), usual_energy)
    whole = Replay.of(site, prepared, evidence)
    series = [each.before(cut) for each in evidence.series]
    if assumed := prepared.plant.model == "asmg1" and all("no2" not in each.name for each in series):
        series.append(_little_nitrite(min(each.day[0] for each in series), cut))
    earlier = replace(whole, evidence=replace(evidence, series=tuple(series)))

    def replay(probe: Replay, *shifts: Shifts) -> list[Replayed]:
        results = run([shift_case(probe, each, prepared.plant) for each in shifts])
        energies = (other_energy * math.exp(each.get(OTHER_ENERGY, 0)) for each in shifts)
        return [
            Replayed(status, with_other_energy(probe.evidence, values, energy) if status.ok else values)
            for (status, values), energy in zip(results, energies, strict=True)
        ]

    def predict(rows: np.ndarray) -> list[np.ndarray | None]:
        shifts = [{each.name: each.shift(z) for each, z in zip(factors, row, strict=True)} for row in rows]
        # Past a wash-out of the nitrite oxidisers nothing has a slope that leads back, so no step may end there.
        return [
            values if status.ok and nitrite(values) <= wall else None for status, values in replay(earlier, *shifts)
        ]

    def nitrite(simulated: np.ndarray) -> float:
        return simulated[-len(series[-1].day) :].mean() if assumed else 0.0

    as_run = replace(evidence, driven=False)
    (start,), (baseline,) = replay(earlier, {}), replay(Replay.of(site, template, as_run), {})
    failure = _find_failure(start, baseline)
    if failure or not factors:
        verdict = f"its template fails: {failure.reason}" if failure else "`spreads` holds every factor"
        return Fit(plant=site.id, adopted=False, verdict=verdict, notes=tuple(notes))

    wall = 1.5 * max(USUAL_NITRITE, nitrite(start.values))
    result = estimate(factors, earlier.evidence, predict, start.values)
    days = np.concatenate([each.day for each in evidence.series])
    spans = (days.min(), days[days < cut].max()), (days[days >= cut].min(), days.max())
    fit: dict[str, Any] = {
        "plant": site.id,
        **{
            key: tuple(map(evidence.moment, span))
            for key, span in zip(("fitted_days", "held_out_days"), spans, strict=True)
        },
        "factors": _factors(factors, result),
        "mixing": _mixing(factors, result),
        "values": values,
        "basis": basis_of(site, template),
    }
    # The rounded values are judged, since those are what a run will use.
    shifts = {each.name: each.shift_to(fit["factors"][each.name].fitted) for each in factors}
    (as_measured,) = replay(whole, shifts)
    (in_use,) = replay(replace(whole, evidence=as_run), shifts) if evidence.driven else [as_measured]
    if failure := _find_failure(in_use, as_measured):
        return Fit(adopted=False, verdict=f"the fit fails on the held-out days: {failure.reason}", **fit)
    compared = evidence.split(np.column_stack([in_use.values, baseline.values, as_measured.values]))
    errors = {each.name: _errors(each, cut, *columns.T) for each, columns in compared}
    adopted, verdict = _verdict(errors, evidence, bool(result.fitted.any()))
    notes = [*found.notes, *notes, *_doubts(errors, factors, result)]
    if nitrite(result.errors) > 0:
        notes.append(
            f"The fitted plant has over {USUAL_NITRITE:g} g/m3 of nitrite in its effluent, which is unusual and was "
            "not measured. Do not trust its N2O until it is."
        )
    return Fit(adopted=adopted, verdict=verdict, errors=errors, notes=tuple(notes), **fit)


def digest_inputs(
    study: Study, site: Site, record: InfluentRecord, table: pd.DataFrame | None = None
) -> Attempt | None:
    """All that `calibrate` would rest on. None for a plant that cannot be fitted, or has too few samples."""
    template = prepare(as_it_stands(study), site, record, table)
    if not template.plant.main_line or not _split_record(found := read_evidence(site, record, template))[0].series:
        return None
    keys = (basis_of(site, template), site.spreads)
    return Attempt.of(Replay.of(site, template, found).digest(), keys, found, template.influent.means())


def with_other_energy(evidence: Observations, simulated: np.ndarray, energy: float) -> np.ndarray:
    """A meter on the whole site also counts what the model has no part for."""
    return np.concatenate([values + energy * (each.name == "energy") for each, values in evidence.split(simulated)])


def _find_failure(*results: Replayed) -> Status | None:
    return next((each.status for each in results if not each.status.ok), None)


def _split_record(evidence: Observations) -> tuple[Observations, float, list[str]]:
    """The quantities with enough samples on both sides, the first held-out day, and why the others are left out."""
    long = [
        each
        for each in evidence.series
        if len(each.day) >= LEAST_FITTED + LEAST_HELD_OUT and np.ptp(each.day) >= LEAST_DAYS
    ]
    if not long:
        return replace(evidence, series=()), 0.0, []
    cuts = sorted(each.day[round(FITTED_SHARE * len(each.day))] for each in long)
    cut, kept, notes = float(cuts[len(cuts) // 2]), [], []
    for each in evidence.series:
        before, after = np.count_nonzero(each.day < cut), np.count_nonzero(each.day >= cut)
        if before >= LEAST_FITTED and after >= LEAST_HELD_OUT:
            kept.append(each)
        else:
            notes.append(
                f"{each.name} is not used: it has {before} samples before {evidence.moment(cut)} and {after} from "
                f"then on, and needs {LEAST_FITTED} and {LEAST_HELD_OUT}."
            )
    return replace(evidence, series=tuple(kept)), cut, notes


def _little_nitrite(first: float, cut: float) -> Measured:
    """An assumption in the form of four samples: a plant that does not measure nitrite has little of it.

    Without it, a fit may explain low nitrate by washing out the nitrite oxidisers, which multiplies the N2O.
    """
    time = np.arange(first, cut)
    sample = 4 * np.arange(len(time)) // len(time)
    day, limit = time[np.searchsorted(sample, np.arange(4))], np.full(4, USUAL_NITRITE)
    return Measured("effluent_no2", measure_of("effluent_no2").offset, False, day, limit, np.full(4, -1), time, sample)


def _too_little(evidence: Observations) -> str:
    need = f"{LEAST_FITTED + LEAST_HELD_OUT} samples of one quantity over {LEAST_DAYS} days or more"
    if not evidence.series:
        return f"too little data: no effluent, tank, sludge or energy measurement was found, and a fit needs {need}"
    most = max(evidence.series, key=lambda each: len(each.day))
    has = f"{len(most.day)} of {most.name} over {np.ptp(most.day):.0f} days"
    return f"too little data: a fit needs {need}, and the most it has is {has}"


def _keep_values(
    site: Site, template: Prepared, evidence: Observations, cut: float, notes: list[str]
) -> dict[str, Any]:
    """A plant that was sized for its load must not be built anew each night, nor run at a DO that it does not have."""
    values = {each.key: each.value for each in template.values if each.sized}
    if evidence.oxygen is not None:
        measured = round(float(evidence.oxygen[: int(cut * SAMPLES_PER_DAY)].mean()), 2)
        if "do_setpoint" not in site.given:
            values["do_setpoint"] = measured
        elif abs(measured - template.plant.do_setpoint) > 0.2 * measured:
            notes.append(f"The measured DO averages {measured} g/m3, but runs keep the study's `do_setpoint`.")
    return {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}


def _factors(factors: Sequence[Unknown], result: Estimate) -> dict[str, Fitted]:
    covariance = result.mixing @ result.mixing.T
    widths, described = np.sqrt(np.diag(covariance)), {}
    for n, (factor, score, width) in enumerate(zip(factors, result.scores, widths, strict=True)):
        low, middle, high = (_round(factor.value_at(factor.shift(score + z * width))) for z in (-_Z90, 0, _Z90))
        ties = np.abs(covariance[n]) / widths * (np.arange(len(factors)) != n)
        if width <= IDENTIFIED:
            note = ""
        elif not result.fitted[n]:
            note = "kept: " + ("the data hardly respond to it" if result.influence[n] < 1 else "others hide its effect")
        elif ties.max() > 0.3 * width:
            note = f"moved, but cannot be told from {factors[int(ties.argmax())].name}"
        else:
            note = "moved, but the data are too few or too noisy to fix it"
        status: Any = "unidentifiable" if note else "identified"
        described[factor.name] = Fitted(
            status=status, study=factor.value, fitted=middle, interval=(low, high), spread=factor.spread, note=note
        )
    return dict(sorted(described.items(), key=lambda item: (item[1].status, item[1].note.startswith("kept"))))


def _mixing(factors: Sequence[Unknown], result: Estimate) -> dict[str, dict[str, float]]:
    """Terms under a fiftieth of a row's own term change no draw that matters."""
    return {
        factors[n].name: {
            other.name: _round(term, 3)
            for other, term in zip(factors, result.mixing[n], strict=True)
            if abs(term) > result.mixing[n, n] / 50
        }
        for n in np.flatnonzero(result.fitted).tolist()
    }


def _errors(measured: Measured, cut: float, fit: np.ndarray, template: np.ndarray, as_measured: np.ndarray) -> Errors:
    """`fit` and `template` are as a run has them. `as_measured` is the fit under the measured DO, as drift has it."""
    later = measured.day >= cut
    value, censored = measured.value[later], measured.censored[later]
    mean = np.where(measured.censored < 0, measured.value / 2, measured.value)[~later].mean()

    def rmse(predicted: np.ndarray) -> float:
        return _round(math.sqrt(np.mean(beyond_limits(predicted - value, censored) ** 2)))

    misses = (measured.scaled(as_measured) - measured.scaled(measured.value))[later]
    bias = float(beyond_limits(misses, censored).mean())
    return Errors(
        unit=unit_of(measured.name),
        samples=(len(later) - len(value), len(value)),
        fit=rmse(fit[later]),
        template=rmse(template[later]),
        mean=rmse(mean),
        bias=round(bias, 3),
        scatter=round(scatter(replace(measured, censored=censored), misses - bias), 3),
    )


def beyond_limits(misses: np.ndarray, censored: np.ndarray) -> np.ndarray:
    """Simulated less measured, but zero where the simulation is on the right side of a limit."""
    return np.where(misses * censored > 0, 0.0, misses)


def _verdict(errors: Mapping[str, Errors], evidence: Observations, moved: bool) -> tuple[bool, str]:
    """By the geometric mean of the error ratios. An error far under that of the measurement counts as no smaller."""
    logs = []
    for each in evidence.series:
        least = measure_of(each.name).noise * (each.offset + np.median(each.value)) / 4
        logs.append(math.log(max(errors[each.name].fit, least) / max(errors[each.name].template, least)))
    ratio = math.exp(np.mean(logs))
    if not moved:
        return False, "too little data: the measurements say nothing about any factor"
    compared = f"its error on the held-out days is {ratio:.2f} times the template's"
    return (True, f"adopted: {compared}") if ratio < 1 else (False, f"the fit is not adopted: {compared}")


def _doubts(errors: Mapping[str, Errors], factors: Sequence[Unknown], result: Estimate) -> list[str]:
    doubts = []
    for baseline, words in (("template", "the template"), ("mean", "the plain mean of the fitted days")):
        if worse := [name for name, each in errors.items() if each.fit > getattr(each, baseline)]:
            doubts.append(f"On the held-out days, {words} is closer than the fit for {', '.join(worse)}.")
    if far := [each.name for each, score in zip(factors, result.scores, strict=True) if abs(score) > _FAR]:
        doubts.append(
            f"Far from what is usual: {', '.join(far)}. Check the units and the plant's layout; the fit may be making "
            "up for a wrong one."
        )
    if not result.converged:
        doubts.append("The search was still gaining when its steps ran out, so the intervals are less sure than shown.")
    return doubts


def _round(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")
