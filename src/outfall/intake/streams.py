"""Which stream a column or a sampling point is, by its values, where its name does not say."""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from typing import Literal

import numpy as np

from outfall.base.errors import OutfallError
from outfall.base.units import conversion
from outfall.catalogue.quantities import read_bundled
from outfall.intake.grid import quote, quote_list
from outfall.intake.headers import BARE, DOUBTFUL, NAMED, Context, Guess, guess
from outfall.intake.labels import place_of
from outfall.intake.logbook import Logbook
from outfall.intake.readings import Series
from outfall.intake.shape import Shape, is_chosen, where_line
from outfall.intake.signals import Signal, address, signals_of
from outfall.intake.source import UNITS, substance_of
from outfall.intake.table import Column, DecimalMarkError, Table
from outfall.intake.timeline import Timeline
from outfall.intake.vocabulary import squeeze, vocabulary

Look = Literal["raw", "treated"] | None
Pick = tuple[Signal, Guess]

ORGANICS = ("cod", "bod5")
_LEAST_READINGS = 3
_MOST_POINTS = 12
_REMOVED = 0.4  # no primary clarifier leaves as little of the influent's as this
_AIR_SWING = 1.5  # K from day to day; sewage moves by a few tenths


@cache
def _strengths() -> dict[str, dict[str, float]]:
    return read_bundled("outfall.intake", "streams.yaml")


def look_of(quantity: str, median: float) -> Look:
    """
    >>> look_of("bod5", 240), look_of("bod5", 45), look_of("effluent_bod5", 8)
    ('raw', None, 'treated')
    """
    if not (bounds := _strengths().get(substance_of(quantity))):
        return None
    return "treated" if 0 < median < bounds["treated"] else "raw" if bounds["raw"] < median < bounds["sludge"] else None


def values_of(table: Table, signal: Signal) -> np.ndarray:
    """Its numbers as they are written; none if they cannot be told."""
    try:
        values = table.numbers(
            signal.own_cells(table), signal.title, signal.pick(table.rows), table.source.missing_values
        ).values
    except DecimalMarkError:
        return np.zeros(0)
    return values[~np.isnan(values)]


def median_of(table: Table, signal: Signal, quantity: str) -> float:
    """Of its readings above 0, in the quantity's unit. NaN for too few, and for a load."""
    values, target = values_of(table, signal), UNITS.get(quantity, "g/m3")
    unit = conversion(signal.label.unit or target, target, substance_of(quantity))
    if unit is None or unit.kind != target or np.count_nonzero(values > 0) < _LEAST_READINGS:
        return np.nan
    return float(np.median(values[values > 0])) * unit.factor + unit.offset


def _look_of_all(medians: dict[str, float]) -> Look:
    """Organics decide, as a plant may leave its nitrogen as it came."""
    for names in (ORGANICS, _strengths()):
        if looks := {look_of(name, medians[name]) for name in names if medians.get(name, np.nan) > 0} - {None}:
            return looks.pop() if len(looks) == 1 else None
        if any(medians.get(name, np.nan) > 0 for name in names):
            break
    return None


def tell_points(table: Table, shape: Shape, lines: list[Timeline], found: Logbook) -> Shape:
    """The shape with the column, if any, whose codes part raw sewage from treated water."""
    if shape.places:
        return shape
    times = [column for line in lines for column in line.columns]
    others = [c for c in table.columns if c not in (*shape.columns, shape.value, *times) and not c.label.measures]
    others = [c for c in others if _names_point(c) or (c.kind == "text" and not c.label.shapes("quality", "unit"))]
    for column in [shape.point] if shape.point else sorted(others, key=_names_point, reverse=True):
        names = table.texts(column)
        if len(names) < 2 or all(map(place_of, names)):
            continue
        trial = replace(shape, point=column)
        looks = _looks_of_points(table, trial, lines) if len(names) <= _MOST_POINTS else {}
        if {"raw", "treated"} <= set(looks.values()):
            return replace(trial, places=_place_points(table, column, looks, found))
        if not shape.point and _names_point(column) and not is_chosen(table, column):
            best = next((name for name, look in looks.items() if look == "raw"), names[0])
            raise OutfallError(
                f"{table.grid.name}, column {column.title}: it names {len(names)} sampling points "
                f"({quote_list(names)}), and it is not clear which is the influent. Add {where_line(column, best)} "
                "to the study, with the right one; a list of several takes them as one."
            )
    return shape


def _names_point(column: Column) -> bool:
    name = squeeze(column.label.name)
    named = any(word in name for word in vocabulary().point_headers) and not column.label.meanings("other", "weather")
    return named and not column.label.unit and column.kind in ("text", "number")


def _looks_of_points(table: Table, shape: Shape, lines: list[Timeline]) -> dict[str, Look]:
    assert shape.point is not None
    medians: dict[str, dict[str, float]] = defaultdict(dict)
    nameless = replace(shape, places=dict.fromkeys(table.texts(shape.point), ""))
    for signal in signals_of(table, nameless, lines):
        meaning = guess(signal.label, Context())
        if meaning.quantity in _strengths() and meaning.rank != NAMED and signal.point:
            medians[signal.point][meaning.quantity] = median_of(table, signal, meaning.quantity)
    return {name: _look_of_all(own) for name, own in medians.items()}


