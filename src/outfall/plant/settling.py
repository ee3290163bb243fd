"""From a cold start to a plant's steady state, or to the state that repeats if it has phases.

A cyclic plant is run on its typical feed until its means stop changing. A cyclic subplant is run in like that, in turn
with the steady state of the plant round it.
"""

from collections.abc import Sequence

import numpy as np

from outfall.base.errors import OutfallError
from outfall.control.timer import DAY
from outfall.equipment.meters import Sampler
from outfall.equipment.streams import empty
from outfall.plant.case import SAMPLES_PER_DAY
from outfall.plant.integration import TOLERANCE, Integration, advance, alive
from outfall.solver.steady import steady_state
from outfall.solver.stepper import InputSeries

# Days of ordinary steps before each search for the steady state. One is nearly always enough.
COLD_START_DAYS = (1, 100, 400)
RUN_IN = 5e-4  # the largest relative change from one window to the next; slow sludge then has some 0.3 % to go
MOST_WINDOWS = 150
_SAMPLES = 1009  # of a window; a prime, so that they do not lock on to a cycle


def settle(runs: Sequence[Integration], tolerance: float) -> None:
    """A run that is not `settled` after so long is still a fair start for a record. A cyclic one has its `readings`."""
    continuous = [run for run in runs if not run.graph.cycles]
    _start_cold(continuous)
    read_at_rest([run for run in continuous if run.graph.subplant])
    _start_from_twins([run for run in runs if run.graph.twin])
    _run_in([run for run in runs if run.graph.cycles], tolerance)
    for run in alive(runs):
        if subplant := run.graph.subplant:
            feed = run.feed = _feed(run)
            try:
                run.inner = Integration.start(subplant[1].layout(feed), feed, run.network.lanes)
            except OutfallError as error:
                run.failure = str(error)
    _run_in([run for run in alive(runs) if run.inner], tolerance)
    for run in alive(runs):
        if run.inner:
            run.join()


def _search(run: Integration) -> bool:
    state, run.settled = steady_state(run.network, run.typical, run.state)
    if run.settled:
        run.state = state
    return run.settled


def _start_cold(runs: Sequence[Integration]) -> None:
    for days in COLD_START_DAYS:
        times = np.arange(days * SAMPLES_PER_DAY + 1) / SAMPLES_PER_DAY
        advance(
            runs, [InputSeries(times, run.typical, report_from=len(times)) for run in runs], TOLERANCE, "cold start"
        )
        runs = [run for run in alive(runs) if not _search(run)]


def _start_from_twins(runs: Sequence[Integration]) -> None:
    twins = [Integration.start(run.graph.twin, run.typical, run.network.lanes) for run in runs if run.graph.twin]
    _start_cold(twins)
    for run, twin in zip(runs, twins, strict=True):
        if twin.settled:
            run.resume(twin.named_state())


def read_over_cycles(runs: Sequence[Integration], tolerance: float) -> None:
    """The means of one more window. A unit that is sampled, not counted, would else be read at one phase alone."""
    runs = alive(runs)
    windows = [run.graph.cycles[0].window / DAY for run in runs]
    inputs = [
        InputSeries(np.linspace(0, days, _SAMPLES + 1), run.typical) for run, days in zip(runs, windows, strict=True)
    ]
    advance(runs, inputs, tolerance, "run-in")
    for run, days in zip(runs, windows, strict=True):
        if not run.failure:
            run.take_readings(days / _SAMPLES, _SAMPLES)
            run.readings = {
                unit: {name: values.mean(keepdims=True) if np.ndim(values) else values for name, values in own.items()}
                for unit, own in run.readings.items()
            }


def read_at_rest(runs: Sequence[Integration]) -> None:
    runs = alive(runs)
    advance(runs, [InputSeries(np.zeros(1), run.typical) for run in runs], TOLERANCE, "steady state")
    for run in alive(runs):
        run.take_readings(1 / SAMPLES_PER_DAY, 1)


def _feed(run: Integration) -> dict[str, float]:
    """Of the subplant, at the plant's present steady state."""
    assert run.graph.subplant
    return {name: run.readings[run.graph.subplant[0]][name].item() for name in empty(run.graph.biology)}


def _list_cyclic(run: Integration) -> list[Integration]:
    return [own for own in (run, run.inner) if own and own.graph.cycles]


def _run_in(runs: Sequence[Integration], tolerance: float) -> None:
    before: dict[int, np.ndarray] = {}
    for _ in range(MOST_WINDOWS):
        cyclic = [own for run in runs for own in _list_cyclic(run)]
        windows = [np.array([own.clock, own.clock + own.graph.cycles[0].window]) / DAY for own in cyclic]
        inputs = [InputSeries(window, own.typical) for own, window in zip(cyclic, windows, strict=True)]
        advance(cyclic, inputs, tolerance, "run-in")
        for own in alive(cyclic):
            own.take_readings(own.graph.cycles[0].window / DAY, 1)
            now = own.condition()
            own.settled = bool(np.all(np.abs(now - before.get(id(own), np.inf)) < RUN_IN * (1 + np.abs(now))))
            before[id(own)] = now
        for run in runs:
            run.failure = run.failure or (run.inner.failure if run.inner else None)
        _exchange([run for run in alive(runs) if run.inner])
        if not (runs := [run for run in alive(runs) if not all(own.settled for own in _list_cyclic(run))]):
            return
    for run in runs:
        run.settled = False


def _exchange(runs: Sequence[Integration]) -> None:
    """Each plant takes what its subplant has treated, finds its steady state again, and gives the subplant its feed."""
    for run in runs:
        assert run.inner and run.graph.subplant
        _, subplant = run.graph.subplant
        sampler = run.inner.graph.units[subplant.outfall]
        assert isinstance(sampler, Sampler)
        treated = {name: each.item() for name, each in sampler.composite(run.inner.readings[subplant.outfall]).items()}
        run.typical |= subplant.returning(run.graph.biology, treated)
    continuous = [run for run in runs if not run.graph.cycles]
    _start_cold([run for run in continuous if not _search(run)])
    read_at_rest(continuous)
    for run in alive(runs):
        assert run.inner
        run.inner.typical = _feed(run)
