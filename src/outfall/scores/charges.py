"""The rows of a real electricity tariff, after the table of Chapin, Bolorinos and Mauter (2024)."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from outfall.base.model import Frozen, NotNegative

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
    value: Annotated[float, Field(ge=0, le=2)] = Field(description="kg CO2e/kWh")