def _place_points(table: Table, column: Column, looks: dict[str, Look], found: Logbook) -> dict[str, str]:
    """A point is placed only if no other could be the same stream."""
    places = {}
    for look, place in (("raw", "influent"), ("treated", "effluent")):
        alike = [name for name, own in looks.items() if own == look and not place_of(name)]
        if len(alike) == 1 and place not in map(place_of, looks):
            places[alike[0]] = place
            found.doubt(f"{table.grid.name}, column {column.title}: by its values, {quote(alike[0])} is the {place}")
    return places


def move_plain_to_effluent(table: Table, candidates: dict[str, list[Pick]], found: Logbook) -> None:
    """Where `COD` stands beside `COD in` and is far lower, the table's plain concentrations are the effluent's."""

    def ranked(name: str, rank: int) -> list[Pick]:
        return [pick for pick in candidates[name] if pick[1].rank == rank and not pick[1].load]

    def removed(name: str) -> bool:
        inlet, plain = ranked(name, NAMED), ranked(name, BARE)
        if not inlet or len(plain) != 1 or f"effluent_{name}" in candidates:
            return False
        left = median_of(table, plain[0][0], name)
        return look_of(name, left) != "raw" and left < _REMOVED * median_of(table, inlet[0][0], name)

    if not any(removed(name) for name in candidates.keys() & _strengths().keys()):
        return
    for name in [name for name in candidates if UNITS.get(f"effluent_{name}") == "g/m3"]:
        for pick in ranked(name, BARE):
            signal, meaning = pick
            if ranked(name, NAMED) or look_of(name, median_of(table, signal, name)) != "raw":
                candidates[name] = [other for other in candidates[name] if other is not pick]
                remark = "taken as the effluent's, since the table's plain columns are far below those of the inlet"
                if table.source.columns.get(f"effluent_{name}", "unnamed") is not None:
                    moved = replace(meaning, quantity=f"effluent_{name}", remark=remark)
                    candidates[f"effluent_{name}"].append((signal, moved))


def question_streams(
    table: Table, series: dict[str, Series], unplaced: dict[str, Pick], signals: list[Signal], found: Logbook
) -> None:
    """Ask about what was taken as the influent's only because nothing names its place, and looks treated."""
    medians = {
        name: float(np.median(each.values[each.values > 0]))
        for name, each in series.items()
        if name in _strengths() and each.unit == "g/m3" and np.count_nonzero(each.values > 0) >= _LEAST_READINGS
    }
    weak = [name for name in medians if name in unplaced and look_of(name, medians[name]) == "treated"]
    whole = _look_of_all(medians)
    odd_words = {word for name in weak for word in unplaced[name][1].unknown}
    for name, (signal, meaning) in unplaced.items():
        odd = meaning.rank == DOUBTFUL and odd_words & set(meaning.unknown) and f"effluent_{name}" in UNITS
        if name in series and (odd or (name == "nh4" and name in weak and whole == "raw")):
            column = quote(address(signal, signals))
            why = f"{quote_list(list(meaning.unknown))} is not understood" if odd else "nothing names its place"
            found.unused[signal.title] = f"may be effluent_{name}"
            found.questions[name] = (
                f"{series.pop(name).place}: {why}, and the values are unlike raw sewage, so it is not used. Add "
                f"`columns: {{effluent_{name}: {column}}}` to the study if it is the effluent's; or "
                f"`columns: {{{name}: {column}}}` if it is the influent's."
            )
    if whole == "treated" and (weak := [name for name in weak if name in series]):
        found.questions["location"] = (
            f"{series[weak[0]].place}: about {medians[weak[0]]:.3g} g/m3 is too low for raw sewage, and may be the "
            "effluent. Add `location: effluent` to the study if it is; or `location: influent` if it is sewage."
        )
    for name in [name for name in ORGANICS if name in medians and name in series and _is_mixed(series[name])]:
        found.questions[name] = (
            f"{series.pop(name).place}: some of its values are like raw sewage and some like effluent, with none "
            "between. Add a column that names each row's sampling point."
        )
    for name in medians.keys() & series.keys():
        out = series.get(f"effluent_{name}")
        if name in ORGANICS and out and out.unit == "g/m3" and np.median(out.values) > 2 * medians[name]:
            found.questions[name] = found.questions[out.quantity] = (
                f"{series.pop(name).place}: it is far below the effluent's, in column "
                f"{series.pop(out.quantity).column}. Correct the headers or their units."
            )


def _is_mixed(series: Series) -> bool:
    """Two streams in one column take turns; a probe that fails, or a storm, stays low for a while."""
    bounds, values = _strengths()[series.quantity], series.values[series.values > 0]
    low, high = values < bounds["treated"], values > 2 * bounds["raw"]
    return len(values) >= 2 * _LEAST_READINGS and (low | high).mean() > 0.9 and (low[1:] != low[:-1]).mean() > 0.5


def swings_like_air(series: Series) -> bool:
    if series.time.dtype.kind != "M":
        return False
    days, which = np.unique(series.time.astype("M8[D]"), return_inverse=True)
    means = np.bincount(which, series.values) / np.bincount(which)
    moves = np.abs(np.diff(means))[np.diff(days).astype(int) == 1]
    return len(moves) >= 6 and float(np.median(moves)) > _AIR_SWING
