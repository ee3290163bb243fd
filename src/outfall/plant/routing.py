"""The keys of a plant that say where its feed, its return sludge and its recycles go. Tanks are numbered from 1."""

import math
from typing import Annotated, NamedTuple, NotRequired

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict  # pydantic takes that of `typing` only from Python 3.12

from outfall.base.model import NotNegative, Positive, Share
from outfall.plant.aeration import UNDER_NITRATE_CONTROL
from outfall.plant.meaning import Built, Idle, Operating
from outfall.plant.separation import BATCHES, NO_SETTLER, Separation

MAX_TANKS = MAX_RECYCLES = 30
_SHARES_OFF = 0.011  # from 1, so that thirds may be written as 0.33

TankNumber = Annotated[int, Field(ge=1)]
Recycle = TypedDict("Recycle", {"from": TankNumber, "to": TankNumber, "flow": NotRequired[NotNegative]})
with_config(ConfigDict(extra="forbid", allow_inf_nan=False))(Recycle)

_OWN_FLOWS = Idle(
    lambda p: p.recycles is not None and all("flow" in each for each in p.recycles),
    "each of `recycles` has its own flow",
    "Leave out the `flow` of the recycle that it is meant for",
)
_NO_RING = Idle(lambda p: not p.ring, "the tanks are no ring", "Set `ring: true`")


class Route(NamedTuple):
    """A recycle of `flow` m3/d of mixed liquor."""

    source: int
    target: int
    flow: float


class Routing(Separation):
    volumes: Annotated[
        tuple[Positive, ...],
        Field(min_length=1, max_length=MAX_TANKS),
        Built("tank volume", "m3", "Per tank. One number is the total, divided as in the template", main=True),
    ]
    feed_shares: Annotated[
        tuple[Share, ...] | None,
        Operating("feed shares", "1", "Per tank. By default all goes to the first", idle=(BATCHES,), nullable=True),
    ] = None
    return_sludge: Annotated[
        Positive, Operating("return sludge", "m3/d", "RAS", idle=(NO_SETTLER,), main=True, of_flow=True)
    ]
    return_to: Annotated[TankNumber, Built("tank of the return sludge", "1", idle=(NO_SETTLER,))] = 1
    internal_recycle: Annotated[
        NotNegative,
        Operating(
            "internal recycle",
            "m3/d",
            "From the last tank to the first, or as the template routes it",
            idle=(BATCHES, _OWN_FLOWS, UNDER_NITRATE_CONTROL),
            main=True,
            of_flow=True,
        ),
    ]
    recycles: Annotated[
        tuple[Recycle, ...] | None,
        Field(max_length=MAX_RECYCLES),
        Built(
            "recycles",
            "",
            "As in `[{from: 5, to: 2, flow: 300 %}]`. One without `flow` has `internal_recycle`",
            idle=(BATCHES,),
        ),
    ] = None
    ring: Annotated[
        bool, Built("ring", "", "A ditch: the flow from the last tank to the first is not pumped", idle=(BATCHES,))
    ] = False
    propeller_power: Annotated[
        float, Field(ge=0, le=20), Built("propeller power", "W/m3", "In place of mixers", idle=(_NO_RING,))
    ] = 2.0

    @property
    def routes(self) -> list[Route]:
        if self.separation == "decanter":
            return []
        recycles = (Recycle({"from": len(self.volumes), "to": 1}),) if self.recycles is None else self.recycles
        return [Route(each["from"], each["to"], each.get("flow", self.internal_recycle)) for each in recycles]

    @property
    def returned(self) -> float:
        """The RAS flow, m3/d."""
        return self.return_sludge if self.separation == "settler" else 0.0

    def is_ring(self, route: Route) -> bool:
        return self.ring and (route.source, route.target) == (len(self.volumes), 1)

    @property
    def feeds(self) -> list[float]:
        """Each tank's share of the feed. They add up to 1."""
        shares = self.feed_shares or (1.0, *[0.0] * (len(self.volumes) - 1))
        return [share / sum(shares) for share in shares]

    def _routing_faults(self) -> list[str]:
        tanks, faults = len(self.volumes), []
        if self.feed_shares is not None and len(self.feed_shares) != tanks:
            faults.append(f"`feed_shares` has {len(self.feed_shares)} values for {tanks} tanks; give one a tank")
        elif self.feed_shares is not None and abs(sum(self.feed_shares) - 1) > _SHARES_OFF:
            faults.append(f"`feed_shares` add up to {sum(self.feed_shares):g}; they must add up to 1")
        if self.return_to > tanks:
            faults.append(f"`return_to` is {self.return_to}, but there are {tanks} tanks")
        for each in self.recycles or ():
            named = f"`recycles` has one from tank {each['from']} to tank {each['to']}"
            if max(each["from"], each["to"]) > tanks:
                faults.append(f"{named}, but there are {tanks} tanks")
            elif each["from"] == each["to"]:
                faults.append(f"{named}, which moves nothing")
        if sum("flow" not in each for each in self.recycles or ()) > 1:
            faults.append("only one of `recycles` can take its flow from `internal_recycle`; give the others a `flow`")
        if self.ring and not any(self.is_ring(route) and route.flow for route in self.routes):
            faults.append(
                f"a ring needs a flow from tank {tanks} to tank 1: add it to `recycles`, or set `ring: false`"
            )
        if self.separation == "membrane" and tanks > 1 and not any(r.source == tanks and r.flow for r in self.routes):
            faults.append(f"the membranes keep all sludge in tank {tanks}, so one of `recycles` must draw from it")
        return faults + self._batch_faults(tanks)

    def find_flow_faults(self) -> list[str]:
        """Pumps run whatever the influent does, so what passes from tank to tank is least when none arrives.

        This is no part of validation, since a study's plant is first checked before its size is known.
        """
        passing = fed = 0.0
        for tank, share in enumerate(self.feeds, 1):
            arriving = passing + sum(route.flow for route in self.routes if route.target == tank)
            arriving += self.returned if tank == self.return_to else 0.0
            drawn = sum(route.flow for route in self.routes if route.source == tank)
            passing, fed = arriving - drawn, fed + share
            if passing < 0 and not math.isclose(arriving, drawn):
                return [
                    f"`recycles` draw {drawn:,.0f} m3/d from tank {tank}, and pumps bring it only {arriving:,.0f}, so "
                    f"at low influent the flow from tank {tank} to tank {tank + 1} would turn negative; "
                    "check which is `from` and which `to`, or lower the flow"
                ]
            if not (arriving or fed):
                return [f"nothing flows through tank {tank}; check `feed_shares`, `return_to` and `recycles`"]
        return []
