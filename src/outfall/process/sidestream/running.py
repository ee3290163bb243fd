"""Simulate plants that have a side stream.

A reactor with phases has no steady state, but a state that repeats. It is run in on its typical feed until its means
stop changing, in turn with the main line's steady state if there is one. A record is then one integration of both.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from outfall.errors import OutfallError
from outfall.process.asmg1 import ASMG1
from outfall.process.case import Case, Simulation
from outfall.process.flowsheet import Flowsheet
from outfall.process.forcing import Forcing, forcing
from outfall.process.reporting import as_series
from outfall.process.series import SAMPLES_PER_DAY
from outfall.process.sidestream import readings
from outfall.process.sidestream.biology import BEIER
from outfall.process.sidestream.main_line import MainLine
from outfall.process.sidestream.readings import Readings
from outfall.process.sidestream.timer import DAY, SIGNALS
from outfall.process.sidestream.train import STREAM, TIMER, Train, any_train
from outfall.solver.network import Network
from outfall.solver.stepper import Schedule, integrate

SAMPLE = DAY // SAMPLES_PER_DAY  # s
RUN_IN = 5e-4  # the largest relative change from one window to the next; slow sludge then has some 0.3 % to go
MOST_WINDOWS = 150
_SAMPLES_TOGETHER = 32 * SAMPLES_PER_DAY  # reports come at every knot, and are thinned out this often


@dataclass
class SideRun:
    """`clock` is the timer's, in seconds. `readings` are the run-in's last window, and `parts` the reports so far."""

    case: Case
    forcing: Forcing
    main: MainLine | None
    train: Train
    network: Network
    state: np.ndarray
    clock: int = 0
    longest_step: float = np.inf
    steps: int = 0
    rejected: int = 0
    readings: Readings | None = None
    parts: list[dict[str, dict[str, np.ndarray]]] = field(default_factory=list)
    failure: str | None = None

    @classmethod
    def of(cls, case: Case, lanes: int) -> SideRun:
        drive = forcing(case, ASMG1)
        main = MainLine(case, drive, lanes) if case.plant.main_line else None
        coldest, hottest = BEIER.temperature_range
        temperature = case.influent.variables["temperature"].values
        if not (main or coldest <= temperature.min() <= temperature.max() <= hottest):
            raise OutfallError(f"the feed's temperature leaves {coldest:g} to {hottest:g} degC, where the model holds")
        assert case.plant.side_stream is not None
        train = Train(case.plant.side_stream, case.plant.parameters, main.reject if main else drive.typical)
        network = train.alone(lanes)
        return cls(case, drive, main, train, network, np.array(network.start))

    def layout(self) -> tuple[object, ...]:
        return (self.network.layout(), self.main and self.main.layout())


def _schedule(
    run: SideRun, given: Mapping[str, np.ndarray | float], seconds: np.ndarray
) -> tuple[Schedule, np.ndarray]:
    """The inputs that are `given` at `seconds`, with the timer's changes between; and where those seconds now stand."""
    changes = run.train.timer.changes(run.clock, run.clock + int(seconds[-1] - seconds[0])) - run.clock + seconds[0]
    knots = np.union1d(seconds, changes)
    inputs = {name: np.interp(knots, seconds, v) if np.ndim(v) else v for name, v in given.items()}
    if np.ndim(factor := given.get("wastage_factor", 0.0)):
        inputs["wastage_factor"] = np.asarray(factor)[np.searchsorted(seconds, knots, side="right") - 1]
    inputs |= run.train.timer.signals(knots - seconds[0] + run.clock)
    inputs["temperature"] = run.train.design.temperature if run.main else inputs["T"]
    held = frozenset({*SIGNALS, "wastage_factor"})
    return Schedule(knots / DAY, inputs, held, 0, run.longest_step), np.searchsorted(knots, seconds)


Stretch = tuple[Mapping[str, np.ndarray | float], np.ndarray, bool]  # inputs, their seconds, and whether it is reported


def _advance(runs: list[SideRun], stretches: list[Stretch], tolerance: float, span: str) -> None:
    planned = [_schedule(run, given, seconds) for run, (given, seconds, _) in zip(runs, stretches, strict=True)]
    networks, states = [run.network for run in runs], [run.state for run in runs]
    solutions = integrate(networks, [schedule for schedule, _ in planned], states, tolerance)
    for run, solution, (_, kept), (_, seconds, reported) in zip(runs, solutions, planned, stretches, strict=True):
        run.state, run.clock = solution.state, run.clock + int(seconds[-1] - seconds[0])
        run.steps, run.rejected = run.steps + solution.steps, run.rejected + solution.rejected
        if solution.failure:
            run.failure = f"{solution.failure} on day {solution.time:.2f} of the {span}"
        elif reported:
            kept = kept[1:] if run.parts else kept  # a stretch begins where the last one ended
            run.parts.append({unit: {n: v[kept] for n, v in own.items()} for unit, own in solution.reports.items()})


def _reports(run: SideRun) -> dict[str, dict[str, np.ndarray]]:
    parts, run.parts = run.parts, []
    return {unit: {n: np.concatenate([part[unit][n] for part in parts]) for n in own} for unit, own in parts[0].items()}


def run_in(runs: list[SideRun], tolerance: float) -> None:
    """Leaves each run in its repeating state, with the means of one window as its `readings`."""
    for _ in range(MOST_WINDOWS):
        stretches: list[Stretch] = []
        for run in runs:
            feed, start = run.main.reject if run.main else run.forcing.typical, run.clock
            stretches.append(({n: feed[n] for n in STREAM}, np.array([start, start + run.train.timer.window]), True))
        _advance(runs, stretches, tolerance, "side stream's run-in")
        moving = [run for run in runs if not run.failure and not _close_window(run)]
        if not (runs := [run for run in moving if not run.failure]):
            return
    # After so long, a reactor that still moves is a fair start for a record, but it is no repeating state.
    for run in runs:
        if run.forcing.steady:
            run.failure = "the side stream does not settle on this feed"


