"""Writes docs/data-dictionary.md to standard output: `python -m outfall.catalogue.dictionary`."""

from __future__ import annotations

import sys
from itertools import groupby

from outfall.catalogue.registry import variables

_HEAD = """\
# Data dictionary

<!-- Generated from catalogue/variables/: python -m outfall.catalogue.dictionary > docs/data-dictionary.md -->

Every stored variable carries these descriptions as its attributes `units`, `long_name`, `source` and `comment`.
A variable of a run has the dimensions `plant`, `scenario` and one per sweep key, and those listed after its name.
A series has the name of its annual value, and covers one day or one step. `currency` stands for the tariff's.
Nitrogen compounds are counted as N.
"""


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
    return "\n".join(lines)


if __name__ == "__main__":
    sys.stdout.buffer.write(data_dictionary().encode())
