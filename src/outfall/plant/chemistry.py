"""The keys of a plant that say what its solids are, and what metal salt it doses against phosphorus."""

from typing import Annotated, Literal

from pydantic import Field

from outfall.base.model import Frozen, NotNegative
from outfall.biology.minerals import MetalName
from outfall.plant.meaning import Modelled, Operating
from outfall.plant.separation import BATCHES

DOSING = ("metal_dose", "tp_target")


class Chemistry(Frozen):
    """`solids` and `metal` act through the plant's `parameters`. A metal may be named for a sweep to dose."""

    solids: Annotated[
        Literal["mineral", "benchmark"],
        Modelled("solids", "", "`mineral` counts grit and ash; `benchmark` has 0.75 g TSS/g COD", standalone=True),
    ] = "mineral"
    metal: Annotated[MetalName, Operating("metal", "", "Of the salt that is dosed: `iron` or `aluminium`")] = "iron"
    metal_dose: Annotated[
        NotNegative | None,
        Operating("metal dose", "mol/d", "Or as in `120 kg Fe/d`", displaces=("tp_target",), nullable=True),
    ] = 0.0
    tp_target: Annotated[
        float | None,
        Field(ge=0.01, le=20),
        Operating("total P target", "g/m3", "Metal is dosed to meet it", displaces=("metal_dose",), nullable=True),
    ] = None
    metal_tank: Annotated[
        int | None,
        Field(ge=1),
        Operating("tank of the metal dose", "1", "By default the last", idle=(BATCHES,), nullable=True),
    ] = None

    @property
    def doses_metal(self) -> bool:
        return bool(self.metal_dose or self.tp_target)

    def _chemistry_faults(self, tanks: int) -> list[str]:
        if self.metal_dose and self.tp_target:
            return ["give `metal_dose` or `tp_target`, not both"]
        if self.metal_tank and self.metal_tank > tanks:
            return [f"`metal_tank` is {self.metal_tank}, but there are {tanks} tanks"]
        return []
