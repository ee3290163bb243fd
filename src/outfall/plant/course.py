"""One simulation through several periods: each takes over the state that the one before has reached."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from outfall.equipment.digester import Digester
from outfall.equipment.primary import PrimaryClarifier
from outfall.equipment.settler import TOP, Settler
from outfall.equipment.vessel import Vessel
from outfall.plant.case import SAMPLES_PER_DAY, Simulation
from outfall.plant.forcing import Forcing
from outfall.plant.graph import Graph
from outfall.plant.integration import Integration
from outfall.plant.observe import observe
from outfall.solver.stepper import InputSeries

State = dict[str, dict[str, float]]  # by unit

_WHERE_ABSENT = {"do_setpoint_held": 1.0}  # any other series is 0 in a period that lacks it


@dataclass
class Course:
    """`periods` has the day on which each ends, its plant ready to start, and what would drive that all the way."""

    periods: Sequence[tuple[float, Integration, Forcing]]
    _series: list[xr.Dataset] = field(default_factory=list)
    _steps: int = 0
    _rejected: int = 0

    def begin(self, number: int) -> tuple[Integration, InputSeries]:
        """The period's plant, in the state that has been reached, and its part of the record."""
        _, run, forcing = self.periods[number]
        if number:
            take_over(run, self.periods[number - 1][1])
        whole = forcing.passes[-1]
        start, end = self._find_samples(number)
        # The next period's first sample ends this one. A cyclic plant runs on to there by itself, where it reports.
        stop = end if run.graph.cycles and end > whole.report_from else end + 1
        inputs = {name: v[start:stop] if isinstance(v, np.ndarray) else v for name, v in whole.inputs.items()}
        times = whole.times[start:stop]
        report_from = max(whole.report_from - start, 0) if end > whole.report_from else len(times)
        return run, replace(whole, times=times, inputs=inputs, report_from=report_from)

    def end(self, number: int) -> None:
        _, run, forcing = self.periods[number]
        whole = forcing.passes[-1]
        start, end = self._find_samples(number)
        self._steps, self._rejected = self._steps + run.steps, self._rejected + run.rejected
        if len(times := whole.times[max(start, whole.report_from) : end]) and not run.failure:
            run.take_readings(1 / SAMPLES_PER_DAY, len(times))
            self._series.append(observe(run.graph, run.readings, times, steady=False))

    def conclude(self) -> Simulation:
        run = self.periods[-1][1]
        if run.failure:
            return Simulation(None, run.failure, self._steps, self._rejected)
        return Simulation(join_series(self._series), None, self._steps, self._rejected, run.named_state())

    def _find_samples(self, number: int) -> tuple[int, int]:
        days = np.array([self.periods[number - 1][0] if number else -np.inf, self.periods[number][0]])
        start, end = np.searchsorted(self.periods[number][2].passes[-1].times, days - 0.5 / SAMPLES_PER_DAY)
        return int(start), int(end)


def take_over(run: Integration, before: Integration) -> None:
    """Put `run` in the state of `before`. What that lacks, such as a new controller, starts from its first guess."""
    run.failure = before.failure
    if run.failure:
        return
    if subplant := run.graph.subplant:  # it stays as it was built, for the same feed
        run.feed = before.feed
        run.inner = Integration.start(subplant[1].layout(run.feed), run.feed, run.network.lanes)
        run.join()
    run.resume(keep_solids(before.named_state(), before.graph, run.graph))
    run.clock = before.clock


def keep_solids(state: State, old: Graph, new: Graph) -> State:
    """The state in units of other sizes, which hold the same mass of each solid. The tanks share theirs.

    Water that is drained or let in has the solutes of the water that stays, so their concentrations hold.
    """
    state = {unit: dict(values) for unit, values in state.items()}
    others = (name for name in new.units if name in old.units and name not in new.tanks)
    for group in (new.tanks, *((name,) for name in others)):
        unit: Any = new.units[group[0]]
        was: Any = old.units[group[0]]
        if isinstance(unit, Settler):  # the clear water at the top stays clear
            layers = state[group[0]]
            held, top = sum(layers.values()), layers[TOP]
            ratio = (held * was.area * was.depth / (unit.area * unit.depth) - top) / (held - top)
            layers |= {name: ratio * value for name, value in layers.items() if name != TOP}
        elif isinstance(unit, Vessel | PrimaryClarifier | Digester):
            for solid in (name for name in state[group[0]] if name.upper().startswith("X_")):
                before, after = (_weigh(state, graph, group, solid) for graph in (old, new))
                for name in group if after else ():
                    state[name][solid] *= before / after
            carried = state.get(f"{group[0]}_carried", {})  # a digester's minerals
            carried |= {name: value * was.volume / unit.volume for name, value in carried.items()}
    return state


def _weigh(state: State, graph: Graph, units: Sequence[str], solid: str) -> float:
    return sum(state[name][solid] * graph.units[name].volume for name in units)  # type: ignore[attr-defined]


def join_series(parts: Sequence[xr.Dataset]) -> xr.Dataset:
    """As `observe` gives them, of periods in turn. Volumes and attributes are means over time."""
    weights = [part.sizes["time"] for part in parts]
    variables = {}
    for name, example in {name: each for part in parts for name, each in part.items()}.items():
        absent = _WHERE_ABSENT.get(str(name), 0.0)
        pieces = [
            part[name].values if name in part else np.full((count, *example.shape[1:]), absent)
            for part, count in zip(parts, weights, strict=True)
        ]
        variables[name] = (example.dims, np.concatenate(pieces))
    attributes = dict(parts[-1].attrs)
    for name in (name for name, value in attributes.items() if isinstance(value, float)):
        values = [part.attrs.get(name, 0.0) for part in parts]
        attributes[name] = min(values) if name.endswith("_lowest") else float(np.average(values, weights=weights))
    coords = dict(parts[-1].coords.variables) | {
        "time": np.concatenate([part["time"].values for part in parts]),
        "volume": ("tank", np.average([part["volume"].values for part in parts], axis=0, weights=weights)),
    }
    return xr.Dataset(variables, coords, attributes)
