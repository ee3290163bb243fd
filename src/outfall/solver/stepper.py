"""Error-controlled integration of a batch. Each lane has its own clock and step size, and never sees the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from outfall.solver import method
from outfall.solver.cache import compiled
from outfall.solver.network import Network
from outfall.solver.workspace import START, Workspace, read_double, run

RUNNING, FINISHED, STEP_TOO_SMALL, TOO_MANY_STEPS = range(4)
_FAILURES = {STEP_TOO_SMALL: "the solution diverged", TOO_MANY_STEPS: "the solver ran out of steps"}

SMALLEST_STEP = 1e-10  # as a share of the interval
# A case may save up steps for a hard spell, but only so many. So one that diverges stops soon, and in bounded time.
STEPS_PER_INTERVAL, STEPS_IN_HAND = 100, 20_000
_BUFFERED = 64  # samples; writing each straight to its many series would miss the CPU's cache every time
_STAGE_TIMES = np.array(method.TIMES)


@dataclass(frozen=True)
class InputSeries:
    """The inputs of one run. Steps end on each of `times`, so a corner or a jump there is met exactly.

    An input is a number, or one value for each time. Between times it is linear, or constant if it is `held`.
    Reports are kept for `times[report_from:]`.
    """

    times: np.ndarray
    inputs: Mapping[str, np.ndarray | float]
    held: frozenset[str] = frozenset()
    report_from: int = 0
    longest_step: float = np.inf


@dataclass(frozen=True)
class Solution:
    failure: str | None
    time: float  # how far it came
    state: np.ndarray
    reports: dict[str, dict[str, np.ndarray]]
    steps: int
    rejected: int


def integrate(
    networks: Sequence[Network], all_series: Sequence[InputSeries], starts: Sequence[np.ndarray], tolerance: float
) -> list[Solution]:
    """Run networks of one layout side by side. `tolerance` bounds the root sum of squares of a step's scaled errors."""
    work, network, count = Workspace(networks), networks[0], len(networks)
    names = network.input_start.fields
    # Lanes read their inputs in place, by address and stride, so cases on one influent share its memory.
    columns = [
        [
            np.broadcast_to(np.asarray(values, float), len(s.times))
            for values in (s.times, *(s.inputs[n] for n in names))
        ]
        for s in all_series
    ]
    sources = np.array([[(column.ctypes.data, column.strides[0]) for column in lane] for lane in columns])
    held = np.array([[name in series.held for name in names] for series in all_series])
    spans = np.array([(series.report_from, len(series.times)) for series in all_series])

    channels = {name: work.row(slot) for name, slot in network.reported.items()}
    reports = np.empty((count, len(channels), max(spans[:, 1] - spans[:, 0])))
    states = np.array(starts, dtype=float)
    stages = [work.program("evaluate" if i else "linearise", f"solve{i}") for i in range(method.STAGES)]
    slots = [work.row(slot) for slot in (network.control, network.clock, network.input_start, network.input_slope)]
    outcome, times = _integrate(
        work.memory,
        (stages[0], stages[1], stages[2], stages[3]),
        np.array(slots),
        sources,
        held,
        spans,
        np.array([series.longest_step for series in all_series]),
        tolerance,
        states,
        np.array(list(channels.values()), dtype=np.uint64),
        reports,
    )

    solutions = []
    for lane, (status, steps, rejected) in enumerate(outcome.tolist()):
        own: dict[str, dict[str, np.ndarray]] = {}
        for (name, field), values in zip(channels, reports[lane], strict=True):
            own.setdefault(name, {})[field] = values[: spans[lane, 1] - spans[lane, 0]]
        failure = _FAILURES.get(status)
        solutions.append(Solution(failure, times[lane], states[lane], {} if failure else own, steps, rejected))
    return solutions


@compiled
def _enter_interval(
    memory: np.ndarray, slots: np.ndarray, lane: int, sources: np.ndarray, held: np.ndarray, knot: int, knots: int
) -> float:
    """Load a lane's inputs from time number `knot` to the next, and return the length of that interval."""
    ahead = min(knot + 1, knots - 1)
    address, stride = sources[lane, 0, 0], sources[lane, 0, 1]
    length = read_double(address + ahead * stride) - read_double(address + knot * stride) if ahead > knot else 1.0
    per_length = 1 / length
    for i in range(held.shape[1]):
        address, stride = sources[lane, i + 1, 0], sources[lane, i + 1, 1]
        value = read_double(address + knot * stride)
        memory[slots[2] + i, lane] = value
        change = 0.0 if held[lane, i] else read_double(address + ahead * stride) - value
        memory[slots[3] + i, lane] = change * per_length
    return length


