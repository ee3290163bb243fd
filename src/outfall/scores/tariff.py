"""A study's prices."""

from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import Field, field_validator

from outfall.base.model import FROM_STUDY, Frozen, NotNegative
from outfall.catalogue.quantities import POLLUTANTS

Pollutant = Literal[*POLLUTANTS]  # type: ignore[valid-type]
Price = Literal["electricity", "electricity_export", "heat", "sludge", "carbon"]
PRICES: tuple[Price, ...] = get_args(Price)

EURO = "EUR"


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
