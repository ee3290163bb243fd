"""From what each sheet and file gave to one plant's `Readings`."""

import os
from dataclasses import dataclass, replace
from datetime import date
from itertools import combinations, groupby

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.intake.grid import quote, quote_list
from outfall.intake.logbook import Logbook
from outfall.intake.readings import PER_READING, Clock, NoteKind, Readings, Series, SetAside, Unreadable, union
from outfall.intake.sensors import JUDGED, find_dead, find_drift, find_hidden_peak
from outfall.intake.source import is_effluent_sample, unit_of
from outfall.intake.strays import find_strays

_PHOSPHATE_OVER_TOTAL = 1.2  # beyond the scatter of two analyses; as PO4 it is 3.07 times what it is as P


@dataclass(eq=False)
class Part:
    """What one sheet gave."""

    name: str
    sheet: str | None
    clock: Clock
    times: np.ndarray
    series: dict[str, Series]
    found: Logbook
    titles: list[str]
    mapped: set[str]  # quantities that the study's `columns` placed here
    pattern: int | None = None  # which source, if it is one of the files of a pattern


def combine(parts: list[Part], found: Logbook, name: str, today: date) -> Readings:
    if len({part.clock for part in parts}) > 1:
        kinds = "; ".join(f"{part.name}: {part.clock}" for part in parts)
        raise OutfallError(f"These tables do not count time alike ({kinds}). Give all of them dates.")
    series: dict[str, Series] = {}
    for part in parts:
        found.notes += part.found.notes
        found.set_aside += part.found.set_aside
        found.unreadable += part.found.unreadable
        prefix = f"{part.sheet or os.path.basename(part.name)}: " if len(parts) > 1 else ""
        found.unused |= {prefix + title: why for title, why in part.found.unused.items()}
    for quantity in dict.fromkeys(name for part in parts for name in (*part.series, *part.found.questions)):
        rivals = [part for part in parts if quantity in part.series or quantity in part.found.questions]
        rivals = [part for part in rivals if quantity in part.mapped] or rivals
        if asking := next((part.found for part in rivals if quantity in part.found.questions), None):
            found.questions[quantity] = asking.questions[quantity]
            found.suggested |= {quantity: asking.suggested[quantity]} if quantity in asking.suggested else {}
            continue
        found.settled |= rivals[0].found.settled & {quantity}
        held = [
            each for part in parts for each in (*part.series.values(), *part.found.probes) if each.quantity == quantity
        ]
        for drift in filter(None, (find_drift(*pair) for pair in combinations(held[:8], 2))):
            found.doubt(drift)
        rivals = [part for part in rivals if part.series[quantity].unit == unit_of(quantity)] or rivals
        groups = groupby(rivals, lambda part: part if part.pattern is None else part.pattern)
        pieces = [_overlay([part.series[quantity] for part in group], found, today) for _, group in groups]
        series[quantity] = _join(pieces, found, today)
    for quantity in [name for name, item in series.items() if item.unit != unit_of(name)]:
        _convert_by_flow(quantity, series, found)
    _question_phosphate(series, found)
    doubts = [find_dead(each) for name, each in series.items() if name not in JUDGED]
    for doubt in filter(None, [*doubts, find_hidden_peak(series["flow"]) if "flow" in series else None]):
        found.doubt(doubt)
    if assumed := [item.column for item in series.values() if item.origins[0].unit_assumed and item.unit != "m3/d"]:
        found.doubt(f"{name}: no unit is given for {quote_list(assumed)}; mg/L was assumed, and degC for temperature")
    times = union([part.times for part in parts])
    start, end = (times[0], times[-1]) if len(times) else (None, None)
    notes = dict.fromkeys([*found.notes, *(each.as_note() for each in found.set_aside)])
    remarks = tuple(note for kind in NoteKind for note in notes if note.kind is kind)
    return Readings(
        name, series, parts[0].clock, len(times), start, end, "", remarks,
        found.questions, found.suggested, tuple(found.set_aside), found.unused, bool(found.settled & {"cod", "bod5"}),
        tuple(each for part in parts for each in part.found.misdated), tuple(found.unreadable),
        tuple(each for part in parts for each in part.found.reported),
        tuple(dict.fromkeys(each for part in parts for each in part.found.limits)),
    )  # fmt: skip


def _join(pieces: list[Series], found: Logbook, today: date) -> Series:
    """Each table adds the times before and after those above it, so daily means never mix with minute values.

    Effluent samples are also added on the days between.
    """
    if len(pieces) == 1:
        return pieces[0]
    kept: list[Series] = []
    for piece in pieces:
        covered = np.zeros(len(piece), bool)
        for earlier in pieces[: len(kept)]:
            within = (piece.time >= earlier.time[0]) & (piece.time <= earlier.time[-1])
            if is_effluent_sample(piece.quantity) and piece.time.dtype.kind == "M":
                within &= np.isin(piece.time.astype("M8[D]"), earlier.time.astype("M8[D]"))
            covered |= within
        if covered.any():
            found.set_aside.append(piece.set_aside(covered, "an earlier table covers this time"))
        kept.append(piece.select(~covered))
    return _concatenate(kept, found, today)


