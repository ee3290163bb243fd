"""One plant's design and operation. Every field with a meaning is a key of a template, a study's plant, and a sweep."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from outfall.base.model import NotNegative, Positive, Share
from outfall.biology.library import BIOLOGIES
from outfall.plant.aeration import UNDER_CARBON_CONTROL
from outfall.plant.chemistry import Chemistry
from outfall.plant.meaning import Built, Condition, Idle, Meaning, Modelled, Operating
from outfall.plant.probes import Controlled
from outfall.plant.routing import MAX_TANKS
from outfall.plant.separation import BATCHES, NO_SETTLER
from outfall.plant.side_stream import SideStream

__all__ = ["MAX_TANKS", "SIDE_STREAM", "Plant"]

SIDE_STREAM = "asmg1 and a side stream"

Biology = Literal[*BIOLOGIES]  # type: ignore[valid-type]

_NO_MAIN_LINE = Idle(
    lambda p: not p.main_line, "there is no main line", "Give the reactor's own values under `side_stream:`"
)
_NO_CARBON = Idle(lambda p: not (p.carbon_dose or p.carbon_control), "no carbon is dosed", "Give a `carbon_dose`")
_WASTED_TO_TARGET = Idle(lambda p: p.wastage is None, "wastage follows a target", "Give `wastage` in its place")
_NO_TIMER = Idle(lambda p: len(p.wastage_timer) == 1, "`wastage_timer` has one value")
_NO_BYPASS = Idle(lambda p: p.bypass_above is None, "there is no bypass", "Give `bypass_above`")
_NO_PRIMARY = Idle(lambda p: not p.primary, "there is no primary clarifier", "Set `primary: true`")
_NO_DIGESTER = Idle(lambda p: not p.digester, "there is no digester", "Set `digester: true`")
_NO_DEWATERING = Idle(lambda p: not p.dewatering, "there is no dewatering", "Set `dewatering: true`")
_MEMBRANES = Idle(lambda p: p.separation == "membrane", "membranes hold back all solids", "Choose another template")
_NO_PUMP = Idle(lambda p: not p.storage_pump, "the reject water tank is passed by", "Give its `storage_pump`")


class Plant(Chemistry, Controlled):
    """Tanks are numbered from 1. KLa is at 15 degC."""

    carbon_dose: Annotated[NotNegative, Operating("carbon dose", "m3/d", idle=(UNDER_CARBON_CONTROL,))] = 0.0
    carbon_cod: Annotated[Positive, Operating("COD of the carbon dose", "g/m3", idle=(_NO_CARBON,))] = 400_000.0
    carbon_tank: Annotated[int, Field(ge=1), Operating("tank of the carbon dose", "1", idle=(_NO_CARBON, BATCHES))] = 1

    wastage: Annotated[
        NotNegative | None,
        Operating("wastage", "m3/d", "WAS", displaces=("sludge_age", "mlss"), main=True, of_flow=True, nullable=True),
    ] = None
    wastage_timer: Annotated[
        tuple[NotNegative, ...],
        Field(min_length=1),
        Operating("wastage timer", "1", "Factors on `wastage`, held in turn", idle=(_WASTED_TO_TARGET,)),
    ] = (1.0,)
    wastage_period: Annotated[
        float, Field(ge=1), Operating("wastage period", "d", "Of each factor", idle=(_WASTED_TO_TARGET, _NO_TIMER))
    ] = 182.0
    sludge_age: Annotated[
        float | None,
        Field(ge=1, le=200),
        Operating("sludge age", "d", "SRT of the tanks", displaces=("wastage", "mlss"), main=True, nullable=True),
    ] = None
    mlss: Annotated[
        float | None,
        Field(ge=300, le=15_000),
        Operating("MLSS", "g/m3", "Mean of the tanks", displaces=("wastage", "sludge_age"), main=True, nullable=True),
    ] = None

    settler_area: Annotated[
        Positive, Built("settler area", "m2", "All settlers together", idle=(NO_SETTLER,), main=True)
    ]
    settler_depth: Annotated[Positive, Built("settler depth", "m", idle=(NO_SETTLER,))] = 4.0
    svi: Annotated[
        float | None,
        Field(ge=30, le=400),
        Condition("SVI", "mL/g", "Unstirred. Without it sludge settles as in BSM2", idle=(NO_SETTLER,), nullable=True),
    ] = None
    unsettleable_share: Annotated[
        float,
        Field(ge=0, le=0.05),
        Modelled("unsettleable share", "1", "Of the solids fed to the settler", idle=(_MEMBRANES,)),
    ] = 0.00228
    settler_solutes: Annotated[
        Literal["layers", "through"],
        Modelled("settler solutes", "", "They pass its `layers`, or straight `through`", idle=(NO_SETTLER,)),
    ] = "layers"

    bypass_above: Annotated[
        Positive | None, Built("bypass limit", "m3/d", "Influent above it is not treated", of_flow=True, nullable=True)
    ] = None
    primary: Annotated[bool, Built("primary clarifier")]
    primary_volume: Annotated[Positive | None, Built("primary volume", "m3", idle=(_NO_PRIMARY,))] = None
    primary_sludge_share: Annotated[
        float, Field(gt=0, le=0.05), Operating("primary sludge share", "1", "Of its flow", idle=(_NO_PRIMARY,))
    ] = 0.007
    dewatering: Annotated[bool, Built("dewatering", "", "With thickening. The liquors return")] = True
    thickened_tss: Annotated[
        float, Field(ge=15_000, le=150_000), Operating("thickened TSS", "g/m3", idle=(_NO_DEWATERING,))
    ] = 70_000.0
    cake_tss: Annotated[float, Field(gt=150_000, le=500_000), Operating("cake TSS", "g/m3", idle=(_NO_DEWATERING,))] = (
        280_000.0
    )
    digester: Annotated[bool, Built("digester", "", "Anaerobic, at 35 °C")]
    digester_volume: Annotated[Positive | None, Built("digester volume", "m3", "Liquid", idle=(_NO_DIGESTER,))] = None
    benchmark_quirks: Annotated[
        bool, Modelled("benchmark quirks", "", "BSM2's two slips, on which its results depend", idle=(_NO_DIGESTER,))
    ] = False
    storage_volume: Annotated[Positive, Built("reject water tank", "m3", idle=(_NO_DEWATERING, _NO_PUMP))] = 160.0
    storage_pump: Annotated[
        NotNegative, Operating("reject water pump", "m3/d", "At 0 the tank is passed by", idle=(_NO_DEWATERING,))
    ] = 0.0

    bypass_to_tanks: Annotated[Share, Operating("share of the bypass sent to the tanks", "1", idle=(_NO_BYPASS,))] = 0.0
    settled_to_outfall: Annotated[Share, Field(lt=1), Operating("share of the tanks' feed sent past them", "1")] = 0.0
    thickener_liquor_to_tanks: Annotated[
        Share, Operating("share of thickener liquor that skips the primaries", "1", idle=(_NO_DEWATERING, _NO_PRIMARY))
    ] = 0.0
    reject_water_to_tanks: Annotated[
        Share, Operating("share of reject water that skips the primaries", "1", idle=(_NO_DEWATERING, _NO_PRIMARY))
    ] = 0.0

    side_stream: Annotated[SideStream | None, Built("side stream", "", "On the reject line", standalone=True)] = None
    main_line: bool = True  # false leaves only the side stream, whose feed is then the influent

    model: Annotated[
        Biology, Modelled("model", "", "`asm1`, `asmg1` with nitrite and N2O, or `asm2d` with biological P removal")
    ] = "asmg1"
    parameters: Annotated[dict[str, NotNegative], Modelled("parameters", "", "Single values of the parameter set")]

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        faults = [*self._aeration_faults(len(self.volumes)), *self._routing_faults()]
        faults = faults or self._control_faults(self.carbon_tank)
        faults += self._chemistry_faults(len(self.volumes))
        if faults := [*faults, *self._unit_faults(), *self._separation_faults(), *self._side_stream_faults()]:
            raise ValueError("; ".join(faults))
        return self

    def _unit_faults(self) -> list[str]:
        faults = []
        if sum(value is not None for value in (self.wastage, self.sludge_age, self.mlss)) != 1:
            faults.append("give exactly one of `wastage`, `sludge_age` and `mlss`")
        if self.carbon_tank > len(self.volumes):
            faults.append(f"`carbon_tank` is {self.carbon_tank}, but there are {len(self.volumes)} tanks")
        if self.primary and self.primary_volume is None:
            faults.append("a primary clarifier needs `primary_volume`")
        if self.digester and self.digester_volume is None:
            faults.append("a digester needs `digester_volume`")
        if self.digester and not self.dewatering:
            faults.append("a digester needs `dewatering: true`")
        return faults

    def _separation_faults(self) -> list[str]:
        faults = []
        if self.separation == "decanter" and self.aeration in ("ratio", "one-tank"):
            faults.append("batch reactors are aerated in turn, so each needs its own loop: set `aeration: per-tank`")
        if self.separation == "decanter" and not all(self.aerated):
            faults.append("every batch reactor is aerated; `batch_mixed_minutes` gives the time without air")
        if self.separation == "membrane" and not all(self.aerated[-1:]):
            faults.append("the last tank holds the membranes, which are scoured with air, so it must be aerated")
        if self.separation == "membrane" and self.aeration != "fixed" and self.scouring_air is None:
            faults.append("membranes need `scouring_air`")
        if self.separation == "membrane" and self.aeration == "ratio" and self.do_tank == len(self.volumes):
            faults.append("`do_tank` is the membrane tank, whose air follows no probe; choose another aerated tank")
        return faults

    def _side_stream_faults(self) -> list[str]:
        if self.side_stream is None:
            return [] if self.main_line else ["a plant without a main line needs a `side_stream`"]
        if not BIOLOGIES[self.model].of_kind("n2o"):
            return [f"a side stream gives nitrite and N2O, which {self.model} lacks; use `model: asmg1`"]
        if self.main_line and not self.digester:
            return ["a side stream treats the liquor of digested sludge, so it needs `digester: true`"]
        return []

    @property
    def layout(self) -> tuple[str, int, bool, bool, str, str]:
        """Plants that differ in this cannot run side by side. The first part is what `precompile` takes."""
        side = self.side_stream
        kind = f"{side.reactor} {bool(side.anoxic_stage)} {self.main_line}" if side else ""
        wiring = f"{[route[:2] for route in self.routes]} {self.return_to} {bool(self.feed_shares)}"
        wiring += f" {self.separation} {self.tertiary}"
        wiring += f" {self.metal_tank} {bool(self.metal_dose)} {bool(self.tp_target)}"
        return (SIDE_STREAM if side else self.model, len(self.volumes), self.primary, self.digester, kind, wiring)

    def why_idle(self, meaning: Meaning) -> Idle | None:
        """Why a key of that meaning changes nothing in this plant. Setting or sweeping it is then a mistake."""
        return meaning.why_idle(self) if self.main_line or meaning.standalone else _NO_MAIN_LINE
