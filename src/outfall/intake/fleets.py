"""Recognising a table with one plant a row, and what its columns hold."""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from outfall.base.errors import OutfallError
from outfall.base.units import conversion
from outfall.catalogue.quantities import read_bundled
from outfall.intake.grid import Grid
from outfall.intake.headers import BARE, NAMED, Context, guess
from outfall.intake.labels import Label, place_of
from outfall.intake.layout import lay_out
from outfall.intake.opened import open_file
from outfall.intake.register import Register, register_of
from outfall.intake.source import Source, substance_of
from outfall.intake.streams import look_of
from outfall.intake.vocabulary import fold, squeeze, vocabulary

_SIZES = frozenset(("flow", "load_pe", "design_flow", "capacity_pe", "influent"))
_MOSTLY_ITS_OWN = 0.7  # a plant that was built in stages may have a row for each


@dataclass(frozen=True)
class Fleet:
    """`source` names the sheet, if others hold plants too."""

    source: Source
    other_sheets: tuple[str, ...] = ()


def find_fleet(source: Source) -> Fleet | None:
    """The largest sheet that has one plant a row, judged by its first rows. The file stays open for the next reader."""
    with open_file(source, keep=True) as opened:
        grids = sorted(filter(lambda grid: _has_one_plant_a_row(grid, source), opened.grids), key=lambda g: -g.height)
    if not grids:
        return None
    if len(opened.grids) == 1:
        return Fleet(source)
    return Fleet(source.model_copy(update={"sheet": grids[0].sheet}), tuple(grid.sheet or "" for grid in grids[1:]))


def _has_one_plant_a_row(grid: Grid, source: Source) -> bool:
    try:
        table = lay_out(grid.first_rows(), source, register=True)
        register = register_of(table)
    except OutfallError:
        return False
    found = recognise(register)
    if not (titles := [found[key] for key in ("id", "name") if key in found]) or register.table.empty:
        return False
    dated = [c for c in table.columns if c.kind == "date" and (not c.written or c.label.shapes("time", "day", "month"))]
    if any(not column.label.meanings("unknown") for column in dated):
        # Samples have their numbers too: beside dates, only a plant's own name will do.
        titles = [title for title in titles if register.labels[title].shapes("plant") and len(register.text) > 1]
    own = any(register.text[title].nunique() > _MOSTLY_ITS_OWN * len(register.text) for title in titles)
    return own and bool(found.keys() & _SIZES or sum(column.label.measures for column in table.columns) > 1)


@cache
def _patterns() -> dict[str, list[str]]:
    return read_bundled("outfall.intake", "fleets.yaml")


def recognise(register: Register, taken: Collection[str] = ()) -> dict[str, str]:
    """For each key or quantity that a column seems to give, that column. Those that are `taken` are passed over."""
    labels = {title: label for title, label in register.labels.items() if title not in taken}
    found = {"influent": "influent"} if "influent" in labels else {}
    for key, patterns in _patterns().items():
        for pattern in patterns:
            fitting = [
                title
                for title, label in labels.items()
                if title not in found.values()
                and re.search(pattern, _spell(title, label, key))
                and _suits(key, title, register)
            ]
            if fitting:
                found[key] = max(fitting, key=lambda title: register.text[title].nunique())
                break
    if not found.keys() & {"id", "name"} and (first := next(iter(labels), None)) and _holds_names(first, register):
        found["name"] = first
    return found | _quantities(
        register, {title: label for title, label in labels.items() if title not in found.values()}
    )


def _holds_names(title: str, register: Register) -> bool:
    """Whatever its header, a first column of different words names the plants."""
    text = register.text[title].dropna()
    says_more = register.labels[title].shapes("time", "day", "month", "year", "tag", "statistic")
    other = text.map(
        lambda cell: bool(
            re.search(r"\d", cell) or squeeze(cell) in vocabulary().months or Label(cell).measures or place_of(cell)
        )
    )
    return len(text) > 2 and text.is_unique and not says_more and other.mean() < 0.3


def _spell(title: str, label: Label, key: str) -> str:
    text = title.split(" | ")[-1] if key in ("id", "name", "template") else f"{title} {label.unit or ''}"
    return " ".join(re.findall(r"[^\W_]+", fold(text)))


def _suits(key: str, title: str, register: Register) -> bool:
    if key in ("id", "name"):
        text = register.text[title].dropna()
        return len(text) > 0 and text.nunique() > (0.9 if key == "id" else 0.5) * len(text)
    numbers = np.count_nonzero(np.isfinite(register.numbers(title))) > register.text[title].count() / 2
    if key == "design_flow":
        unit = conversion(register.labels[title].unit or "", "m3/d", "flow")
        return numbers and unit is not None and unit.kind == "m3/d"
    return numbers != (key == "template")


def _quantities(register: Register, labels: dict[str, Label]) -> dict[str, str]:
    """As in any table; but a temperature is the climate's unless it says otherwise, and a tie takes no column."""
    rivals = defaultdict(list)
    for title, label in labels.items():
        meaning, values = guess(label, Context(weather=2)), register.numbers(title)
        if not (quantity := meaning.quantity) or not (values > 0).any() or (meaning.unknown and quantity == "energy"):
            continue
        unit = conversion(label.unit or "mg/L", "g/m3", substance_of(quantity))
        in_mg = unit is not None and unit.kind == "g/m3"
        if (
            meaning.rank != NAMED
            and unit
            and in_mg
            and look_of(quantity, np.median(values[values > 0]) * unit.factor) == "treated"
        ):
            inlets = [guess(other, Context()) for other in labels.values()]
            if not any(each.quantity == quantity and each.rank == NAMED for each in inlets):
                continue
            quantity, meaning = f"effluent_{quantity}", replace(meaning, rank=BARE)
        per_m3 = "/" in (label.unit or "") and not in_mg and quantity != "flow" and "/d" not in (label.unit or "")
        rivals[quantity].append(((meaning.rank, bool(meaning.unknown), not in_mg, per_m3), label.name, title))
    found = {}
    for quantity, own in rivals.items():
        best = [(name, title) for order, name, title in own if order == min(own)[0]]
        if len({name for name, _ in best}) == 1:  # one name may stand in several units
            found[quantity] = best[0][1]
    return found
