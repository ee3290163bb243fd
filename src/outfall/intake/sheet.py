"""Reading one table: its shape, its times, its signals, which of them is which quantity, and their values."""

from datetime import date

import numpy as np

from outfall.intake.choose import Choice, choose
from outfall.intake.combine import Part
from outfall.intake.extract import Extraction
from outfall.intake.logbook import Logbook
from outfall.intake.months import mark_months
from outfall.intake.readings import Series, union
from outfall.intake.reports import Report, choose_reported, find_report
from outfall.intake.shape import Shape, check_one_plant, shape_of
from outfall.intake.signals import Signal, address, check_one_table, signals_of
from outfall.intake.strays import find_strays
from outfall.intake.streams import question_streams, swings_like_air, tell_points
from outfall.intake.table import NoTableError, Table
from outfall.intake.timeline import Timeline, timelines


def find_shape(table: Table) -> Shape:
    return _shape_of_report(report) if (report := find_report(table)) else shape_of(table)


def _shape_of_report(report: Report) -> Shape:
    return Shape(plant=None if "plant" in report.table.source.columns else report.columns.get("permit"))


def read_sheet(table: Table, location: str, today: date, *, alone: bool) -> Part:
    """`alone`: no other sheet is read with this one."""
    grid, found = table.grid, Logbook(set_aside=table.set_aside)
    if not len(table.body):
        raise NoTableError(f"{grid.name}: there is a header, and no rows of data below it.")
    if report := find_report(table):
        check_one_plant(table, _shape_of_report(report))
        choice, lines = choose_reported(report, found), [report.line]
        signals = list({id(signal): signal for signal, _ in choice.chosen.values()}.values())
    else:
        lines, signals = _find_signals(table, found, alone=alone)
        choice = choose(table, signals, location, found, alone=alone)
    for line in lines:
        for note in line.notes:
            found.tell(f"{grid.name}: {note}")
        own = [signal for signal, _ in choice.chosen.values() if signal.line is line]
        mark_months(table, line, own)
        _mark_strays(table, line, own, today)
    series = _extract(table, choice, signals, found)
    if location == "influent":
        question_streams(table, series, choice.unplaced, signals, found)
    _leave_out_air(table, series, choice, found)
    used = {id(line): line for line in (choice.chosen[quantity][0].line for quantity in series)}
    times = union([line.accepted for line in used.values() or lines[:1]])
    mapped = {quantity for quantity in choice.chosen if table.source.columns.get(quantity)}
    titles = [signal.title for signal in signals] or list(found.unused)
    return Part(grid.name, grid.sheet, lines[0].clock, times, series, found, titles, mapped)


def _find_signals(table: Table, found: Logbook, *, alone: bool) -> tuple[list[Timeline], list[Signal]]:
    if not alone and not any(
        c.label.measures or c.kind == "date" or c.label.meanings("structure") for c in table.columns
    ):
        raise NoTableError(f"{table.grid.name}: no column was recognised.")
    shape = shape_of(table)
    check_one_plant(table, shape)
    lines = timelines(table, stacked=bool(shape.tag or shape.point or shape.statistic))
    if lines[0].clock == "none" and not alone and len(table.body) > 1 and not shape.tag:
        raise NoTableError(f"{table.grid.name}: no column of dates was found.")
    check_one_table(table, lines)
    return lines, signals_of(table, tell_points(table, shape, lines, found), lines)


def _mark_strays(table: Table, line: Timeline, signals: list[Signal], today: date) -> None:
    """Only rows with a reading make the record: a form may hold the dates of a whole year in advance."""
    filled = np.zeros(len(line.time), bool)
    for signal in signals:
        filled[slice(None) if signal.rows is None else signal.rows] |= signal.own_cells(table).filled()
    rows = np.flatnonzero(filled & line.known)
    line.strays = {reason: rows[wrong] for reason, wrong in find_strays(line.time[rows], today).items() if wrong.any()}


def _extract(table: Table, choice: Choice, signals: list[Signal], found: Logbook) -> dict[str, Series]:
    series = {}
    for quantity, (signal, meaning) in choice.chosen.items():
        if result := Extraction(table, signal, meaning, quantity, found).series(address(signal, signals)):
            series[quantity] = result
    for signal, meaning in choice.probes:  # what is wrong with a column that is not used is nobody's concern
        if result := Extraction(table, signal, meaning, str(meaning.quantity), Logbook()).series(signal.title):
            found.probes.append(result)
    for (signal, meaning), statistic in choice.reported:
        own = Logbook(set_aside=found.set_aside)
        if result := Extraction(table, signal, meaning, str(meaning.quantity), own).series(signal.title, statistic):
            found.reported.append(result)
        for question in own.questions.values():
            found.doubt(question)
    return series


def _leave_out_air(table: Table, series: dict[str, Series], choice: Choice, found: Logbook) -> None:
    """Beside even one column of weather, a temperature that jumps from day to day is the air's."""
    if "temperature" not in series or "temperature" not in choice.unplaced or "temperature" in table.source.columns:
        return
    signal = choice.unplaced["temperature"][0]
    weather = any(column.label.meanings("weather") for column in table.columns)
    if weather and "water" not in signal.label.meanings("modifiers") and swings_like_air(series["temperature"]):
        found.unused[signal.title] = "taken for air temperature"
        found.doubt(
            f"{series.pop('temperature').place}: it swings as the air does, and is not used; "
            "if it is the water's, name it in `columns`"
        )
