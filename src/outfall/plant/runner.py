"""Simulate cases: settle each plant on its typical influent, then run it through its record, several side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from outfall.base.errors import OutfallError
from outfall.biology.library import BIOLOGIES
from outfall.plant.case import SAMPLES_PER_DAY, Case, Simulation
from outfall.plant.course import Course
from outfall.plant.forcing import Forcing, in_pieces, influent_stream, plan_forcing, typical_sewage
from outfall.plant.integration import TOLERANCE, Integration, advance, alive
from outfall.plant.layouts.in_series import in_series
from outfall.plant.layouts.side_stream import side_stream
from outfall.plant.observe import observe
from outfall.plant.periods import LEAD_IN, list_periods
from outfall.plant.settling import read_at_rest, read_over_cycles, settle
from outfall.solver.library import native_lanes
from outfall.solver.stepper import InputSeries

Batch = dict[int, Course]  # by the index of the case


def batch_size() -> int:
    """How many cases of one layout run side by side, at little more than the cost of one."""
    return native_lanes()


def simulate(cases: Sequence[Case], *, tolerance: float = TOLERANCE, lanes: int | None = None) -> list[Simulation]:
    """One simulation a case. A case that fails says why, and does not touch the others."""
    done = dict(simulate_each(cases, tolerance=tolerance, lanes=lanes))
    return [done[index] for index in range(len(cases))]


def simulate_each(
    cases: Sequence[Case], *, tolerance: float = TOLERANCE, lanes: int | None = None
) -> Iterator[tuple[int, Simulation]]:
    """Like `simulate`, but each with its case's index, a batch at a time, so that few series are in memory at once."""
    lanes = lanes or (1 if len(cases) == 1 else batch_size())
    waiting: dict[object, Batch] = {}
    for index, case in enumerate(cases):
        try:
            course = _plan_course(case, lanes)
        except OutfallError as error:
            yield index, Simulation(failure=str(error))
            continue
        _, run, forcing = course.periods[0]
        key = (run.network.layout, case.plant.layout, len(forcing.passes), len(course.periods))
        waiting.setdefault(key, {})[index] = course
        if len(waiting[key]) == lanes:
            yield from _run_batch(waiting.pop(key), tolerance)
    for batch in waiting.values():
        yield from _run_batch(batch, tolerance)


def _plan_course(case: Case, lanes: int) -> Course:
    days = case.influent.sizes["time"] / SAMPLES_PER_DAY
    first = -case.influent.attrs.get(LEAD_IN, 0)
    end = case.evaluate_days[1] if case.evaluate_days else first + days - 1 / SAMPLES_PER_DAY
    periods = list_periods(case.plant, first, end)
    return Course([(until, *prepare(replace(case, plant=plant), lanes)) for until, plant in periods])


def prepare(case: Case, lanes: int) -> tuple[Integration, Forcing]:
    plant, biology = case.plant, BIOLOGIES[case.plant.model]
    if odd := sorted(set(biology.parameters) ^ set(plant.parameters)):
        raise OutfallError(f"the parameters do not fit {biology}: {', '.join(odd)} missing or unknown")
    stream = influent_stream(case, biology)
    sewage = typical_sewage(stream)
    graph = in_series(plant, sewage) if plant.main_line else side_stream(plant, sewage)
    forcing = plan_forcing(case, graph, stream, sewage)
    return Integration.start(graph, forcing.typical, lanes), forcing


def _run_batch(batch: Batch, tolerance: float) -> Iterator[tuple[int, Simulation]]:
    courses = list(batch.values())
    _, runs, forcings = zip(*(course.periods[0] for course in courses), strict=True)
    settle(runs, tolerance)
    steady = [run for run, forcing in zip(runs, forcings, strict=True) if not forcing.passes]
    read_at_rest([run for run in steady if not run.readings])
    read_over_cycles([run for run in steady if run.graph.tank(run.graph.tanks[0]).cyclic], tolerance)
    is_dated = len(courses[0].periods) > 1
    for passes in zip(*(forcing.passes[:-1] if is_dated else forcing.passes for forcing in forcings), strict=True):
        _run_pass(runs, passes, tolerance)
    if not is_dated:
        yield from zip(batch, map(_conclude, runs, forcings), strict=True)
        return
    for number in range(len(courses[0].periods)):
        runs, passes = zip(*(course.begin(number) for course in courses), strict=True)
        _run_pass(runs, passes, tolerance)
        for course in courses:
            course.end(number)
    yield from zip(batch, map(Course.conclude, courses), strict=True)


def _run_pass(runs: Sequence[Integration], passes: Sequence[InputSeries], tolerance: float) -> None:
    for run in alive(runs):
        run.steps = run.rejected = 0
    queues = [
        (run, in_pieces(series) if run.graph.cycles else iter([series]))
        for run, series in zip(runs, passes, strict=True)
    ]
    while due := [(run, piece) for run, queue in queues if not run.failure and (piece := next(queue, None))]:
        advance([run for run, _ in due], [piece for _, piece in due], tolerance, "influent")


def _conclude(run: Integration, forcing: Forcing) -> Simulation:
    steady = not forcing.passes
    if steady and not (run.failure or run.settled):
        run.failure = "the plant finds no steady state on this influent"
    if run.failure:
        return Simulation(None, run.failure, run.steps, run.rejected)
    if not steady:
        run.take_readings(1 / SAMPLES_PER_DAY, len(forcing.times))
    series = observe(run.graph, run.readings, forcing.times, steady)
    return Simulation(series, None, run.steps, run.rejected, run.named_state(), run.readings)
