"""A sequence too large to hold."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

T = TypeVar("T")

_ITEMS_KEPT = 2048


class Lazy(Sequence[T]):
    """Makes an item from its position when it is asked for. The last are kept, so a short one makes each only once.

    >>> squares = Lazy(10**9, lambda position: position**2)
    >>> squares[3], squares[2:4]
    (9, [4, 9])
    """

    def __init__(self, length: int, make: Callable[[int], T]) -> None:
        self._positions, self._make = range(length), functools.lru_cache(_ITEMS_KEPT)(make)

    def __len__(self) -> int:
        return len(self._positions)

    def __getitem__(self, at: Any) -> Any:
        return [*map(self._make, self._positions[at])] if isinstance(at, slice) else self._make(self._positions[at])
