"""The keys of a plant that say how it is aerated."""

from typing import Annotated, Literal

from pydantic import Field

from outfall.base.model import Frozen, NotNegative, Positive
from outfall.equipment.tank import MIXING_KLA
from outfall.plant.meaning import Built, Idle, Modelled, Operating

PerTank = tuple[NotNegative, ...] | None

FIXED_AIR = Idle(lambda p: p.aeration == "fixed", "aeration is fixed", "Set `aeration: ratio` or `aeration: per-tank`")
_DO_CONTROL = Idle(lambda p: p.aeration != "fixed", "aeration is under DO control", "Set `aeration: fixed`")
_ONE_LOOP = Idle(lambda p: p.aeration == "ratio", "one DO loop sets all air", "Set `aeration: per-tank`")
_OWN_LOOPS = Idle(lambda p: p.aeration == "per-tank", "each tank has its own DO loop", "Set `aeration: ratio`")
_UNEQUAL_UNDER_OWN_LOOPS = Idle(  # equal ratios only say which tanks are aerated, and that has an effect
    lambda p: p.aeration == "per-tank" and len(set(p.kla_ratios) - {0}) > 1,
    "each tank has its own DO loop, which sets its air",
    "Set `aeration: ratio`, say which tanks are `aerated`",
)
_ALL_AERATED = Idle(lambda p: all(p.kla if p.aeration == "fixed" else p.aerated), "every tank has its own KLa")


class Aeration(Frozen):
    """KLa is at 15 degC."""

    aeration: Annotated[
        Literal["fixed", "ratio", "per-tank"],
        Operating("aeration", "", "`fixed` (`kla`), `ratio` (one DO loop) or `per-tank` (a loop in each aerated tank)"),
    ]
    kla: Annotated[
        PerTank,
        Operating("KLa", "1/d", "Per tank", idle=(_DO_CONTROL,), displaces=("kla_ratios", "aerated"), main=True),
    ] = None
    kla_ratios: Annotated[
        PerTank,
        Operating("KLa ratios", "1", idle=(FIXED_AIR, _UNEQUAL_UNDER_OWN_LOOPS), displaces=("kla", "aerated")),
    ] = None
    do_setpoint: Annotated[
        float, Field(ge=0.05, le=7), Operating("DO set point", "g/m3", idle=(FIXED_AIR,), main=True)
    ] = 2.0
    do_offsets: Annotated[
        tuple[float, ...] | None,
        Operating("DO offsets", "g/m3", "Per tank, on the set point", idle=(FIXED_AIR, _ONE_LOOP), nullable=True),
    ] = None
    do_tank: Annotated[int | None, Field(ge=1), Operating("DO probe's tank", "1", idle=(FIXED_AIR, _OWN_LOOPS))] = None
    kla_max: Annotated[Positive, Built("highest KLa", "1/d", "Of any tank", idle=(FIXED_AIR,))] = 360.0
    kla_unaerated: Annotated[
        NotNegative | None,
        Field(lt=MIXING_KLA),
        Modelled("KLa of unaerated tanks", "1/d", "By default 2 (`asmg1`) or 0 (`asm1`)", idle=(_ALL_AERATED,)),
    ] = None
    aeration_efficiency: Annotated[
        Positive, Built("aeration efficiency", "kg/kWh", "O2 at zero DO and 15 °C", main=True, standalone=True)
    ] = 1.8

    def _aeration_faults(self, tanks: int) -> list[str]:
        needed = "kla" if self.aeration == "fixed" else "kla_ratios"
        if getattr(self, needed) is None:
            return [f"{self.aeration} aeration needs `{needed}`, one value a tank"]
        for key in (needed, "do_offsets"):
            values = getattr(self, key)
            if values is not None and len(values) != tanks:
                return [f"`{key}` has {len(values)} values but `volumes` has {tanks} tanks; give one a tank"]
        if self.aeration != "fixed" and not any(self.aerated):
            return ["DO control needs an aerated tank; set one of `kla_ratios` above 0"]
        aerated = [tank for tank, has_air in enumerate(self.aerated, 1) if has_air]
        if self.aeration == "ratio" and self.do_tank not in aerated:
            return [f"`do_tank` is {self.do_tank}, but the DO probe must be in an aerated tank, one of {aerated}"]
        if self.do_offsets and not all(0 < self.do_setpoint + self.do_offsets[tank - 1] <= 7 for tank in aerated):
            return ["`do_setpoint` plus `do_offsets` must lie between 0 and 7 g/m3 in each aerated tank"]
        return []

    @property
    def aerated(self) -> tuple[bool, ...]:
        """Per tank, whether it is an aerated zone."""
        if self.aeration == "fixed":
            return tuple(kla >= MIXING_KLA for kla in self.kla or ())
        return tuple(ratio > 0 for ratio in self.kla_ratios or ())
