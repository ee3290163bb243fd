"""The arithmetic of choosing: one option a plant under fleet-wide limits, and the price of each tonne avoided."""

import contextlib
import os
import sys
from collections.abc import Iterator, Sequence

import numpy as np

from outfall.base.errors import OutfallError

_SECONDS = 120
_SCALE = 1e6  # HiGHS's tolerances are absolute, about 1e-6; this makes them 1e-12 of the range in play
_ROUNDING = 1e-12  # a total that equals its limit keeps to it, whatever the order of the sum
_INFEASIBLE = 2


def choose_jointly(options: Sequence[np.ndarray], limits: Sequence[float]) -> list[int] | None:
    """The row of each plant that gives the lowest total of column 0, or None if no choice keeps to the limits.

    The total of column k may not pass `limits[k - 1]`. This is a multiple-choice knapsack, solved to a proven optimum.

    >>> choose_jointly([np.array([[1, 9], [4, 2]]), np.array([[1, 9], [3, 5]])], [12])
    [1, 0]
    """
    lowest = np.array([rows.min(axis=0) for rows in options]).reshape(len(options), len(limits) + 1)
    size = np.abs(limits) + np.abs(lowest[:, 1:]).sum(axis=0)
    room = np.asarray(limits) - lowest[:, 1:].sum(axis=0) + _ROUNDING * size
    if (room < 0).any():
        return None
    if not options:
        return []
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    kept = [_undominated(rows) for rows in options]
    excess = np.concatenate([rows[keep] - low for rows, keep, low in zip(options, kept, lowest, strict=True)])
    owner, columns = np.repeat(np.arange(len(options)), list(map(len, kept))), np.arange(len(excess))
    scale = _SCALE / np.where(excess.max(axis=0) > 0, excess.max(axis=0), 1)
    constraints = [
        LinearConstraint(csr_array((np.ones(len(owner)), (owner, columns))), 1, 1),
        LinearConstraint((excess * scale)[:, 1:].T, -np.inf, room * scale[1:]),
    ]
    while True:
        with _silenced():
            result = milp(
                excess[:, 0] * scale[0],
                constraints=constraints,
                integrality=np.ones(len(owner)),
                bounds=Bounds(0, 1),
                options={"mip_rel_gap": 0, "time_limit": _SECONDS, "presolve": False},
            )
        if result.status == _INFEASIBLE:
            return None
        if not result.success:
            raise OutfallError(
                f"The best choice across the fleet was not proven: {result.message}"
                "\n  Give a carbon price in place of the fleet's limit, or hold a sweep key with --fix."
            )
        taken = result.x > 0.5
        if (excess[taken, 1:].sum(axis=0) <= room).all():
            return np.concatenate(kept)[taken].tolist()
        # The solver takes 0.999999 for 1, so its choice can pass a limit by a hair. Rule that one out.
        constraints.append(LinearConstraint(taken.astype(float), -np.inf, len(options) - 1))


def abatement_path(cost: np.ndarray, co2e: np.ndarray, start: int) -> list[int]:
    """From `start`, each next option is the one that avoids CO2e at the lowest price: the lower convex hull.

    >>> abatement_path(np.array([0.0, 9, 10, 30]), np.array([10.0, 9, 5, 4]), 0)
    [0, 2, 3]
    """
    path = [start]
    while len(lower := np.flatnonzero(co2e < co2e[path[-1]])):
        price = (cost[lower] - cost[path[-1]]) / (co2e[path[-1]] - co2e[lower])
        path.append(int(lower[np.lexsort((-co2e[lower], price))[0]]))
    return path


def _undominated(rows: np.ndarray) -> np.ndarray:
    """The rows that no other equals or beats in every column. Of equal rows the first stays."""
    no_worse = (rows[:, None] <= rows[None]).all(axis=2)
    return np.flatnonzero(~(no_worse & (~no_worse.T | np.triu(no_worse, 1))).any(axis=0))


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """HiGHS prints stray lines from C, which would land in the middle of `--json`."""
    sys.stdout.flush()
    kept = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
