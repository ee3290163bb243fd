"""The keys of a plant that describe its aerators: what they dissolve, what they draw, and how far they turn down."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from outfall.base.model import Frozen, Positive
from outfall.equipment import oxygen
from outfall.equipment.oxygen import Transfer
from outfall.plant.meaning import Built, Idle, Modelled

MIXING_AIR = 24 * 2.2  # m3/d for each m2 of floor, below which fine bubbles leave sludge to settle
_USUAL_ALPHA = {"diffuser": 0.6, "turbine": 0.85}

Fraction = Annotated[float, Field(ge=0.1, le=1)]

BENCHMARK = Idle(lambda p: p.is_benchmark, "the benchmark's aeration holds", "Set `oxygen_saturation: depth`")
TURBINES = Idle(lambda p: p.aerator == "turbine", "surface aerators blow no air", "Set `aerator: diffuser`")
_DIFFUSERS = Idle(lambda p: p.aerator == "diffuser", "the aerators are diffusers", "Set `aerator: turbine`")
_RATED = Idle(
    lambda p: "aeration_efficiency" in p.model_fields_set,
    "`aeration_efficiency` gives the power",
    "Remove `aeration_efficiency`",
)
_RATING = ("aeration_efficiency",)


class AirSupply(Frozen):
    oxygen_saturation: Annotated[
        Literal["depth", "benchmark"],
        Modelled("oxygen saturation", "", "By the tank's `depth`, or the `benchmark`'s 8 g/m3 with no least air"),
    ] = "depth"
    aerator: Annotated[
        Literal["diffuser", "turbine"],
        Built("aerator", "", "`diffuser`, or `turbine` for any surface aerator", idle=(BENCHMARK,)),
    ] = "diffuser"
    tank_depth: Annotated[
        float, Field(ge=1, le=15), Built("tank depth", "m", "Over the diffusers", idle=(BENCHMARK, TURBINES))
    ] = 4.5
    altitude: Annotated[float, Field(ge=-400, le=4500), Modelled("altitude", "m", idle=(BENCHMARK,))] = 0.0
    beta: Annotated[
        float, Field(ge=0.7, le=1), Modelled("beta", "1", "Saturation over clean water's", idle=(BENCHMARK,))
    ] = 0.95
    alpha: Annotated[
        Fraction | None,
        Modelled(
            "alpha",
            "1",
            "Transfer over clean water's. By default 0.6, or 0.85 for turbines",
            idle=(BENCHMARK, _RATED),
            displaces=_RATING,
        ),
    ] = None
    sote_per_m: Annotated[
        float,
        Field(ge=0.01, le=0.1),
        Built("SOTE per m", "1", "0.02 for coarse bubbles", idle=(BENCHMARK, TURBINES, _RATED), displaces=_RATING),
    ] = 0.06
    fouling: Annotated[
        Fraction, Built("fouling factor", "1", "1 is clean", idle=(BENCHMARK, TURBINES, _RATED), displaces=_RATING)
    ] = 0.9
    blower_efficiency: Annotated[
        Fraction,
        Built("blower efficiency", "1", "From wire to air", idle=(BENCHMARK, TURBINES, _RATED), displaces=_RATING),
    ] = 0.65
    standard_efficiency: Annotated[
        float,
        Field(ge=0.3, le=4),
        Built("turbines' efficiency", "kg/kWh", "N0", idle=(BENCHMARK, _DIFFUSERS, _RATED), displaces=_RATING),
    ] = 1.5
    aeration_efficiency: Annotated[
        Positive,
        Built(
            "aeration efficiency",
            "kg/kWh",
            "4/3 of the O2 dissolved at a DO of 2 and 15 °C. Outside the benchmark it follows from the aerators",
            displaces=("alpha", "sote_per_m", "fouling", "blower_efficiency", "standard_efficiency"),
            main=True,
            standalone=True,
        ),
    ] = 1.8

    @model_validator(mode="after")
    def _rate_aerators(self) -> Self:
        """So that a fit or a draw has one number to move, whether the study gives it or not."""
        if not (self.is_benchmark or _RATED.applies(self)):
            object.__setattr__(self, "aeration_efficiency", round(self.transfer.power(1.0) / self._find_power(), 4))
        return self

    @property
    def is_benchmark(self) -> bool:
        return self.oxygen_saturation == "benchmark"

    @property
    def blows_air(self) -> bool:
        """Whether its air flow is known."""
        return not self.is_benchmark and self.aerator == "diffuser"

    @property
    def transfer(self) -> Transfer:
        if self.is_benchmark:
            return Transfer()
        if self.aerator == "turbine":
            return Transfer(oxygen.tank_saturation(0.0, self.beta, self.altitude), bills_surface=False)
        transferred = self.sote * self._alpha * self.fouling
        saturation = oxygen.tank_saturation(self.tank_depth, self.beta, self.altitude)
        return Transfer(saturation, oxygen.air_per_kla(self.tank_depth, transferred), bills_surface=False)

    @property
    def sote(self) -> float:
        return min(self.sote_per_m * self.tank_depth, 1.0)

    @property
    def _alpha(self) -> float:
        return self.alpha or _USUAL_ALPHA[self.aerator]

    def _find_power(self) -> float:
        """kWh/d for each m3 of tank and unit of KLa."""
        if self.aerator == "turbine":
            return oxygen.turbine_power(self.standard_efficiency, self._alpha)
        return self.transfer.air * oxygen.blower_energy(self.tank_depth, self.altitude, self.blower_efficiency)
