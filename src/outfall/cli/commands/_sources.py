"""What the commands that take a data file, and no study, share: the keys that say how to read it."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from outfall.base.errors import OutfallError

if TYPE_CHECKING:
    from outfall.intake import Source
    from outfall.study.faults import Model


class DateOrder(StrEnum):
    dmy = "dmy"
    mdy = "mdy"
    ymd = "ymd"


DateOrderOption = Annotated[DateOrder | None, typer.Option(help="Day, month or year first, if a file leaves it open.")]
ReadOption = Annotated[
    list[str] | None,
    typer.Option(
        "--read", metavar="'KEY: VALUE'", help="How to read the file, as in a study: 'sheet: 2024'. Repeatable."
    ),
]


def section(model: type[Model], option: str, lines: Sequence[str] | None, **fixed: Any) -> Model:
    """A section of a study, from its lines given one at a time with `option`."""
    from outfall.study.document import Document
    from outfall.study.faults import Invalid, validated
    from outfall.study.scoring import deep_merged

    given: dict[str, Any] = {}
    for line in lines or ():
        if not isinstance(keys := Document(line, option).data, dict):
            raise OutfallError(f"{option} {line!r}: write a key, a colon, a space and the value, all in quotes.")
        given = deep_merged(given, keys)
    try:
        return validated(model, given | fixed)
    except Invalid as error:
        raise OutfallError(f"{option}: {error}") from None


def source_of(path: str, date_order: DateOrder | None, lines: Sequence[str] | None, **defaults: str) -> Source:
    from outfall.intake import Source

    lines = [*(f"{key}: {value}" for key, value in defaults.items()), *(lines or ())]
    return section(Source, "--read", lines, path=path, **({"date_order": date_order.value} if date_order else {}))


def as_option(message: str) -> str:
    """The reader's advice is a line for a study. Here that line goes after --read."""
    return re.sub(r"`(\w+: [^`]+)`", r"--read '\1'", message).replace(" to the study", "")


@contextlib.contextmanager
def advice_as_options() -> Iterator[None]:
    try:
        yield
    except OutfallError as error:
        raise OutfallError(as_option(str(error))) from None
