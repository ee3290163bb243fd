"""One plant's influent readings, as its contract judges them."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd

from outfall import intake
from outfall.base.errors import OutfallError
from outfall.catalogue.quantities import AVERAGES, QUANTITIES
from outfall.influent.completion import BOD5_PER_PE, FLOW_PER_PE, has_states
from outfall.influent.lead_in import LEAD_IN_DAYS
from outfall.influent.options import InfluentOptions
from outfall.influent.outliers import TENFOLD, outlier_factors
from outfall.influent.recipe import Place
from outfall.intake.readings import Note, NoteKind, Readings, Series
from outfall.intake.source import INFLUENT
from outfall.plant.case import FILE_STATES
from outfall.study.site import Site, cover_nitrogen

STALE_AFTER_DAYS = 3.0  # for a study with a rolling window
SAMPLES_MISSED = 3  # a lab quantity has stopped when this many of its usual samples are overdue
_COD_PER_BOD5 = 2.0
_LEAST_OF_WINDOW = 0.25  # as in the contract's rule `mostly-gap`
_SHORTEST_RECORD = 28  # d: a record that is younger than its window must fill that share of this

# A quantity that the file does not have under its own name is the sum of these.
_PARTS = {"nox": ("no3", "no2"), "X_BA": ("X_AOB", "X_NOB"), "nh4": ("S_NH",)}
_WITHIN = (("nh4", "tkn"), ("nh4", "tn"), ("bod5", "cod"))  # a part, and its whole


@dataclass(frozen=True)
class InfluentRecord:
    """`table` has `row` (in the file), `day` (from `start`), `time`, and a column for each quantity that was read.

    Quantities are in m3/d, g/m3, mol/m3 and degC, and NaN where they were not measured. `row_numbers` has each
    reading's row in its file. An influent given by its averages is one row, and has no `readings`.
    `outliers` has each reading's outlier factor, found before the window was cut.
    `lead_in` is as `table`, of the sound readings on the days just before a rolling window, so its days are below 0.
    """

    table: pd.DataFrame
    row_numbers: pd.DataFrame
    file: str
    columns: dict[str, str]
    digest: str
    start: datetime | None = None
    remarks: tuple[Note, ...] = ()
    stale: str | None = None
    readings: Readings | None = field(default=None, repr=False)
    outliers: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    lead_in: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    place: Place | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(note.text for note in self.remarks)

    def locate(self, quantity: str, position: int) -> str:
        """Where the reading in that row of `table` stands: file, row and column."""
        if self.readings is None:
            return f"{self.file}, {quantity}"
        series = self.readings[_origin(quantity, self.readings)[0]]
        found = np.flatnonzero(self._among(series, quantity, [position]))
        return series.locate(int(found[0])) if len(found) else f"{series.file}, column {series.column}"

    def summary(self, refused: Mapping[str, Sequence[int]]) -> dict[str, Any]:
        """How the file was read, without each quantity's readings in those rows of `table`."""
        assert self.readings is not None
        kept = {
            name: series.select(~self._among(series, name, refused[name])) if name in refused else series
            for name, series in self.readings.series.items()
        }
        return replace(self.readings, series={name: each for name, each in kept.items() if len(each)}).summary()

    def _among(self, series: Series, quantity: str, positions: Sequence[int]) -> np.ndarray:
        """Which readings of a series stand in those rows of `table`."""
        if self.start:  # by time, as two sheets can have a row of the same number
            return np.isin(series.time, self.table["time"].to_numpy()[positions])
        return np.isin(series.rows, self.row_numbers[quantity].to_numpy()[positions])


def read_influent(site: Site, *, today: date | None = None) -> InfluentRecord:
    """Read a plant's files, or take its averages. Raises OutfallError if that plant must be held back."""
    if site.fault:
        raise OutfallError(site.fault)
    if site.source is None:
        return _from_averages(site)
    given = cover_nitrogen(site.fallbacks | site.influent.averages)
    readings = intake.read(site.source, needs=tuple(name for name in INFLUENT if name not in given), today=today)
    return record_of(readings, site.influent, today=today)


