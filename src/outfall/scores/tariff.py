"""A study's prices."""

from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from outfall.base.model import FROM_STUDY, Frozen, NotNegative
from outfall.catalogue.quantities import POLLUTANTS
from outfall.intake.source import Source
from outfall.scores.charges import MOST_ROWS, Charge, PriceFile, find_unpriced, price_rows
from outfall.scores.price_units import EURO, check_price, convert_price, currency_code

__all__ = ["EURO", "PRICES", "Price", "Tariff", "currency_code", "read_price"]

Pollutant = Literal[*POLLUTANTS]  # type: ignore[valid-type]
Price = Literal["electricity", "electricity_export", "heat", "sludge", "carbon", "metal"]
PRICES: tuple[Price, ...] = get_args(Price)

# What each price is for, and its usual size in euros.
_PER = {
    "electricity": ("kWh", 0.15),
    "electricity_export": ("kWh", 0.05),
    "heat": ("kWh", 0.06),
    "sludge": ("t", 250.0),
    "carbon": ("kg", 0.35),
    "metal": ("mol", 0.15),
}
_DEAREST_CHARGE = 2.0  # EUR/kg: the usual size of the highest effluent charges, those on nutrients


def read_price(name: str, given: Any, currency: str) -> Any:
    """One price of a tariff, with any unit converted away. Raises ValueError for one that is implausible.

    >>> read_price("electricity", "15 ct/kWh", "EUR")
    0.15
    """
    per, usual = _PER[name]
    price = convert_price(given, per, currency)
    if isinstance(price, int | float) and price > 0:
        check_price(price, usual, per, currency)
    return price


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
    metal: NotNegative = Field(default=0.15, description="Iron or aluminium salt, per mol of metal")
    discharge: dict[Pollutant, NotNegative] = Field(default={}, description="Effluent charges, per kg discharged")
    charges: Annotated[tuple[Charge, ...], Field(max_length=MOST_ROWS)] = Field(
        default=(), description="Rows of energy, demand and customer charges, or a table of them"
    )
    hourly_prices: PriceFile | None = Field(default=None, description="A file of market prices, on top of `charges`")
    timezone: str | None = Field(default=None, description="Whose summer time the `charges` follow")
    source: str = Field(default=FROM_STUDY, description="Of the prices that are given")
    published: dict[Price, str] = Field(default={}, description="The prices that a preset gives, each with its source")

    @field_validator("currency", mode="before")
    @classmethod
    def _one_spelling(cls, given: Any) -> Any:
        return currency_code(given) if isinstance(given, str) else given

    @field_validator(*PRICES, mode="before")
    @classmethod
    def _in_own_unit(cls, given: Any, info: ValidationInfo) -> Any:
        return read_price(str(info.field_name), given, info.data.get("currency", EURO))

    @field_validator("discharge", mode="before")
    @classmethod
    def _per_kg(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict):
            return given
        currency = info.data.get("currency", EURO)
        charges = {name: convert_price(charge, "kg", currency) for name, charge in given.items()}
        for charge in charges.values():
            if isinstance(charge, int | float) and charge > _DEAREST_CHARGE:  # no charge is too low to be true
                check_price(charge, _DEAREST_CHARGE, "kg", currency)
        return charges

    @field_validator("charges", mode="before")
    @classmethod
    def _rows_in_own_unit(cls, given: Any, info: ValidationInfo) -> Any:
        return price_rows(given, info.data.get("currency", EURO))

    @field_validator("timezone")
    @classmethod
    def _known_timezone(cls, name: str | None) -> str | None:
        return Source._known_timezone(name)

    @model_validator(mode="after")
    def _prices_every_hour(self) -> Self:
        by_rows_alone = self._has_own_rates and not (self.hourly_prices or "electricity" in self.model_fields_set)
        if by_rows_alone and (when := find_unpriced(self.charges)):
            raise ValueError(f"no row of `charges` prices energy on {when}; add one, or give `electricity`")
        return self

    @property
    def varies(self) -> bool:
        """Whether electricity is billed at the meter, and not at one price."""
        return bool(self.charges or self.hourly_prices)

    @property
    def _has_own_rates(self) -> bool:
        return bool(self.hourly_prices) or any(row.type == "energy" for row in self.charges)

    def state(self, price: Price) -> float | str:
        return "by the hour" if price == "electricity" and self._has_own_rates else getattr(self, price)

    def origin(self, price: Price) -> PriceOrigin:
        if price == "electricity" and self._has_own_rates:
            return PriceOrigin("given", "by the hour: see `charges` and `hourly_prices`")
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
        return self.origin(price).kind == "given" or price in self.model_fields_set or default_holds
