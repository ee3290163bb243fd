"""The rows of a real electricity tariff, after the table of Chapin, Bolorinos and Mauter (2024)."""

import itertools
from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from outfall.base.model import Frozen, NotNegative
from outfall.intake.source import Source
from outfall.scores.price_units import check_price, convert_price

USUAL_PRICE = 0.1  # EUR/kWh
MOST_ROWS = 600  # twice a table of 12 months by 24 hours
MOST_CARBON = 2.0  # kg CO2e/kWh: no grid emits as much
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
Month = Annotated[int, Field(ge=1, le=12)]
Hour = Annotated[float, Field(ge=0, le=24, multiple_of=0.25)]


class Times(Frozen):
    """On the local clock."""

    months: Annotated[tuple[Month, ...], Field(min_length=1)] = tuple(range(1, 13))
    weekdays: Annotated[tuple[Literal[*WEEKDAYS], ...], Field(min_length=1)] = WEEKDAYS  # type: ignore[valid-type]
    hours: tuple[Hour, Hour] = Field(default=(0, 24), description="From and until; [22, 6] is the night")

    @field_validator("weekdays", mode="before")
    @classmethod
    def _by_name(cls, given: Any) -> Any:
        """Numbers are refused, as a week starts on Monday for some and on Sunday for others."""
        if not isinstance(given, list | tuple) or not all(isinstance(day, str) for day in given):
            raise ValueError("list them by name, as in [mon, tue, wed, thu, fri]")
        return [day.strip().lower()[:3] for day in given]

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.hours[0] == self.hours[1]:
            raise ValueError("`hours` are from and until, so they must differ; a whole day is [0, 24]")
        return self

    def holds_at(self, month: int, weekday: str, hour: float) -> bool:
        first, last = self.hours
        return month in self.months and weekday in self.weekdays and (hour - first) % 24 < ((last - first) % 24 or 24)


class Charge(Times):
    """Rows that apply at one time add up, but a row with a higher `above` takes over from one with the same times."""

    type: Literal["energy", "demand", "customer"] = "energy"
    price: NotNegative = Field(description="Per kWh, per kW of the month's peak, or per month")
    period: str = Field(default="", description="Demand rows of one name share one peak")
    above: NotNegative = Field(default=0.0, description="The kWh in a month, or the kW, from which it applies")

    @property
    def ladder(self) -> tuple:
        """The same for the tiers of one charge."""
        return (self.type, self.period, self.months, self.weekdays, self.hours)


class GridCarbon(Times):
    value: Annotated[float, Field(ge=0, le=MOST_CARBON)] = Field(description="kg CO2e/kWh")


class PriceFile(Source):
    """A market's prices. The `digest` is of the file as it was when the study was read."""

    digest: str


def price_rows(given: Any, currency: str) -> Any:
    """The rows as a study writes them, with each energy price's unit converted away."""

    def convert(row: Any) -> Any:
        if not isinstance(row, dict) or row.get("type", "energy") != "energy" or "price" not in row:
            return row
        price = convert_price(row["price"], "kWh", currency)
        if isinstance(price, int | float) and price > USUAL_PRICE:  # a small surcharge is real
            check_price(price, USUAL_PRICE, "kWh", currency)
        return row | {"price": price}

    return [convert(row) for row in given] if isinstance(given, list | tuple) else given


def find_unpriced(charges: Sequence[Charge]) -> str | None:
    """In words, the first time at which no row gives a price for energy."""
    rows = [row for row in charges if row.type == "energy" and not row.above]
    hours = sorted({0, *(hour % 24 for row in rows for hour in row.hours)})
    for month, weekday, hour in itertools.product(range(1, 13), WEEKDAYS, hours):
        if not any(row.holds_at(month, weekday, hour) for row in rows):
            return f"{weekday} from {hour:g} h in month {month}"
    return None
