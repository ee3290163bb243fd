"""Which signal of a table stands for which quantity. Where several could, none is taken and the user is asked."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import compress
from pathlib import PurePosixPath

import numpy as np
import pyarrow.compute as pc

from outfall.base.units import parse_unit
from outfall.intake.grid import hint_at_encoding, quote, quote_list
from outfall.intake.headers import BARE, DOUBTFUL, NAMED, SETTLED, Guess, context_of, guess
from outfall.intake.labels import Label, place_of
from outfall.intake.logbook import Logbook
from outfall.intake.readings import Statistic
from outfall.intake.sensors import is_marker
from outfall.intake.signals import Signal, address
from outfall.intake.source import PER_TANK, STRUCTURE, ColumnSpec, Source, substance_of, unit_of
from outfall.intake.streams import Pick, look_of, median_of, move_plain_to_effluent, values_of
from outfall.intake.table import Table, find_name
from outfall.intake.vocabulary import squeeze, vocabulary


@dataclass
class Choice:
    """`unplaced` are those of `chosen` that are the influent's only because nothing says otherwise."""

    chosen: dict[str, Pick]
    unplaced: dict[str, Pick] = field(default_factory=dict)
    probes: list[Pick] = field(default_factory=list)  # each beside a lab column of the same quantity
    reported: list[tuple[Pick, Statistic]] = field(default_factory=list)


def _table_place(table: Table, found: Logbook) -> str | None:
    """What the study, the sheet's name, the title or the file's name says about all the columns."""
    if place := table.source.location or place_of(table.grid.sheet or ""):
        return place
    title = " ".join(line for line in table.titles if not Label(line).meanings("other"))
    for what, hint in (("title", title), ("file's name", PurePosixPath(table.grid.file.replace("\\", "/")).name)):
        # Here PE is population equivalents and Outfall this program; and talk of tanks seldom covers every column.
        place = place_of(re.sub(r"(?i)(?<![a-z])(pe|outfall)(?![a-z])", " ", hint))
        if place in ("effluent", "settled"):
            found.doubt(f"{table.grid.name}: the {what} says {place}; if it misleads, add `location: influent`")
        if place and place != "tank":
            return place
    return None


def choose(table: Table, signals: list[Signal], location: str, found: Logbook, *, alone: bool) -> Choice:
    """First what the study names, then what the headers say. `alone`: no other sheet is read with this one."""
    source = table.source
    place = _table_place(table, found)
    chosen: dict[str, Pick] = {}
    headers = [(signal.title, signal.label.name, signal.column.index) for signal in signals]
    for quantity, spec in source.columns.items():
        # Sheets for influent and effluent have the same headers; `cod: COD` then means the influent's.
        elsewhere = not alone and place == ("influent" if quantity.startswith("effluent_") else "effluent")
        if quantity not in STRUCTURE and spec and spec.name and not elsewhere:
            index = find_name(spec.name, headers, table.grid.name)
            if index is not None:
                says = signals[index].label.meanings("modifiers")
                meaning = Guess(quantity, "", NAMED, load="load" in says, scaled=signals[index].label.scaled)
                chosen[quantity] = signals[index], meaning
    context = context_of([signal.label for signal in signals], place, location)
    candidates: dict[str, list[Pick]] = defaultdict(list)
    extremes: dict[str, Signal] = {}
    probes: list[Pick] = []
    says_influent, dead = False, []
    for signal in signals:
        meaning = guess(signal.label, context)
        says_influent |= meaning.rank == NAMED and "influent" in signal.label.meanings("places")
        if any(signal is other for other, _ in chosen.values()):
            continue
        spec = source.columns.get(meaning.quantity or "", ColumnSpec())
        if meaning.quantity is None:
            found.unused[signal.title] = meaning.remark
            extremes |= {meaning.extreme_of: signal} if meaning.extreme_of else {}
        elif spec is None or spec.name:
            found.unused[signal.title] = (
                f"the study says where {meaning.quantity} is" if spec else "left out by the study"
            )
            if meaning.quantity in chosen and _methods([(signal, meaning), chosen[meaning.quantity]]):
                probes.append((signal, meaning))
        elif not _has_numbers(table, signal):
            found.unused[signal.title] = "holds no numbers"
            texts = [text for text in signal.own_cells(table).distinct()[0] if text]
            if texts and all(vocabulary().flags.get(squeeze(text)) is False for text in texts):
                dead.append(signal.title)
        else:
            candidates[meaning.quantity].append((signal, meaning))
    settled_feed = not says_influent and any(m.rank == SETTLED for group in candidates.values() for _, m in group)
    if dead:
        found.doubt(f"{table.grid.name}: {quote_list(dead)} hold only marks such as Bad, as a dead probe writes")
    if place in (None, "influent") and not source.location:
        move_plain_to_effluent(table, candidates, found)
    for quantity, group in candidates.items():
        if quantity in PER_TANK:
            _number_tanks(quantity, group, source, chosen, found)
            continue
        group = _without_dead(table, group, found)
        if pair := _methods(group):
            group, probe = [pair[0]], pair[1]
            probes.append(probe)
            found.unused[probe[0].title] = f"a probe, beside the lab's {quantity}; to use it, name it in `columns`"
        if quantity not in chosen and (
            pick := _best(table, quantity, group, signals, found, says_influent, settled_feed)
        ):
            chosen[quantity] = pick
    for quantity in extremes.keys() - chosen.keys() - found.questions.keys() - source.columns.keys():
        found.doubt(
            f"{table.grid.name}, column {extremes[quantity].title}: the only {quantity} is a maximum or a minimum, "
            "which is no mean, so it is not used"
        )
    for quantity, (signal, meaning) in chosen.items():
        if (place_of(signal.label.name) or place) == "settled":
            found.settled.add(quantity)
        if meaning.remark or (meaning.unknown and not quantity.startswith(("tank_", "ml"))):
            remark = (
                meaning.remark or f"read as {quantity}, though {quote_list(list(meaning.unknown))} was not understood"
            )
            found.doubt(f"{table.grid.name}, column {signal.title}: {remark}")
    guessed = {
        name: pick for name, pick in chosen.items() if pick[1].rank in (BARE, DOUBTFUL) and name == substance_of(name)
    }
    odd = {name: pick for name, pick in guessed.items() if pick[1].unknown}
    return Choice(chosen, guessed if place is None else odd, probes)


