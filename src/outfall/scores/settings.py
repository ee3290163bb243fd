"""What a user may set about the scores. These models are sections of the study file, so they import no arrays."""

import json
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

from pydantic import Field, create_model, field_validator, model_validator

from outfall.base.model import Frozen, NotNegative, Positive
from outfall.catalogue.quantities import POLLUTANTS, read_bundled

Percent = Annotated[float, Field(ge=0, le=100)]

Pollutant = Literal[*POLLUTANTS]  # type: ignore[valid-type]
RiskQuantity = Literal["do", "no2", "nh4", "no3", "temperature"]
Price = Literal["electricity", "electricity_export", "heat", "sludge", "carbon"]
PRICES: tuple[Price, ...] = get_args(Price)

FROM_STUDY = "given in the study"
EURO = "EUR"


class _HasShortForm(Frozen):
    """A bare number stands for the first key."""

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, given: Any) -> Any:
        if isinstance(given, bool):
            raise ValueError(f"expected a number, not {str(given).lower()}")
        return {next(iter(cls.model_fields)): given} if isinstance(given, int | float | str) else given


class Condition(_HasShortForm):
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


def currency_code(given: str) -> str:
    """One spelling for a currency.

    >>> [currency_code(each) for each in ("€", "Euros", "EUR (€)", " huf", "kr", "kEUR")]
    ['EUR', 'EUR', 'EUR', 'HUF', 'kr', 'kEUR']
    """
    text = given.strip()
    if text and text.casefold().strip("€(). ") in ("", "eur", "euro", "euros", "euroa", "evro", "евро", "ευρώ"):
        return EURO
    return text.upper() if len(text) == 3 and text.isascii() else text


class PriceOrigin(NamedTuple):
    """Where a price comes from. A preset's is an average of other people's, and so is assumed."""

    kind: Literal["given", "assumed"]
    source: str


class Tariff(Frozen):
    """Prices. The defaults are round assumptions in euros, not anybody's contract."""

    currency: Annotated[str, Field(min_length=1, max_length=12)] = EURO
    electricity: NotNegative = Field(default=0.15, description="Bought, per kWh")
    electricity_export: NotNegative = Field(
        default=0.05, description="Paid for surplus electricity from biogas, per kWh"
    )
    heat: NotNegative = Field(default=0.06, description="Digester heat that biogas does not cover, per kWh")
    sludge: NotNegative = Field(default=250.0, description="Disposal, per tonne of dry solids")
    carbon: NotNegative = Field(default=0.35, description="External carbon, per kg COD")
    discharge: dict[Pollutant, NotNegative] = Field(default={}, description="Effluent charges, per kg discharged")
    source: str = Field(default=FROM_STUDY, description="Of the prices that are given")
    published: dict[Price, str] = Field(default={}, description="The prices that a preset gives, each with its source")

    @field_validator("currency", mode="before")
    @classmethod
    def _one_spelling(cls, given: Any) -> Any:
        return currency_code(given) if isinstance(given, str) else given

    def origin(self, price: Price) -> PriceOrigin:
        if price in self.published:
            return PriceOrigin("assumed", self.published[price])
        if price in self.model_fields_set:
            return PriceOrigin("given", self.source)
        return PriceOrigin("assumed", "a round default")

    def has_price(self, price: Price) -> bool:
        """No default stands in for a price in another currency, nor for the export price beside the user's own price
        of electricity: with a surplus, every kWh saved is sold, and the price that was given would decide nothing."""
        own_electricity = self.origin("electricity").kind == "given"
        default_holds = self.currency == EURO and not (price == "electricity_export" and own_electricity)
        return price in self.model_fields_set or default_holds


class SiteEnergy(Frozen):
    """What a site uses beside its process. It is in `energy`, and in no cost or CO2e."""

    lift: Annotated[float, Field(ge=0, le=150)] = Field(default=10.0, description="Of the inlet pumps, m")
    dewatering: Annotated[float, Field(ge=0, le=1000)] = Field(default=20.0, description="kWh per tonne of dry solids")
    other: NotNegative | None = Field(default=None, description="All else, kWh/d; by default as in a real fleet")


