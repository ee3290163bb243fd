"""LU factors of a matrix that is mostly zeros, with row pivoting.

It passes over zeros, which makes it several times faster here than LAPACK, and it uses no threads, so its result does
not depend on how many there are.
"""

import numpy as np

from outfall.solver.cache import compiled

# Per column, the row swapped in; where each column of L, then each row of U, starts among the entries; the entries'
# other index; their values; and the pivots.
Factors = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]


@compiled
def factorise(a: np.ndarray) -> Factors:
    """Overwrites `a`."""
    size = len(a)
    swaps, starts, pivots = np.empty(size, np.int64), np.zeros(2 * size + 1, np.int64), np.empty(size)
    indices, values = np.empty(size * size, np.uint64), np.empty(size * size)
    count = 0
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if abs(a[i, k]) > 100 * abs(a[best, k]):  # a swap fills the matrix in, so only for a far better pivot
                best = i
        swaps[k] = best
        if best != k:
            for j in range(k, size):
                a[k, j], a[best, j] = a[best, j], a[k, j]
        pivots[k] = a[k, k]
        for i in range(k + 1, size):
            if a[i, k] != 0:
                indices[count], values[count] = i, a[i, k] / pivots[k]
                count += 1
        starts[2 * k + 1] = count
        for j in range(k + 1, size):
            if a[k, j] != 0:
                indices[count], values[count] = j, a[k, j]
                count += 1
        starts[2 * k + 2] = count
        for below in range(starts[2 * k], starts[2 * k + 1]):
            for right in range(starts[2 * k + 1], count):
                a[indices[below], indices[right]] -= values[below] * values[right]
    return swaps, starts, indices, values, pivots


@compiled
def solve(factors: Factors, x: np.ndarray) -> None:
    """Turns the right side `x` into the solution."""
    swaps, starts, indices, values, pivots = factors
    for k in range(len(x)):
        x[k], x[swaps[k]] = x[swaps[k]], x[k]
        for entry in range(starts[2 * k], starts[2 * k + 1]):
            x[indices[entry]] -= values[entry] * x[k]
    for k in range(len(x) - 1, -1, -1):
        rest = x[k]
        for entry in range(starts[2 * k + 1], starts[2 * k + 2]):
            rest -= values[entry] * x[indices[entry]]
        x[k] = rest / pivots[k]
