"""A plant whose design or operation changed on certain days."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from pydantic import Field

from outfall.plant.design import Plant

# Attributes of a case's influent, each 0 unless it is given.
LEAD_IN = "lead_in_days"  # its first days, which come before day 0 and only warm the plant up
SKIPPED = "skipped_days"  # those of the plant's record before its first, which a calendar timer has counted


class Period(NamedTuple):
    """`plant` runs before the day `until` of the record, from where the period before it ends."""

    until: float
    plant: Plant


class DatedPlant(Plant):
    """Its own keys are the latest ones. It goes wherever a `Plant` does, and is simulated period by period.

    earlier: the periods before those keys, oldest first. Each is any plant with the same `list_vessels`.
    decided: the keys that dated changes have set so far. They are decisions, which no fit or draw moves.
    """

    earlier: tuple[Period, ...] = Field(default=(), exclude=True)
    decided: frozenset[str] = Field(default=frozenset(), exclude=True)


def list_vessels(plant: Plant) -> tuple:
    """What holds a plant's state. From period to period its sizes, pipes, controllers and doses may differ."""
    side = plant.side_stream
    reactor = side and (side.reactor, bool(side.anoxic_stage))
    return (plant.model, plant.main_line, len(plant.volumes), plant.primary, plant.digester, plant.separation, reactor)


def with_periods(plant: Plant, earlier: tuple[Period, ...], decided: frozenset[str] = frozenset()) -> DatedPlant:
    fields: dict[str, Any] = {**dict(plant), "earlier": earlier, "decided": decided}
    return DatedPlant.model_construct(**fields)


def list_earlier(plant: Plant) -> tuple[Period, ...]:
    return plant.earlier if isinstance(plant, DatedPlant) else ()


def list_decided(plant: Plant) -> frozenset[str]:
    return plant.decided if isinstance(plant, DatedPlant) else frozenset()


def list_periods(plant: Plant, first: float, last: float) -> list[Period]:
    """Those that have some of the time between two days. The last has no end."""
    periods = [each for each in (*list_earlier(plant), Period(math.inf, plant)) if each.until > first]
    ended = [each for each in periods if each.until < last]
    return [*ended, Period(math.inf, periods[len(ended)].plant)]


def map_periods(plant: Plant, change: Callable[[Plant], Plant]) -> Plant:
    """The plant with `change` made in every period. `change` must copy a plant with `model_copy`."""
    earlier = tuple(Period(until, change(each)) for until, each in list_earlier(plant))
    return change(plant).model_copy(update={"earlier": earlier}) if earlier else change(plant)


def count_from(plant: Plant, day: float) -> Plant:
    """The plant for a record that is cut off before `day`."""
    earlier = tuple(Period(until - day, each) for until, each in list_earlier(plant))
    return plant.model_copy(update={"earlier": earlier}) if earlier else plant
