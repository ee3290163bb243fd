"""An influent in the small form that travels to a worker, where it is built into a 15-minute series."""

import hashlib
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import Field

from outfall.base.model import Frozen
from outfall.influent.fractions import Columns, Composition, Fractions, composites, fractionate, scale_states
from outfall.influent.generator import Generator, with_daily_cycle
from outfall.plant.case import ASM1_STATES, SAMPLES_PER_DAY

Multiplier = Annotated[float, Field(ge=0.05, le=20)]


class Scale(Frozen):
    """Factors on an influent. `flow` keeps the concentrations; BOD5 and TSS follow `cod`; ammonium follows `tkn`."""

    flow: Multiplier = 1.0
    cod: Multiplier = 1.0
    tkn: Multiplier = 1.0
    nh4: Multiplier = 1.0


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


@dataclass(frozen=True)
class Influent:
    """`generator` adds the daily cycle to daily samples; without one, each day's values are held all day."""

    samples: Samples
    label: str = field(compare=False)
    start: datetime | None = field(default=None, compare=False)
    fractions: Fractions = field(default_factory=Fractions)
    generator: Generator | None = None
    composition: Composition = field(default_factory=Composition)
    scale: Scale = field(default_factory=Scale)
    temperature_shift: float = 0.0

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
        parts = (self.fractions, self.generator, self.composition, self.scale, self.temperature_shift)
        return hashlib.sha256(f"{self.samples.digest} {parts!r}".encode()).hexdigest()

    def states(self) -> Columns:
        """ASM1 states, flow and temperature, at the times of the samples."""
        given, scale = self.samples.columns, self.scale
        if "cod" in given:
            states = fractionate(given, self.fractions, self.composition)
        else:
            states = {name: given[name] for name in ASM1_STATES}
        states = scale_states(states, self.composition, cod=scale.cod, tkn=scale.tkn, nh4=scale.nh4)
        return states | {
            "flow": given["flow"] * scale.flow,
            "temperature": given["temperature"] + self.temperature_shift,
        }

    def means(self) -> dict[str, float]:
        """Mean flow and temperature, and flow-weighted `cod`, `bod5`, `tss`, `tkn`, `tn` and `nh4`, as simulated."""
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
            columns = with_daily_cycle(columns, self.generator)
        elif self.samples.per_day == 1:
            columns = {name: np.repeat(values, SAMPLES_PER_DAY) for name, values in columns.items()}
        if len(columns["flow"]) % SAMPLES_PER_DAY == 0:  # whole days need the sample at which the last one ends
            columns = {name: np.append(values, values[-1]) for name, values in columns.items()}
        return xr.Dataset(
            {name: ("time", columns[name]) for name in (*ASM1_STATES, "flow", "temperature")},
            coords={"time": np.arange(len(columns["flow"])) / SAMPLES_PER_DAY},
            attrs={"label": self.label} | ({"start": self.start.isoformat()} if self.start else {}),
        )
