"""The columns that say what a row is about: its plant, sampling point, tag and statistic."""

import re
import unicodedata
from dataclasses import dataclass, field

import numpy as np

from outfall.base.errors import OutfallError
from outfall.intake.grid import Cells, quote, quote_list
from outfall.intake.labels import EXTREMES, Label, place_among, place_of
from outfall.intake.numbers import parse_number
from outfall.intake.table import Column, NoTableError, Table
from outfall.intake.vocabulary import squeeze, vocabulary

_STREAMS = ("influent", "effluent", "settled")


@dataclass(frozen=True)
class Shape:
    """The columns that say what a row is about."""

    plant: Column | None = None
    point: Column | None = None  # the sampling point
    tag: Column | None = None
    value: Column | None = None
    unit: Column | None = None
    statistic: Column | None = None
    places: dict[str, str] = field(default_factory=dict)  # of sampling points whose names do not just say it

    @property
    def columns(self) -> list[Column]:
        return [column for column in (self.plant, self.point, self.tag, self.unit, self.statistic) if column]


def shape_of(table: Table) -> Shape:
    def find(role: str, kinds: tuple[str, ...], *, without: tuple[str, ...] = ()) -> Column | None:
        if (named := table.named_for(role)) is not None:
            return named[0] if named else None
        fitting = [
            column
            for column in table.columns
            if column.kind in kinds and column.label.shapes(role) and not column.label.shapes("time", *without)
            if not column.label.meanings("other", "places")
        ]
        return min(fitting, key=lambda c: (c.kind != kinds[0], len(c.label.words)), default=None)

    texts = [column for column in table.columns if column.kind == "text" and not column.label.measures]
    value = find("value", ("number", "text"), without=("unit", "quality", "statistic"))
    tag = (
        find("tag", ("text", "number"), without=("unit", "quality", "value"))
        if value or "tag" in table.source.columns
        else None
    )
    unit = find("unit", ("text",))
    if value and not tag and "tag" not in table.source.columns:
        tag = next((c for c in texts if c is not unit and any(Label(t).measures for t in table.texts(c)[:200])), None)
    numeric = [column for column in table.columns if column.kind == "number" and not column.label.meanings("structure")]
    if not value and len(numeric) == 1 and not numeric[0].label.measures:
        tag = tag or next((c for c in texts if sum(Label(t).measures for t in table.texts(c)[:200]) >= 2), None)
        value = numeric[0] if tag else None
    if tag and not value:
        raise NoTableError(f"{table.grid.name}: name the column of readings too, with `columns: {{value: ...}}`.")
    plant = find("plant", ("text", "number"), without=("tag", "value", "quality"))
    if plant and plant.kind == "number" and "plant" not in table.source.columns and plant.label.unit:
        plant = None
    point = None
    for column in (column for column in texts if column not in (tag, unit, value)):
        names = table.texts(column)[:200]
        placed = sum(place_of(name) is not None and len(name) < 60 and name != "inf" for name in names)
        is_remark = re.search(r"(?i)note|comment|remark|bemerk|observ|opmerk", column.written)
        if placed and placed >= len(names) / 2 and not is_remark and table.cells(column).filled().mean() > 0.5:
            point = column
            break
    if places := _streams_in(table.texts(plant)) if plant and point in (None, plant) else {}:
        point = plant
    elif plant is point and "plant" not in table.source.columns:
        plant = None
    statistic = _find_statistic(table, [column for column in texts if column not in (tag, unit, value, point, plant)])
    return Shape(plant, point, tag, value if tag else None, unit if tag else None, statistic, places)


def _find_statistic(table: Table, texts: list[Column]) -> Column | None:
    """A column that says whether a row is a mean, a maximum or a minimum: by its header, or by all its cells."""
    for column in texts:
        labels = [Label(text) for text in table.texts(column)[:20]]
        extremes = [bool(label.meanings("other") & EXTREMES) for label in labels]
        plain = all(len(label.words) <= 4 and not label.measures and not label.meanings("unknown") for label in labels)
        if column.label.shapes("statistic") or (any(extremes) and plain and table.cells(column).filled().mean() > 0.9):
            return column
    return None


