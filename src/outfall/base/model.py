"""The base of every settings model, and the ranges that many keys share."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, model_validator

Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]

FROM_STUDY = "given in the study"


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class HasShortForm(Frozen):
    """A bare number stands for the first key."""

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, given: Any) -> Any:
        if isinstance(given, bool):
            raise ValueError(f"expected a number, not {str(given).lower()}")
        return {next(iter(cls.model_fields)): given} if isinstance(given, int | float | str) else given
