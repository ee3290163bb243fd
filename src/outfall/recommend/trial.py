"""A change as a trial: what to watch, for how long, and the reading at which to go back."""

import math
from dataclasses import dataclass

import numpy as np

from outfall.base.wording import number, unit_words
from outfall.catalogue.quantities import POLLUTANTS
from outfall.permits.judging import daily_limit
from outfall.recommend.binding import highest_mean, list_pollutants
from outfall.recommend.options import Options
from outfall.recommend.words import setting_of
from outfall.store.run_view import HIGH, LOW, MEDIAN

_SLUDGE_AGES, _LEAST_DAYS = 2, 14
_INSIDE_PERMIT = 0.95
_MOVED, _NEAR = 0.02, 0.8  # a pollutant matters if its median moves by this share, or its band comes this near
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
    words = [f"Try {setting_of(options.setting(column), options.cases.units, named=True)} for {days} days."]
    binding = {name: _watch_pollutant(options, name, column) for name in find_binding(options, column)}
    watched = {name: each for name, each in binding.items() if _matters(each)} or dict([*binding.items()][-1:])
    # Nitrification is lost all at once, so ammonium is watched whatever the permit says.
    watched = {"nh4": _watch_pollutant(options, "nh4", column)} | watched
    for name, each in watched.items():
        samples = f", or two samples in a row pass {number(each.go_back_sample)}" * math.isfinite(each.go_back_sample)
        words += [
            _expect(POLLUTANTS[name].label, each),
            f"Go back if its mean passes {number(each.go_back_mean)}{samples}.",
        ]
    watch = list(watched.values())
    watch.append(_watch(options, "energy", "kWh/d", column))
    return Trial(days, tuple(watch), " ".join([*words, _expect("the site's energy", watch[-1])]))


def find_binding(options: Options, column: int) -> list[str]:
    """The permit's pollutant whose room the setting takes most of, if any, and the one that is nearest its limit."""
    taken, near = {}, {}
    for name in list_pollutants(options):
        key, most = f"effluent_{name}", highest_mean(options, name)[column]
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
    return list(dict.fromkeys(ranks))


def _watch_pollutant(options: Options, name: str, column: int) -> Watch:
    key, most = f"effluent_{name}", highest_mean(options, name)[column]
    limit = daily_limit(options.scoring("permit").permit, name) or math.nan
    mean = float(np.fmin(_INSIDE_PERMIT * most, _FAR_ABOVE_BAND * options.expected(key)[column, HIGH]))
    sample = _INSIDE_PERMIT * limit if most <= limit else math.nan  # else its removal excuses the limit
    return _watch(options, key, POLLUTANTS[name].unit, column, mean, sample)


def _matters(watch: Watch) -> bool:
    moves = abs(watch.expected[MEDIAN] - watch.today) > _MOVED * watch.today
    return moves or watch.expected[HIGH] > _NEAR * watch.go_back_mean


def _watch(options: Options, name: str, unit: str, column: int, *go_back: float) -> Watch:
    band = options.expected(name)
    return Watch(name, unit, float(band[options.present, MEDIAN]), tuple(band[column].tolist()), *go_back)


def _expect(label: str, watch: Watch) -> str:
    low, median, high = (number(watch.expected[quantile]) for quantile in (LOW, MEDIAN, HIGH))
    return f"Expect {label} to go from {number(watch.today)} to {median} {unit_words(watch.unit)} ({low} to {high})."
