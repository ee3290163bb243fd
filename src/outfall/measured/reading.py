"""Where a plant's measurements are read, for the verdict, the fit and the check of a trial alike."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from outfall import intake
from outfall.base.model import Frozen
from outfall.catalogue.quantities import read_bundled
from outfall.intake.readings import GAP_CODES, Note, NoteKind, Readings, Series
from outfall.study import InfluentRecord, Site


class Measure(Frozen):
    """`measures.yaml` says what each field means."""

    offset: float
    noise: float
    scatter: float = 0.4
    range: tuple[float, float]
    per_m3: bool = False
    days: int = 1

    def credible(self, flow: float) -> tuple[float, float]:
        """At that mean flow. A probe at zero reads a little below it as often as above."""
        size = flow if self.per_m3 else 1.0
        return size * (self.range[0] or -self.offset), size * self.range[1]


@cache
def measures() -> dict[str, Measure]:
    return {kind: Measure(**fields) for kind, fields in read_bundled("outfall.measured", "measures.yaml").items()}


def measure_of(name: str) -> Measure:
    return measures()[kind_and_tank(name)[0]]


def kind_and_tank(name: str) -> tuple[str, int | None]:
    """
    >>> kind_and_tank("tank_nh4_3"), kind_and_tank("effluent_no3")
    (('tank_nh4', 3), ('effluent_no3', None))
    """
    numbered = re.fullmatch(r"(.+)_(\d+)", name)
    return (numbered[1], int(numbered[2])) if numbered else (name, None)


def read_measurements(site: Site) -> Readings | None:
    """The files under `measurements`. Where these never name the effluent, a plain `COD` or `NH4` is the effluent's."""
    if not (sources := site.measurements.sources if site.measurements else ()):
        return None
    readings = intake.read(sources, needs=())
    own = [source for source in sources if all(source.path != other.path for other in site.sources)]
    names = {*readings.series, *readings.questions}
    if not own or any(name.startswith("effluent_") for name in names):
        return readings
    if not any(f"effluent_{name}" in measures() for name in names):
        return readings
    again = intake.read(own, needs=(), location="effluent")
    found = {name: each for name, each in again.series.items() if name.startswith("effluent_")}
    notes = [f"{each.file}, column {each.column}: taken as the effluent's" for each in found.values()]
    questions = {name: text for name, text in again.questions.items() if name.startswith("effluent_")}
    taken = {each.place for each in found.values()}
    return replace(
        readings,
        series={name: each for name, each in readings.series.items() if each.place not in taken} | found,
        questions=readings.questions | questions,
        remarks=(*readings.remarks, *(Note(NoteKind.DOUBT, text) for text in notes)),
        misdated=readings.misdated + again.misdated,
        unreadable=readings.unreadable + again.unreadable,
    )


def list_files(site: Site, record: InfluentRecord, own: Readings | None) -> list[Readings]:
    """The plant's `own` files of measurements, then its influent's, less what the study leaves out of the first."""
    if own is None or record.readings is None or site.measurements is None:
        return [each for each in (own, record.readings) if each]
    named = {name for source in site.measurements.sources for name in source.columns}
    rest = record.readings
    return [
        own,
        replace(
            rest,
            series={name: each for name, each in rest.series.items() if name not in named or name in own},
            questions={name: text for name, text in rest.questions.items() if name not in {*named, *own.series}},
        ),
    ]


def to_dated(files: Iterable[Readings]) -> dict[str, pd.Series]:
    """Each quantity from the first that has it, without gap codes. `air_flow` is else the sum of the tanks'."""
    timed, found = [each for each in files if each.clock != "none"], dict[str, pd.Series]()
    for readings in (each for each in timed if each.clock == timed[0].clock):
        for name, series in readings.series.items():
            found.setdefault(name, pd.Series(series.values, series.time, name=name)[~np.isin(series.values, GAP_CODES)])
    if tanks := [each for name, each in found.items() if kind_and_tank(name)[0] == "tank_airflow"]:
        found.setdefault("air_flow", pd.concat(tanks, axis=1, join="inner").sum(axis=1))
    return found


def first_day_of(readings: Readings) -> date | float:
    return readings.start.astype("M8[D]").item() if readings.clock == "dates" else float(np.floor(readings.start))


def first_day_simulated(record: InfluentRecord) -> date | float:
    """As the influent's files count time."""
    assert record.readings is not None
    if record.start:
        return record.start.date()
    # A rolling window cuts the start of a record, so its days are counted back from its end.
    names = ["flow"] if "flow" in record.columns else [name for name in record.columns if name in record.readings]
    last = max(record.readings[name].time[-1] for name in names)
    return float(np.floor(last + 1e-6) - np.floor(record.table["day"].iloc[-1] + 1e-6))


def days_since(origin: date | float, time: np.ndarray) -> np.ndarray:
    """A hair late, so that no rounding puts a midnight into the day before."""
    days = (time - np.datetime64(origin)) / np.timedelta64(1, "D") if isinstance(origin, date) else time - origin
    return days + 1e-9


def note_incredible(series: Series, wrong: np.ndarray, low: float, high: float) -> str:
    reason = f"outside {max(low, 0):.3g} to {high:.3g} {series.unit}; if many are, check the unit"
    return str(series.set_aside(wrong, reason))
