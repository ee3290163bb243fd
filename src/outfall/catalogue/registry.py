"""Every stored variable, declared once in `variables/*.yaml`. Attributes and the data dictionary come from here."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from outfall.catalogue.quantities import POLLUTANTS, REMOVED, read_bundled

if TYPE_CHECKING:
    import xarray as xr

_GROUPS = {"pollutants": POLLUTANTS, "removed": REMOVED}


@dataclass(frozen=True)
class Variable:
    """`dims` are those beyond the dimensions of the case and of time. `label` heads a column or a chart."""

    units: str
    long_name: str
    label: str
    source: str
    topic: str
    dims: tuple[str, ...] = ()
    comment: str = ""
    counted_as: str = ""


@cache
def variables() -> dict[str, Variable]:
    declared: dict[str, Variable] = {}
    for path in sorted((files("outfall.catalogue") / "variables").iterdir(), key=lambda path: path.name):
        if not path.name.endswith(".yaml"):
            continue
        document = read_bundled("outfall.catalogue", f"variables/{path.name}")
        for name, entry in _entries(document):
            if name in declared:
                raise ValueError(f"{path.name} declares `{name}`, which is already under {declared[name].topic!r}")
            fields: dict[str, Any] = {"source": document.get("source"), "topic": document["title"]} | entry
            fields.update(units=str(entry["units"]), dims=tuple(entry.get("dims", ())))
            declared[name] = Variable(**fields)
    return declared


def _entries(document: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """An entry with `each` stands for several variables, with `<>` filled in its name, meaning and label.

    `each` is `{key: words}`, or the name of a group of quantities.
    """
    for name, entry in document["variables"].items():
        each = entry.pop("each", {"": ""})
        group = _GROUPS[each] if isinstance(each, str) else {}
        for key, words in ({key: member.short for key, member in group.items()} or each).items():
            fields = {"label": entry["long_name"]} | entry
            fields |= {text: fields[text].replace("<>", words) for text in ("long_name", "label")}
            if group and entry["units"] == group[key].unit:
                fields["counted_as"] = group[key].counted_as
            yield name.replace("<>", key), fields


def attributes(name: str, currency: str = "currency") -> dict[str, str]:
    """The attributes that `name` is stored with."""
    variable = variables()[name]
    described = {
        "units": variable.units.replace("currency", currency),
        "long_name": variable.long_name,
        "source": variable.source,
    }
    return described | ({"comment": variable.comment} if variable.comment else {})


def band_attributes(name: str, currency: str = "currency") -> dict[str, str]:
    """Of a variable in a group of bands, where `cost_change` is the change in `cost`, and in its unit."""
    described = attributes(name.removesuffix("_change"), currency)
    if name.endswith("_change"):
        described["long_name"] += ": less that at the plant's present setting, draw by draw"
    return described


def annotate(dataset: xr.Dataset, currency: str = "currency") -> xr.Dataset:
    """Set the attributes of every variable, in place. Only coordinates may be undeclared."""
    for name, variable in dataset.variables.items():
        if name in dataset.data_vars or name in variables():
            # A currency that is already filled in stays.
            kept = {"units": variable.attrs["units"]} if currency == "currency" and "units" in variable.attrs else {}
            described = attributes(str(name), currency)
            variable.attrs.update(described | (kept if "currency" in described["units"] else {}))
    return dataset