def _close_window(run: SideRun) -> bool:
    """Take the window's means, hand the treated water to the main line, and say whether the reactor has run in."""
    before, run.readings = run.readings, Readings(run.train, _reports(run), run.train.timer.window / DAY)
    if run.main:
        try:
            run.main.receive({name: float(values[0]) for name, values in run.readings.water("side_outlet").items()})
        except OutfallError as error:
            run.failure = str(error)
    now = run.readings.condition()
    return before is not None and bool(np.all(np.abs(now - before.condition()) < RUN_IN * (1 + np.abs(now))))


def _join(run: SideRun) -> None:
    """Put the main line and the side stream in one network, each in the state that it has reached."""
    assert run.main is not None
    sheet = Flowsheet(run.case.plant, run.forcing.typical, run.network.lanes, run.train.attach, TIMER)
    reached = run.main.state() | run.network.named(run.state.tolist())
    run.network, run.longest_step = sheet.network, sheet.longest_step
    run.state = np.array([reached[name][n] for name, state in sheet.network.states.items() for n in state.fields])


def _stretches(drive: Forcing) -> Iterator[Stretch]:
    """The record in pieces. The reported part runs on to the end of its last interval, with the inputs held."""
    for schedule in drive.schedules:
        count = len(schedule.times)
        first = min(schedule.report_from, count - 1)
        spans = [(0, first, False), *([(first, count, True)] if schedule is drive.schedules[-1] else [])]
        for start, end, reported in spans:
            for begin in range(start, end, _SAMPLES_TOGETHER):
                samples = np.arange(begin, min(begin + _SAMPLES_TOGETHER, end) + 1)
                rows = np.minimum(samples, count - 1)
                yield {n: np.asarray(v)[rows] for n, v in schedule.inputs.items()}, samples * SAMPLE, reported


def _run_records(runs: list[SideRun], tolerance: float) -> None:
    for run in runs:
        run.steps = run.rejected = 0
        if run.main:
            _join(run)
    records = [(run, _stretches(run.forcing)) for run in runs]
    while due := [(run, piece) for run, record in records if not run.failure and (piece := next(record, None))]:
        _advance([run for run, _ in due], [piece for _, piece in due], tolerance, "influent")


def _series(run: SideRun) -> xr.Dataset:
    plant, drive, schedule = run.case.plant, run.forcing, run.forcing.schedules[-1]
    if drive.steady:
        counted, of_main = run.readings, run.main.reports if run.main else {}
    else:
        reports = _reports(run)
        counted = Readings(run.train, reports, 1 / SAMPLES_PER_DAY)
        units = [unit for unit in reports if unit not in run.train.volumes]
        of_main = {unit: {name: values[:-1] for name, values in reports[unit].items()} for unit in units}
    assert counted is not None
    if run.main:
        return readings.added_to(as_series(plant, drive, of_main), plant, counted)
    temperature = np.array(np.broadcast_to(schedule.inputs["T"], len(schedule.times))[schedule.report_from :])
    return readings.as_plant(plant, counted, schedule.times[schedule.report_from :], temperature, drive.steady)


def _run_batch(runs: list[SideRun], tolerance: float) -> Iterator[Simulation]:
    run_in(runs, tolerance)
    _run_records([run for run in runs if not (run.failure or run.forcing.steady)], tolerance)
    for run in runs:
        if run.failure:
            yield Simulation(run.failure, None, run.steps, run.rejected)
        else:
            final = (run.main.state() if run.main else {}) | run.network.named(run.state.tolist())
            yield Simulation("ok", _series(run), run.steps, run.rejected, final)


def _batches(cases: Iterable[tuple[int, Case]], lanes: int, refused: dict[int, str]) -> Iterator[dict[int, SideRun]]:
    """Numbered runs that can go side by side. A case that cannot start is put in `refused`, with the reason."""
    waiting: dict[tuple[object, ...], dict[int, SideRun]] = {}
    for index, case in cases:
        try:
            run = SideRun.of(case, lanes)
        except OutfallError as error:
            refused[index] = str(error)
            continue
        waiting.setdefault(key := run.layout(), {})[index] = run
        if len(waiting[key]) == lanes:
            yield waiting.pop(key)
    yield from waiting.values()


def simulate_each(cases: Iterable[tuple[int, Case]], tolerance: float, lanes: int) -> Iterator[tuple[int, Simulation]]:
    refused: dict[int, str] = {}
    for batch in _batches(cases, lanes, refused):
        yield from zip(batch, _run_batch(list(batch.values()), tolerance), strict=True)
    yield from ((index, Simulation(reason)) for index, reason in refused.items())


def repeating_states(cases: Mapping[str, Case], tolerance: float, lanes: int) -> dict[str, Readings]:
    """Each named case's counters, tank by tank, once it has run in on its typical feed."""
    names, failed, runs = list(cases), dict[int, str](), dict[int, SideRun]()
    for batch in _batches(enumerate(cases.values()), lanes, failed):
        run_in(list(batch.values()), tolerance)
        runs |= batch
    for index, reason in (failed | {index: run.failure for index, run in runs.items() if run.failure}).items():
        raise OutfallError(f"The simulation of case {names[index]} failed: {reason}")
    return {names[index]: run.readings for index, run in runs.items() if run.readings}


def warm_up(lane_counts: Iterable[int]) -> None:
    """Compile the side stream's blocks, which are the same for every reactor."""
    for lanes in lane_counts:
        any_train().alone(lanes)
