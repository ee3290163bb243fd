"""A broken condition of a permit, and the one place that writes and reads the stored `permit_breaches`."""

from collections.abc import Iterable
from typing import NamedTuple

from outfall.base.wording import unit_words
from outfall.catalogue.quantities import POLLUTANTS


class Breach(NamedTuple):
    """`grounds` is only for showing. Its figures are stored variables, such as `time_over_limit_nh4`."""

    pollutant: str
    grounds: str


def to_stored(breaches: Iterable[Breach]) -> str:
    return "; ".join(map(" ".join, breaches))


def from_stored(text: str) -> list[Breach]:
    return [Breach(*part.split(" ", 1)) for part in text.split("; ") if part]


def describe(breaches: Iterable[Breach]) -> str:
    """
    >>> describe(from_stored("nh4 above 4 g/m3 for 9 % of the time; tn mean 19 g/m3"))
    'ammonium above 4 g/m³ for 9 % of the time; total nitrogen mean 19 g/m³'
    """
    return "; ".join(f"{POLLUTANTS[each.pollutant].label} {unit_words(each.grounds)}" for each in breaches)
