"""The keys of a plant's slow controllers. Each is a group, and a tank that is left out is chosen from the layout."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from outfall.base.model import Frozen, Positive
from outfall.plant.meaning import Built, Operating

Oxygen = Annotated[float, Field(ge=0.05, le=7)]
Nitrogen = Annotated[float, Field(ge=0.1, le=50)]
Minutes = Annotated[float, Field(ge=1, le=1440)]
TankNumber = Annotated[int | None, Field(ge=1)]

_LAST_AERATED = Built("probe's tank", "1", "By default the last aerated one")
_END_OF_ZONE = Built("probe's tank", "1", "By default the end of the anoxic zone")


class Controller(Frozen):
    """A study's `enabled: false` leaves the plant without it, so that a sweep can compare the two."""

    enabled: Annotated[bool, Operating("in use")] = True


class AmmoniumControl(Controller):
    setpoint: Annotated[Nitrogen, Operating("set point", "g/m3", "NH4-N", main=True)] = 1.0
    do_min: Annotated[Oxygen, Operating("lowest DO", "g/m3", main=True)] = 0.5
    do_max: Annotated[Oxygen, Operating("highest DO", "g/m3", main=True)] = 2.0
    tank: Annotated[TankNumber, _LAST_AERATED] = None

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.do_min > self.do_max:
            raise ValueError(f"`do_min` is {self.do_min:g}, which is above the `do_max` of {self.do_max:g}")
        return self


class NitrateControl(Controller):
    setpoint: Annotated[Nitrogen, Operating("set point", "g/m3", "Nitrate and nitrite, as N", main=True)] = 1.0
    tank: Annotated[TankNumber, _END_OF_ZONE] = None
    flow_max: Annotated[Positive | None, Built("highest flow", "m3/d", "By default 5 times the influent")] = None


class CarbonControl(Controller):
    setpoint: Annotated[Nitrogen, Operating("set point", "g/m3", "Nitrate and nitrite, as N", main=True)] = 1.0
    tank: Annotated[TankNumber, _END_OF_ZONE] = None
    dose_max: Annotated[
        Positive | None, Built("highest dose", "kg/d", "As COD. By default 108 g for each m3 of influent")
    ] = None


class AmmoniumSwitch(Controller):
    on_above: Annotated[Nitrogen, Operating("upper threshold", "g/m3", "NH4-N that starts the air", main=True)] = 3.0
    off_below: Annotated[Nitrogen, Operating("lower threshold", "g/m3", "NH4-N that stops it", main=True)] = 1.0
    tank: Annotated[TankNumber, _LAST_AERATED] = None
    least_minutes: Annotated[Minutes, Operating("least time", "min", "With air, and without")] = 15.0
    longest_pause: Annotated[Minutes, Operating("longest time without air", "min")] = 180.0

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.off_below >= self.on_above:
            raise ValueError(f"`off_below` is {self.off_below:g}, and must be below `on_above`, {self.on_above:g}")
        if self.least_minutes > self.longest_pause:
            raise ValueError("`least_minutes` must not be above `longest_pause`")
        return self


class SwingZone(Controller):
    on_above: Annotated[Nitrogen, Operating("upper threshold", "g/m3", "NH4-N that starts its air", main=True)] = 2.0
    off_below: Annotated[Nitrogen, Operating("lower threshold", "g/m3", "NH4-N that stops it", main=True)] = 1.0
    tank: Annotated[TankNumber, Built("tank", "1", "By default the one before the first aerated tank")] = None
    probe: Annotated[TankNumber, _LAST_AERATED] = None
    least_minutes: Annotated[Minutes, Operating("least time", "min", "With air, and without")] = 30.0

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.off_below >= self.on_above:
            raise ValueError(f"`off_below` is {self.off_below:g}, and must be below `on_above`, {self.on_above:g}")
        return self


CONTROLLERS: dict[str, type[Controller]] = {
    "ammonium_control": AmmoniumControl,
    "nitrate_control": NitrateControl,
    "carbon_control": CarbonControl,
    "ammonium_switch": AmmoniumSwitch,
    "swing_zone": SwingZone,
}
