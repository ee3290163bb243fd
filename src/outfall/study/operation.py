"""The keys of a study that say how it is run, and not what it computes."""

from __future__ import annotations

import re
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Schedule(_Section):
    """When `outfall serve` runs the study."""

    cron: str = "30 2 * * *"
    timezone: str = "UTC"

    @model_validator(mode="before")
    @classmethod
    def _from_cron(cls, given: Any) -> Any:
        return {"cron": given} if isinstance(given, str) else given

    @field_validator("cron")
    @classmethod
    def _five_fields(cls, cron: str) -> str:
        if len(cron.split()) not in (5, 6) and not re.fullmatch(r"@[a-z]+", cron):
            raise ValueError('write minute, hour, day, month and weekday, as in "30 2 * * *" for 02:30 every night')
        return cron

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            return ZoneInfo(name).key
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone; write it like Europe/Lisbon") from None


class Keep(_Section):
    """A run is pruned only when it is older than `days` and not among the newest `runs`."""

    days: Annotated[int, Field(ge=0)] = 90
    runs: Annotated[int, Field(ge=1)] = 10
    cache_days: Annotated[int, Field(ge=0)] = Field(7, description="For how long an unused cached case is kept")


class Operation(_Section):
    series: Literal["daily", "15min"] = "daily"
    contracts: dict[Literal["influent", "simulation", "results"], str] = Field({}, description="The user's own suites")
    schedule: Schedule = Schedule()
    notify: Annotated[str, Field(pattern=r"^[\w-]+/[\w-]+$")] | None = Field(
        None, description="A Prefect notification block, as type/name"
    )
    keep: Keep = Keep()