def _overlay(pieces: list[Series], found: Logbook, today: date) -> Series:
    """Of the files of a pattern, a later one corrects the earlier. A value for a day replaces all of that day's."""
    if len(pieces) == 1:
        return pieces[0]
    kept = list(pieces)
    for (index, _), (_, later) in combinations(enumerate(pieces), 2):
        earlier = kept[index]
        time = earlier.time
        if time.dtype.kind == "M" and (later.time == later.time.astype("M8[D]")).all():
            time = time.astype("M8[D]").astype(time.dtype)
        if not len(time) or time[-1] < later.time[0] or time[0] > later.time[-1]:
            continue
        at = np.searchsorted(later.time[:-1], time)
        replaced = later.time[at] == time
        if (corrected := replaced & (later.values[at] != earlier.values)).any():
            found.set_aside.append(earlier.set_aside(corrected, f"{later.file} corrects it"))
        kept[index] = earlier.select(~replaced)
    return _concatenate(kept, found, today)


def _concatenate(kept: list[Series], found: Logbook, today: date) -> Series:
    time, values, rows, below, above = (np.concatenate([getattr(p, name) for p in kept]) for name in PER_READING)
    firsts = np.cumsum([0, *(len(piece.origins) for piece in kept)])
    index = np.concatenate([piece.origin_index + first for piece, first in zip(kept, firsts, strict=False)])
    origins = tuple(origin for piece in kept for origin in piece.origins)
    statistic = kept[0].statistic if len({piece.statistic for piece in kept if len(piece)}) == 1 else "sample"
    whole = Series(kept[0].quantity, kept[0].unit, time, values, rows, below, above, origins, index, statistic)
    order = np.argsort(time, kind="stable")
    for reason, wrong in find_strays(time, today).items():  # a table of a row or two cannot show its own
        for number in np.unique(index[wrong]):
            origin = origins[number]
            found.set_aside.append(SetAside.of(origin.file, origin.column, reason, rows[wrong & (index == number)]))
        order = order[~wrong[order]]
    return whole.select(order)


def _question_phosphate(series: dict[str, Series], found: Logbook) -> None:
    for name in ("po4", "effluent_po4"):
        part, total = series.get(name), series.get(name.replace("po4", "tp"))
        if part and total and np.median(part.values) > _PHOSPHATE_OVER_TOTAL * np.median(total.values):
            found.questions[name] = (
                f"{series.pop(name).place}: it is above total P, of which it is a part. If it is counted as PO4, add "
                f"`columns: {{{name}: {{name: {quote(part.column)}, unit: mg PO4/L}}}}` to the study."
            )


def _convert_by_flow(quantity: str, series: dict[str, Series], found: Logbook) -> None:
    """A load to a concentration, and energy per cubic metre to energy a day."""
    load = series[quantity]
    what = "energy per m3" if load.unit == "kWh/m3" else "load"
    flow = series.get("effluent_flow") if quantity.startswith("effluent_") else None
    flow = None if quantity.startswith(("tank_", "ml")) else flow or series.get("flow")
    flows = np.zeros(len(load)) if flow is None else _flow_at(flow, load)
    matched = flows > 0
    if flow is None or not matched.any():
        del series[quantity]
        found.questions[quantity] = found.questions.get("flow") or (
            f"{load.place}: there is no flow for the same times, which this {what} needs. "
            f"Add the flow, or `columns: {{{quantity}: null}}` to leave it out."
        )
        return
    if not matched.all():
        found.set_aside.append(load.set_aside(~matched, f"a {what} with no flow at its time"))
        found.unreadable.append(Unreadable(quantity, load.time[~matched]))
    kept = load.select(matched)
    values = kept.values * flows[matched] if load.unit == "kWh/m3" else 1000 * kept.values / flows[matched]
    series[quantity] = replace(kept, unit=unit_of(quantity), values=values)
    how = "multiplied" if load.unit == "kWh/m3" else "divided"
    found.tell(f"{load.place}: the {what} was {how} by the flow in column {flow.column}")


def _flow_at(flow: Series, load: Series) -> np.ndarray:
    """NaN where there is none. A day's load goes with that day's mean flow, and a month's with that month's."""
    flows, time = pd.Series(flow.values, flow.time), load.time
    if time.dtype.kind == "M" and (time == time.astype("M8[D]")).all():
        period = "M8[D]" if load.statistic == "sample" else "M8[M]"
        flows = flows.groupby(flow.time.astype(period).astype(time.dtype)).mean()
    return flows.reindex(time).to_numpy()