def _methods(group: list[Pick]) -> tuple[Pick, Pick] | None:
    """The lab's column and the probe's, if these are two of one concentration at one place."""
    if len(group) != 2 or unit_of(str(group[0][1].quantity)) != "g/m3":
        return None
    labels = [signal.label for signal, _ in group]
    if labels[0].meanings("places", "number") != labels[1].meanings("places", "number"):
        return None
    first, second = (("probe" in label.meanings("methods")) - ("lab" in label.meanings("methods")) for label in labels)
    return None if first == second else (group[0], group[1]) if first < second else (group[1], group[0])


def _without_dead(table: Table, group: list[Pick], found: Logbook) -> list[Pick]:
    """Of several columns, one that holds only zeros or markers is no rival."""
    if len(group) < 2:
        return group
    readings = [values_of(table, signal) for signal, _ in group]
    dead = [len(values) > 2 and bool(((values == 0) | is_marker(values)).all()) for values in readings]
    if all(dead):
        return group
    for (signal, _), values in compress(zip(group, readings, strict=True), dead):
        found.unused[signal.title] = "dead"
        found.doubt(
            f"{table.grid.name}, column {signal.title}: it is {values[0]:g} throughout (a dead probe), and is not used"
        )
    return [pick for pick, is_dead in zip(group, dead, strict=True) if not is_dead]


def _has_numbers(table: Table, signal: Signal) -> bool:
    if signal.rows is None and signal.column.kind == "number":
        return True
    return bool(pc.any(pc.match_substring_regex(signal.own_cells(table).as_text(), r"^[-+<>=≤≥(.,'\s]*[0-9]")).as_py())


def _is_load(signal: Signal, meaning: Guess) -> bool:
    unit = parse_unit(signal.label.unit or "")
    return unit.kind in ("kg/d", "kg", "kWh/m3") if unit else meaning.load


