"""`outfall init DIR [FILES...]`: a commented study to start from."""

from pathlib import Path
from typing import Annotated

import typer

from outfall.base.errors import OutfallError
from outfall.base.shell import quote
from outfall.cli.output import plain, warn


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where study.yaml is written.")],
    files: Annotated[
        list[str] | None, typer.Argument(help="Data files, each drafted as a plant; or one register of plants.")
    ] = None,
) -> None:
    """Write a commented study to start from, with a plant for each data file."""
    from outfall.store.guard import refuse_inside_results
    from outfall.study.draft import draft

    refuse_inside_results(folder)
    if folder.is_file():
        raise OutfallError(f"{folder} is a file. Name the study's folder first, as in `outfall init DIR FILES...`.")
    study = folder / "study.yaml"
    if study.exists():
        raise OutfallError(f"{study} exists, and was left as it is. Choose another folder, or remove it.")
    text, questions = draft(str(folder), files or ())
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with study.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise OutfallError(f"{study} could not be written ({error.strerror}). Choose another folder.") from None
    for question in questions:
        warn(question)
    name = plain(quote(str(study)))
    print(f"Wrote {name}." + (" Settle what is marked TO DO in it, then:" if "# TO DO" in text else " Next:"))
    print(f"  outfall validate {name}\n  outfall run {name} --out {plain(quote(str(folder / 'results')))}")
