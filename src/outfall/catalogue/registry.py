"""Every stored variable, declared once in `variables/*.yaml`. Attributes and the data dictionary come from here."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import yaml

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Variable:
    """`dims` are those beyond the dimensions of the case and of time."""

    units: str
    long_name: str
    source: str
    topic: str
    dims: tuple[str, ...] = ()
    comment: str = ""


@cache
def variables() -> dict[str, Variable]:
    declared: dict[str, Variable] = {}
    for path in sorted((files("outfall.catalogue") / "variables").iterdir(), key=lambda path: path.name):
        if not path.name.endswith(".yaml"):
            continue
        document = yaml.load(path.read_text(encoding="utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        for name, entry in _entries(document):
            if name in declared:
                raise ValueError(f"{path.name} declares `{name}`, which is already under {declared[name].topic!r}")
            fields: dict[str, Any] = {"source": document.get("source"), "topic": document["title"]} | entry
            fields.update(units=str(entry["units"]), dims=tuple(entry.get("dims", ())))
            declared[name] = Variable(**fields)
    return declared


def _entries(document: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    """An entry with `each: {key: words}` stands for one variable a key, with `<>` filled in its name and meaning."""
    entries = []
    for name, entry in document["variables"].items():
        fields = {key: value for key, value in entry.items() if key != "each"}
        for key, words in entry.get("each", {"": ""}).items():
            entries.append((name.replace("<>", key), fields | {"long_name": entry["long_name"].replace("<>", words)}))
    return entries


def attributes(name: str, currency: str = "currency") -> dict[str, str]:
    """The attributes that `name` is stored with."""
    variable = variables()[name]
    described = {
        "units": variable.units.replace("currency", currency),
        "long_name": variable.long_name,
        "source": variable.source,
    }
    return described | ({"comment": variable.comment} if variable.comment else {})


def annotate(dataset: xr.Dataset, currency: str = "currency") -> xr.Dataset:
    """Set the attributes of every variable, in place. Only coordinates may be undeclared."""
    for name, variable in dataset.variables.items():
        if name in dataset.data_vars or name in variables():
            # A currency that is already filled in stays.
            kept = {"units": variable.attrs["units"]} if currency == "currency" and "units" in variable.attrs else {}
            described = attributes(str(name), currency)
            variable.attrs.update(described | (kept if "currency" in described["units"] else {}))
    return dataset