def record_of(readings: Readings, options: InfluentOptions, *, today: date | None = None) -> InfluentRecord:
    """The influent among a file's readings, over the days for which there is a flow, and within the window."""
    wanted = (*FILE_STATES, "flow", "temperature", "tp", "po4") if has_states(readings.series) else AVERAGES
    found = {name: parts for name in wanted if (parts := _origin(name, readings))}
    origins = {name: parts for name, parts in found.items() if name not in cover_nitrogen(options.averages)}
    if not origins:
        raise OutfallError(
            f"{readings.name}: no influent quantity was found. See how it is read with `outfall validate`, "
            "and name its columns under `columns`."
        )
    names = [part for parts in origins.values() for part in parts]
    values, rows = readings.table(names), readings.row_numbers(names)
    table = pd.DataFrame(
        {
            name: values[parts[0]] if len(parts) == 1 else values[list(parts)].sum(axis=1, min_count=1)
            for name, parts in origins.items()
        },
        copy=False,
    )
    rows = pd.DataFrame({name: rows[parts[0]] for name, parts in origins.items()}, copy=False)
    dated = readings.clock == "dates"
    day = ((table.index - table.index[0].normalize()) / pd.Timedelta(days=1) if dated else table.index).to_numpy(float)

    whole_day = np.floor(day + 1e-6)
    with_flow = whole_day[table["flow"].notna()] if "flow" in table else whole_day
    first = max(with_flow[0], with_flow[-1] + 1 - (options.window_days or np.inf))
    kept = (whole_day >= first) & (whole_day <= with_flow[-1])
    if options.window_days:
        numbers = rows["flow"][table["flow"].notna()] if "flow" in table else rows.max(axis=1)
        _check_window(with_flow, numbers.to_numpy(), options.window_days, readings.name)
    outliers = outlier_factors(day, table)
    sound = ((table > 0) | (table == 0) & table.columns.isin(("nox", *FILE_STATES))) & (outliers.to_numpy() <= TENFOLD)
    warnings = [text for name, text in readings.questions.items() if name in wanted]
    for column in (readings[parts[0]].column for name, parts in found.items() if name not in origins):
        warnings.append(f"{readings.name}, column {column}: it is not used, as the plant gives its own average.")
    stale = (
        _stale(table.where(sound).dropna(axis=1, how="all"), options, today or date.today(), readings.name)
        if dated
        else None
    )
    first = whole_day[kept][0]
    before = (whole_day >= max(first - LEAD_IN_DAYS, with_flow[0])) & (whole_day < first)
    lead_in = _drop_impossible(table.where(sound)[before], options).assign(day=day[before] - first)
    table, rows, day = table[kept], rows[kept], day[kept]
    for name in table.columns[table.isna().all()]:
        warnings.append(f"{readings.name}: {name} has no reading within the days that are simulated, and is not used.")
    table = table.dropna(axis=1, how="all")
    rows = rows[table.columns]
    numbers = rows.to_numpy()
    head = {
        "row": numbers[np.arange(len(numbers)), (numbers > 0).argmax(axis=1)],
        "day": np.maximum(day - first, 0.0),
        "time": table.index if dated else np.full(len(table), np.datetime64("NaT", "us")),
    }
    return InfluentRecord(
        table=pd.DataFrame(head | {name: table[name].to_numpy() for name in table}, copy=False),
        row_numbers=rows.reset_index(drop=True),
        file=readings.name,
        columns={name: " + ".join(readings[part].column for part in origins[name]) for name in table},
        digest=readings.digest,
        start=table.index[0].normalize().to_pydatetime() if dated else None,
        remarks=(*readings.remarks, *(Note(NoteKind.DOUBT, text) for text in warnings)),
        stale=stale,
        readings=readings,
        outliers=outliers[kept].reset_index(drop=True),
        lead_in=lead_in.reset_index(names="time"),
        place=Place(table.index[0].toordinal() if dated else int(first), int(first - with_flow[0])),
    )


def _drop_impossible(table: pd.DataFrame, options: InfluentOptions) -> pd.DataFrame:
    """What the bundled contract would set aside. It judges only the window, so that old faults hold no plant back."""
    wrong = pd.DataFrame(False, table.index, table.columns)
    for name in (name for name in table if name in QUANTITIES and len(table)):
        own = QUANTITIES[name]
        if possible := (options.reject_water and own.possible_in_reject_water) or own.possible:
            wrong[name] = (table[name] < (possible.least or possible.above or 0)) | (table[name] > possible.most)
    for part, whole in (pair for pair in _WITHIN if set(pair) <= set(table) and len(table)):
        wrong.loc[table[part] > table[whole], [part, whole]] = True
    return table.mask(wrong)


def _check_window(days: np.ndarray, rows: np.ndarray, window: int, file: str) -> None:
    first = np.searchsorted(days, days[-1] + 1 - window)
    covered = days[-1] + 1 - days[first]
    if covered < _LEAST_OF_WINDOW * min(max(days[-1] + 1 - days[0], _SHORTEST_RECORD), window):
        raise OutfallError(
            f"{file}, row {rows[first]}: the window of {window} days is nearly empty, as its readings begin here "
            f"and span only {covered:g} of them. Look for a mistyped date, add readings, or shorten `window_days`."
        )


def _origin(name: str, readings: Readings) -> tuple[str, ...]:
    """The file's quantities that make up one of the record's."""
    if name == "S_NO" and "S_NO3" in readings:  # there, S_NO is nitric oxide
        return tuple(part for part in ("S_NO3", "S_NO2") if part in readings)
    return (name,) if name in readings else tuple(part for part in _PARTS.get(name, ()) if part in readings)


def _stale(table: pd.DataFrame, options: InfluentOptions, today: date, file: str) -> str | None:
    limit = options.stale_after_days or (STALE_AFTER_DAYS if options.window_days else None)
    if limit is None:
        return None
    stopped = {}
    for name in table:
        days = table.index[table[name].notna()].normalize().unique()
        usual = float(np.median(np.diff(days) / np.timedelta64(1, "D"))) if len(days) > 1 else 1.0
        if (pd.Timestamp(today) - days[-1]).days > max(limit, SAMPLES_MISSED * usual if usual > 1 else 0):
            stopped[name] = days[-1].date()
    if not stopped:
        return None
    what, last = "data" if len(stopped) == len(table.columns) else ", ".join(stopped), max(stopped.values())
    return f"{file}: no {what} since {last}, {(today - last).days} days ago. Check that it is still being delivered."


def _from_averages(site: Site) -> InfluentRecord:
    options, averages = site.influent, site.influent.averages
    if options.load_pe:
        bod5 = options.bod5 or (options.cod and options.cod / _COD_PER_BOD5)
        averages.setdefault("flow", options.load_pe * (BOD5_PER_PE / bod5 if bod5 else FLOW_PER_PE))
        if not bod5:
            averages["bod5"] = options.load_pe * BOD5_PER_PE / averages["flow"]
    head = {"row": 0, "day": 0.0, "time": np.datetime64("NaT", "us")}
    return InfluentRecord(
        table=pd.DataFrame([head | averages]),
        row_numbers=pd.DataFrame([dict.fromkeys(averages, 0)]),
        file=site.place,
        columns={name: name for name in averages},
        digest=hashlib.sha256(repr(averages).encode()).hexdigest(),
    )
