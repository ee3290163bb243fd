"""A condition in words, and the one place that writes and reads `permit_breaches` and `permit_binding`."""

from collections.abc import Iterable
from typing import NamedTuple

from outfall.base.wording import unit_words
from outfall.catalogue.quantities import POLLUTANTS


class Breach(NamedTuple):
    """`grounds` is only for showing. Its figures are stored variables, such as `margin_nh4`."""

    pollutant: str
    grounds: str


def to_stored(breaches: Iterable[Breach]) -> str:
    return "; ".join(map(" ".join, breaches))


def from_stored(text: str) -> list[Breach]:
    return [Breach(*part.split(" ", 1)) for part in text.split("; ") if part]


def describe(breaches: Iterable[Breach]) -> str:
    """
    >>> describe(from_stored("nh4 daily maximum 4 g/m3: 9 g/m3, 2024-02-03; tn removal 80 %: removal 75 %, 2024"))
    'ammonium daily maximum 4 g/m³: 9 g/m³, 2024-02-03; total nitrogen removal 80 %: removal 75 %, 2024'
    """
    return "; ".join(f"{POLLUTANTS[each.pollutant].label} {unit_words(each.grounds)}" for each in breaches)