def split_stream(name: str) -> tuple[str, str | None]:
    """A name that tells a plant and its stream at once, as the two.

    >>> split_stream("Alder Vale WWTP - Final Effluent")
    ('Alder Vale WWTP', 'effluent')
    """
    tokens = list(re.finditer(r"[^\W_]+", name))
    cuts = [(name[: each.start()], name[each.start() :]) for each in tokens[1:]]
    cuts += [(name[each.end() :], name[: each.end()]) for each in reversed(tokens[:-1])]
    for plant, stream in cuts:
        only_place = all(word.role in ("places", "weak_places") for word in Label(stream).words)
        if (
            only_place
            and (place := place_among(Label(stream).meanings("places") or Label(stream).meanings("weak_places")))
            in _STREAMS
        ):
            return plant.strip(" -–_,:/()"), place
    return name, None


def _streams_in(names: list[str]) -> dict[str, str]:
    """The place that each name ends or begins with, if all do. `Alder` beside `Alder Effluent` is the influent."""
    if not any(Label(name).meanings("places", "weak_places") for name in names[:20]):
        return {}
    split = {name: split_stream(name) for name in names}
    treated = {normalise(plant) for plant, place in split.values() if place == "effluent"}
    places = {name: place or "influent" * (normalise(name) in treated) for name, (_, place) in split.items()}
    return places if all(places.values()) else {}


def fill_down(cells: Cells) -> tuple[list[str], np.ndarray]:
    """A name that is written once, over merged or empty cells, holds for the rows below it."""
    names, which = cells.distinct()
    return names, which[cells.written_above()]


def normalise(text: str) -> str:
    """The form in which two cells are the same name."""
    number = parse_number(text) if re.fullmatch(r"-?\d+[.,]0+", text.strip()) else None
    return f"{number.point:.0f}" if number else unicodedata.normalize("NFKC", " ".join(text.split())).casefold()


def plants_of(table: Table, shape: Shape) -> dict[str, str | tuple[str, ...]]:
    """Each plant in its first spelling, with what `where` needs to keep its rows."""
    if shape.plant is None:
        return {}
    names, which = table.cells(shape.plant).distinct()
    plants: dict[str, tuple[str, dict[str, str]]] = {}
    for name in (names[i] for i in np.unique(which)):
        if (
            squeeze(name)
            and squeeze(name) not in vocabulary().summaries
            and name not in shape.plant.written.split(" | ")
        ):
            plant = split_stream(name)[0] if shape.plant is shape.point else name
            plants.setdefault(normalise(plant), (plant, {}))[1].setdefault(normalise(name), name)
    cells = {plant: tuple(spellings.values()) for plant, spellings in plants.values()}
    return {plant: own if len(own) > 1 else own[0] for plant, own in cells.items()}


def is_chosen(table: Table, column: Column) -> bool:
    """Whether the study's `where` speaks of this column."""
    return any(table.find(name) is column for name in table.source.where)


def where_line(column: Column, wanted: str | tuple[str, ...]) -> str:
    value = quote(wanted) if isinstance(wanted, str) else f"[{', '.join(map(quote, wanted))}]"
    return f"`where: {{{quote(column.title)}: {value}}}`"


def check_one_plant(table: Table, shape: Shape) -> None:
    plants = plants_of(table, shape)
    if shape.plant and len(plants) > 1 and not is_chosen(table, shape.plant):
        raise OutfallError(
            f"{table.grid.name}, column {shape.plant.title}: the file holds {len(plants)} plants "
            f"({quote_list(list(plants))}). Add {where_line(shape.plant, next(iter(plants.values())))} to the study, "
            "for each plant its own name; or `columns: {plant: null}` if this column does not name plants."
        )
