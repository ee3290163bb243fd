"""The steady state, by pseudo-transient continuation: implicit Euler steps that grow until they are Newton's.

A step may change no state by more than a set share. So the search follows the way that the system itself would take,
and does not jump to an unstable root. It uses the whole Jacobian, with the lanes computing its columns.
"""

from collections.abc import Mapping

import numpy as np

from outfall.solver.cache import compiled
from outfall.solver.linear import factorise, solve
from outfall.solver.network import Network
from outfall.solver.workspace import RATE, Workspace, run

FIRST_STEP, LAST_STEP = 0.3, 1e6
AIM, LIMIT = 0.5, 1.5  # of a step's largest relative change
NEAR, SETTLED = 0.02, 1e-9
MAX_JACOBIANS, MAX_REPEATS = 120, 200


def steady_state(network: Network, inputs: Mapping[str, float], start: np.ndarray) -> tuple[np.ndarray, bool]:
    """The state that the network settles in under constant inputs, and whether it was found."""
    work = Workspace([network])
    first = work.row(network.input_start)
    for i, name in enumerate(network.input_start.fields):
        work.memory[first + i] = inputs[name]
    variables = network.variables()
    floors, signed = np.array([v.floor for v in variables]), np.array([v.signed for v in variables])
    state = np.array(start, dtype=float)
    found = _search(work.memory, work.program("evaluate"), work.program("tangent"), state, floors, signed)
    return state, found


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
def _order_states(columns: np.ndarray) -> np.ndarray:
    """The least connected first, after Markowitz (1957). The factors then take a fifth of the work."""
    is_set = columns != 0
    return np.argsort(is_set.sum(0) * is_set.sum(1), kind="mergesort")


@compiled
def _step_matrix(columns: np.ndarray, step: float, scale: np.ndarray, order: np.ndarray, matrix: np.ndarray) -> None:
    """I/step - J, for states in this order and divided by their scale."""
    for row, i in enumerate(order):
        per_scale = -1 / scale[i]
        for column, j in enumerate(order):
            matrix[row, column] = columns[j, i] * scale[j] * per_scale
        matrix[row, row] += 1 / step


@compiled
def _search(
    memory: np.ndarray,
    evaluate: np.ndarray,
    tangent: np.ndarray,
    state: np.ndarray,
    floors: np.ndarray,
    signed: np.ndarray,
) -> bool:
    size = len(state)
    rate, scale, change, ordered = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    columns, matrix = np.empty((size, size)), np.empty((size, size))
    step = FIRST_STEP
    for number in range(MAX_JACOBIANS):
        _evaluate(memory, evaluate, state, rate)
        fill_jacobian(memory, tangent, columns)
        for i in range(size):
            scale[i] = floors[i] + abs(state[i])
        if number == 0:
            order = _order_states(columns)
        _step_matrix(columns, step, scale, order, matrix)
        factors = factorise(matrix)

        # Near the root the factors serve many times. That matters at a corner, where convergence is only linear.
        allowed = LIMIT
        for repeat in range(MAX_REPEATS):
            largest = 0.0
            for row, i in enumerate(order):
                ordered[row] = rate[i] / scale[i]
            solve(factors, ordered)
            for row, i in enumerate(order):
                change[i] = ordered[row]
                largest = max(largest, abs(change[i])) if np.isfinite(change[i]) else np.inf
            if largest > allowed:
                step = step if repeat else step / 4
                break
            _move(state, change, scale, floors, signed)
            if step < LAST_STEP or largest > NEAR:
                step = min(LAST_STEP, step * min(10.0, max(0.5, AIM / max(largest, 1e-3))))
                break
            if largest < SETTLED:
                return True
            allowed = allowed if repeat else 2 * largest
            _evaluate(memory, evaluate, state, rate)
        if step < 1e-12:
            break
    return False


@compiled
def _move(state: np.ndarray, change: np.ndarray, scale: np.ndarray, floors: np.ndarray, signed: np.ndarray) -> None:
    for i in range(len(state)):
        following = state[i] + change[i] * scale[i]
        # Rates have a corner at zero, so a state goes below it only once it has come very close.
        keeps_sign = not signed[i] and state[i] > 1e-6 * floors[i]
        state[i] = max(following, 0.1 * state[i]) if keeps_sign else following
