"""The steady state, by pseudo-transient continuation: implicit Euler steps that grow until they are Newton's.

A step may change no state by more than a set share. So the search follows the way that the system itself would take,
and does not jump to an unstable root. It uses the whole Jacobian, with the lanes computing its columns.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from outfall.solver.cache import compiled
from outfall.solver.network import Network
from outfall.solver.workspace import RATE, Workspace, run

FIRST_STEP, LAST_STEP = 1e-2, 1e6
AIM, LIMIT = 0.5, 1.5  # of a step's largest relative change
SETTLED = 1e-9
MAX_ITERATIONS = 1500


def steady_state(network: Network, inputs: Mapping[str, float], start: np.ndarray) -> tuple[np.ndarray, bool]:
    """The state that the network settles in under constant inputs, and whether it was found."""
    work = Workspace([network])
    first = work.slot(network.input_start)
    for i, name in enumerate(network.input_start.fields):
        work.memory[first + i] = inputs[name]
    variables = network.variables()
    floors, signed = np.array([v.floor for v in variables]), np.array([v.signed for v in variables])
    state = np.array(start, dtype=float)
    iterations = _search(work.memory, work.program("evaluate"), work.program("tangent"), state, floors, signed)
    steady_state.iterations = iterations
    return state, iterations < MAX_ITERATIONS


@compiled
def _evaluate(memory: np.ndarray, evaluate: np.ndarray, state: np.ndarray, rate: np.ndarray) -> None:
    for i in range(len(state)):
        for lane in range(memory.shape[1]):
            memory[i, lane] = state[i]
    run(evaluate)
    for i in range(len(state)):
        rate[i] = memory[RATE * len(state) + i, 0]


@compiled
def fill_jacobian(memory: np.ndarray, tangent: np.ndarray, columns: np.ndarray) -> None:
    """The Jacobian's transpose at the point that every lane of the memory was last evaluated at."""
    size, lanes, half = len(columns), memory.shape[1], len(memory) // 2
    for first in range(0, size, lanes):
        count = min(lanes, size - first)
        for lane in range(count):
            memory[half + first + lane, lane] = 1.0
        run(tangent)
        for lane in range(count):
            memory[half + first + lane, lane] = 0.0
            for i in range(size):
                columns[first + lane, i] = memory[half + RATE * size + i, lane]


@compiled
def _implicit_euler(columns: np.ndarray, step: float, scale: np.ndarray, rate: np.ndarray, a: np.ndarray) -> np.ndarray:
    """Solve (I/step - J) x = rate for x/scale, by Gaussian elimination with row pivoting that passes over zeros."""
    size = len(rate)
    x = rate / scale
    for i in range(size):
        per_scale = -1 / scale[i]
        for j in range(size):
            a[i, j] = columns[j, i] * scale[j] * per_scale
        a[i, i] += 1 / step

    filled = np.empty(size, np.int64)
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if abs(a[i, k]) > 100 * abs(a[best, k]):  # a swap fills the matrix in, so only for a far better pivot
                best = i
        if best != k:
            x[k], x[best] = x[best], x[k]
            for j in range(k, size):
                a[k, j], a[best, j] = a[best, j], a[k, j]
        count = 0
        for j in range(k + 1, size):
            filled[count] = j
            count += a[k, j] != 0
        for i in range(k + 1, size):
            if a[i, k] != 0:
                multiple = a[i, k] / a[k, k]
                x[i] -= multiple * x[k]
                for n in range(count):
                    a[i, filled[n]] -= multiple * a[k, filled[n]]
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            if a[k, j] != 0:
                x[k] -= a[k, j] * x[j]
        x[k] /= a[k, k]
    return x


@compiled
def _search(
    memory: np.ndarray,
    evaluate: np.ndarray,
    tangent: np.ndarray,
    state: np.ndarray,
    floors: np.ndarray,
    signed: np.ndarray,
) -> int:
    size = len(state)
    rate, scale, columns, scratch = np.empty(size), np.empty(size), np.empty((size, size)), np.empty((size, size))
    step, moved = FIRST_STEP, True
    for iteration in range(MAX_ITERATIONS):
        if moved:
            _evaluate(memory, evaluate, state, rate)
            fill_jacobian(memory, tangent, columns)
            for i in range(size):
                scale[i] = floors[i] + abs(state[i])
        change = _implicit_euler(columns, step, scale, rate, scratch)
        largest = 0.0
        for i in range(size):
            if not abs(change[i]) <= largest:
                largest = abs(change[i]) if np.isfinite(change[i]) else np.inf

        moved = largest <= LIMIT
        if not moved:
            step /= 4
            if step < 1e-12:
                break
            continue
        for i in range(size):
            following = state[i] + change[i] * scale[i]
            # Rates have a corner at zero, so a state goes below it only once it has come very close.
            keeps_sign = not signed[i] and state[i] > 1e-6 * floors[i]
            state[i] = max(following, 0.1 * state[i]) if keeps_sign else following
        if step == LAST_STEP and largest < SETTLED:
            return iteration
        step = min(LAST_STEP, step * min(4.0, max(0.5, AIM / max(largest, 1e-3))))
    return MAX_ITERATIONS
