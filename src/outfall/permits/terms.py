"""What a permit asks. These models are a section of the study file, so they import no arrays."""

from typing import Annotated, Any, Self

from pydantic import Field, create_model, model_validator

from outfall.base.model import FROM_STUDY, Frozen, HasShortForm, Positive
from outfall.catalogue.quantities import POLLUTANTS

Percent = Annotated[float, Field(ge=0, le=100)]


class Condition(HasShortForm):
    """What a permit asks of one pollutant. Reaching `removal_pct` excuses the concentrations, as in EU permits."""

    limit: Positive | None = Field(default=None, description="Concentration not to be exceeded, g/m3")
    allowed_time_pct: Percent = Field(default=5.0, description="Share of the time for which `limit` may be exceeded, %")
    annual_mean: Positive | None = Field(default=None, description="Highest flow-weighted mean, g/m3")
    removal_pct: Annotated[float, Field(gt=1, le=100)] | None = Field(
        default=None, description="Least removal of the influent load, %"
    )

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if self.limit is None and self.annual_mean is None and self.removal_pct is None:
            raise ValueError("give at least one of `limit`, `annual_mean` and `removal_pct`")
        return self


_Conditions: Any = create_model("_Conditions", __base__=Frozen, **dict.fromkeys(POLLUTANTS, (Condition | None, None)))  # type: ignore


class Permit(_Conditions):
    """A discharge permit. A pollutant that is left out has no condition. Nitrogen compounds count as N."""

    source: str = FROM_STUDY

    @property
    def conditions(self) -> dict[str, Condition]:
        return {name: condition for name in POLLUTANTS if (condition := getattr(self, name))}

    @model_validator(mode="after")
    def _only_what_is_removed(self) -> Self:
        for name, condition in self.conditions.items():
            if condition.removal_pct and not POLLUTANTS[name].removable:
                raise ValueError(f"a plant makes `{name}`, so it has no `removal_pct`; set that on `tn`")
        return self


BSM2_PERMIT = Permit.model_validate(
    {"nh4": 4, "tn": 18, "cod": 100, "bod5": 10, "tss": 30, "source": "assumed: the BSM2 limits, for 95 % of the time"}
)
