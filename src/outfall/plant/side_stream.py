"""A side-stream reactor's design and operation. Every field is also a key under a study's `side_stream`."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from outfall.base.model import Frozen, NotNegative, Positive
from outfall.biology.beier import MAX_POINTS
from outfall.plant.meaning import Built, Condition, Idle, Modelled, Operating


def _rising(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if any(later[0] <= earlier[0] for earlier, later in pairwise(points)):
        raise ValueError("give the points as [x, factor], in rising order of x")
    return points


Curve = Annotated[
    tuple[tuple[NotNegative, Annotated[float, Field(ge=0, le=0.33)]], ...],
    Field(min_length=1, max_length=MAX_POINTS),
    AfterValidator(_rising),
]
Ph = Annotated[float, Field(ge=6, le=9)]
Minutes = Annotated[float, Field(ge=1, le=1440)]
MinutesOrNone = Annotated[float, Field(ge=0, le=1440)]
Age = Annotated[float, Field(ge=1, le=200)]
Reactor = Literal["two-stage", "sbr", "nitritation-denitritation"]

_SIZE_GIVEN = Idle(lambda p: p.side_stream.volume, "`volume` is given")
_SBR = Idle(lambda p: p.side_stream.reactor == "sbr", "an SBR has one tank, fed once a cycle")
_NO_SBR = Idle(lambda p: p.side_stream.reactor != "sbr", "it is no SBR")
_ANAMMOX = Idle(lambda p: p.side_stream.reactor != "nitritation-denitritation", "it has no denitritation tank")
_NO_ANAMMOX = Idle(lambda p: p.side_stream.reactor == "nitritation-denitritation", "it keeps no anammox")
_CONSTANT_AIR = Idle(lambda p: not p.side_stream.unaerated_minutes, "its aeration is constant")
_EQUALISED = Idle(lambda p: p.side_stream.equalised, "its feed is equalised")
_NO_COVER = Idle(lambda p: not p.side_stream.cover, "it has no cover")
_NO_STAGE = Idle(lambda p: not p.side_stream.anoxic_stage, "it has no anoxic stage")
_ALONE = Idle(lambda p: not p.main_line, "the reactor has its influent's temperature")


class SideStream(Frozen):
    """The first tank is the aerated one; an SBR has no second."""

    reactor: Annotated[Reactor, Built("reactor", "", "One of the three, or `none`")]
    volume: Annotated[
        Positive | None, Built("volume", "m3", "All tanks; an SBR's at its bottom level", main=True, nullable=True)
    ] = None
    loading: Annotated[
        float,
        Field(ge=0.02, le=3),
        Built("loading", "kg/(m3 d)", "Of NH4-N. It sizes **each case for its own load**", idle=(_SIZE_GIVEN,)),
    ]
    second_share: Annotated[float, Field(ge=0.1, le=0.9), Built("second tank's share", "1", idle=(_SBR,))] = 0.5
    depth: Annotated[float, Field(ge=0.5, le=15), Built("depth", "m")] = 4.0
    temperature: Annotated[float, Field(ge=10, le=40), Condition("temperature", "degC", idle=(_ALONE,))] = 30.0
    salinity: Annotated[float, Field(ge=0, le=40), Condition("salinity", "g/kg")] = 3.0
    ph: Annotated[Ph, Operating("pH", "1", "In the first tank", main=True)]
    second_ph: Annotated[Ph, Operating("second tank's pH", "1", idle=(_SBR,))] = 7.0
    sludge_age: Annotated[Age, Operating("sludge age", "d", "SRT", main=True)]
    anammox_age: Annotated[Age, Operating("anammox age", "d", "SRT of the granules", idle=(_NO_ANAMMOX,))] = 60.0

    do_setpoint: Annotated[float, Field(ge=0.05, le=6), Operating("DO set point", "g/m3", "With the air on", main=True)]
    kla_max: Annotated[float, Field(gt=0, le=5000), Built("highest KLa", "1/d", "At 15 °C")] = 600.0
    aerated_minutes: Annotated[Minutes, Operating("time with air", "min", idle=(_CONSTANT_AIR,))] = 30.0
    unaerated_minutes: Annotated[MinutesOrNone, Operating("time without air", "min", "0 is constant aeration")] = 0.0
    fill_minutes: Annotated[Minutes, Operating("fill time", "min", "SBR phase 1, unaerated", idle=(_NO_SBR,))] = 30.0
    react_minutes: Annotated[Minutes, Operating("react time", "min", "SBR phase 2, aerated", idle=(_NO_SBR,))] = 360.0
    mix_minutes: Annotated[MinutesOrNone, Operating("mix time", "min", "SBR phase 3", idle=(_NO_SBR,))] = 30.0
    settle_minutes: Annotated[Minutes, Operating("settle time", "min", "SBR phase 4", idle=(_NO_SBR,))] = 40.0
    decant_minutes: Annotated[Minutes, Operating("decant time", "min", "SBR phase 5", idle=(_NO_SBR,))] = 20.0
    recycle: Annotated[float, Field(ge=1, le=30), Operating("recycle", "1", "Times the feed", idle=(_ANAMMOX,))] = 5.0
    nitrite_setpoint: Annotated[
        float, Field(ge=5, le=1000), Operating("nitrite set point", "g/m3", "NO2-N, by carbon dose", idle=(_ANAMMOX,))
    ] = 60.0

    feed_hours: Annotated[float, Field(ge=1, le=24), Operating("feed time", "h/d", idle=(_SBR, _EQUALISED))] = 24.0
    equalised: Annotated[bool, Built("equalised feed", "", "By a tank of two days' feed")] = False
    cover: Annotated[bool, Built("cover", "", "On every tank")] = False
    headspace: Annotated[float, Field(ge=0.05, le=10), Built("headspace", "m", idle=(_NO_COVER,))] = 1.0
    cover_vent: Annotated[
        float,
        Field(ge=0, le=1),
        Built(
            "cover vent", "1", "Share of the aeration air that leaves; the rest is blown in again", idle=(_NO_COVER,)
        ),
    ] = 1.0
    cover_leak: Annotated[
        float, Field(ge=0, le=1000), Built("cover leak", "1/d", "Changes of air, besides aeration", idle=(_NO_COVER,))
    ] = 2.0
    stripping_factor: Annotated[
        float, Field(ge=0, le=1000), Built("stripping factor", "1", "*f* of the gas transfer, while aerating")
    ] = 100.0
    oxygen_use: Annotated[
        float, Field(ge=0.02, le=1), Built("oxygen use", "1", "Share of the air's oxygen taken up", idle=(_NO_COVER,))
    ] = 0.15
    anoxic_stage: Annotated[
        float, Field(ge=0, le=2), Built("anoxic stage", "1", "After the reactor, as a share of its volume")
    ] = 0.0
    anoxic_ph: Annotated[Ph, Operating("anoxic stage's pH", "1", idle=(_NO_STAGE,))] = 7.8

    formation_nh4: Annotated[Curve, Modelled("N2O factor", "", "Against g NH4-N oxidised/(g AOB COD d)")]
    formation_no2: Annotated[Curve, Modelled("N2O factor of nitrite", "", "Added, against g NO2-N/m³")]
    formation_o2: Annotated[Curve, Modelled("N2O factor of low oxygen", "", "Added, against g O2/m³")]
    parameters: Annotated[dict[str, NotNegative], Modelled("parameters", "", "As in `{K_FNA_N2O: 0.005}`")]

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        if 0 < self.anoxic_stage < 0.02:
            raise ValueError("`anoxic_stage` is a share of the reactor's volume: give 0 for none, or at least 0.02")
        if lacking := [
            name for name, value in self.parameters.items() if value <= 0 and name[:2] in ("K_", "Y_", "t_")
        ]:
            raise ValueError(f"the parameter {lacking[0]} must be above 0")
        return self
