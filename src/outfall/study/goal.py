"""What a recommendation aims for, and what it must keep to."""

from collections.abc import Collection, Mapping
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, ValidationError, model_validator

from outfall.base.errors import OutfallError
from outfall.base.model import Frozen

_AIM = ("objective", "carbon_price", "budget", "co2e_target")
USUAL_ADDED_RISK = 0.2


class Goal(Frozen):
    """The study's `recommend:`. Money is in the tariff's currency."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    objective: Literal["cost", "co2e"] | None = Field(default=None, description="cost; under a budget alone, co2e")
    carbon_price: float | None = Field(default=None, ge=0, le=1e6, description="added to the cost, per t CO2e")
    max_risk: float | None = Field(default=None, ge=0, le=1, description="the highest n2o_risk_mean allowed")
    probability: float = Field(default=0.85, gt=0, le=1, description="the lowest permit_probability allowed")
    stay_probability: float = Field(
        default=0.75, gt=0, le=1, description="the same for the present setting, where its samples keep the permit"
    )
    max_step: float = Field(default=2.0, gt=1, description="the largest factor by which a setting may move")
    min_saving_pct: float = Field(default=1.0, ge=0, le=100, description="the least saving worth making")
    saving_probability: float = Field(default=0.75, gt=0, lt=1, description="the least chance that it saves at all")
    max_added_risk: float | None = Field(
        default=None, ge=0, le=1, description="the most that n2o_risk_mean may rise; 0.2 unless N2O is in the goal"
    )
    max_added_bulking: float = Field(default=0.4, ge=0, le=1, description="the most that bulking_risk may rise")
    max_air_at_floor_pct: float = Field(
        default=15.0, ge=0, le=100, description="above this share of measured air at its floor, DO is not lowered"
    )
    budget: float | None = Field(default=None, description="the most that the fleet may cost to run, a year")
    co2e_target: float | None = Field(default=None, description="the most that the fleet may emit, t CO2e a year")
    scenario: str | None = Field(default=None, description="base, or else the study's first")
    fix: dict[str, bool | float | str] = Field(default={}, description="sweep keys to hold at one of their values")

    @model_validator(mode="before")
    @classmethod
    def _blank_is_default(cls, given: Any) -> Any:
        return {key: value for key, value in given.items() if value is not None} if isinstance(given, dict) else given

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
    def limits(self) -> dict[str, float]:
        """On the whole fleet's "cost" and "co2e"."""
        return {name: most for name, most in (("cost", self.budget), ("co2e", self.co2e_target)) if most is not None}

    @property
    def needs_cost(self) -> bool:
        return not self.minimises_co2e or self.budget is not None

    @property
    def needs_co2e(self) -> bool:
        return self.minimises_co2e or bool(self.carbon_price) or self.co2e_target is not None

    @property
    def added_risk_allowed(self) -> float:
        """A cap on the risk, or an aim that counts CO2e, takes the place of the usual guard."""
        if self.max_added_risk is not None:
            return self.max_added_risk
        return 1.0 if self.max_risk is not None or self.needs_co2e else USUAL_ADDED_RISK

    def choose_scenario(self, scenarios: Collection[str]) -> str:
        return self.scenario or ("base" if "base" in scenarios else next(iter(scenarios)))

    def without_aim(self) -> Self:
        """The lowest cost, under the same guards."""
        return self.model_copy(update=dict.fromkeys(_AIM))

    def misfits(self, scenarios: Collection[str], sweep: Collection[str]) -> dict[str, str]:
        """The keys that ask for what the study does not have, so that it is refused before it runs."""
        faults = {}
        if self.scenario is not None and self.scenario not in scenarios:
            faults["scenario"] = f"the study's scenarios are {', '.join(scenarios)}."
        if strays := [key for key in self.fix if key not in sweep]:
            faults["fix"] = f"`{strays[0]}` is not swept."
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
        if self.probability != Goal().probability:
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
