"""An influent in the small form that travels to a worker, where it is built into a 15-minute series."""

import hashlib
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np
import xarray as xr
from pydantic import Field

from outfall.base.model import Frozen
from outfall.biology.water import TP_PER_COD
from outfall.influent import fractions as split
from outfall.influent.fractions import Columns, Composition, Fractions, composites
from outfall.influent.generator import Generator, with_daily_cycle
from outfall.plant.case import ASSUMED_P, FILE_STATES, SAMPLES_PER_DAY

Multiplier = Annotated[float, Field(ge=0.05, le=20)]


class Scale(Frozen):
    """Factors on an influent. `flow` keeps the concentrations; BOD5 and TSS follow `cod`; ammonium follows `tkn`."""

    flow: Multiplier = 1.0
    cod: Multiplier = 1.0
    tkn: Multiplier = 1.0
    nh4: Multiplier = 1.0
    tp: Multiplier = 1.0


@dataclass(frozen=True, eq=False)
class Samples:
    """Lab quantities or ASM1 states with `flow` and `temperature`, without gaps, `per_day` times a day.

    `per_day` is 0 for the one row of a steady state, 1 for daily means, or `SAMPLES_PER_DAY` for point values.
    """

    columns: Columns = field(repr=False)
    per_day: int

    @cached_property
    def digest(self) -> str:
        content = hashlib.sha256(str(self.per_day).encode())
        for name in sorted(self.columns):
            content.update(name.encode())
            content.update(np.ascontiguousarray(self.columns[name], dtype="<f8").tobytes())
        return content.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Samples) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)


class Place(NamedTuple):
    """Where an influent's first day stands: by the calendar or its file's own count, and in its whole record."""

    day: int
    skipped: int = 0

    def earlier_by(self, days: int) -> "Place":
        return Place(self.day - days, self.skipped - days)


@dataclass(frozen=True)
class Influent:
    """`generator` adds the daily cycle to daily samples; without one, each day's values are held all day.

    `tp_per_cod` gives the phosphorus of samples that have none. An influent that was recorded has a `place`, and under
    a rolling window `lead_in` has the days before it.
    """

    samples: Samples
    label: str = field(compare=False)
    start: datetime | None = field(default=None, compare=False)
    fractions: Fractions = field(default_factory=Fractions)
    generator: Generator | None = None
    composition: Composition = field(default_factory=Composition)
    scale: Scale = field(default_factory=Scale)
    temperature_shift: float = 0.0
    from_january: bool = False  # it has no dates, and its first day is 1 January
    tp_per_cod: float = TP_PER_COD[False]
    place: Place | None = None
    lead_in: Samples | None = None

    @property
    def generated(self) -> bool:
        return self.generator is not None

    @property
    def steady(self) -> bool:
        return self.samples.per_day == 0

    @property
    def days(self) -> float:
        """The length of the record; 0 for a steady state."""
        rows, per_day = len(self.samples.columns["flow"]), self.samples.per_day
        if self.steady:
            return 0.0
        return (rows if rows % per_day == 0 else rows - 1) / per_day

    def digest(self) -> str:
        """Changes with all that shapes the built series, this package's code included."""
        parts: tuple = (self.fractions, self.generator, self.composition, self.scale, self.temperature_shift)
        parts += (self.tp_per_cod, self.start, self.from_january)  # a permit is judged on the calendar
        parts += (self.place, self.lead_in and self.lead_in.digest)
        return hashlib.sha256(f"{self.samples.digest} {parts!r}".encode()).hexdigest()

    @property
    def has_phosphorus(self) -> bool:
        return bool(self.samples.columns.keys() & {"tp", "po4", "S_PO4"})

    def states(self) -> Columns:
        """The states that `Case.influent` asks for, with flow and temperature, at the times of the samples."""
        given, scale, c = self.samples.columns, self.scale, self.composition
        if "cod" in given:
            states = split.fractionate(given, self.fractions, c)
        else:
            states = {name: given[name] for name in FILE_STATES if name in given}
            states = split.from_asm2d(states, c) if "S_F" in given else states
        states = split.with_acetate(split.with_minerals(states, given, self.fractions, c), self.fractions, c)
        if "S_PO4" not in states and "po4" in given and "tp" not in given:
            states["S_PO4"] = given["po4"]
        elif "S_PO4" not in states or "tp" in given:
            total = given["tp"] if "tp" in given else self.tp_per_cod * composites(states, c)["cod"]
            states = split.with_phosphate(states, total, c)
        states = split.scale_states(states, c, cod=scale.cod, tkn=scale.tkn, nh4=scale.nh4, tp=scale.tp)
        return states | {
            "flow": given["flow"] * scale.flow,
            "temperature": given["temperature"] + self.temperature_shift,
        }

    def means(self) -> dict[str, float]:
        """Mean flow and temperature, and the flow-weighted means of what `composites` gives, as simulated."""
        states = self.states()
        flow, lab = states["flow"], composites(states, self.composition)
        return {
            "flow": float(flow.mean()),
            **{name: float(np.average(values, weights=flow)) for name, values in lab.items()},
            "temperature": float(states["temperature"].mean()),
        }

    def build(self) -> xr.Dataset:
        """The dataset that `Case.influent` asks for."""
        columns = self.states()
        if self.samples.per_day == 1 and self.generator:
            columns = with_daily_cycle(columns, self.generator, self.place.day if self.place else None)
        elif self.samples.per_day == 1:
            columns = {name: np.repeat(values, SAMPLES_PER_DAY) for name, values in columns.items()}
        if len(columns["flow"]) % SAMPLES_PER_DAY == 0:  # whole days need the sample at which the last one ends
            columns = {name: np.append(values, values[-1]) for name, values in columns.items()}
        return xr.Dataset(
            {name: ("time", values) for name, values in columns.items()},
            coords={"time": np.arange(len(columns["flow"])) / SAMPLES_PER_DAY},
            attrs={"label": self.label, "from_january": int(self.from_january), ASSUMED_P: int(not self.has_phosphorus)}
            | ({"start": self.start.isoformat()} if self.start else {}),
        )
