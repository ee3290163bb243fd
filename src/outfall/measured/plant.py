"""What a plant's samples and meters say for the window that is scored."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.catalogue.quantities import POLLUTANTS
from outfall.influent.completion import has_states
from outfall.intake.readings import Readings
from outfall.intake.source import is_effluent_sample
from outfall.measured import n2o
from outfall.measured.air_floor import AIR_AT_FLOOR, measure_air_at_floor
from outfall.measured.days import WANTED, Days, Window, credible_range, daily_flows, sound_influent
from outfall.measured.effluent import record_samples
from outfall.measured.level import LEAST_DAYS, Level, level_of_mean, level_of_samples
from outfall.measured.monitoring import flow_weighted_means, flow_weights, score_means
from outfall.measured.reading import kind_and_tank, list_files, measure_of, read_measurements, to_dated
from outfall.measured.verdict import Sampled, judge_samples
from outfall.permits.record import Record
from outfall.permits.terms import Permit
from outfall.study import InfluentRecord, Prepared, Site
from outfall.study.calibration import Measurements
from outfall.study.keys import MEASURED

_NO_DAYS = pd.DataFrame({"value": [], "least": [], "most": []})
_TRACE = 1e-3  # stands for a mean of 0, which no ratio can move
_NOTHING: Mapping[str, float | str] = {
    **dict.fromkeys((*MEASURED, "eqi", "delta_h", AIR_AT_FLOOR), math.nan),
    **{f"samples_{name}": 0 for name in MEASURED},
    **judge_samples(Sampled(), Permit()),
}


@dataclass(frozen=True)
class MeasuredPlant:
    """`levels` go by the root's names. `values` are the variables of the group `measured`, always the same ones.

    `dated` has, by the root's names, the `value` and the `weight` of each date with a sample.
    """

    levels: Mapping[str, Level] = field(default_factory=dict)
    values: Mapping[str, float | str] = field(default_factory=lambda: _NOTHING)
    notes: tuple[str, ...] = ()
    generated: bool = False
    own_files: Readings | None = None  # its files of measurements as they were read, for later stages
    dated: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    samples: Record | None = None  # of the pollutants that a permit may limit


def measure_plant(site: Site, record: InfluentRecord, prepared: Prepared) -> MeasuredPlant:
    """Measurements that cannot be read raise nothing: they give a note, and count against the permit."""
    options, notes = site.measurements or Measurements(), list[str]()
    flow = float(prepared.influent.samples.columns["flow"].mean())
    own, files, unreadable = _read(site, record, prepared, notes)
    typed = _list_typed(files, site, flow, unreadable, notes)
    at_floor = math.nan  # fixed air is level too, and a DO loop would save some of it
    if prepared.plant.aeration != "fixed":
        at_floor = measure_air_at_floor(to_dated(list_files(site, record, own)))
    if not (typed or files or unreadable):
        return MeasuredPlant(
            values={**_NOTHING, AIR_AT_FLOOR: at_floor, **judge_samples(Sampled(), site.settings.permit)},
            notes=tuple(notes),
            own_files=own,
        )
    influent = sound_influent(record, site)
    timed = [each for each in files if each.clock != "none"]
    gathered, flows = _gather(timed, site, record, prepared, influent, notes)
    samples = gathered.samples if gathered else {}

    levels, given, means = {}, {}, _influent_means(influent, site, record, prepared)
    counts, dated = dict.fromkeys(MEASURED, 0), {}
    for name, quantity in MEASURED.items():
        days = samples.get(quantity, _NO_DAYS)
        weights = flow_weights(flows, quantity) if is_effluent_sample(quantity) else pd.Series(1.0, flows.index)
        weights = weights.reindex(days.index, fill_value=weights.mean())
        counts[name] = int(days["value"].count())
        if counts[name] and "date" in flows:
            table = pd.DataFrame({"date": flows["date"], "value": days["value"], "weight": weights})
            dated[name] = table.dropna().set_index("date")
        as_typed = quantity in typed and counts[name] < LEAST_DAYS
        if as_typed:
            levels[name] = level_of_mean(typed[quantity], measure_of(quantity).scatter)
        elif counts[name]:
            levels[name] = _level(quantity, days["value"], weights, len(flows))
            if quantity == n2o.EMISSION:
                levels[name] = n2o.widen_for_season(levels[name], days["value"].dropna().index.to_numpy())
                notes += n2o.note_short_campaign(levels[name])
                levels[name] = n2o.widen_for_probes(levels[name], files)
            notes += [f"The typed mean of {name} is not used, as it has samples."] * (quantity in typed)
        if as_typed and (pollutant := name.removeprefix("effluent_")) in POLLUTANTS:
            given[pollutant] = typed[quantity]

    found = {name: level.mean for name, level in levels.items()}
    at_least = {"tn": parts} if "effluent_tn" not in found and (parts := _nitrogen_in_parts(found)) else {}
    by_day = record_samples(gathered, timed, flows, influent, means) if gathered else None
    sampled = Sampled(by_day, given, at_least, means, _list_pollutants(unreadable, found))
    scores = score_means(means | flow_weighted_means(flows.filter(["effluent_flow"])) | found, site.settings.esea)
    verdict = judge_samples(sampled, site.settings.permit)
    return MeasuredPlant(
        {name: level._replace(mean=level.mean or _TRACE) for name, level in levels.items()},
        {
            **_NOTHING,
            AIR_AT_FLOOR: at_floor,
            **found,
            **scores,
            **verdict,
            **{f"samples_{name}": count for name, count in counts.items()},
        },
        tuple(dict.fromkeys(note for note in notes if note not in record.warnings)),
        options.generated and bool(levels),
        own_files=own,
        dated=dated,
        samples=by_day,
    )


def _read(
    site: Site, record: InfluentRecord, prepared: Prepared, notes: list[str]
) -> tuple[Readings | None, list[Readings], set[str]]:
    """Its own files, all that hold measurements, and the quantities of which there may be some that cannot be read."""
    try:
        own, unreadable = read_measurements(site), set[str]()
    except OutfallError as error:
        own, unreadable = None, {name for name in WANTED if name not in (record.readings or ())}
        notes.append(f"Its measurements cannot be read: {error}")
    notes += own.notes if own else ()
    files = n2o.add_emissions(list_files(site, record, own), prepared, notes)
    questions = {name: text for each in files for name, text in each.questions.items() if _is_wanted(name)}
    notes += questions.values()
    files = [
        each
        for each in files
        if any(map(_is_wanted, (*each.series, *(name for name, time in each.unreadable if len(time)))))
    ]
    return own, files, unreadable | questions.keys()


def _is_wanted(name: str) -> bool:
    return kind_and_tank(name)[0] in WANTED


def _list_typed(
    files: list[Readings], site: Site, flow: float, unreadable: set[str], notes: list[str]
) -> dict[str, float]:
    """The means of the study, and of a file with one row and no date, by quantity."""
    rows = [each for each in files if each.clock == "none"]
    means = {
        name: float(series.values[0]) * (2 if series.below_limit[0] else 1)
        for each in rows
        for name, series in each.series.items()
        if name in WANTED
    }
    unreadable |= {name for each in rows for name, time in each.unreadable if len(time)}
    means |= {MEASURED[name]: mean for name, mean in (site.measurements or Measurements()).means.items()}
    for name, mean in list(means.items()):
        low, high = credible_range(name, site, flow)
        if not max(low, 0) <= mean <= high:
            notes.append(f"{site.place}: a mean {name} of {mean:g} is not credible, and is not used. Check its unit.")
            unreadable.add(name)
            del means[name]
    return means


def _gather(
    files: list[Readings],
    site: Site,
    record: InfluentRecord,
    prepared: Prepared,
    influent: pd.DataFrame,
    notes: list[str],
) -> tuple[Days | None, pd.DataFrame]:
    """The samples by quantity and day, and the flows and any date of every day of their window."""
    if not files:
        return None, pd.DataFrame(index=[0])
    if files[0].clock != files[-1].clock:
        notes.append(f"The measurements in {files.pop().name} are not used, as the others count time differently.")
    window = Window.of(files[0], site, record, prepared.influent)
    days = Days(site, window, float(prepared.influent.samples.columns["flow"].mean()), notes)
    flows = daily_flows(files, window)
    if window.simulated and "flow" in influent:
        flow, day = influent["flow"], influent.index - window.first
        days.hourly_flow, flows["flow"] = (flow.groupby(np.floor(day * each).astype(int)).mean() for each in (24, 1))
    elif not window.simulated and len(record.table) > 1:
        notes.append(
            f"The samples in {files[0].name} cannot be laid on the days of the influent, so all of them count."
        )
    for readings in files:
        days.add(readings)
    for series in {(each.quantity, each.locate(0)): each for own in files for each in own.misdated}.values():
        days.add_misdated(series)
    days.add_sums()
    if isinstance(window.origin, date):
        flows["date"] = pd.Series(np.datetime64(window.origin) + window.first + np.arange(window.days))
    return days, pd.DataFrame(flows, index=range(window.days))


def _level(quantity: str, values: pd.Series, weights: pd.Series, days: int) -> Level:
    measure, read = measure_of(quantity), values.notna()
    day = values.index[read].to_numpy(int)
    arrays = values[read].to_numpy(), weights[read].to_numpy()
    return level_of_samples(day, *arrays, max(days, day[-1] + 1), measure.scatter, measure.noise)


def _influent_means(influent: pd.DataFrame, site: Site, record: InfluentRecord, prepared: Prepared) -> dict[str, float]:
    """Only what was measured or given: an assumed influent shows no removal."""
    if has_states(record.columns):
        return prepared.influent.means()
    start, end = site.evaluate_days if site.evaluate_days and len(influent) > 1 else (0, math.inf)
    influent = influent[(influent.index >= start) & (influent.index < end)]
    means = flow_weighted_means(influent.groupby(np.floor(influent.index)).mean()) | site.influent.averages
    return ({"tn": means["tkn"] + means.get("nox", 0.0)} if "tkn" in means else {}) | means


def _nitrogen_in_parts(means: Mapping[str, float]) -> float:
    return means.get("effluent_tkn", means.get("effluent_nh4", 0.0)) + means.get("effluent_nox", 0.0)


def _list_pollutants(unreadable: set[str], found: Mapping[str, float]) -> set[str]:
    """Those that have unreadable samples, or rest on a part that has."""
    names = {name.removeprefix("effluent_") for name in unreadable if name.startswith("effluent_")}
    if "no3" in names and "effluent_nox" not in found:
        names.add("nox")
    if "tkn" in names and "effluent_tn" not in found:
        names.add("tn")
    return names
