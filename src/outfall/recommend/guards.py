"""Which settings may be advised: those that are safe, within one step, and worth the trouble."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from outfall.recommend.air import find_bulking_slack, find_floor_slack, step_in_do
from outfall.recommend.binding import clarifier_slack, dose_slack
from outfall.recommend.options import Options, value_at
from outfall.store.run_view import HIGH, LOW, MEDIAN, UNKNOWN, position
from outfall.study.keys import WASTING, strip_season

_Z = NormalDist().inv_cdf
_PH_PER_DOUBLING = 0.5
_ROUNDING = 1e-9


class Guard(StrEnum):
    PERMIT = "permit"
    CLARIFIER = "clarifier"
    RISK_CAP = "risk cap"
    ADDED_RISK = "added risk"
    BULKING = "bulking"
    AIR_FLOOR = "air floor"
    STEP = "step"
    SAVING = "saving"


@dataclass(frozen=True)
class Guards:
    """`last` is the column that the run before advised, and `refused` the columns that each guard refused then."""

    options: Options
    last: int | None = None
    refused: Mapping[Guard, Sequence[int]] = field(default_factory=dict)

    def _margin(self, guard: Guard, size: float) -> np.ndarray:
        """What was refused last time must pass by this much, so that a value at a threshold does not flap."""
        margin = np.full(len(self.options.offered), -_ROUNDING)
        margin[list(self.refused.get(guard, ()))] += size
        return margin

    @cached_property
    def slack(self) -> dict[Guard, np.ndarray]:
        """By column, how far within each limit it is: negative beyond it, and NaN where that cannot be judged."""
        options, goal, risk = self.options, self.options.goal, self.options["n2o_risk_mean"]
        is_shown = options.is_present & (options.measured("permit_met") == 1)
        needed = np.where(is_shown, min(goal.probability, goal.stay_probability), goal.probability)
        needed += self._margin(Guard.PERMIT, min((1 - goal.probability) / 3, 0.05))
        # Where every draw agrees, the margin still tells a search which way the permit lies.
        chance, margin = options.probability, np.nan_to_num(options.expected("permit_margin")) / 100
        permit = chance - needed + (chance == 0) * margin[:, HIGH].clip(max=0) + (chance == 1) * margin[:, LOW].clip(0)
        if not options.is_anchored:
            by_ensemble = options["permit_probability"] - needed if "permit_probability" in options.cases else 1.0
            room = np.nan_to_num(np.abs(options["permit_margin"]) / 100, nan=0.5).clip(_ROUNDING)
            permit = np.minimum((2 * options["permit_met"] - 1) * room, by_ensemble)
        cap = np.where(options.solved, 1.0, math.nan)
        if goal.max_risk is not None:
            cap = goal.max_risk - self._margin(Guard.RISK_CAP, goal.max_risk / 20) - risk
        most_added = goal.added_risk_allowed - self._margin(Guard.ADDED_RISK, goal.added_risk_allowed / 10)
        return {
            Guard.PERMIT: np.minimum(permit, dose_slack(options)),
            Guard.CLARIFIER: clarifier_slack(options) - self._margin(Guard.CLARIFIER, 0.02),
            Guard.RISK_CAP: cap,
            Guard.ADDED_RISK: most_added - np.nan_to_num(risk - options.today("n2o_risk_mean")),
            Guard.BULKING: find_bulking_slack(options) - self._margin(Guard.BULKING, 0.02),
            Guard.AIR_FLOOR: find_floor_slack(options),
            Guard.STEP: goal.max_step - self._margin(Guard.STEP, (goal.max_step - 1) / 10) - self._steps,
        }

    @cached_property
    def passed(self) -> dict[Guard, np.ndarray]:
        """By column."""
        options = self.options
        passed = {guard: slack >= 0 for guard, slack in self.slack.items()}
        passed[Guard.PERMIT] &= options.solved & (not options.breaks_permit)
        return passed | {Guard.SAVING: np.where(options.is_present, self._may_stay, self.gain >= 0)}

    @property
    def _may_stay(self) -> bool:
        options = self.options
        own = options.setting(options.present)
        is_held = all(position([own[key]], options.held[key]) == 0 for key in options.goal.fix)
        is_safe = (
            options.is_present & options.solved & (self.slack[Guard.PERMIT] >= 0) & (self.slack[Guard.RISK_CAP] >= 0)
        )
        is_safe &= self.slack[Guard.CLARIFIER] >= 0
        return is_held and is_safe.any() and not options.breaks_permit

    @property
    def gain(self) -> np.ndarray:
        """By how much a column's saving is worth making. A plant that has to move need save nothing."""
        gains = [self._gain(name) for name in ("score", *self.options.goal.limits)]
        return np.fmax.reduce(gains) if self._may_stay else np.ones(len(self.options.offered))

    def passing(self, *but: Guard) -> np.ndarray:
        """The columns on offer, and the present one, that pass every guard `but` these."""
        passed = [columns for guard, columns in self.passed.items() if guard not in but]
        return (self.options.offered | self.options.is_present) & np.all(passed, axis=0)

    @cached_property
    def ranked(self) -> list[int]:
        """The columns that may be chosen, best first. A tie goes to the present setting, then to less cost or CO2e."""
        options, goal = self.options, self.options.goal
        known = np.isfinite(options.co2e) if goal.needs_co2e else True
        priced = np.isfinite(options.cost) if goal.needs_cost else True
        columns = np.flatnonzero(self.passing() & priced & known)
        ties = (options.co2e[columns], options.cost[columns], columns != options.present)
        return columns[np.lexsort((*ties, self.score[columns]))].tolist()

    @property
    def score(self) -> np.ndarray:
        """The last advice has a head start of the least saving. Staying has that already, by the guard."""
        is_last = (np.arange(len(self.options.offered)) == self.last) & ~self.options.is_present
        return self.options.score - np.where(is_last, self.least_saving("score"), 0)

    def least_saving(self, name: str) -> float:
        return self.options.goal.min_saving_pct / 100 * abs(value_at(getattr(self.options, name), self.options.present))

    def _gain(self, name: str) -> np.ndarray:
        """The chance of a saving is that of a normal curve through its median and its 5 % value."""
        low, median = (self.options.savings[name][:, quantile] for quantile in (LOW, MEDIAN))
        least, share = self.least_saving(name), 1 + self._margin(Guard.SAVING, 0.2)
        doubt = _Z(self.options.goal.saving_probability) * (median - low) / _Z(0.95)
        return median - np.fmax(least, doubt) * share

    @property
    def _steps(self) -> np.ndarray:
        options = self.options
        steps = np.full(len(options.offered), math.inf)
        for column in (
            np.flatnonzero(options.judged | options.is_present).tolist() if options.present != UNKNOWN else ()
        ):
            steps[column] = max((step_of(options, key, column) for key in options.cases.sweep), default=1.0)
        return steps


