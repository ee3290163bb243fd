"""What a recommendation aims for, and what it must keep to."""

from collections.abc import Collection, Mapping
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, ValidationError, model_validator

from outfall.base.errors import OutfallError
from outfall.base.model import Frozen

_AIM = ("objective", "carbon_price", "budget", "co2e_target")


class Goal(Frozen):
    """The study's `recommend:`. Money is in the tariff's currency."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    objective: Literal["cost", "co2e"] | None = Field(default=None, description="cost; under a budget alone, co2e")
    carbon_price: float | None = Field(default=None, ge=0, le=1e6, description="added to the cost, per t CO2e")
    max_risk: float | None = Field(default=None, ge=0, le=1, description="the highest n2o_risk_mean allowed")
    probability: float | None = Field(default=None, gt=0, le=1, description="the lowest permit_probability allowed")
    budget: float | None = Field(default=None, description="the most that the fleet may cost to run, a year")
    co2e_target: float | None = Field(default=None, description="the most that the fleet may emit, t CO2e a year")
    scenario: str | None = Field(default=None, description="base, or else the study's first")
    fix: dict[str, bool | float | str] = Field(default={}, description="sweep keys to hold at one of their values")

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        if self.objective == "co2e" and self.carbon_price:
            raise ValueError("a carbon price is added to the cost, so it cannot go with the objective co2e")
        return self

    @property
    def minimises_co2e(self) -> bool:
        if self.objective is None:
            return self.budget is not None and self.co2e_target is None and not self.carbon_price
        return self.objective == "co2e"

    @property
    def limits_fleet(self) -> bool:
        return self.budget is not None or self.co2e_target is not None

    @property
    def needs_cost(self) -> bool:
        return not self.minimises_co2e or self.budget is not None

    @property
    def needs_co2e(self) -> bool:
        return self.minimises_co2e or bool(self.carbon_price) or self.co2e_target is not None

    def misfits(self, scenarios: Collection[str], sweep: Collection[str], has_ensemble: bool) -> dict[str, str]:
        """The keys that ask for what the study does not have, so that it is refused before it runs."""
        faults = {}
        if self.scenario is not None and self.scenario not in scenarios:
            faults["scenario"] = f"the study's scenarios are {', '.join(scenarios)}."
        if strays := [key for key in self.fix if key not in sweep]:
            faults["fix"] = f"`{strays[0]}` is not swept."
        if self.probability is not None and not has_ensemble:
            faults["probability"] = "it needs an ensemble. Add `uncertainty: 32` to the study."
        return faults

    def in_words(self, currency: str) -> str:
        """
        >>> Goal(carbon_price=100, max_risk=0.5).in_words("EUR")
        'Lowest cost with CO2e at 100 EUR/t, N2O risk at most 0.5'
        """
        aim = "Lowest CO2e" if self.minimises_co2e else "Lowest cost"
        parts = [aim + (f" with CO2e at {self.carbon_price:,g} {currency}/t" if self.carbon_price else "")]
        if self.max_risk is not None:
            parts.append(f"N2O risk at most {self.max_risk:g}")
        if self.probability is not None:
            parts.append(f"permit kept with a probability of {100 * self.probability:g} %")
        if self.budget is not None:
            parts.append(f"fleet cost at most {self.budget:,.10g} {currency}/year")
        if self.co2e_target is not None:
            parts.append(f"fleet CO2e at most {self.co2e_target:,.10g} t/year")
        return ", ".join(parts)


def goal_of(study: Mapping[str, Any] | None, given: Mapping[str, Any]) -> Goal:
    """`given` over the study's own goal. Any one key of the aim replaces the study's whole aim."""
    given = {key: value for key, value in given.items() if value is not None}
    replaced = _AIM if given.keys() & set(_AIM) else ()
    try:
        return Goal(**{key: value for key, value in (study or {}).items() if key not in replaced} | given)
    except ValidationError as error:
        faults = [
            ": ".join([*map(str, fault["loc"][:1]), fault["msg"].removeprefix("Value error, ")])
            for fault in error.errors()
        ]
        raise OutfallError("Cannot recommend. " + ".\n  ".join(faults) + ".") from None
