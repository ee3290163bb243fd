"""How the stages tell a terminal or a log how far they are."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

Listener = Callable[[str, int, int], None]

_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())


def report_progress(stage: str, done: int = 0, total: int = 0) -> None:
    """`total` is 0 for a stage that counts nothing."""
    for listener in _listeners.get():
        listener(stage, done, total)


@contextlib.contextmanager
def as_one_stage(stage: str) -> Iterator[None]:
    """The stages within are not told of, as they come round again and again."""
    report_progress(stage)
    token = _listeners.set(())
    try:
        yield
    finally:
        _listeners.reset(token)


@contextlib.contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)
