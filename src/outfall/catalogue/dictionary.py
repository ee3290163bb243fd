"""Writes docs/data-dictionary.md to standard output: `python -m outfall.catalogue.dictionary`."""

import sys
from collections.abc import Iterator
from itertools import groupby

from outfall.base.wording import given
from outfall.catalogue.quantities import POLLUTANTS, QUANTITIES, Range
from outfall.catalogue.registry import variables

_HEAD = """\
# Data dictionary

<!-- Generated from src/outfall/catalogue/: python -m outfall.catalogue.dictionary > docs/data-dictionary.md -->

Every stored variable carries these descriptions as its attributes `units`, `long_name`, `source` and `comment`.
A variable of a run has the dimensions `plant`, `scenario` and one per sweep key, and those listed after its name.
A series has the name of its annual value, and covers one day or one step. `currency` stands for the tariff's.
Nitrogen compounds are counted as N. The groups `measured`, `expected` and `uncertainty` use the root's names and units.
In the last two, a name that ends in `_change` is that variable less its value at the plant's present setting.
"""


def _describe(span: Range | None) -> str:
    if span is None:
        return ""
    return f"{span.least if span.above is None else f'above {span.above}'} to {given(span.most)}"


def _quantity_table() -> Iterator[str]:
    yield "## Measured quantities\n"
    yield "| Quantity | Names in `columns` | Unit | Possible in sewage | In reject water | Average | In a permit |"
    yield "| --- | --- | --- | --- | --- | --- | --- |"
    for name, each in QUANTITIES.items():
        keys = ", ".join(f"`{each.key_at(place)}`" for place in each.places)
        unit = each.unit + (f" as {each.counted_as}" if each.counted_as else "")
        ranges = map(_describe, (each.possible, each.possible_in_reject_water, each.average))
        yield f"| {' | '.join([each.label, keys, unit, *ranges, 'yes' if name in POLLUTANTS else ''])} |"


def data_dictionary() -> str:
    lines = [_HEAD]
    for topic, group in groupby(variables().items(), key=lambda item: item[1].topic):
        members = dict(group)
        sources = list(dict.fromkeys(variable.source for variable in members.values()))
        lines += [f"## {topic}\n", "| Variable | Unit | Meaning | Source |", "| --- | --- | --- | --- |"]
        for name, variable in members.items():
            dims = f" ({', '.join(variable.dims)})" if variable.dims else ""
            meaning = ". ".join(filter(None, (variable.long_name, variable.comment))).replace("|", "\\|")
            lines.append(f"| `{name}`{dims} | {variable.units} | {meaning} | {sources.index(variable.source) + 1} |")
        lines += ["", *(f"{number}. {source}" for number, source in enumerate(sources, 1)), ""]
    return "\n".join([*lines, *_quantity_table(), ""])


if __name__ == "__main__":
    sys.stdout.buffer.write(data_dictionary().encode())
