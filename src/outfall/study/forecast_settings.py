"""The `forecast` section of a study or a plant: what the method needs, and the changes to forecast."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from outfall.base.model import Frozen, NotNegative, Positive

Fraction = Annotated[float, Field(gt=0, le=1)]
Month = Annotated[int, Field(ge=1, le=12)]


class Aerator(Frozen):
    """The defaults are those of the paper's plants."""

    kind: Literal["diffuser", "turbine"] = "diffuser"
    standard_efficiency: float = Field(default=1.5, ge=0.3, le=4, description="Turbines: N0, kg O2/kWh")
    sote: Fraction = Field(default=0.31, description="Diffusers: standard oxygen transfer efficiency")
    fouling: Fraction = Field(default=0.7, description="Diffusers: F")
    blower_efficiency: Fraction = Field(default=0.7, description="Diffusers: e")
    pressure_ratio: float = Field(default=1.5, gt=1, le=3, description="Diffusers: P2/P1, both absolute")
    beta: Fraction = Field(default=0.9, description="Oxygen solubility relative to clean water")
    altitude: float = Field(default=0.0, ge=-400, le=4500, description="m")

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, given: object) -> object:
        return {"kind": given} if isinstance(given, str) else given


class ForecastSettings(Frozen):
    """What is left out comes from the plant's monitoring history, else from its other keys, else is assumed."""

    aerator: Aerator = Aerator()
    mlvss: float | None = Field(default=None, ge=200, le=15_000, description="X, g/m3")
    detention_hours: float | None = Field(default=None, ge=1, le=240, description="θ in the tanks, h")
    sludge_age: float | None = Field(default=None, ge=1, le=200, description="θc, d")
    do: float | None = Field(default=None, ge=0, le=7, description="C_L in the aerated tanks, g/m3")
    effluent_cod: NotNegative | None = Field(default=None, description="Today's, g/m3")
    effluent_nh4: NotNegative | None = Field(default=None, description="Today's, g N/m3")
    effluent_no3: NotNegative | None = Field(default=None, description="Today's, g N/m3")
    nitrifies: bool | None = Field(
        default=None, description="Whether today's oxygen demand includes nitrogen (equation 2)"
    )
    aeration_energy: Positive | None = Field(default=None, description="Today's, measured, kWh/d")
    sludge_solids: Positive | None = Field(default=None, description="Today's dry solids for disposal, measured, kg/d")

    influent_cod: Positive | None = Field(
        default=None, description="Scenario higher-cod, g/m3; default 1.4 times today's"
    )
    cod_limit: Positive = Field(default=125.0, description="Scenario cod-limit, outside summer, g/m3")
    summer_cod_limit: Positive = Field(default=100.0, description="Scenario cod-limit, in summer, g/m3")
    summer_months: tuple[Month, ...] = (6, 7, 8, 9)
    tn_limit: Positive = Field(default=15.0, description="Scenario tn-limit, g N/m3")
    ammonium_share: Annotated[float, Field(ge=0, le=1)] | None = Field(
        default=None,
        description="Of the effluent's N at that limit; default: today's where the plant nitrifies, else 0.2",
    )
    simulate: bool = Field(
        default=False, description="Also simulate the study's scenarios, to stand beside the forecast"
    )

    @model_validator(mode="after")
    def _months_differ(self) -> Self:
        if len(set(self.summer_months)) != len(self.summer_months):
            raise ValueError("`summer_months` names a month twice")
        return self
