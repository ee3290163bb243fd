"""Whether a calibrated plant still agrees with the measurements that have come in since its fit."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar

from outfall.calibration.evidence import Measured, Observations
from outfall.calibration.factors import OTHER_ENERGY
from outfall.calibration.fitfile import Errors, Fit
from outfall.calibration.fitting import with_other_energy
from outfall.calibration.likelihood import loss

RECENT_DAYS, LEAST_SAMPLES = 28, 4  # the last four weeks, or as much more as four samples need
_STANDARD_ERRORS = 3.0
_LEAST_DRIFT = 0.1


@dataclass(frozen=True)
class DriftCheck:
    """One quantity. `excess` is that of the recent measurements over the simulation, or NaN if too few are new."""

    measured: Measured
    simulated: np.ndarray
    part: np.ndarray
    excess: float = math.nan
    drifting: bool = False
    recent: int = 0


def watched(evidence: Observations, fit: Fit) -> Observations:
    """The quantities that the fit was judged on."""
    return replace(evidence, series=tuple(each for each in evidence.series if each.name in fit.errors))


def compare(evidence: Observations, simulated: np.ndarray, fit: Fit, usual_energy: float = 0.0) -> list[DriftCheck]:
    """`simulated` is what a probe gave for `evidence`. `usual_energy` stands in for a fitted `other_energy`."""
    assert fit.held_out_days is not None
    other = fit.factors.get(OTHER_ENERGY)
    simulated = with_other_energy(evidence, simulated, other.fitted if other else usual_energy)
    first, last = map(evidence.day_of, fit.held_out_days)
    comparisons = []
    for each, values in evidence.split(simulated):
        part = np.select([each.day < first, each.day <= last], ["fitted", "held out"], "new")
        comparison = DriftCheck(each, values, part)
        if np.count_nonzero(part == "new") >= LEAST_SAMPLES:
            recent = (part == "new") & (each.day >= min(each.day[-1] - RECENT_DAYS + 1, each.day[-LEAST_SAMPLES]))
            comparison = _judge(comparison, recent, fit.errors[each.name])
        comparisons.append(comparison)
    return comparisons


def _judge(comparison: DriftCheck, recent: np.ndarray, errors: Errors) -> DriftCheck:
    """Drift is a mean error that is beyond chance, of some size, and unlike the one on the held-out days."""
    each = comparison.measured
    misses = (each.scaled(comparison.simulated) - each.scaled(each.value))[recent]

    def misfit(bias: float) -> float:  # the slight pull towards zero decides where every sample is a limit
        return loss((misses - bias) / errors.scatter, each.censored[recent])[0].sum() + bias**2 / 2

    bias = minimize_scalar(misfit, bounds=(-10, 10), method="bounded").x
    # Errors last for days, so a week counts once. That also keeps a sensor from crying wolf.
    weeks = max(len(np.unique((each.day[-1] - each.day[recent]) // 7)), 1)
    chance = _STANDARD_ERRORS * errors.scatter / math.sqrt(weeks)
    distance = max(min(errors.bias, 0.0) - bias, bias - max(errors.bias, 0.0))
    level = float(np.exp(each.scaled(comparison.simulated[recent]).mean()))
    excess = level * math.expm1(-bias) / max(level - each.offset, each.offset / 10)
    return replace(
        comparison, excess=max(excess, -1.0), drifting=distance > max(chance, _LEAST_DRIFT), recent=len(misses)
    )
