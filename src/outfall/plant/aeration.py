"""The keys of a plant that say how it is aerated, and how that is controlled."""

from typing import Annotated, Literal

from pydantic import Field

from outfall.base.model import NotNegative, Positive
from outfall.equipment.tank import MIXING_KLA
from outfall.plant.air_supply import BENCHMARK, MIXING_AIR, TURBINES, AirSupply
from outfall.plant.controllers import AmmoniumControl, AmmoniumSwitch, CarbonControl, NitrateControl, SwingZone
from outfall.plant.meaning import Built, Idle, Modelled, Operating

PerTank = tuple[NotNegative, ...] | None

FIXED_AIR = Idle(lambda p: p.aeration == "fixed", "aeration is fixed", "Set `aeration: ratio` or `aeration: per-tank`")
UNDER_NITRATE_CONTROL = Idle(lambda p: p.nitrate_control, "`nitrate_control` sets it", "Remove `nitrate_control`")
UNDER_CARBON_CONTROL = Idle(lambda p: p.carbon_control, "`carbon_control` sets it", "Remove `carbon_control`")
_CASCADE = Idle(lambda p: p.ammonium_control, "`ammonium_control` sets the DO", "Give its `do_min` and `do_max`")
_DO_CONTROL = Idle(lambda p: not p.gives_kla, "aeration is under DO control", "Set `aeration: fixed`")
_ONE_LOOP = Idle(lambda p: p.aeration != "per-tank", "there is one DO loop", "Set `aeration: per-tank`")
_ONE_TANK = Idle(lambda p: p.aeration == "one-tank", "the other tanks have a fixed `kla`", "Set `aeration: ratio`")
_NO_TIMER = Idle(lambda p: not p.unaerated_minutes, "the air has no pause", "Give `unaerated_minutes`")
_SWITCHED = Idle(lambda p: p.ammonium_switch, "`ammonium_switch` switches the air", "Remove `ammonium_switch`")
_OWN_LOOPS = Idle(lambda p: p.aeration == "per-tank", "each tank has its own DO loop", "Set `aeration: ratio`")
_UNEQUAL_UNDER_OWN_LOOPS = Idle(  # equal ratios only say which tanks are aerated, and that has an effect
    lambda p: p.aeration == "per-tank" and len(set(p.kla_ratios) - {0}) > 1,
    "each tank has its own DO loop, which sets its air",
    "Set `aeration: ratio`, say which tanks are `aerated`",
)
_ALL_AERATED = Idle(
    lambda p: all(p.kla if p.gives_kla else p.aerated) and not p.is_switched, "every tank has its own KLa"
)


