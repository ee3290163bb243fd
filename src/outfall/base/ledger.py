"""What a computation took from outside the program: the files that it read, and whether it went by the calendar."""

import contextlib
import hashlib
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass
class Ledger:
    """`files` has the path and the digest of each read."""

    files: set[tuple[str, str]] = field(default_factory=set)
    is_dated: bool = False


_ledger: ContextVar[Ledger | None] = ContextVar("ledger", default=None)


@contextlib.contextmanager
def keeping_ledger() -> Iterator[Ledger]:
    token = _ledger.set(ledger := Ledger())
    try:
        yield ledger
    finally:
        _ledger.reset(token)


def note_file(path: str, content: bytes) -> None:
    if _ledger.get():
        note_digest(path, hashlib.sha256(content).hexdigest())


def note_digest(path: str, digest: str) -> None:
    """For a file that is still in memory. A pattern is noted with no digest, so that it never passes for unchanged."""
    if ledger := _ledger.get():
        ledger.files.add((path, digest))


def note_calendar() -> None:
    """For whatever could come out otherwise on a later day, from the same files."""
    if ledger := _ledger.get():
        ledger.is_dated = True
