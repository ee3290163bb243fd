"""Sparse Gaussian elimination on recorded values, so that the machine code holds only the arithmetic that is needed."""

from collections.abc import Callable
from dataclasses import dataclass

from outfall.solver.expression import Value

Row = dict[int, Value]


@dataclass(frozen=True)
class Pivot:
    index: int
    inverse: Value
    below: Row  # multiples of this row to take from later rows
    right: Row  # this row's entries in later columns


def factorise(matrix: list[Row]) -> list[Pivot]:
    """LU factors, pivoting on the diagonal in the order that fills in least (Markowitz).

    The solver's matrices have 1/h on the diagonal. If a pivot is poor all the same, the step fails its error test
    and is tried again with a smaller h.
    """
    rows = {index: dict(row) for index, row in enumerate(matrix)}
    pivots = []
    while rows:
        index = min(rows, key=lambda i: (len(rows[i]) - 1) * (sum(i in row for row in rows.values()) - 1))
        right = rows.pop(index)
        inverse = 1 / right.pop(index)
        below = {i: row.pop(index) * inverse for i, row in rows.items() if index in row}
        for i, multiple in below.items():
            for column, entry in right.items():
                rows[i][column] = rows[i].get(column, 0.0) - multiple * entry
        pivots.append(Pivot(index, inverse, below, right))
    return pivots


def substitute(pivots: list[Pivot], right_side: list[Value], recall: Callable[[Value], Value]) -> list[Value]:
    """Solve with the factors. `recall` turns an entry of theirs into the place where it was stored."""
    x = list(right_side)
    place = {pivot.index: i for i, pivot in enumerate(pivots)}
    for pivot in pivots:
        for i, multiple in pivot.below.items():
            x[i] = x[i] - recall(multiple) * x[pivot.index]
    for pivot in reversed(pivots):
        # The unknown that was found last comes last, so that the sum does not wait for it.
        for column in sorted(pivot.right, key=lambda column: -place[column]):
            x[pivot.index] = x[pivot.index] - recall(pivot.right[column]) * x[column]
        x[pivot.index] = x[pivot.index] * recall(pivot.inverse)
    return x