def start_of(options: Options, key: str) -> Any:
    """A key's present value. Under fixed air, or another way of wasting, the model tells the DO or the sludge age."""
    start, key = options.setting(options.present)[key], strip_season(key)
    if start is None and key == "do_setpoint":
        return float(np.fmax.reduce(options["tank_do"][options.present], axis=None))
    if start is None and key in ("sludge_age", "mlss"):
        return options.today(f"{key}_mean")
    return start


def step_of(options: Options, key: str, column: int) -> float:
    """The size of a key's move from the present setting, as the factor in DO that is as bold."""
    moves = position([options.setting(options.present)[key]], options.setting(column)[key]) is None
    return max(_step_in_value(options, key, column), step_in_do(options, key, column) if moves else 1.0)


def _step_in_value(options: Options, key: str, column: int) -> float:
    start, end = start_of(options, key), options.setting(column)[key]
    if column == options.present:
        return 1.0
    if start is None and strip_season(key) in WASTING:
        start, end = options.today("sludge_age_mean"), options["sludge_age_mean"][column]
    if not all(isinstance(value, int | float) and math.isfinite(value) for value in (start, end)):
        return 1.0  # a switch or a name has no smaller step
    least, most = sorted((start, end))
    if _is_ph(key):
        return 2 ** ((most - least) / _PH_PER_DOUBLING)
    if least <= 0:  # no factor leads to zero, so a step is to the next swept value
        return math.inf if any(least < value < most for value in options.cases.sweep[key]) else 1.0
    return 2 * most / least - 1 if strip_season(key) in WASTING else most / least


def step_ends(options: Options, key: str, digits: int = 3) -> tuple[float, float]:
    """The lowest and the highest value within one step, rounded inwards. With no value to start at, any is."""
    start, factor = start_of(options, key), options.goal.max_step
    if not start or not math.isfinite(start):
        return 0.0, math.inf
    factor = (factor + 1) / 2 if strip_season(key) in WASTING else factor

    def end(way: int) -> float:
        value = start + way * _PH_PER_DOUBLING * math.log2(factor) if _is_ph(key) else start * factor**way
        unit = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
        return round(way * math.floor(way * value / unit + _ROUNDING) * unit, 12)

    return end(-1), end(1)


def furthest_value(options: Options, key: str, column: int) -> float | None:
    """The end of the largest step towards `column`, to two digits. None if the key has no present value to start at."""
    start, end = start_of(options, key), options.setting(column)[key]
    return step_ends(options, key, 2)[end > start] if start and end else None


def _is_ph(key: str) -> bool:
    return key.endswith((".ph", "_ph"))