@compiled
def _integrate(
    memory: np.ndarray,
    stages: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    slots: np.ndarray,
    sources: np.ndarray,
    held: np.ndarray,
    spans: np.ndarray,
    longest: np.ndarray,
    tolerance: float,
    states: np.ndarray,
    channels: np.ndarray,
    reports: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    lanes, size = states.shape
    per_step, error, clock = slots[0], slots[0] + 1, slots[1]
    outcome = np.zeros((lanes, 3), np.int64)  # status, steps, rejected steps
    knot, in_hand = np.zeros(lanes, np.int64), np.full(lanes, STEPS_IN_HAND)
    length, elapsed, step, wanted = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)
    reached = np.zeros(lanes)
    recent = np.empty((lanes, _BUFFERED, len(channels)))
    for lane in range(lanes):
        for i in range(size):
            memory[i, lane] = states[lane, i]
        length[lane] = _enter_interval(memory, slots, lane, sources, held, 0, spans[lane, 1])
        wanted[lane] = length[lane]

    running = lanes
    while running:
        for lane in range(lanes):
            left = length[lane] - elapsed[lane]
            step[lane] = left / np.ceil(left / min(wanted[lane], longest[lane]) * (1 - 1e-6))  # equal steps to the end
            memory[per_step, lane] = 1 / step[lane]
            memory[error, lane] = 0.0
        for stage in range(len(stages)):
            for lane in range(lanes):
                memory[clock, lane] = elapsed[lane] + _STAGE_TIMES[stage] * step[lane]
            run(stages[stage])

        for lane in range(lanes):
            if outcome[lane, 0] != RUNNING:
                continue
            ratio = np.sqrt(memory[error, lane]) / tolerance
            at_end = knot[lane] == spans[lane, 1] - 1
            sample = knot[lane] - spans[lane, 0]
            if elapsed[lane] == 0 and sample >= 0:
                # Only the first stage writes reports, so they still belong to the start of the step.
                row = sample % _BUFFERED
                for i in range(len(channels)):
                    recent[lane, row, i] = memory[channels[i], lane]
                if at_end or row == _BUFFERED - 1:
                    for i in range(len(channels)):
                        for earlier in range(row + 1):
                            reports[lane, i, sample - row + earlier] = recent[lane, earlier, i]

            if at_end or not ratio <= 1:
                for i in range(size):
                    memory[i, lane] = memory[START * size + i, lane]
            if at_end:
                outcome[lane, 0] = FINISHED
            else:
                outcome[lane, 1] += 1
                in_hand[lane] -= 1
                wanted[lane] = step[lane] * _step_factor(ratio)
                if not ratio <= 1:
                    outcome[lane, 2] += 1
                elif elapsed[lane] + 1.5 * step[lane] < length[lane]:
                    elapsed[lane] += step[lane]
                else:
                    knot[lane] += 1
                    elapsed[lane] = 0.0
                    in_hand[lane] = min(in_hand[lane] + STEPS_PER_INTERVAL, STEPS_IN_HAND)
                    length[lane] = _enter_interval(memory, slots, lane, sources, held, knot[lane], spans[lane, 1])
                if not ratio <= 1 and not wanted[lane] > SMALLEST_STEP * length[lane]:
                    outcome[lane, 0] = STEP_TOO_SMALL
                elif in_hand[lane] < 0:
                    outcome[lane, 0] = TOO_MANY_STEPS

            if outcome[lane, 0] != RUNNING:
                running -= 1
                reached[lane] = read_double(sources[lane, 0, 0] + knot[lane] * sources[lane, 0, 1]) + elapsed[lane]
                for i in range(size):
                    states[lane, i] = memory[i, lane]
    return outcome, reached


@compiled
def _step_factor(error_ratio: float) -> float:
    """By how much the next step should differ. A step that passed is never followed by a shorter one."""
    if error_ratio <= 1:
        return 5.0 if error_ratio < 0.005 else max(1.0, 0.9 * error_ratio ** (-1 / 3))
    return 0.8 * error_ratio ** (-1 / 3) if error_ratio < 64 else 0.2  # NaN comes here too