class Biogas(Frozen):
    """What the plant wins from its methane. The defaults are those of the BSM2 cost index; a flare wins nothing."""

    electricity: Annotated[float, Field(ge=0, le=13.9)] = Field(default=6.0, description="kWh per kg CH4")
    heat: Annotated[float, Field(ge=0, le=13.9)] = Field(default=7.0, description="kWh per kg CH4")


class EmissionFactor(_HasShortForm):
    """An emission factor, with where it comes from."""

    value: NotNegative
    source: str = FROM_STUDY
    year: Annotated[int, Field(ge=1950, le=2200)] | None = None


_IPCC_WASTEWATER = "IPCC, Refinement to the 2006 Guidelines, vol. 5, Table 6.8A"
_METHANOL = "Flores-Alsina et al., BSM2G: 1.54 per kg methanol of 1.5 kg COD"


def _published(value: float, description: str, source: str, year: int) -> Any:
    return Field(default=EmissionFactor(value=value, source=source, year=year), description=description)


class Greenhouse(Frozen):
    """The factors of the CO2e account."""

    gwp: Literal["AR4", "AR5", "AR6"] = Field(
        default="AR6", description="IPCC report whose 100-year potentials are used"
    )
    n2o_basis: Literal["model", "ipcc", "measured"] | None = Field(
        default=None, description="Which N2O enters `co2e`; default: measured where a factor is given, else the model's"
    )
    n2o_measured: EmissionFactor | None = Field(default=None, description="The plant's own kg N2O-N per kg influent N")
    n2o_ipcc: EmissionFactor = _published(0.016, "kg N2O-N per kg influent N", _IPCC_WASTEWATER, 2019)
    n2o_effluent: EmissionFactor = _published(0.005, "kg N2O-N per kg N discharged", _IPCC_WASTEWATER, 2019)
    methane_leak: EmissionFactor = _published(
        0.05, "Share of the digester's methane that escapes", "IPCC Guidelines, vol. 5, section 4.1", 2006
    )
    electricity: EmissionFactor = _published(0.481, "kg CO2e/kWh", "Ember, world average of power generation", 2023)
    heat: EmissionFactor = _published(0.202, "kg CO2e/kWh", "IPCC Guidelines, vol. 2, Table 2.2, natural gas", 2006)
    carbon: EmissionFactor = _published(1.03, "kg CO2e per kg COD of external carbon", _METHANOL, 2011)
    sludge: EmissionFactor | None = Field(
        default=None, description="kg CO2e per tonne of dry solids hauled and disposed of"
    )

    @model_validator(mode="after")
    def _factors_are_usable(self) -> Self:
        if self.n2o_basis == "measured" and self.n2o_measured is None:
            raise ValueError("`n2o_basis: measured` needs `n2o_measured`, in kg N2O-N per kg influent N")
        # The ceilings catch a percentage given for a share, and grams given for kilograms.
        ceilings = {"n2o_measured": 0.2, "n2o_ipcc": 0.2, "n2o_effluent": 0.2, "methane_leak": 1.0}
        for key, ceiling in (ceilings | {"electricity": 2.0, "heat": 2.0}).items():
            if (factor := getattr(self, key)) is not None and factor.value > ceiling:
                unit = "a share, so write 0.01 for 1 %" if key in ceilings else "in kg CO2e/kWh, not in grams"
                raise ValueError(f"`{key}` is {factor.value:g}, above {ceiling:g}; it is {unit}")
        return self

    @property
    def basis(self) -> str:
        return self.n2o_basis or ("measured" if self.n2o_measured else "model")


class Weights(Frozen):
    """Pollution units per unit of each pollutant in the effluent quality index."""

    tss: NotNegative = 2.0
    cod: NotNegative = 1.0
    tkn: NotNegative = 30.0
    nox: NotNegative = 10.0
    bod5: NotNegative = 2.0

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
    """Natural levels in the receiving water, g N/m3: Sobańtka et al. (2014), Table 5. That of nitrite is assumed."""

    nh4: Positive = 0.01
    sbn: Positive = 0.1
    pbn: Positive = 0.1
    no3: Positive = 1.0
    no2: Positive = 0.01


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
