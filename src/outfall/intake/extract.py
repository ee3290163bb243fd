"""From a signal's cells to a series: numbers, quality flags, units, and repeated times."""

import re

import numpy as np
import pyarrow.compute as pc

from outfall.base.units import Measure, conversion, examples
from outfall.intake.dates import DAY
from outfall.intake.grid import flags, hint_at_encoding, quote, quote_list
from outfall.intake.headers import Guess
from outfall.intake.logbook import Logbook
from outfall.intake.numbers import AT_MOST, Numbers, side_of
from outfall.intake.readings import Origin, Series, SetAside, Statistic, Unreadable
from outfall.intake.repeats import Repeats
from outfall.intake.sensors import JUDGED, is_marker
from outfall.intake.shape import normalise
from outfall.intake.signals import Signal
from outfall.intake.source import is_effluent_sample, substance_of, unit_of
from outfall.intake.table import DecimalMarkError, Table
from outfall.intake.vocabulary import squeeze, vocabulary

_WARMEST_SEWAGE_C = 40.0
_THINNEST_SLUDGE_G_M3 = 50.0
_OPC_GOOD = 192  # OPC quality codes from 192 to 219 are good


class _QuestionError(Exception):
    """The cause of not reading a column, which a unit in the study would remove."""


class Extraction:
    """Reads one signal as one quantity."""

    def __init__(self, table: Table, signal: Signal, meaning: Guess, quantity: str, found: Logbook):
        self.table, self.signal, self.meaning, self.quantity = table, signal, meaning, quantity
        self.source, self.found = table.source, found
        self.rows, self.time = signal.pick(table.rows), signal.pick(signal.line.time)
        self.place = f"{table.grid.name}, column {signal.title}"
        self.target = unit_of(quantity)

    def series(self, address: str, statistic: Statistic | None = None) -> Series | None:
        """None if there are no readings, or a question. A load keeps the unit kg/d until the flow is known."""
        numbers = self._numbers()
        if numbers is None or not self._apply_flags(numbers):
            return None
        undated = np.isnan(self.time)
        if is_effluent_sample(self.quantity) and not undated.all():
            beside = np.searchsorted(self.rows[~undated][:-1], self.table.ragged)
            self.found.unreadable.append(Unreadable(self.quantity, self.time[~undated][beside]))
        self._set_aside(self.rows[undated & ~np.isnan(numbers.values)], "no date or time")
        if np.isnan(numbers.values[~undated]).all():
            self.found.unused[self.signal.title] = "holds no readings"
            return None
        if undated.any():
            sample = self._lost_its_date(undated) if is_effluent_sample(self.quantity) else False
            numbers.values[undated & np.logical_not(sample)] = np.nan
        try:
            unit, origin = self._convert(numbers)
        except _QuestionError as cause:
            hint = hint_at_encoding(self.signal.title, self.signal.label.unit or "")
            advice = f", with {examples(self.target)}"
            self.found.ask(self.quantity, f"{self.place}: {cause}.{hint}", address, unit=True, advice=advice)
            return None
        statistic = statistic or ("monthly_mean" if self.signal.line.monthly else "sample")
        side, values, below = numbers.side, numbers.values, self._below_limit(numbers, statistic)
        values[below] /= 2
        index = np.zeros(len(side), np.int16)
        whole = Series(self.quantity, unit, self.time, values, self.rows, below, side > 0, (origin,), index, statistic)
        kept = ~np.isnan(values)
        if (kept & undated).any():
            self.found.misdated.append(whole.select(kept & undated))
            kept &= ~undated
        for reason, positions in self.signal.line.strays.items():
            if (stray := kept & np.isin(self.rows, self.table.rows[positions])).any():
                self._set_aside(self.rows[stray], reason)
                self.found.misdated.append(whole.select(stray))
                kept &= ~stray
        if not len(keep := np.flatnonzero(kept)):
            return None
        if len(keep) == len(side) and (self.time[1:] > self.time[:-1]).all():
            return whole
        keep = keep[np.argsort(self.time[keep], kind="stable")]
        return Repeats(self.table, self.signal, self.found).resolve(whole.select(keep), keep)

    def _below_limit(self, numbers: Numbers, statistic: Statistic) -> np.ndarray:
        """Only a concentration has a reporting limit. A mean is marked `<` if any one of its samples was."""
        bounded = (numbers.side < 0) & ~np.isnan(numbers.values)
        below = bounded & (self.target in ("g/m3", "mol/m3"))
        if statistic != "sample":
            lowest = np.nanmin(numbers.values[~bounded], initial=np.inf)
            below &= (numbers.side != AT_MOST) & (numbers.values <= lowest)
        if count := np.count_nonzero(bounded & ~below):
            self.found.tell(f"{self.place}: {count} readings are written as upper bounds, and were taken at face value")
        return below

    def _lost_its_date(self, undated: np.ndarray) -> np.ndarray:
        """Rows with a mistyped date, or with none between dated rows. Others hold totals, limits and the like."""
        cells = self.signal.own_cells(self.table, self.signal.line.columns[0])
        mistyped = flags(pc.match_substring_regex(cells.as_text(), r"^\s*\d+\D+\d").fill_null(False))
        dated = np.pad(~undated, 1)
        return mistyped | ~cells.filled() & dated[:-2] & dated[2:]

    def _note(self, text: str) -> None:
        self.found.doubt(f"{self.place}: {text}")

    def _set_aside(self, rows: np.ndarray, reason: str, *, harmless: bool = False) -> None:
        if len(rows):
            aside = SetAside.of(self.table.grid.name, self.signal.title, reason, rows, harmless=harmless)
            self.found.set_aside.append(aside)

    def _blank(self, numbers: Numbers, unwanted: np.ndarray, reason: str) -> None:
        self._set_aside(self.rows[unwanted & ~np.isnan(numbers.values)], reason)
        numbers.values[unwanted] = np.nan

    def _numbers(self) -> Numbers | None:
        cells = self.signal.own_cells(self.table)
        try:
            numbers = self.table.numbers(cells, self.signal.title, self.rows, self.source.missing_values)
        except DecimalMarkError as error:
            self.found.questions[self.quantity] = str(error)
            return None
        self._set_aside(self.rows[numbers.missing], "listed under missing_values", harmless=True)
        if self.quantity not in JUDGED and (marked := is_marker(numbers.values)).any():
            self._blank(numbers, marked, f"{numbers.values[marked][0]:g} marks a missing reading")
        unread = numbers.unread & ~np.isnan(self.time)
        if unread.any():
            texts, which = cells.take(np.flatnonzero(unread)).distinct()
            garbled = np.array([any(c.isdigit() for c in text) and text != "#DIV/0!" for text in texts])[which]
            if garbled.sum() > max(2, 0.25 * np.count_nonzero(~np.isnan(numbers.values))) and len(texts) > 2:
                self.found.questions[self.quantity] = (
                    f"{self.table.grid.name}, row {self.rows[unread][garbled][0]}, column {self.signal.title}: "
                    f"{quote(texts[which[garbled][0]])} and {garbled.sum() - 1} more cells are not numbers. "
                    f"Write them like 1234.5, or leave the column out with `columns: {{{self.quantity}: null}}`."
                )
                return None
            self.found.unreadable.append(Unreadable(self.quantity, self.time[unread][garbled]))
            self._set_aside(self.rows[unread], f"not a number ({quote_list(texts, 4)})")
        return numbers

    def _apply_flags(self, numbers: Numbers) -> bool:
        for column in self.signal.flags:
            names, which = self.signal.own_cells(self.table, column).distinct()
            present = np.unique(which[~np.isnan(numbers.values)]).tolist()
            verdicts = [self._verdict(name, names) for name in names]
            unknown = [names[i] for i in present if verdicts[i] is None]
            if unknown and len({squeeze(names[i]) for i in present}) > 1:
                self.found.questions[self.quantity] = (
                    f"{self.table.grid.name}, column {column.title}: it is not known whether the quality flags "
                    f"{quote_list(unknown)} mean good or bad. Add `good_flags: [{quote(unknown[0])}]` to the study, "
                    "listing the good ones; or `columns: {quality: null}` to take every reading."
                )
                return False
            if unknown:
                self._note(f"every reading has the flag {quote_list(unknown)}, which was taken as good")
            bad = np.array([verdict is False for verdict in verdicts])[which]
            self._blank(numbers, bad, f"flagged in column {column.title}")
            side = np.array([side_of(name) for name in names], np.int8)[which]
            numbers.side = np.where(side != 0, side, numbers.side)
        return True

    def _verdict(self, flag: str, others: list[str]) -> bool | None:
        if flag in ("", "-", "=") or side_of(flag):
            return True
        if self.source.good_flags:
            return normalise(flag) in {normalise(good) for good in self.source.good_flags}
        if flag.isdecimal() and str(_OPC_GOOD) in others:
            return _OPC_GOOD <= int(flag) < 220
        known, plain = vocabulary().flags, squeeze(flag)
        # OPC UA spells out the cause: BadSensorFailure, Good_LocalOverride.
        return known.get(
            plain, next((known[word] for word in ("good", "bad", "uncertain") if plain.startswith(word)), None)
        )

    def _convert(self, numbers: Numbers) -> tuple[str, Origin]:
        """Convert the values in place. Gives their unit, and their origin with the unit that they had."""
        values, spec = numbers.values, self.source.columns.get(self.quantity)
        given, stated = spec.unit if spec else None, self.signal.label.unit
        by_unit = dict(numbers.units)
        if self.signal.units:
            names, which = self.signal.units[0], self.signal.pick(self.signal.units[1])
            by_unit = {names[i]: which == i for i in np.unique(which) if names[i].strip("-")} | by_unit
        left, known = ~np.isnan(values), {}
        for written, cells in by_unit.items():
            if (cells & left).any() and (self._conversion(written) or not given):
                known[written], left = cells & left, left & ~cells
        assumed = False
        if left.any():
            only = next(iter(known)) if len(known) == 1 else None
            assumed = not (given or stated or only) and self.target != "1"
            default = given or stated or only or self._assumed_unit(values[left])
            known[default] = left | known.get(default, False)
            if given and stated and self._conversion(stated) not in (None, self._conversion(given)):
                self._note(f"the file says {stated} and the study says {given}; the study was followed")
        if self.meaning.scaled and not given:
            raise _QuestionError("the header holds a multiplier, so its unit is in doubt (thousands of m3/d are ML/d)")
        in_ppm = (stated or "").lower() in ("ppm", "ppb") and not given and substance_of(self.quantity) == "n2o"
        if in_ppm and not re.search(r"(?i)dissol|liquid|gel[oö]st|aq", self.signal.title):
            raise _QuestionError(f"N2O in {stated} may be dissolved, or in the off-gas (`tank_offgas_n2o`)")
        kinds = set()
        for written, cells in known.items():
            unit = self._conversion(written)
            if unit is None:
                raise _QuestionError(f"{quote(written)} is not known as a unit of {self.quantity}")
            kind = unit.kind
            if kind in ("m3", "kWh", "kg"):
                values[cells] /= self._step_days(written, values, cells)
                kind += "/d"
            if (unit.factor, unit.offset) != (1.0, 0.0):
                values[cells] = values[cells] * unit.factor + unit.offset
            kinds.add(kind)
        if len(kinds) > 1:
            raise _QuestionError(
                f"loads and concentrations are mixed ({quote_list(list(known))}); keep one with `where`"
            )
        return kinds.pop(), Origin(self.table.grid.name, self.signal.title, ", ".join(known), assumed)

    def _conversion(self, written: str) -> Measure | None:
        substance = substance_of(self.quantity)
        as_compound = f"as{substance}" in squeeze(self.signal.label.name)  # "Nitrate as NO3"
        as_compound &= f"as{substance}n" not in squeeze(self.signal.label.name)
        unit = conversion(f"{written} as {substance}", self.target, substance) if as_compound else None
        return unit or conversion(written, self.target, substance)

    def _assumed_unit(self, values: np.ndarray) -> str:
        """Concentrations are in mg/L wherever no unit is written. Flows, loads and energy have no such custom."""
        middle = float(np.median(values))
        if self.target == "1":
            return "-"
        if self.target == "degC" and middle <= _WARMEST_SEWAGE_C:
            return "degC"
        if self.quantity == "S_ALK":
            return "mol/m3"
        if self.quantity == "flow" and self.signal.line.clock == "days" and self._beside_states():
            self._note("no unit is given; m3/d was assumed, as simulators write it")
            return "m3/d"
        thin = substance_of(self.quantity) in ("mlss", "mlvss") and middle < _THINNEST_SLUDGE_G_M3
        if self.target == "g/m3" and not self.meaning.load and not thin:
            return "mg/L"
        raise _QuestionError(f"no unit is given for {self.quantity} (a typical value is {middle:g})")

    def _beside_states(self) -> bool:
        return sum(squeeze(column.label.name) in vocabulary().states for column in self.table.columns) >= 3

    def _step_days(self, written: str, values: np.ndarray, cells: np.ndarray) -> np.ndarray | float:
        """The time that an amount such as m3 or kWh was gathered over: the step of a regular record."""
        time = self.time[cells]
        rising = np.diff(values[cells][np.argsort(time, kind="stable")])
        if len(rising) >= 5 and (rising >= 0).mean() > 0.95 and (rising > 0).mean() > 0.5:
            raise _QuestionError(f"the values in {written} only rise, like a meter's count; give the rate instead")
        dated = self.signal.line.clock == "dates"
        steps = np.diff(np.unique(time[~np.isnan(time)])) / (DAY if dated else 1.0)
        step = float(np.median(steps)) if len(steps) else np.nan
        if self.signal.line.monthly or (dated and 28 <= step <= 31 and steps.min() >= 28):
            months = time.astype("datetime64[M]")
            self._note(f"{written} was read as the amount of each month")
            return ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")) / DAY
        if not (step <= 1.001 and np.isclose(steps, step, rtol=0.02).mean() > 0.6):
            raise _QuestionError(f"{written} is an amount, and the times do not show over how long")
        self._note(f"{written} was read as the amount of each step of {step * 24:g} h")
        return step
