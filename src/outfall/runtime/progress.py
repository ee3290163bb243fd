"""How the stages tell a terminal how far they are. With no listener, as in a scheduled run, nothing is shown."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

Listener = Callable[[str, int, int], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report_progress(stage: str, done: int = 0, total: int = 0) -> None:
    """`total` is 0 for a stage that counts nothing."""
    if listener := _listener.get():
        listener(stage, done, total)


@contextlib.contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
