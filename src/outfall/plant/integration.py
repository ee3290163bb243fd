"""A plant on its way through the solver, side by side with others."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from outfall.control.timer import DAY
from outfall.equipment.unit import COUNTED, Reports
from outfall.plant.builder import build
from outfall.plant.forcing import with_phases
from outfall.plant.graph import Graph
from outfall.solver.network import Network
from outfall.solver.stepper import InputSeries, Solution, integrate

TOLERANCE = 1e-2


@dataclass
class Integration:
    """typical: constant inputs. clock: the second at which its cycles stand. inner: its subplant, until it is joined.

    `reports` gathers what the solver hands back, until `take_readings` turns that into `readings`.
    """

    graph: Graph
    typical: dict[str, float]
    network: Network
    state: np.ndarray
    clock: int = 0
    steps: int = 0
    rejected: int = 0
    settled: bool = False
    inner: Integration | None = None
    feed: dict[str, float] = field(default_factory=dict)  # for which its subplant is built
    reports: list[dict[str, dict[str, np.ndarray]]] = field(default_factory=list)
    readings: dict[str, Reports] = field(default_factory=dict)
    failure: str | None = None

    @classmethod
    def start(cls, graph: Graph, typical: Mapping[str, float], lanes: int) -> Integration:
        network = build(graph, typical, lanes)
        return cls(graph, dict(typical), network, np.array(network.start))

    def named_state(self) -> dict[str, dict[str, float]]:
        return self.network.named(self.state.tolist())

    def resume(self, reached: Mapping[str, Mapping[str, float]]) -> None:
        """Take over the `named_state` of another design. What that lacks keeps its own value."""
        own = self.named_state().items()
        self.state = np.array([reached.get(unit, {}).get(name, x) for unit, each in own for name, x in each.items()])

    def join(self) -> None:
        """Put the plant and its subplant in one network, each in the state that it has reached."""
        inner, self.inner = self.inner, None
        assert inner is not None
        reached = self.named_state() | inner.named_state()
        self.graph = self.graph.joined_with(inner.graph)
        self.network = build(self.graph, self.typical, self.network.lanes)
        self.state = np.array(self.network.start)
        self.resume(reached)
        self.readings = inner.readings | self.readings
        self.clock, self.steps, self.rejected = inner.clock, inner.steps, inner.rejected

    def take_readings(self, interval: float, samples: int) -> None:
        """Of reports that are `interval` days apart. A counter gives its means, and an inventory its growth a day."""
        parts, self.reports, self.readings = self.reports, [], {}
        days = np.float64(interval * samples)
        for unit, reports in parts[0].items():
            own = {"days": np.asarray(days)}
            for name, values in reports.items():
                values = np.concatenate([part[unit][name] for part in parts]) if len(parts) > 1 else values
                if name.startswith(COUNTED):
                    own[name.removeprefix(COUNTED)] = np.diff(values) / interval
                elif name == "solids_held":
                    own["solids_stored"] = _measure_growth(values, interval, samples)
                elif name.endswith("_held"):
                    own[name.replace("_held", "_stored")] = (values[-1] - values[0]) / days
                else:
                    own[name] = values[:samples]
            self.readings[unit] = own

    def condition(self) -> np.ndarray:
        units = self.graph.units
        return np.array(
            [each for name, own in self.readings.items() if name in units for each in units[name].condition(own)]
        )

    def accept(self, solution: Solution, kept: np.ndarray | None, span: str) -> None:
        self.state = solution.state
        self.steps += solution.steps
        self.rejected += solution.rejected
        if solution.failure:
            named = self.named_state()
            causes = (unit.diagnose(named[name]) for name, unit in self.graph.units.items() if name in named)
            self.failure = "; ".join(
                filter(None, (f"{solution.failure} on day {solution.time:.2f} of the {span}", *causes))
            )
        elif kept is None:
            self.reports = [solution.reports]
        elif len(kept):
            kept = kept[1:] if self.reports else kept  # a piece begins where the last one ended
            reports = solution.reports.items()
            self.reports.append({unit: {name: values[kept] for name, values in own.items()} for unit, own in reports})


def _measure_growth(held: np.ndarray, interval: float, samples: int) -> np.ndarray:
    """An inventory's growth a day in each interval. A last one whose end is not reported is like the one before."""
    growth = np.diff(held) / interval
    growth = np.append(growth, growth[-1] if len(growth) else 0.0)[:samples]
    return growth + (held[-1] - held[0]) / (interval * samples) - growth.mean()


def advance(runs: Sequence[Integration], inputs: Sequence[InputSeries], tolerance: float, span: str) -> None:
    """Take each run through its inputs. Those of one layout share the solver's lanes."""
    batches: dict[object, list[tuple[Integration, InputSeries, np.ndarray | None]]] = {}
    for run, series in zip(runs, inputs, strict=True):
        kept = None
        if cycles := run.graph.cycles:
            series, kept = with_phases(series, cycles, run.clock)
            kept = kept[:0] if series.report_from else kept
            run.clock += round((series.times[-1] - series.times[0]) * DAY)
        series = replace(series, longest_step=run.graph.longest_step)
        batches.setdefault(run.network.layout, []).append((run, series, kept))
    for batch in batches.values():
        networks, states = [run.network for run, _, _ in batch], [run.state for run, _, _ in batch]
        solutions = integrate(networks, [series for _, series, _ in batch], states, tolerance)
        for (run, _, kept), solution in zip(batch, solutions, strict=True):
            run.accept(solution, kept, span)


def alive(runs: Sequence[Integration]) -> list[Integration]:
    return [run for run in runs if not run.failure]
