"""The study's `capacity:` and `outages:`."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from outfall.base.model import Frozen
from outfall.study.faults import Faults, invalid, mapping, validated

MOST_OUTAGES = 20


def _read_percent(given: Any) -> Any:
    """A bare 0.5 could be a half or half a per cent, so the sign is needed."""
    if not (isinstance(given, str) and given.strip().endswith("%")):
        raise ValueError("write it with its sign, as in `25 %`")
    return given.strip().removesuffix("%").strip()


_Percent = BeforeValidator(_read_percent)
Share = Annotated[float, Field(gt=0, lt=100), _Percent] | None


class Capacity(Frozen):
    growth: Annotated[float, Field(gt=0, le=50), _Percent] | None = Field(
        default=None, description="Of the load, a year"
    )


class Outage(Frozen):
    """Whatever is given happens together, for `days`."""

    days: Annotated[int, Field(ge=1, le=180)]
    lane: Share = Field(default=None, description="Of the tanks' volume, out of service")
    clarifier: Share = Field(default=None, description="Of the clarifiers' area, out of service")
    blower: Share = Field(default=None, description="Of the blowers' capacity, out of service")
    storm: Annotated[float, Field(gt=1, le=10)] | None = Field(
        default=None, description="Times the flow, at the same loads"
    )
    cold: Annotated[float, Field(gt=0, le=15)] | None = Field(default=None, description="K colder sewage")
    discharger: Annotated[float, Field(gt=0, le=300), _Percent] | None = Field(
        default=None, description="More of every load, at the same flow"
    )

    @model_validator(mode="after")
    def _happens(self) -> Self:
        kinds = [name for name in type(self).model_fields if name != "days"]
        if not any(getattr(self, name) for name in kinds):
            raise ValueError(f"say what happens, with one of `{'`, `'.join(kinds)}`")
        return self


def capacity_of(given: Any) -> Capacity | None:
    if given is None or given is False:
        return None
    return validated(Capacity, {} if given is True else mapping(given, Capacity.model_fields))


def outages_of(given: Any) -> dict[str, Outage]:
    faults, outages = Faults(), {}
    if len(named := mapping(given or {})) > MOST_OUTAGES:
        raise invalid(f"there are {len(named)}, over the limit of {MOST_OUTAGES}.")
    for name, outage in named.items():
        with faults.under(name):
            outages[name] = validated(Outage, mapping(outage, Outage.model_fields))
    faults.raise_any()
    return outages


def count_tries(capacity: Capacity | None, outages: dict[str, Outage]) -> int:
    """At most, for one plant."""
    return 32 * (capacity is not None) + 12 * len(outages)
