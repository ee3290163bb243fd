"""A case in which something holds for only some days: an outage, or a plant's winter settings."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from outfall.influent.recipe import Influent, Samples
from outfall.plant.design import Plant
from outfall.plant.periods import Period, list_decided, list_periods, map_periods, with_periods
from outfall.scores.billing import UNDATED_START
from outfall.study.faults import invalid
from outfall.study.keys import WINTER, WINTER_MONTHS
from outfall.study.planning import Outage
from outfall.study.values import PlantValues

_LEAD_IN = 366  # days before a record on which a plant may be warmed up
_NO_CONCENTRATIONS = ("flow", "temperature", "do_setpoint")


class Event(NamedTuple):
    """It begins with the day `first` of the record."""

    outage: Outage
    first: int

    def disturb_plant(self, plant: Plant) -> Plant:
        """Raises Invalid for a plant that lacks the unit. The sludge of a lane is pumped into the others."""
        outage = self.outage
        if outage.clarifier and plant.separation != "settler":
            raise invalid("it has no clarifier.", "clarifier")

        def impair(whole: Plant) -> Plant:
            lanes, area, air = (1 - (share or 0) / 100 for share in (outage.lane, outage.clarifier, outage.blower))
            # The blowers serve the lanes that are left, as far as their diffusers take the air.
            air = min(air / lanes, 1.0)
            changes = {
                "volumes": tuple(lanes * volume for volume in whole.volumes),
                "settler_area": area * whole.settler_area,
                "kla_max": air * whole.kla_max,
                "kla": whole.kla and tuple(air * kla for kla in whole.kla),
            }
            return whole.model_copy(update=changes)

        is_impaired = outage.lane or outage.clarifier or outage.blower
        return (
            splice(plant, map_periods(plant, impair), [(self.first, self.first + outage.days)])
            if is_impaired
            else plant
        )

    def disturb_influent(self, influent: Influent) -> Influent:
        outage, samples = self.outage, influent.samples
        if not (outage.storm or outage.cold or outage.discharger):
            return influent
        day = np.arange(len(samples.columns["flow"])) / samples.per_day
        during = (day >= self.first) & (day < self.first + outage.days)
        flow = np.where(during, outage.storm or 1.0, 1.0)
        strength = np.where(during, 1 + (outage.discharger or 0) / 100, 1.0) / flow
        columns = {
            name: each if name in _NO_CONCENTRATIONS else each * strength for name, each in samples.columns.items()
        }
        columns["flow"] = columns["flow"] * flow
        columns["temperature"] = np.maximum(columns["temperature"] - (outage.cold or 0) * during, 0.0)
        return replace(influent, samples=Samples(columns, samples.per_day))


def add_winters(plant: Plant, values: PlantValues, vary: Callable[[PlantValues], Plant], influent: Influent) -> Plant:
    """`values` are all of the plant's, and `vary` gives it with some of them changed. Raises Invalid."""
    settings = values.group(WINTER).without(["months"])
    if not settings:
        return plant
    if WINTER_MONTHS not in values:
        raise invalid("say when they hold, as in `winter: {months: [11, 12, 1, 2, 3, 4]}`.", WINTER)
    if influent.steady:
        raise invalid("a steady state has no seasons. Give it a record, or let a year be generated.", WINTER)
    day = np.arange(-_LEAD_IN, math.ceil(influent.days) + 1)
    edges = np.diff(np.isin(list_months(influent, day), values[WINTER_MONTHS]), prepend=False, append=False)
    spans = (day[0] + np.flatnonzero(edges)).reshape(-1, 2).tolist()
    return splice(plant, vary(settings), spans)


def list_months(influent: Influent, days: np.ndarray) -> np.ndarray:
    """From 1 to 12, for these days of the record. One with no dates begins in January."""
    return (np.datetime64(influent.start or UNDATED_START, "D") + days).astype("M8[M]").astype(int) % 12 + 1


def splice(plant: Plant, other: Plant, spans: Sequence[Sequence[float]]) -> Plant:
    """`plant`, with `other` in its place from the start to the end of each span. Either may have periods already."""
    usual, during = (list_periods(each, -math.inf, math.inf) for each in (plant, other))
    periods = []
    for until in sorted({*(each.until for each in (*usual, *during)), *(day for span in spans for day in span)}):
        own = during if any(first < until <= last for first, last in spans) else usual
        then = next(each.plant for each in own if each.until >= until)
        periods.append(Period(until, with_periods(then, (), list_decided(then))))
    return with_periods(periods[-1].plant, tuple(periods[:-1]), list_decided(plant))
