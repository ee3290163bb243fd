"""One plant's search for the setting that `recommend` would rank first."""

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field

import numpy as np

from outfall.recommend.guards import Guard, Guards, start_of, step_ends
from outfall.recommend.options import Options
from outfall.search.optimiser import Optimiser, Point, Range
from outfall.store.run_view import MEDIAN, UNKNOWN
from outfall.study.keys import WINTER

Values = dict[str, float]  # of the searched keys that a plant has
_ROOM_FOR_NONE = 0.8  # a range that goes on to 0 is searched down to this share of the step's end, which stands for 0


@dataclass(frozen=True)
class Found:
    """`values` is empty for a plant that is to stay as it is. `parts` are what each key saves a year, by "cost" and
    "co2e", when the keys are moved one after another."""

    values: Values = field(default_factory=dict)
    parts: Mapping[str, Values] = field(default_factory=dict)
    tries: int = 0


def search_plant(
    today: Options, ranges: Mapping[str, tuple[float, float]], last: Values
) -> Generator[list[Values], Options, Found]:
    """Yields each round's tries, and is sent them as its first columns. `last` is what the run before found."""
    if today.present == UNKNOWN or not ranges:
        return Found()
    floors = {key: step_ends(today, key)[0] for key, (low, _) in ranges.items() if low == 0}
    start = tuple(np.nan_to_num(start_of(today, key) or 0.0) for key in ranges)
    optimiser = Optimiser([_within_a_step(today, key, *ends) for key, ends in ranges.items()], start=start)

    def values_at(point: Point) -> Values:
        return {key: 0.0 if value < floors.get(key, 0) else value for key, value in zip(ranges, point, strict=True)}

    tries = 0
    while points := optimiser.ask():
        guards = Guards((yield [values_at(point) for point in points]))
        objective, slacks = _judge(guards)
        optimiser.tell(points, objective[: len(points)], slacks[: len(points)])
        tries += len(points)
    if optimiser.best is None:
        return Found(tries=tries)

    # As among swept settings, the last advice stays unless another is better by the least saving.
    is_in_range = last.keys() == ranges.keys() and all(low <= last[key] <= high for key, (low, high) in ranges.items())
    finalists = [values_at(optimiser.best), *[last] * is_in_range]
    guards = Guards((yield finalists), last=1 if is_in_range else None)
    first = next(iter(guards.ranked), 0)
    if first >= len(finalists):
        return Found(tries=tries)

    best = finalists[first]
    # A winter value that is not given would move with the year's.
    held = {
        key: value
        for key, value in today.setting(today.present).items()
        if key in best and key.startswith(WINTER) and value
    }
    options = yield [held | dict(list(best.items())[: number + 1]) for number in range(len(best))]
    savings = {name: options.savings[name][: len(best), MEDIAN] for name in ("cost", "co2e")}
    parts = {name: dict(zip(best, np.diff(each, prepend=0).tolist(), strict=True)) for name, each in savings.items()}
    return Found(best, parts, tries + len(best) - 1)


def _within_a_step(today: Options, key: str, low: float, high: float) -> Range:
    """If the range is more than a step away, it is searched whole, so that the nearest miss can be told."""
    least, most = step_ends(today, key)
    near = Range(max(low, least if low else _ROOM_FOR_NONE * least), min(high, most))
    return near if near.low <= near.high else Range(low, high)


def _judge(guards: Guards) -> tuple[np.ndarray, np.ndarray]:
    """The objective, and each guard's slack. The ranges keep to the step, whose edge is no slope to follow."""
    slack = guards.slack | {Guard.STEP: np.where(guards.passed[Guard.STEP], 1.0, -1.0), Guard.SAVING: guards.gain}
    options = guards.options
    objective = np.where(options.solved, -options.savings["score"][:, MEDIAN], np.nan)
    return objective, np.column_stack(list(slack.values()))
