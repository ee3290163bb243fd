"""The keys of a study that say how it is run, and not what it computes."""

import re
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator, model_validator

from outfall.base.model import Frozen
from outfall.study.faults import suggestion
from outfall.study.goal import Goal

STAGES = ("influent", "simulation", "results", "forecast", "risk")


class Schedule(Frozen):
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


class Keep(Frozen):
    """A run is pruned only when it is older than `days` and not among the newest `runs`."""

    days: Annotated[int, Field(ge=0)] = 90
    runs: Annotated[int, Field(ge=1)] = 10
    cache_days: Annotated[int, Field(ge=0)] = Field(default=7, description="For how long an unused cached case is kept")


class RunOptions(Frozen):
    series: Literal["daily", "15min"] = "daily"
    contracts: dict[str, str] = Field(default={}, description="The user's own suites")
    data_docs: bool = Field(default=False, description="Keep Great Expectations' results and Data Docs of each run")
    schedule: Schedule = Schedule()
    notify: str | None = Field(default=None, description="A Prefect notification block, as type/name")
    keep: Keep = Keep()
    recommend: Goal = Goal()

    @field_validator("notify")
    @classmethod
    def _block_slug(cls, slug: str | None) -> str | None:
        if slug is not None and not re.fullmatch(r"[\w-]+/[\w-]+", slug):
            raise ValueError("name a Prefect block as type/name, such as slack-webhook/night-shift; not its address")
        return slug

    @field_validator("contracts")
    @classmethod
    def _known_stages(cls, suites: dict[str, str]) -> dict[str, str]:
        if unknown := sorted(suites.keys() - set(STAGES)):
            raise ValueError(f"there is no contract `{unknown[0]}`. {suggestion(unknown[0], STAGES)}")
        return suites
