"""What a user may set about the scores. These models are sections of the study file, so they import no arrays."""

import json
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from outfall.base.model import FROM_STUDY, Frozen, NotNegative, Positive
from outfall.catalogue.quantities import read_bundled
from outfall.permits.terms import BSM2_PERMIT, Permit
from outfall.scores.emission_factors import Greenhouse
from outfall.scores.tariff import Tariff

RiskQuantity = Literal["do", "no2", "nh4", "no3", "temperature"]


class SiteEnergy(Frozen):
    """What a site uses beside its process. It is in `energy`, and in no cost or CO2e."""

    lift: Annotated[float, Field(ge=0, le=150)] = Field(default=10.0, description="Of the inlet pumps, m")
    dewatering: Annotated[float, Field(ge=0, le=1000)] = Field(default=20.0, description="kWh per tonne of dry solids")
    other: NotNegative | None = Field(default=None, description="All else, kWh/d; by default as in a real fleet")


class Biogas(Frozen):
    """What the plant wins from its methane. The defaults are those of the BSM2 cost index; a flare wins nothing."""

    electricity: Annotated[float, Field(ge=0, le=13.9)] = Field(default=6.0, description="kWh per kg CH4")
    heat: Annotated[float, Field(ge=0, le=13.9)] = Field(default=7.0, description="kWh per kg CH4")


class Weights(Frozen):
    """Pollution units per unit of each pollutant in the effluent quality index."""

    tss: NotNegative = 2.0
    cod: NotNegative = 1.0
    tkn: NotNegative = 30.0
    nox: NotNegative = 10.0
    bod5: NotNegative = 2.0
    tp: NotNegative = Field(default=100.0, description="In `eqi_p` alone")

    @model_validator(mode="before")
    @classmethod
    def _named_set(cls, given: Any) -> Any:
        sets = {"bsm2": {}, "original": {"tkn": 20.0, "nox": 20.0}}
        if isinstance(given, str) and given not in sets:
            raise ValueError("give `bsm2` (TKN 30, NOx 10), `original` (20 and 20), or a weight for each pollutant")
        return sets[given] if isinstance(given, str) else given

    @model_validator(mode="after")
    def _both_parts_count(self) -> Self:
        if not (self.tkn and self.tss + self.cod + self.bod5):
            raise ValueError("`tkn`, and one of `tss`, `cod` and `bod5`, must weigh more than 0")
        return self


class Backgrounds(Frozen):
    """Natural levels in the receiving water, g N/m3: Sobańtka et al. (2014), Table 5. That of nitrite is assumed.

    So are those of phosphate and of all other phosphorus, in g P/m3.
    """

    nh4: Positive = 0.01
    sbn: Positive = 0.1
    pbn: Positive = 0.1
    no3: Positive = 1.0
    no2: Positive = 0.01
    po4: Positive = 0.01
    bound_p: Positive = 0.02


class Esea(Frozen):
    weights: Weights = Weights()
    backgrounds: Backgrounds = Backgrounds()


class RiskRule(Frozen):
    """Risk is 0 at `low` and beyond it, 0.5 at `medium`, and 1 at `high` and beyond it."""

    quantity: RiskQuantity
    zones: Literal["aerated", "anoxic", "all"]
    low: float
    medium: float | None = None
    high: float
    pathway: str = "not stated"
    advice: str = ""
    source: str = FROM_STUDY

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.low == self.high:
            raise ValueError("`low` and `high` must differ")
        if self.medium is not None and not min(self.low, self.high) < self.medium < max(self.low, self.high):
            raise ValueError("`medium` must lie between `low` and `high`")
        return self


_BUNDLED_RULES = read_bundled("outfall.scores", "risk_rules.yaml")


class Risk(Frozen):
    high: Annotated[float, Field(gt=0, le=1)] = Field(default=0.8, description="Risk at or above this counts as high")
    rules: dict[str, RiskRule | None] = Field(
        default={},
        validate_default=True,
        description="Added to the bundled rules; a bundled name edits that rule, null drops it",
    )

    @field_validator("rules", mode="before")
    @classmethod
    def _over_the_bundled_rules(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        bundled = _BUNDLED_RULES
        rules = bundled | given
        for name, rule in given.items():
            if rule is None and name not in bundled:
                raise ValueError(f"there is no rule `{name}` to drop; the bundled rules are {', '.join(bundled)}")
            if name in bundled and isinstance(rule, dict):
                # With a threshold moved, the bundled midpoint, advice and citation no longer hold.
                stale = ("medium", "advice", "source") if rule.keys() & {"low", "high"} else ()
                rules[name] = {key: value for key, value in bundled[name].items() if key not in stale} | rule
        if all(rule is None for rule in rules.values()):
            raise ValueError("every rule is dropped; keep or add at least one")
        return rules

    @property
    def active(self) -> dict[str, RiskRule]:
        return {name: rule for name, rule in self.rules.items() if rule is not None}


class ScoreSettings(Frozen):
    """Everything that turns one plant's simulation into scores."""

    permit: Permit = BSM2_PERMIT
    tariff: Tariff = Tariff()
    biogas: Biogas = Biogas()
    site_energy: SiteEnergy = SiteEnergy()
    greenhouse: Greenhouse = Greenhouse()
    esea: Esea = Esea()
    risk: Risk = Field(default_factory=Risk)

    def summary_key(self) -> str:
        """The settings that act on each time step, and so belong in the key of a cached summary."""
        return json.dumps(self.model_dump(include={"esea", "risk"}))
