"""A concentration series, packed so that its time over any limit and its number of violations can be had later.

Time over a limit needs only the sorted samples. The number of unbroken runs above a limit is the number of peaks
above it less the number of troughs above it, so that needs only the sorted turning points. Sorted values differ
little from one to the next, and their differences compress well.
"""

import numpy as np
from numcodecs import Zstd

# A level is a float32 without the last bits of its mantissa: its bit pattern sorts as its value does. Sixteen bits
# remain, so whole and half limits are exact, and any other is moved by at most 0.0008 %.
_DROPPED_BITS = 7
_ESCAPE = 255
_CODEC = Zstd(level=1)


def _float_bits(values: np.ndarray) -> np.ndarray:
    return np.maximum(values.astype(np.float32).view(np.int32), 0)


def pack(series: np.ndarray) -> bytes:
    # Rounding up keeps "strictly above" exact for every limit that is itself a level.
    levels = (_float_bits(np.nan_to_num(series, posinf=0)) + (1 << _DROPPED_BITS) - 1) >> _DROPPED_BITS
    path = np.concatenate(([-1], levels, [-1]), dtype=np.int32)
    path = path[np.concatenate(([True], path[1:] != path[:-1]))]
    rising = path[1:] > path[:-1]
    turns = path[1:-1][rising[1:] != rising[:-1]]  # peak, trough, ..., peak
    lists = [np.sort(part) for part in (levels, turns[::2], turns[1::2])]

    # One byte a step, with the few larger steps kept apart.
    steps = np.diff(np.concatenate(lists), prepend=0)
    large = (steps < 0) | (steps >= _ESCAPE)
    head = np.array([len(levels), len(lists[1]), np.count_nonzero(large), *steps[large].tolist()], "<i4")
    return head.tobytes() + bytes(_CODEC.encode(np.where(large, _ESCAPE, steps).astype(np.uint8)))


def _unpack(packed: bytes) -> tuple[np.ndarray, int, int]:
    """The sorted samples, peaks and troughs one after the other, and how many there are of the first two."""
    samples, peaks, large = np.frombuffer(packed, "<i4", count=3).tolist()
    small = np.frombuffer(_CODEC.decode(packed[4 * (3 + large) :]), np.uint8)
    steps = small.astype(np.int32)
    steps[small == _ESCAPE] = np.frombuffer(packed, "<i4", count=large, offset=12)
    return np.cumsum(steps, dtype=np.int32), samples, peaks


def over(packed: bytes, limit: float) -> tuple[float, int]:
    """The share of samples strictly above `limit` in %, and the number of unbroken runs that they form."""
    levels, samples, peaks = _unpack(packed)
    level = (_float_bits(np.array([limit])) + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS
    above = levels > level
    runs = np.count_nonzero(above[samples : samples + peaks]) - np.count_nonzero(above[samples + peaks :])
    return 100 * np.count_nonzero(above[:samples]) / samples, int(runs)
