"""Several readings of one signal at one time: corrections, true repeats, or rows that are about different things."""

import numpy as np

from outfall.base.errors import OutfallError
from outfall.intake.dates import DAY
from outfall.intake.grid import quote_list
from outfall.intake.logbook import Logbook
from outfall.intake.readings import Series, SetAside
from outfall.intake.shape import is_chosen, where_line
from outfall.intake.signals import Signal
from outfall.intake.source import is_effluent_sample
from outfall.intake.table import Table


class Repeats:
    def __init__(self, table: Table, signal: Signal, found: Logbook) -> None:
        self.table, self.signal, self.found = table, signal, found

    def _set_aside(self, rows: np.ndarray, reason: str, *, harmless: bool = False) -> None:
        if len(rows):
            aside = SetAside.of(self.table.grid.name, self.signal.title, reason, rows, harmless=harmless)
            self.found.set_aside.append(aside)

    def resolve(self, series: Series, positions: np.ndarray) -> Series:
        """The reading that was entered last corrects the others of its time, unless all of them are true."""
        if (series.time[1:] != series.time[:-1]).all():
            return series
        entered, reached = self._order_of_entry(series, positions)
        order = np.lexsort((entered, series.values, series.time))
        copies = np.zeros(len(series), bool)
        copies[order[:-1]] = (series.time[order][1:] == series.time[order][:-1]) & (np.diff(series.values[order]) == 0)
        self._set_aside(series.rows[copies], "another row says the same", harmless=True)
        order = np.lexsort((entered, series.time))
        order = order[~copies[order]]
        series, positions, reached = series.select(order), positions[order], reached[order]
        new = np.concatenate(([True], series.time[1:] != series.time[:-1]))
        if new.all():
            return series
        self._check_not_stacked(series, positions, new)

        starts = np.flatnonzero(new)
        counts = np.diff(starts, append=len(series))
        lasts = starts + counts - 1
        merged, means = series.select(lasts), np.add.reduceat(series.values, starts) / counts
        hour = (merged.time - merged.time.astype("M8[D]")) / DAY * 24 if self.signal.line.clock == "dates" else 0
        together = reached[lasts] - reached[starts] <= 1.001 / 24
        clock_change = together & (hour >= 1) & (hour <= 4)
        second_sample = together & (merged.values < means) & is_effluent_sample(series.quantity)
        pooled = any(isinstance(wanted, tuple) and len(wanted) > 1 for wanted in self.table.source.where.values())
        averaged = (counts > 1) & (clock_change | second_sample | pooled)
        merged.values[averaged] = means[averaged]
        merged.below_limit[averaged] = np.logical_and.reduceat(series.below_limit, starts)[averaged]
        if averaged.any():
            first = int(averaged.argmax())
            self.found.doubt(
                f"{merged.locate(first)}: repeats the time of row {series.rows[starts[first]]} with another value. "
                f"{(counts - 1)[averaged].sum()} such readings were averaged with their twins"
                + "; if the clock went back there, name the `timezone`"
                * bool(clock_change[first])
            )
        corrected = np.repeat(~averaged, counts)
        corrected[lasts] = False
        if corrected.any():
            old = int(corrected.argmax())
            last = lasts[np.searchsorted(lasts, old)]
            reason = f"row {series.rows[last]} corrects {series.values[old]:g} to {series.values[last]:g}"
            reason += ", and so on" * bool(corrected.sum() > 1)
            self._set_aside(series.rows[corrected], reason)
        return merged

    def _order_of_entry(self, series: Series, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each reading's rank in the order of entry, and how many days into the file its row stands."""
        in_file = np.argsort(positions)
        day = ((series.time - series.time[0]) / (DAY if self.signal.line.clock == "dates" else 1.0))[in_file]
        newest_first = np.sign(np.diff(day)).sum() < 0
        along = -day if newest_first else day
        reached = np.maximum.accumulate(along)
        # Where the newest row is on top, so is the last entry, unless a row was appended out of its order.
        rank = np.arange(len(day)) * np.where(newest_first & (reached - along <= 1.001 / 24), -1, 1)
        back = np.argsort(in_file)
        return rank[back], reached[back]

    def _check_not_stacked(self, series: Series, positions: np.ndarray, new: np.ndarray) -> None:
        """Many repeated times mean several plants, lines or points in one table. Their mean would be nobody's."""
        if (~new).mean() < 0.1 and self.signal.line.clock != "none":
            return
        table, twins = self.table, np.flatnonzero(~new)
        rows = f"{table.grid.name}, rows {series.rows[twins[0] - 1]} and {series.rows[twins[0]]}"
        for column in table.columns:
            if column.label.measures or column is self.signal.column or column.kind == "date":
                continue
            if column.label.meanings("other") & {"limit", "consent", "grenzwert", "limite"}:
                continue
            names, which = self.signal.own_cells(table, column).distinct()
            which = which[positions]
            few = len(names) <= max(2, len(which) / 2)
            if few and (which[twins] != which[twins - 1]).mean() > 0.9:
                if is_chosen(table, column):
                    return
                if self.signal.line.clock == "none":
                    break
                # Of two streams the stronger is the influent.
                means = np.bincount(which, series.values) / np.maximum(np.bincount(which), 1)
                apart = means.max() > 3 * means[which[0]] and not is_effluent_sample(series.quantity)
                line = where_line(column, names[means.argmax() if apart else which[0]])
                raise OutfallError(
                    f"{rows}: the same time has different readings, told apart by column {column.title} "
                    f"({quote_list(names)}). Add {line} to the study; "
                    "a list of several gives their mean."
                )
        if self.signal.line.clock == "none":
            raise OutfallError(
                f"{table.grid.name}: there are several rows, and no column of dates or times was found. Add one, or "
                "name it with `columns: {time: ...}` in the study, or pick one row with `where: {column: value}`. "
                "If each row is a plant, this is a register: map its columns under `plants: {path, columns}`."
            )
        if (~new).mean() > 0.4 and len(twins) > 3:
            raise OutfallError(
                f"{rows}, column {self.signal.title}: the same time has different readings, and so have "
                f"{len(twins) - 1:,} more rows. Export the times in full, or add a column that tells the rows apart."
            )
