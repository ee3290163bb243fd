"""Simulate cases: settle each plant on its typical influent, then run it through its record, several side by side."""

from collections.abc import Iterator, Sequence

from outfall.base.errors import OutfallError
from outfall.biology.library import BIOLOGIES
from outfall.plant.case import SAMPLES_PER_DAY, Case, Simulation
from outfall.plant.forcing import Forcing, in_pieces, influent_stream, plan_forcing, typical_sewage
from outfall.plant.integration import TOLERANCE, Integration, advance, alive
from outfall.plant.layouts.in_series import in_series
from outfall.plant.layouts.side_stream import side_stream
from outfall.plant.observe import observe
from outfall.plant.settling import read_at_rest, read_over_cycles, settle
from outfall.solver.library import native_lanes
from outfall.solver.stepper import InputSeries

Batch = dict[int, tuple[Integration, Forcing]]  # by the index of the case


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
            run, forcing = prepare(case, lanes)
        except OutfallError as error:
            yield index, Simulation(failure=str(error))
            continue
        key = (run.network.layout, case.plant.layout, len(forcing.passes))
        waiting.setdefault(key, {})[index] = (run, forcing)
        if len(waiting[key]) == lanes:
            yield from _run_batch(waiting.pop(key), tolerance)
    for batch in waiting.values():
        yield from _run_batch(batch, tolerance)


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
    runs = [run for run, _ in batch.values()]
    settle(runs, tolerance)
    read_at_rest([run for run, forcing in batch.values() if not (forcing.passes or run.readings)])
    steady = [run for run, forcing in batch.values() if not forcing.passes]
    read_over_cycles([run for run in steady if run.graph.tank(run.graph.tanks[0]).cyclic], tolerance)
    for passes in zip(*(forcing.passes for _, forcing in batch.values()), strict=True):
        _run_pass(runs, passes, tolerance)
    for index, (run, forcing) in batch.items():
        yield index, _conclude(run, forcing)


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
