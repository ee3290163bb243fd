"""A change as a trial: what to watch, for how long, and the reading at which to go back."""

import math
from dataclasses import dataclass

import numpy as np

from outfall.base.wording import number, unit_words
from outfall.catalogue.quantities import POLLUTANTS
from outfall.recommend.options import Options
from outfall.recommend.words import setting_of
from outfall.scores.settings import Condition
from outfall.store.run_view import HIGH, LOW, MEDIAN

_SLUDGE_AGES, _LEAST_DAYS = 2, 14
_INSIDE_PERMIT = 0.95
_FAR_ABOVE_BAND = 2  # a mean this many times the band's top refutes the advice, however loose the permit


@dataclass(frozen=True)
class Watch:
    """`expected` is the 5, 50 and 95 % value of the mean. A reading at which to go back is NaN where there is none."""

    name: str
    unit: str
    today: float
    expected: tuple[float, float, float]
    go_back_mean: float = math.nan
    go_back_sample: float = math.nan


@dataclass(frozen=True)
class Trial:
    days: int
    watch: tuple[Watch, ...]
    text: str


def plan_trial(options: Options, column: int) -> Trial:
    days = math.ceil(
        np.fmax.reduce([_LEAST_DAYS, *_SLUDGE_AGES * options["sludge_age_mean"][[options.present, column]]])
    )
    conditions, watch = options.scoring("permit").permit.conditions, []
    words = [f"Try {setting_of(options.setting(column), options.cases.units, named=True)} for {days} days."]
    for name in find_binding(options, column):
        band, condition = options.expected(f"effluent_{name}"), conditions[name]
        most, limit = highest_mean(options, name, condition)[column], condition.limit or math.nan
        mean = float(np.fmin(_INSIDE_PERMIT * most, _FAR_ABOVE_BAND * band[column, HIGH]))
        sample = _INSIDE_PERMIT * limit if most <= limit else math.nan  # else its removal excuses the limit
        watch.append(_watch(options, f"effluent_{name}", POLLUTANTS[name].unit, column, mean, sample))
        samples = f", or two samples in a row pass {number(sample)}" if math.isfinite(sample) else ""
        words += [_expect(POLLUTANTS[name].label, watch[-1]), f"Go back if its mean passes {number(mean)}{samples}."]
    watch.append(_watch(options, "energy", "kWh/d", column))
    return Trial(days, tuple(watch), " ".join([*words, _expect("the site's energy", watch[-1])]))


def find_binding(options: Options, column: int) -> list[str]:
    """The permit's pollutant whose room the setting takes most of, if any, and the one that is nearest its limit.

    Ammonium that rises is among them however much room it has, as nitrification is lost all at once.
    """
    taken, near = {}, {}
    for name, condition in options.scoring("permit").permit.conditions.items():
        key, most = f"effluent_{name}", highest_mean(options, name, condition)[column]
        band = options.expected(key) if options.is_anchored else np.repeat(options[key][:, None], HIGH + 1, axis=1)
        today, after = band[options.present], band[column]
        if not math.isfinite(after[MEDIAN] + most):
            continue
        # Of what is not measured the level is only a fleet's, which says little of how near this plant is.
        is_known = not options.is_anchored or math.isfinite(options.measured(key))
        near[name] = (is_known, after[HIGH] / most)
        if after[HIGH] > today[HIGH] and (is_known or today[MEDIAN] < most):
            taken[name] = (after[HIGH] - today[HIGH]) / max(most - today[MEDIAN], (1 - _INSIDE_PERMIT) * most)
    ranks = sorted(taken, key=taken.__getitem__)[-1:] + sorted(near, key=near.__getitem__)[-1:]
    return list(dict.fromkeys(ranks + ["nh4"] * ("nh4" in taken)))


def highest_mean(options: Options, name: str, condition: Condition) -> np.ndarray:
    """By column, the mean concentration that just keeps a condition, with the model's peaks."""
    mean = np.maximum(options[f"effluent_{name}"], 1e-9)
    peak = options[f"effluent_{name}_{'p95' if condition.allowed_time_pct >= 5 else 'max'}"]
    most = np.fmin(condition.annual_mean or np.nan, (condition.limit or np.nan) / np.fmax(peak / mean, 1))
    left = np.maximum(100 - options[f"removal_{name}"], 1e-9)
    return np.fmax(most, mean * (100 - (condition.removal_pct or np.nan)) / left)  # the removal excuses the others


def _watch(options: Options, name: str, unit: str, column: int, *go_back: float) -> Watch:
    band = options.expected(name)
    return Watch(name, unit, float(band[options.present, MEDIAN]), tuple(band[column].tolist()), *go_back)


def _expect(label: str, watch: Watch) -> str:
    low, median, high = (number(watch.expected[quantile]) for quantile in (LOW, MEDIAN, HIGH))
    return f"Expect {label} to go from {number(watch.today)} to {median} {unit_words(watch.unit)} ({low} to {high})."
