"""`outfall reproduce NAME`: our figures beside the published ones."""

from enum import StrEnum
from importlib import import_module
from typing import Annotated

import typer

from outfall.cli.display import show
from outfall.cli.output import JsonFlag, print_json


class Publication(StrEnum):
    bsm2 = "bsm2"
    sobantka = "sobantka"
    porro = "porro"
    silva = "silva"
    beier = "beier"
    all = "all"


def reproduce(
    name: Annotated[Publication, typer.Argument(help="The benchmark or paper.", case_sensitive=False)],
    page: Annotated[str | None, typer.Option(metavar="FILE", help="Write the tables as a page of Markdown.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Compute a benchmark's or a paper's figures, and show them beside the published ones."""
    from outfall.reproduce.tables import HEADERS, tabulate, write_page
    from outfall.store.guard import writable_file

    target = writable_file(page, "validation page", lambda file: file.readline() == b"# Validation\n") if page else None
    names = [each for each in Publication if each is not Publication.all] if name is Publication.all else [name]
    comparisons = [import_module(f"outfall.reproduce.{each}").compare() for each in names]
    if target:
        target[0].write(target[1], write_page(comparisons).encode())
    if as_json:
        documents = [each.as_json() for each in comparisons]
        print_json({"comparisons": documents} if name is Publication.all else documents[0])
    for each in () if as_json or target else comparisons:
        show(f"{each.title}\n{each.source}", HEADERS, *tabulate(each))