class Aeration(AirSupply):
    """KLa is at 15 degC."""

    aeration: Annotated[
        Literal["fixed", "ratio", "per-tank", "one-tank"],
        Operating(
            "aeration",
            "",
            "`fixed` (`kla`), `ratio` (one DO loop), `per-tank` (a loop in each aerated tank), or `one-tank` (a loop "
            "in `do_tank`, and `kla` in the others)",
        ),
    ]
    kla: Annotated[
        PerTank,
        Operating("KLa", "1/d", "Per tank", idle=(_DO_CONTROL,), displaces=("kla_ratios", "aerated"), main=True),
    ] = None
    kla_ratios: Annotated[
        PerTank,
        Operating(
            "KLa ratios", "1", idle=(FIXED_AIR, _ONE_TANK, _UNEQUAL_UNDER_OWN_LOOPS), displaces=("kla", "aerated")
        ),
    ] = None
    do_setpoint: Annotated[
        float, Field(ge=0.05, le=7), Operating("DO set point", "g/m3", idle=(FIXED_AIR, _CASCADE), main=True)
    ] = 2.0
    do_offsets: Annotated[
        tuple[float, ...] | None,
        Operating("DO offsets", "g/m3", "Per tank, on the set point", idle=(FIXED_AIR, _ONE_LOOP), nullable=True),
    ] = None
    do_tank: Annotated[int | None, Field(ge=1), Operating("DO probe's tank", "1", idle=(FIXED_AIR, _OWN_LOOPS))] = None
    kla_max: Annotated[Positive, Built("highest KLa", "1/d", "Of any tank", idle=(FIXED_AIR,))] = 360.0
    kla_min: Annotated[
        NotNegative | None,
        Built("least KLa", "1/d", "Of any aerated tank. By default what keeps it mixed", idle=(FIXED_AIR,)),
    ] = None
    least_air: Annotated[
        NotNegative,
        Built("least air", "m3/d", "Of all blowers together", idle=(FIXED_AIR, BENCHMARK, TURBINES)),
    ] = 0.0
    kla_unaerated: Annotated[
        NotNegative | None,
        Field(lt=MIXING_KLA),
        Modelled("KLa of unaerated tanks", "1/d", "By default 2 (`asmg1`) or 0 (`asm1`)", idle=(_ALL_AERATED,)),
    ] = None
    aerated_minutes: Annotated[
        float, Field(ge=5, le=1440), Operating("time with air", "min", "Of a timer", idle=(_SWITCHED, _NO_TIMER))
    ] = 60.0
    unaerated_minutes: Annotated[
        float, Field(ge=0, le=1440), Operating("time without air", "min", "0 is constant aeration", idle=(_SWITCHED,))
    ] = 0.0

    ammonium_control: Annotated[
        AmmoniumControl | None, Operating("ammonium cascade", "", "It sets the DO set point")
    ] = None
    ammonium_switch: Annotated[
        AmmoniumSwitch | None, Operating("ammonium switch", "", "It turns the air on and off, in place of a timer")
    ] = None
    swing_zone: Annotated[SwingZone | None, Operating("swing zone", "", "A tank with air when ammonium is high")] = None
    nitrate_control: Annotated[NitrateControl | None, Operating("nitrate control", "", "It sets the recycle")] = None
    carbon_control: Annotated[CarbonControl | None, Operating("carbon control", "", "It sets the carbon dose")] = None

    def _aeration_faults(self, tanks: int) -> list[str]:
        needed = "kla" if self.gives_kla else "kla_ratios"
        if getattr(self, needed) is None:
            return [f"{self.aeration} aeration needs `{needed}`, one value a tank"]
        for key in (needed, "do_offsets"):
            values = getattr(self, key)
            if values is not None and len(values) != tanks:
                return [f"`{key}` has {len(values)} values but `volumes` has {tanks} tanks; give one a tank"]
        if self.aeration != "fixed" and not any(self.aerated):
            return ["DO control needs an aerated tank; set one of `kla_ratios` above 0"]
        aerated = [tank for tank, has_air in enumerate(self.aerated, 1) if has_air]
        if self.aeration in ("ratio", "one-tank") and self.do_tank not in aerated:
            return [f"`do_tank` is {self.do_tank}, but the DO probe must be in an aerated tank, one of {aerated}"]
        cascade = self.ammonium_control
        setpoints = (cascade.do_min, cascade.do_max) if cascade else (self.do_setpoint,)
        if self.do_offsets and not all(0 < do + self.do_offsets[tank - 1] <= 7 for tank in aerated for do in setpoints):
            return ["`do_setpoint` plus `do_offsets` must lie between 0 and 7 g/m3 in each aerated tank"]
        if self.aeration != "fixed" and (self.kla_min or 0) > self.kla_max:
            return [f"`kla_min` is {self.kla_min:g}, which is above the `kla_max` of {self.kla_max:g}"]
        return []

    @property
    def gives_kla(self) -> bool:
        return self.aeration in ("fixed", "one-tank")

    @property
    def aerated(self) -> tuple[bool, ...]:
        """Per tank, whether it is an aerated zone. A swing zone is not."""
        if self.gives_kla:
            return tuple(kla >= MIXING_KLA for kla in self.kla or ())
        return tuple(ratio > 0 for ratio in self.kla_ratios or ())

    def find_ammonium_probe(self, given: int | None) -> int:
        return given or max(tank for tank, has_air in enumerate(self.aerated, 1) if has_air)

    @property
    def swing_tank(self) -> int | None:
        if self.swing_zone is None:
            return None
        before_air = (tank for tank in range(1, len(self.aerated)) if self.aerated[tank] > self.aerated[tank - 1])
        return self.swing_zone.tank or next(before_air, None)

    @property
    def is_switched(self) -> bool:
        """Whether any air goes on and off, so that the plant has no steady state but one that repeats."""
        return bool(self.unaerated_minutes or self.ammonium_switch or self.swing_zone)

    @property
    def aerated_share(self) -> float:
        """Of the time, under a timer."""
        pause = 0.0 if self.ammonium_switch else self.unaerated_minutes
        return self.aerated_minutes / (self.aerated_minutes + pause)

    @property
    def holds_do_setpoint(self) -> bool:
        """Whether the mean DO of its controlled tanks should be `do_setpoint`."""
        return not (self.aeration == "fixed" or self.ammonium_control or self.ammonium_switch or self.unaerated_minutes)

    @property
    def mixing_kla(self) -> float:
        """The KLa at which its aerators keep a tank mixed."""
        return MIXING_AIR / (self.tank_depth * self.transfer.air) if self.blows_air else MIXING_KLA
