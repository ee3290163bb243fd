"""A side-stream reactor's design and operation. Every field is also a key under a study's `side_stream`."""

from __future__ import annotations

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from outfall.biology.beier import MAX_POINTS


def _rising(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if any(later[0] <= earlier[0] for earlier, later in pairwise(points)):
        raise ValueError("give the points as [x, factor], in rising order of x")
    return points


Curve = Annotated[
    tuple[tuple[Annotated[float, Field(ge=0)], Annotated[float, Field(ge=0, le=0.33)]], ...],
    Field(min_length=1, max_length=MAX_POINTS),
    AfterValidator(_rising),
]
Ph = Annotated[float, Field(ge=6, le=9)]
Minutes = Annotated[float, Field(ge=1, le=1440)]
MinutesOrNone = Annotated[float, Field(ge=0, le=1440)]
Age = Annotated[float, Field(ge=1, le=200)]
Reactor = Literal["two-stage", "sbr", "nitritation-denitritation"]


class SideStream(BaseModel):
    """Concentrations are in g/m3. The first tank is the aerated one; an SBR has no second."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    reactor: Reactor = Field(description="Two-stage deammonification, a one-stage SBR, or nitritation/denitritation")
    parameters: dict[str, float] = Field(description="The biology's parameters, by the symbols of its parameter set")
    formation_nh4: Curve = Field(description="N2O-N formed per NH4-N oxidised, against g N oxidised/(g AOB COD d)")
    formation_no2: Curve = Field(description="What nitrite adds to that factor, against g NO2-N/m3")
    formation_o2: Curve = Field(description="What low oxygen adds to that factor, against g O2/m3")

    volume: Annotated[float, Field(gt=0)] | None = Field(None, description="Of the reactor's tanks together, m3")
    loading: float = Field(ge=0.02, le=3, description="Sizes a reactor that has no `volume`, kg NH4-N/(m3 d)")
    second_share: float = Field(0.5, ge=0.1, le=0.9, description="The second tank's share of the volume")
    depth: float = Field(4.0, ge=0.5, le=15, description="m")
    temperature: float = Field(30.0, ge=10, le=40, description="On a reject line, degC")
    salinity: float = Field(3.0, ge=0, le=40, description="g/kg")
    ph: Ph = Field(description="In the first tank")
    second_ph: Ph = Field(7.0, description="In the second tank")
    sludge_age: Age = Field(description="Solids held over solids wasted a day, d")
    anammox_age: Age = Field(60.0, description="The same for anammox granules, in the tank that keeps them, d")

    do_setpoint: float = Field(ge=0.05, le=6, description="Dissolved oxygen while the air is on, g/m3")
    kla_max: float = Field(600.0, gt=0, le=5000, description="The most that the air can give, at 15 degC, 1/d")
    aerated_minutes: Minutes = Field(30.0, description="Air on, in intermittent aeration")
    unaerated_minutes: MinutesOrNone = Field(0.0, description="Air off; 0 is constant aeration")
    fill_minutes: Minutes = Field(30.0, description="SBR phase 1, unaerated")
    react_minutes: Minutes = Field(360.0, description="SBR phase 2, with constant or intermittent aeration")
    mix_minutes: MinutesOrNone = Field(30.0, description="SBR phase 3")
    settle_minutes: Minutes = Field(40.0, description="SBR phase 4")
    decant_minutes: Minutes = Field(20.0, description="SBR phase 5")
    recycle: float = Field(5.0, ge=1, le=30, description="From denitritation to nitritation, times the mean feed")
    nitrite_setpoint: float = Field(60.0, ge=5, le=1000, description="Held in denitritation by dosing carbon, g N/m3")

    feed_hours: float = Field(24.0, ge=1, le=24, description="Hours a day in which a continuous reactor is fed")
    equalised: bool = Field(False, description="Whether a tank of two days' feed evens it out, over day and cycle")
    cover: bool = Field(False, description="Whether the tanks are covered")
    headspace: float = Field(1.0, ge=0.05, le=10, description="Height under the cover, m")
    cover_leak: float = Field(2.0, ge=0, le=1000, description="Changes of the headspace's air a day, besides aeration")
    stripping_factor: float = Field(100.0, ge=0, le=1000, description="f in the paper's equation 1, while aerating")
    oxygen_use: float = Field(0.15, ge=0.02, le=1, description="Share of the air's oxygen that oxygen-free water takes")
    anoxic_stage: float = Field(0.0, ge=0, le=2, description="Volume of an anoxic stage after, over the reactor's")
    anoxic_ph: Ph = Field(7.8, description="In that stage")

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        if 0 < self.anoxic_stage < 0.02:
            raise ValueError("`anoxic_stage` is a share of the reactor's volume: give 0 for none, or at least 0.02")
        if lacking := [
            name for name, value in self.parameters.items() if value <= 0 and name[:2] in ("K_", "Y_", "t_")
        ]:
            raise ValueError(f"the parameter {lacking[0]} must be above 0")
        return self

    def idle_keys(self) -> dict[str, str]:
        """The keys that change nothing in this reactor, each with the reason."""
        batch, denitrifying = self.reactor == "sbr", self.reactor == "nitritation-denitritation"
        groups = [
            (self.volume is not None, "`volume` is given", "loading"),
            (batch, "an SBR has one tank, fed once a cycle", "second_share second_ph feed_hours"),
            (not batch, "it is no SBR", "fill_minutes react_minutes mix_minutes settle_minutes decant_minutes"),
            (not denitrifying, "it has no denitritation tank", "recycle nitrite_setpoint"),
            (denitrifying, "it keeps no anammox", "anammox_age"),
            (not self.unaerated_minutes, "its aeration is constant", "aerated_minutes"),
            (not self.cover, "it has no cover", "headspace cover_leak oxygen_use"),
            (not self.anoxic_stage, "it has no anoxic stage", "anoxic_ph"),
        ]
        return {key: reason for applies, reason, keys in groups if applies for key in keys.split()}
