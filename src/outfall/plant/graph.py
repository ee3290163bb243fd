"""A plant as data: named units, the links between them, controllers and timers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from outfall.biology.model import Biology
from outfall.control.timer import Timer
from outfall.equipment.tank import Tank
from outfall.equipment.unit import Law, Unit, Wiring
from outfall.solver.block import Outputs, Slot
from outfall.solver.expression import Fields

INFLUENT = "influent"  # the unit at which every graph begins


class Link(NamedTuple):
    """From an outlet `unit.port`, or from a vessel by its bare name, to a unit or its inlet `unit.port`.

    It takes all that the source gives, or a `share` of that, or a pumped `flow` [m3/d] of the same water, for which
    the pump takes `pumping` kWh/m3. A share or flow of 0 is data: the plant keeps its wiring, and so its batch.
    A link that is `driven_by` a controller or an input has its share or flow multiplied by that signal.
    """

    source: str
    target: str
    share: float | None = None
    flow: float | None = None
    pumping: float = 0.0
    driven_by: str | None = None

    @property
    def flows(self) -> tuple[float, float]:
        """The share, and the pumped flow."""
        return (0.0, self.flow) if self.flow is not None else (1.0 if self.share is None else self.share, 0.0)


@dataclass
class Graph:
    """units: the solver takes their states in this order, and is implicit in a vessel only for the units after it.
    controllers: by `unit.actuator`.
    inputs: signals besides the influent's and the timers', with the values that hold unless a case gives others.
    tanks: those that are scored, in the order in which they are numbered.
    side_stream: the units whose series are also given apart.
    longest_step: of the solver, in days.
    twin: of a plant with cycles, one without them, whose steady state is a near start.
    """

    biology: Biology
    parameters: Mapping[str, float]
    units: dict[str, Unit] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    controllers: dict[str, Law] = field(default_factory=dict)
    timers: list[Timer] = field(default_factory=list)
    inputs: dict[str, float] = field(default_factory=dict)
    tanks: tuple[str, ...] = ()
    side_stream: tuple[str, ...] = ()
    longest_step: float = math.inf
    twin: Graph | None = None

    @property
    def cycles(self) -> list[Timer]:
        """With any of these, the plant has no steady state but one that repeats."""
        return [timer for timer in self.timers if not timer.calendar]

    @property
    def subplant(self) -> tuple[str, Subplant] | None:
        return next(((name, unit) for name, unit in self.units.items() if isinstance(unit, Subplant)), None)

    def tank(self, name: str) -> Tank:
        unit = self.units[name]
        assert isinstance(unit, Tank)
        return unit

    def joined_with(self, inner: Graph) -> Graph:
        """The graph with `inner` in the place of its subplant."""
        assert self.subplant
        name, subplant = self.subplant
        feeds = [link for link in self.links if link.target == name]
        (treated,) = (link.source for link in inner.links if link.target == subplant.outfall)
        links = [
            link._replace(source=treated) if link.source.startswith(f"{name}.") else link
            for link in self.links
            if link not in feeds
        ]
        for link in inner.links:
            from_influent = link.source.startswith(f"{INFLUENT}.")
            links += [feed._replace(target=link.target) for feed in feeds] if from_influent else [link]
        units = {key: unit for key, unit in self.units.items() if key != name}
        units |= {key: unit for key, unit in inner.units.items() if key != INFLUENT}
        return replace(
            self,
            units=units,
            links=links,
            controllers=self.controllers | inner.controllers,
            timers=[*self.timers, *inner.timers],
            inputs={key: value for key, value in self.inputs.items() if not key.startswith(RETURNED)} | inner.inputs,
            side_stream=inner.side_stream,
        )


RETURNED = "returned_"


def _exchange(*, feed: Fields, given: Fields) -> Outputs:
    treated = given[f"{RETURNED}share"]
    water = {name: treated * given.get(RETURNED + name, value) + (1 - treated) * value for name, value in feed.items()}
    return {"outlet": water, "report": feed}


@dataclass(frozen=True)
class Subplant(Unit):
    """Stands for a subgraph that is sized for its feed, which only the plant's steady state can tell.

    `layout` makes the subgraph from a typical feed. While that runs in, this unit reports the feed, and returns what
    the subgraph's sampler `outfall` has taken, which it is given as inputs. At first it returns the feed untreated.
    """

    layout: Callable[[Mapping[str, float]], Graph]
    outfall: str

    @staticmethod
    def returning(biology: Biology, water: Mapping[str, float] | None = None) -> dict[str, float]:
        """Its inputs."""
        given = {name: water[name] if water else 0.0 for name in biology.components}
        return {RETURNED + name: value for name, value in ({"share": float(bool(water))} | given).items()}

    def outlets(self, port: str, w: Wiring) -> Mapping[str, Slot]:
        return w.add(_exchange, feed=w.feed(), given=w.inputs(f"{RETURNED}share", len(self.returning(w.biology))))
