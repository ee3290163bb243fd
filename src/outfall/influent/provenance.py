"""The record of what was given, what was assumed, and which gaps were filled."""

from typing import Any, Literal, NamedTuple

Origin = Literal["given", "measured", "assumed", "fitted"]


class Value(NamedTuple):
    """One value of a plant or its influent. `note` says where an assumed value comes from.

    `sized`: it was worked out from the plant's load, and would change with that.
    """

    key: str
    value: Any
    origin: Origin
    note: str = ""
    sized: bool = False


class Span(NamedTuple):
    """A stretch of one quantity that was filled, in days from the record's start. It ends before `last_day`."""

    quantity: str
    first_day: float
    last_day: float
    days: float
    rule: str
