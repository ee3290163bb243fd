"""`outfall reproduce NAME`: our figures beside the published ones."""

from enum import StrEnum
from importlib import import_module
from typing import TYPE_CHECKING, Annotated

import typer

from outfall.cli.display import show
from outfall.cli.output import JsonFlag, print_json

if TYPE_CHECKING:
    from outfall.reproduce.comparison import Comparison, Row


class Publication(StrEnum):
    bsm2 = "bsm2"
    sobantka = "sobantka"
    porro = "porro"
    silva = "silva"
    beier = "beier"


def reproduce(
    name: Annotated[Publication, typer.Argument(help="The benchmark or paper.", case_sensitive=False)],
    as_json: JsonFlag = False,
) -> None:
    """Compute a benchmark's or a paper's figures, and show them beside the published ones."""
    comparison = import_module(f"outfall.reproduce.{name.value}").compare()
    if as_json:
        print_json(comparison.as_json())
    else:
        _show(comparison)


def _difference(row: "Row") -> str:
    if row.published is None:
        return ""
    if row.unit == "%":
        return f"{row.ours - row.published:+.2f} points"
    if (row.unit == "1" and abs(row.published) <= 1) or not row.published:
        return f"{row.ours - row.published:+.2g}"
    return f"{100 * (row.ours - row.published) / abs(row.published):+.2f} %"


def _show(comparison: "Comparison") -> None:
    remarks = list(dict.fromkeys(row.note for row in comparison.rows if row.note))
    rows = [
        (
            row.quantity,
            row.case,
            row.unit,
            "" if row.published is None else f"{row.published:.6g}",
            f"{row.ours:.6g}" if abs(row.ours) >= 1000 else f"{row.ours:.4g}",
            _difference(row),
            " ".join(["fitted"] * row.fitted + ([f"[{remarks.index(row.note) + 1}]"] if row.note else [])),
        )
        for row in comparison.rows
    ]
    notes = [*(f"[{number}] {remark}" for number, remark in enumerate(remarks, 1)), *comparison.notes]
    headers = ("quantity", "case", "unit", ">published", ">ours", ">difference", "")
    show(f"{comparison.title}\n{comparison.source}", headers, rows, notes)
