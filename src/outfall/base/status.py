"""What became of a case."""

from __future__ import annotations

from enum import StrEnum
from typing import NamedTuple

OUT_OF_SCOPE = "out of scope"  # begins the reason of a plant that is measured and never simulated


class State(StrEnum):
    """The values are part of the store's format."""

    OK = "ok"
    HELD_BACK = "held back"  # its plant's input was refused
    FAILED = "failed"


class Status(NamedTuple):
    """A store keeps it as `str(status)`, and `from_stored` is the one place that reads that back.

    >>> Status.from_stored(str(Status(State.FAILED, "day 3: diverged"))).reason
    'day 3: diverged'
    """

    state: State
    reason: str = ""

    @property
    def ok(self) -> bool:
        return self.state is State.OK

    @property
    def is_out_of_scope(self) -> bool:
        return self.reason.startswith(OUT_OF_SCOPE)

    def __str__(self) -> str:
        return f"{self.state}: {self.reason}" if self.reason else str(self.state)

    @classmethod
    def from_stored(cls, text: str) -> Status:
        state, _, reason = text.partition(": ")
        return cls(State(state), reason)


OK = Status(State.OK)
