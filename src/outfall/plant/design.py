"""One plant's design and operation. Every field is also a key of a template, a study's plant, and a sweep."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from outfall.biology.library import BIOLOGIES
from outfall.equipment.tank import MIXING_KLA
from outfall.plant.side_stream import SideStream

Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Oxygen = Annotated[float, Field(ge=0.05, le=7)]

MAX_TANKS = 30
SIDE_STREAM = "asmg1 and a side stream"


class Plant(BaseModel):
    """Volumes are in m3, flows in m3/d, concentrations in g/m3. Tanks are numbered from 1."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    model: Literal[*BIOLOGIES] = Field("asmg1", description="Biology; asmg1 has nitrite and N2O")  # type: ignore[valid-type]
    parameters: dict[str, float] = Field(description="The biology's parameters, by the symbols of its parameter set")

    volumes: tuple[Positive, ...] = Field(min_length=1, max_length=MAX_TANKS, description="Tanks in series, m3")
    internal_recycle: NotNegative = Field(description="From the last tank to the first, m3/d")
    return_sludge: Positive = Field(description="From the settler to the first tank, m3/d")
    carbon_dose: NotNegative = Field(0.0, description="External carbon, m3/d")
    carbon_cod: Positive = Field(400_000.0, description="COD of the external carbon, g/m3")
    carbon_tank: int = Field(1, ge=1, description="The tank that receives it")

    aeration: Literal["fixed", "ratio", "per-tank"] = Field(
        description="fixed: `kla`; ratio: one DO loop and `kla_ratios`; per-tank: a DO loop in each aerated tank"
    )
    kla: tuple[NotNegative, ...] | None = Field(None, description="Per tank at 15 degC under fixed aeration, 1/d")
    kla_ratios: tuple[NotNegative, ...] | None = Field(
        None, description="Per tank under DO control: its KLa relative to the others; 0 is unaerated"
    )
    do_setpoint: Oxygen = Field(2.0, description="Dissolved oxygen held by the loop or loops, g/m3")
    do_offsets: tuple[float, ...] | None = Field(
        None, description="Per tank under per-tank aeration: added to `do_setpoint`, g/m3"
    )
    do_tank: int | None = Field(None, ge=1, description="The tank with the DO probe under ratio aeration")
    kla_max: Positive = Field(360.0, description="The most that DO control can give any tank, 1/d")
    kla_unaerated: NotNegative | None = Field(
        None, lt=MIXING_KLA, description="Surface transfer of an unaerated tank, 1/d; default 2 (asmg1) or 0 (asm1)"
    )
    aeration_efficiency: Positive = Field(1.8, description="kg O2 per kWh into oxygen-free mixed liquor at 15 degC")

    wastage: NotNegative | None = Field(None, description="Waste sludge drawn from the underflow, m3/d")
    wastage_timer: tuple[NotNegative, ...] = Field(
        (1.0,), min_length=1, description="Factors on `wastage`, each held for `wastage_period` in turn"
    )
    wastage_period: Annotated[float, Field(ge=1)] = Field(182.0, description="d")
    sludge_age: Annotated[float, Field(ge=1, le=200)] | None = Field(
        None, description="Target in place of `wastage`: solids in the tanks over solids lost per day, d"
    )
    mlss: Annotated[float, Field(ge=300, le=15_000)] | None = Field(
        None, description="Target in place of `wastage`: mean solids in the tanks, g/m3"
    )

    settler_area: Positive = Field(description="m2")
    settler_depth: Positive = Field(4.0, description="m")
    unsettleable_share: float = Field(0.00228, ge=0, le=0.05, description="Of the solids that the settler is fed")
    settler_solutes: Literal["layers", "through"] = Field(
        "layers", description="Solutes pass the settler's ten layers (BSM2), or straight through"
    )

    bypass_above: Positive | None = Field(None, description="Influent above this flow bypasses the plant, m3/d")
    primary: bool = Field(description="Whether there is a primary clarifier")
    primary_volume: Positive | None = Field(None, description="m3")
    primary_sludge_share: float = Field(0.007, gt=0, le=0.05, description="Of the primary clarifier's flow")
    dewatering: bool = Field(True, description="Whether sludge is thickened and dewatered, and its liquor returned")
    thickened_tss: Annotated[float, Field(ge=15_000, le=150_000)] = Field(70_000.0, description="g/m3")
    cake_tss: Annotated[float, Field(gt=150_000, le=500_000)] = Field(280_000.0, description="g/m3")
    digester: bool = Field(description="Whether there is an anaerobic digester, at 35 degC")
    digester_volume: Positive | None = Field(None, description="Liquid, m3; the head space is 300/3400 of it")
    benchmark_quirks: bool = Field(
        False, description="Keep BSM2's two slips in the digester, on which its published results depend"
    )
    storage_volume: Positive = Field(160.0, description="Reject water tank, m3")
    storage_pump: NotNegative = Field(0.0, description="Its pump, m3/d; at 0 the full tank is passed by")

    bypass_to_tanks: Share = Field(0.0, description="Share of the bypass that joins the primary overflow")
    settled_to_outfall: Share = Field(0.0, lt=1, description="Share of the primary overflow sent to the outfall")
    thickener_liquor_to_tanks: Share = Field(0.0, description="Share that skips the primary clarifier")
    reject_water_to_tanks: Share = Field(0.0, description="Share that skips the primary clarifier")

    side_stream: SideStream | None = Field(None, description="A reactor that treats the reject water")
    main_line: bool = Field(True, description="False leaves only the side stream, whose feed is then the influent")

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        if faults := [*self._aeration_faults(), *self._unit_faults(), *self._side_stream_faults()]:
            raise ValueError("; ".join(faults))
        return self

    def _aeration_faults(self) -> list[str]:
        tanks = len(self.volumes)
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

    def _side_stream_faults(self) -> list[str]:
        if self.side_stream is None:
            return [] if self.main_line else ["a plant without a main line needs a `side_stream`"]
        if not BIOLOGIES[self.model].of_kind("n2o"):
            return [f"a side stream gives nitrite and N2O, which {self.model} lacks; use `model: asmg1`"]
        if self.main_line and not self.digester:
            return ["a side stream treats the liquor of digested sludge, so it needs `digester: true`"]
        return []

    @property
    def layout(self) -> tuple[str, int, bool, bool, str]:
        """Plants that differ in this cannot run side by side. The first part is what `precompile` takes."""
        side = self.side_stream
        kind = f"{side.reactor} {bool(side.anoxic_stage)} {self.main_line}" if side else ""
        return (SIDE_STREAM if side else self.model, len(self.volumes), self.primary, self.digester, kind)

    @property
    def aerated(self) -> tuple[bool, ...]:
        """Per tank, whether it is an aerated zone."""
        if self.aeration == "fixed":
            return tuple(kla >= MIXING_KLA for kla in self.kla or ())
        return tuple(ratio > 0 for ratio in self.kla_ratios or ())

    def idle_keys(self) -> dict[str, str]:
        """The keys that change nothing in this plant, each with the reason. Setting or sweeping one is a mistake."""
        of_side_stream = self.side_stream.idle_keys() if self.side_stream else {}
        idle = {f"side_stream.{key}": reason for key, reason in of_side_stream.items()}
        if not self.main_line:
            used = ("side_stream", "main_line", "aeration_efficiency")
            idle |= {key: "there is no main line" for key in type(self).model_fields if key not in used}
            return idle | {"side_stream.temperature": "the reactor has its influent's temperature"}
        groups = [
            (self.aeration == "fixed", "aeration is fixed", "kla_ratios do_setpoint kla_max"),
            (self.aeration != "fixed", "aeration is under DO control", "kla"),
            (self.aeration != "ratio", f"aeration is {self.aeration}", "do_tank"),
            (self.aeration != "per-tank", f"aeration is {self.aeration}", "do_offsets"),
            (self.wastage is None, "wastage follows a target", "wastage_timer wastage_period"),
            (not self.primary, "there is no primary clarifier", "primary_volume primary_sludge_share"),
            (not self.digester, "there is no digester", "digester_volume benchmark_quirks"),
            (not self.dewatering, "there is no dewatering", "thickened_tss cake_tss storage_volume storage_pump"),
        ]
        return idle | {key: reason for applies, reason, keys in groups if applies for key in keys.split()}
