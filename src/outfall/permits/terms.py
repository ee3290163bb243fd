"""What a permit asks. These models are a section of the study file, so they import no arrays."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    PlainSerializer,
    Tag,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    create_model,
    model_validator,
)

from outfall.base.model import FROM_STUDY, Frozen, HasShortForm, Positive
from outfall.base.units import conversion
from outfall.catalogue.quantities import POLLUTANTS
from outfall.permits.clause import Clause, Period, Statistic

# The share of its reporting limit that a result below it counts for.
BELOW_LIMIT = {"zero": 0.0, "half": 0.5, "limit": 1.0}

_MEANS = {
    Statistic.WEEKLY_MEAN: Period.WEEK,
    Statistic.MONTHLY_MEAN: Period.MONTH,
    Statistic.ANNUAL_MEAN: Period.YEAR_OR_WINDOW,
    Statistic.ROLLING_MEAN: Period.ROLLING_YEAR,
}
_HIGHEST, _HIGHEST_NUTRIENT = 10_000, 1000  # g/m3: a higher limit is in another unit
_SCOPE = ("months", "min_temperature", "above_temperature", "max_temperature", "inorganic", "removal_pct")


@dataclass(frozen=True)
class Load:
    kg_d: float


def _read_amount(given: Any, positive: ValidatorFunctionWrapHandler) -> float | Load:
    if isinstance(given, bool):
        raise ValueError(f"expected a number, not {str(given).lower()}")
    if not (
        isinstance(given, str) and (parts := re.fullmatch(r"\s*([\d.]+(?:e[+-]?\d+)?)\s*([a-zA-Zµμ]+\s*/.+)", given))
    ):
        return given if isinstance(given, Load) else positive(given)
    unit = conversion(parts[2], "g/m3")
    if unit is None or unit.kind not in ("g/m3", "kg/d"):
        raise ValueError(f"{parts[2]!r} is no concentration or load: write mg/L, kg/d or lb/d")
    amount = positive(parts[1]) * unit.factor
    return Load(amount) if unit.kind == "kg/d" else amount


def _read_failures(given: Any, check: ValidatorFunctionWrapHandler) -> Any:
    if given != "table" and not (type(given) is int and given >= 0):
        raise ValueError("give a whole number of samples, or `table` for the EU's")
    return check(given)


Amount = Annotated[
    Positive,
    WrapValidator(_read_amount),
    PlainSerializer(lambda amount: f"{amount.kg_d} kg/d" if isinstance(amount, Load) else amount),
]
Percent = Annotated[float, Field(ge=0, le=100)]
Months = Annotated[
    tuple[Annotated[int, Field(ge=1, le=12)], ...],
    BeforeValidator(lambda given: [given] if type(given) is int else given),
]
Temperature = Annotated[float, Field(ge=0, le=40)]


class Condition(HasShortForm):
    """What a permit asks of one pollutant. A limit is in g/m3, or has its unit, which may be that of a load."""

    limit: Amount | None = Field(default=None, description="Of a day, for all but `allowed_time_pct` of the days")
    allowed_time_pct: Percent = Field(default=5.0, description="Share of the days that may be over `limit`, %")
    daily_max: Amount | None = Field(default=None, description="Of every day, but for `allowed_failures`")
    allowed_failures: Annotated[int | Literal["table"], WrapValidator(_read_failures)] = Field(
        default=0, description="Samples over `daily_max` in a `period`; `table` is the EU's"
    )
    ceiling: Amount | None = Field(default=None, description="What not even an allowed failure may pass")
    weekly_mean: Amount | None = Field(default=None, description="From Sunday to Saturday")
    monthly_mean: Amount | None = Field(default=None, description="Of a calendar month")
    annual_mean: Amount | None = Field(default=None, description="Weighted by flow, unless `flow_weighted` is false")
    rolling_mean: Amount | None = Field(default=None, description="Of the last 12 monthly means")
    removal_pct: Annotated[float, Field(gt=1, le=100)] | None = Field(
        default=None, description="Least removal, %. Beside a limit it is an alternative to that"
    )
    period: Literal["month", "year", "rolling year", "last 5"] | None = Field(
        default=None, description="Over which failures are counted, or a removal on its own is taken"
    )
    flow_weighted: bool = Field(default=True, description="Of `annual_mean`, and of a year's removal")
    min_samples: Annotated[int, Field(ge=1)] | None = Field(default=None, description="In a period, to show it kept")
    months: Months = Field(default=(), description="In which it applies, from 1 to 12")
    min_temperature: Temperature | None = Field(default=None, description="It applies from this on, degC")
    above_temperature: Temperature | None = Field(default=None, description="It applies above this, degC")
    max_temperature: Temperature | None = Field(default=None, description="It applies up to this, degC")
    inorganic: bool = Field(default=False, description="For `tn`: only ammonium and oxidised N count")

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if not any(getattr(self, key) for key in Statistic if key is not Statistic.CEILING):
            raise ValueError(f"give at least one of `{'`, `'.join(key for key in Statistic if key != 'ceiling')}`")
        if self.allowed_failures and not self.daily_max:
            raise ValueError("`allowed_failures` counts the samples over a `daily_max`, so give that")
        if self.allowed_time_pct != 5 and not self.limit and any(getattr(self, key) for key in ("daily_max", *_MEANS)):
            raise ValueError("`allowed_time_pct` is the share of days over a `limit`, so give that")
        if self.ceiling and not (self.limit or self.allowed_failures):
            raise ValueError("a `ceiling` bounds the failures that are allowed; without any, write `daily_max`")
        if self.allowed_failures == "table" and self.period in ("month", "last 5"):
            raise ValueError("the `table` of failures is for a `year` or a `rolling year`")
        if self.period and not self._has_use_for_period:
            raise ValueError(f"`period: {self.period}` fits none of this condition's keys")
        if self.period == "last 5" and self.allowed_failures not in range(5):
            raise ValueError("of the `last 5` samples, at most 4 may fail")
        lowest = max(self.min_temperature or 0, self.above_temperature or 0)
        if self.max_temperature is not None and lowest > self.max_temperature:
            raise ValueError("its temperatures leave no day on which it applies")
        return self

    @property
    def _is_removal_alone(self) -> bool:
        return not any(getattr(self, key) for key in Statistic if key is not Statistic.REMOVAL)

    @property
    def _has_use_for_period(self) -> bool:
        if self._is_removal_alone:
            return self.period != "last 5"
        return bool(self.daily_max or (self.annual_mean and self.period == "year"))

    def list_clauses(self, pollutant: str) -> Iterator[Clause]:
        asked = Period(self.period) if self.period else None

        def clause(statistic: Statistic, period: Period, **own: Any) -> Clause:
            amount = None if statistic is Statistic.REMOVAL else getattr(self, statistic)
            is_load = isinstance(amount, Load)
            own |= {key: getattr(self, key) for key in _SCOPE}
            own["min_samples"] = None if statistic is Statistic.CEILING else self.min_samples
            yearly = period in (Period.YEAR, Period.YEAR_OR_WINDOW) or statistic is Statistic.LIMIT
            own["flow_weighted"] = self.flow_weighted and yearly and not is_load
            return Clause(
                pollutant, statistic, period, amount.kg_d if isinstance(amount, Load) else amount, is_load, **own
            )

        if self.limit:
            yield clause(Statistic.LIMIT, Period.WINDOW, allowed_pct=self.allowed_time_pct)
        if self.daily_max:
            period = (asked or Period.YEAR) if self.allowed_failures else Period.WINDOW
            yield clause(Statistic.DAILY_MAX, period, allowed_failures=self.allowed_failures)
        if self.ceiling:
            yield clause(Statistic.CEILING, Period.WINDOW)
        for statistic, period in _MEANS.items():
            if getattr(self, statistic):
                yield clause(statistic, asked if asked is Period.YEAR and period is Period.YEAR_OR_WINDOW else period)
        if self._is_removal_alone:
            yield clause(Statistic.REMOVAL, asked or Period.YEAR_OR_WINDOW)


# A tag in brackets is left out of the keys that lead to a fault.
_OneOrMore = Annotated[
    Annotated[Condition, Tag("[one]")] | Annotated[tuple[Condition, ...], Tag("[list]")],
    Discriminator(lambda given: "[list]" if isinstance(given, list | tuple) else "[one]"),
]
_Conditions: Any = create_model("_Conditions", __base__=Frozen, **dict.fromkeys(POLLUTANTS, (_OneOrMore | None, None)))  # type: ignore


class Permit(_Conditions):
    """A discharge permit, all of whose conditions must hold. Nitrogen compounds count as N."""

    source: str = FROM_STUDY
    below_limit: Literal["zero", "half", "limit"] | None = None

    @property
    def clauses(self) -> tuple[Clause, ...]:
        return _list_clauses(self)

    @property
    def pollutants(self) -> list[str]:
        return list(dict.fromkeys(clause.pollutant for clause in self.clauses))

    def lowest(self, pollutant: str, *statistics: Statistic) -> float | None:
        """The lowest concentration that these statistics of a pollutant must keep all year."""
        own = (each for each in self.clauses if each.pollutant == pollutant and each.statistic in statistics)
        always = (each for each in own if not (each.months or each.heeds_temperature or each.inorganic))
        return min((each.limit for each in always if each.limit and not each.is_load), default=None)

    @model_validator(mode="after")
    def _fits_its_pollutants(self) -> Self:
        for clause in self.clauses:
            if clause.removal_pct and not POLLUTANTS[clause.pollutant].removable:
                raise ValueError(f"a plant makes `{clause.pollutant}`, so it has no `removal_pct`; set that on `tn`")
            highest = _HIGHEST_NUTRIENT if POLLUTANTS[clause.pollutant].counted_as in ("N", "P") else _HIGHEST
            if not clause.is_load and (clause.limit or 0) > highest:
                raise ValueError(
                    f"`{clause.pollutant}` is limited to {clause.limit:g} g/m3, which no sewage reaches. "
                    f"Give the unit, as in `{clause.limit:g} ug/L` or `{clause.limit:g} lb/d`"
                )
            if clause.inorganic and clause.pollutant != "tn":
                raise ValueError(f"`inorganic` is for `tn`, and not for `{clause.pollutant}`")
        return self


@lru_cache(maxsize=256)
def _list_clauses(permit: Permit) -> tuple[Clause, ...]:
    clauses: list[Clause] = []
    for name in POLLUTANTS:
        given = getattr(permit, name) or ()
        for condition in given if isinstance(given, tuple) else (given,):
            clauses += condition.list_clauses(name)
    return tuple(dict.fromkeys(clauses))


NO_PERMIT = Permit(source="none is given")
BSM2_PERMIT = Permit.model_validate(
    {"nh4": 4, "tn": 18, "cod": 100, "bod5": 10, "tss": 30, "source": "assumed: the BSM2 limits, on 95 % of the days"}
)