def _best(
    table: Table,
    quantity: str,
    group: list[Pick],
    signals: list[Signal],
    found: Logbook,
    says_influent: bool,
    settled_feed: bool,
) -> Pick | None:
    is_flow = unit_of(quantity) == "m3/d"
    for signal, meaning in group:
        found.unused[signal.title] = f"another column is nearer to {quantity}"
        if says_influent and meaning.rank == SETTLED:
            found.unused[signal.title] = "settled sewage, in a table that has the raw"
    group = [(signal, meaning) for signal, meaning in group if not (says_influent and meaning.rank == SETTLED)]
    if not group:
        return None

    def order(candidate: Pick) -> tuple[int, ...]:
        signal, meaning = candidate
        # A total flow is the plant's, whatever the other columns are called.
        whole = meaning.total and (is_flow or quantity == "energy") and not meaning.unknown
        # pandas writes a second COD as COD.1, which is no less the whole than the first.
        part = bool(meaning.unknown) or (meaning.number is not None and not re.search(r"\.\d$", signal.title))
        if is_flow:
            return max(meaning.rank, BARE), not whole, part, meaning.rank
        return meaning.rank, not whole, _is_load(*candidate), part

    first = min(map(order, group))
    best = [candidate for candidate in group if order(candidate) == first]
    if len(best) > 1 and _same_thing_twice([signal for signal, _ in best]):
        best = best[:1]
    medians = [median_of(table, signal, quantity) for signal, _ in best] if len(best) > 1 else [np.nan]
    looks = [look_of(quantity, median) for median in medians]
    if any(looks) and max(medians) > min(medians):  # so that the column that is offered is of the right stream
        ranks = np.argsort(np.multiply(medians, 1 if quantity.startswith("effluent_") else -1))
        best, looks = [best[i] for i in ranks], [looks[i] for i in ranks]
    signal, meaning = best[0]
    needs_unit = signal.label.unit is None and unit_of(quantity) in ("m3/d", "kWh/d", "kg/d")
    # "COD Hach (mg/L)" is COD. With no unit the odd word may be one, and a lone letter may be a place.
    harmless = unit_of(quantity) == "g/m3" and signal.label.unit and min(map(len, meaning.unknown), default=2) > 1
    doubtful = meaning.rank == DOUBTFUL and (not harmless or says_influent or settled_feed)
    if len(best) == 1 and (not doubtful or quantity in table.source.columns):
        del found.unused[signal.title]
        return signal, meaning
    for other, _ in best:
        found.unused[other.title] = f"may be {quantity}"
    names = [address(other, signals) for other, _ in best]
    if len(best) > 1:
        cause = f"{table.grid.name}: {len(best)} columns may be {quantity}: {quote_list(names)}."
        outlet = f"effluent_{quantity}"
        has_outlet = outlet in table.source.columns or any("effluent" in s.label.meanings("places") for s in signals)
        one_treated = looks[0] == "raw" and looks.count("treated") == 1 and quantity == substance_of(quantity)
        also = f", {outlet}: {quote(names[looks.index('treated')])}" if one_treated and not has_outlet else ""
        cause += hint_at_encoding(*names)
        found.ask(quantity, cause, names[0], unit=needs_unit, advice=", with the right one", also=also)
    elif quantity == "temperature":  # plants log many temperatures, and can be run without any
        found.doubt(f"{table.grid.name}, column {signal.title}: not used; if it is the water's, name it in `columns`")
    elif is_flow or not (says_influent or settled_feed):
        unknown = quote_list(list(meaning.unknown))
        cause = f"{table.grid.name}, column {signal.title}: this may be {quantity}, but {unknown} is not understood."
        cause += hint_at_encoding(signal.title)
        found.ask(quantity, cause, names[0], unit=needs_unit, advice=" if it is")
    return None


def _same_thing_twice(signals: list[Signal]) -> bool:
    """One name in several units, as Q (m3/d) beside Q (L/s)."""
    units = [signal.label.unit for signal in signals]
    kinds = {unit.kind if (unit := parse_unit(text or "")) else None for text in units}
    return len({s.label.name for s in signals}) == 1 and len(set(units)) == len(units) and kinds == {"m3/d"}


def _number_tanks(quantity: str, group: list[Pick], source: Source, chosen: dict[str, Pick], found: Logbook) -> None:
    numbers = [meaning.number for _, meaning in group]
    if len(set(numbers)) < len(numbers) or (None in numbers and len(numbers) > 1):
        numbers = list(range(1, len(group) + 1))
        found.doubt(f"{quantity} was numbered in the order of the file: {quote_list([s.title for s, _ in group])}")
    for number, candidate in zip(numbers, group, strict=True):
        name = quantity if number is None else f"{quantity}_{number}"
        if name in chosen or source.columns.get(name, ColumnSpec()) is None:
            found.unused[candidate[0].title] = f"the study says where {name} is, or leaves it out"
        else:
            chosen[name] = candidate
