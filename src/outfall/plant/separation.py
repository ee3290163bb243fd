"""The keys of a plant that say how its sludge is kept back from the effluent."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from outfall.base.model import Frozen, Positive
from outfall.plant.meaning import Built, Idle, Operating

NO_SETTLER = Idle(lambda p: p.separation != "settler", "there is no settler", "Choose another template")
BATCHES = Idle(lambda p: p.separation == "decanter", "batch reactors stand side by side", "Choose another template")
_NO_BATCHES = Idle(lambda p: p.separation != "decanter", "there are no batch reactors", "Use `template: sbr`")
_NO_MEMBRANE = Idle(lambda p: p.separation != "membrane", "there are no membranes", "Use `template: mbr`")
_GIVEN_KLA = Idle(lambda p: p.aeration == "fixed", "`kla` gives the membrane tank's air", "Set `aeration: per-tank`")

_FLAGS = {"filter": ("1", "1.0", "true", "yes", "y", "filter"), "none": ("0", "0.0", "false", "no", "n", "none")}


def _read_flag(given: Any) -> Any:
    """Registers say only whether there is a filter."""
    return next((name for name, flags in _FLAGS.items() if str(given).strip().lower() in flags), given)


class Separation(Frozen):
    separation: Annotated[
        Literal["settler", "membrane", "decanter"],
        Built("separation", "", "A `settler`, a `membrane` in the last tank, or a `decanter` in each batch reactor"),
    ] = "settler"
    scouring_air: Annotated[
        Positive | None,
        Operating("scouring air", "m3/d", "Of the membranes", idle=(_NO_MEMBRANE, _GIVEN_KLA), of_flow=True),
    ] = None
    batch_hours: Annotated[
        float, Field(ge=2, le=24), Operating("batch cycle", "h", "The reactors fill in turn", idle=(_NO_BATCHES,))
    ] = 6.0
    batch_mixed_minutes: Annotated[
        float, Field(ge=0), Operating("unaerated time", "min", "At the start of a cycle", idle=(_NO_BATCHES,))
    ] = 90.0
    batch_settle_minutes: Annotated[float, Field(ge=30), Operating("settling time", "min", idle=(_NO_BATCHES,))] = 45.0
    batch_decant_minutes: Annotated[float, Field(ge=15), Operating("decanting time", "min", idle=(_NO_BATCHES,))] = 45.0
    tertiary: Annotated[
        Literal["none", "filter"], BeforeValidator(_read_flag), Built("tertiary step", "", "A sand or cloth `filter`")
    ] = "none"

    @property
    def batch_reacting_minutes(self) -> float:
        return 60 * self.batch_hours - self.batch_settle_minutes - self.batch_decant_minutes

    @property
    def reacting_share(self) -> float:
        """Of the time."""
        return self.batch_reacting_minutes / (60 * self.batch_hours) if self.separation == "decanter" else 1.0

    def _batch_faults(self, reactors: int) -> list[str]:
        if self.separation != "decanter":
            return []
        if reactors < 2:
            return ["batch reactors take the feed in turn, so `volumes` needs two or more"]
        filling, reacting = 60 * self.batch_hours / reactors, self.batch_reacting_minutes
        if filling > reacting:
            return [
                f"each of {reactors} reactors fills for {filling:g} min, but begins to settle after {reacting:g}; "
                "raise `batch_hours`, or lower `batch_settle_minutes` or `batch_decant_minutes`"
            ]
        if self.batch_mixed_minutes >= reacting:
            return [
                f"`batch_mixed_minutes` leaves no time for air: the reactors begin to settle after {reacting:g} min"
            ]
        return []
