"""How near each setting comes to a plant's permit, and which condition stands in the way."""

import numpy as np

from outfall.base.wording import number
from outfall.permits.clause import Clause, Statistic
from outfall.recommend.options import Options
from outfall.recommend.words import breach_words
from outfall.store.run_view import HIGH, LOW, MEDIAN

OVERLOAD = 100.0  # % of `clarifier_load`
_AS_TODAY = 1.05  # air alone moves the MLSS, and so the clarifier's load, by less than this
_ON_CLARIFIER = ("wastage", "sludge_age", "mlss", "return_sludge", "settler_area", "settler_depth")


def list_pollutants(options: Options) -> list[str]:
    """Those of the permit, but for phosphorus where neither samples nor a dose say anything of it."""
    is_removed = (options["metal_used"] > 0).any() or np.isfinite(options["tank_po4"]).any()
    is_known = is_removed or np.isfinite(options.measured("effluent_tp"))
    return [name for name in options.scoring("permit").permit.pollutants if name != "tp" or is_known]


def share_used(options: Options, name: str) -> np.ndarray:
    """By column, the share of the pollutant's tightest condition that the model uses."""
    if f"margin_{name}" in options.cases:
        return 1 - options[f"margin_{name}"] / 100
    clauses = options.scoring("permit").permit.clauses
    uses = [_use_of_means(options, each) for each in clauses if each.pollutant == name]
    return np.fmax.reduce([np.full(len(options.offered), np.nan), *uses])


def _use_of_means(options: Options, clause: Clause) -> np.ndarray:
    """For a run that was stored without margins. It was judged on 15-minute values, with no ceiling,
    and with 5 % of the time in place of the EU's table."""
    name = clause.pollutant
    use = options[f"effluent_{name}"] / (clause.limit or np.nan)
    if clause.statistic.is_daily and clause.statistic is not Statistic.CEILING:
        use = np.fmax(use, options[f"effluent_{name}_{'p95' if clause.forgives else 'max'}"] / clause.limit)
        too_long = options[f"time_over_limit_{name}"] - (clause.allowed_pct if not clause.allowed_failures else 5)
        use = np.where(too_long > 0, np.fmax(use, 1 + too_long / 100), use)
    by_removal = (100 - options[f"removal_{name}"]) / max(100 - (clause.removal_pct or np.nan), 1e-9)
    return np.fmin(use, by_removal)


def highest_mean(options: Options, name: str) -> np.ndarray:
    """By column, the mean concentration that just keeps the permit, with the model's peaks."""
    return np.maximum(options[f"effluent_{name}"], 1e-9) / np.maximum(share_used(options, name), 1e-9)


def describe_binding(options: Options, column: int) -> str:
    """The condition that binds, with its margin: as expected at an anchored plant. Empty if the run has none."""
    if options.cases.within("expected", "permit_binding") is not None and options.is_anchored:
        words, band = options.expected("permit_binding")[column], options.expected("permit_margin")[column]
        margin = f"{number(band[MEDIAN])} % ({number(band[LOW])} to {number(band[HIGH])})"
    elif "permit_binding" in options.cases:
        words, margin = options["permit_binding"][column], f"{number(options['permit_margin'][column])} %"
    else:
        return ""
    return f"{breach_words(words)}, with a margin of {margin}" if words else ""


def dose_slack(options: Options) -> np.ndarray:
    """Where doses are compared, the setting without one is held to the permit's phosphorus as the others are."""
    is_compared = (options["metal_used"] > 0).any() and not np.isfinite(options.measured("effluent_tp"))
    margin = np.nan_to_num(options["margin_tp"] / 100, nan=1.0)
    return np.where(is_compared & (options["metal_used"] == 0), margin, 1.0)


def clarifier_slack(options: Options) -> np.ndarray:
    """By column, the share of the clarifier that is left. An overload that the choice cannot touch bars nothing."""
    load, most = np.nan_to_num(options["clarifier_load"]), OVERLOAD
    if not any(key in _ON_CLARIFIER for key in options.cases.sweep if key not in options.held):
        most = np.fmax(most, _AS_TODAY * options.today("clarifier_load"))
    return (most - load) / 100
