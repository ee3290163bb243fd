"""What a study may say about an influent, apart from where its file is."""

from typing import Annotated, Any, Self

from pydantic import Field, create_model, field_validator, model_validator

from outfall.base.model import Frozen, Positive
from outfall.catalogue.quantities import AVERAGES
from outfall.influent.filling import Rule
from outfall.influent.fractions import LEAST_SHARE, REJECT_WATER, SETTLED, WITH_MINERALS, Fractions
from outfall.influent.generator import MAX_DAYS, Generator

_Averages: Any = create_model(
    "_Averages",
    __base__=Frozen,
    **{name: (each.average.as_type() | None, None) for name, each in AVERAGES.items()},  # type: ignore
)


class InfluentOptions(_Averages):
    """The averages are in m3/d, g/m3 (weighted by flow), mol/m3 and degC. Each takes the place of a file's column."""

    load_pe: Annotated[float, Field(ge=10, le=5e7)] | None = Field(
        default=None, description="1 p.e. is 60 g BOD5 a day"
    )

    settled: bool = Field(default=False, description="Whether the sewage was sampled after primary settling")
    reject_water: bool = Field(default=False, description="Whether it is the liquor of digested sludge; no study key")
    fractions: Fractions = Fractions()
    fill: Rule = Field(default="load", description="What is interpolated between samples")
    generate: Generator | None = Field(default=None, description="true, false, or the generator's settings")
    window_days: Annotated[int, Field(ge=2, le=MAX_DAYS)] | None = None
    stale_after_days: Positive | None = None

    @field_validator("generate", mode="before")
    @classmethod
    def _switch(cls, given: Any) -> Any:
        if isinstance(given, dict | Generator):
            return given
        if (word := str(given).lower()) not in ("true", "yes", "on", "1.0", "false", "no", "off", "0.0", "none"):
            raise ValueError("write true, false, or settings such as {days: 365, seed: 1}")
        return {} if word in ("true", "yes", "on", "1.0") else None

    @model_validator(mode="after")
    def _fractions_fit(self) -> Self:
        self.shares()
        return self

    @property
    def averages(self) -> dict[str, float]:
        return {name: value for name in AVERAGES if (value := getattr(self, name)) is not None}

    def shares(self, with_minerals: bool = False) -> Fractions:
        """The fractions in force: those given, over the defaults for this kind of water."""
        usual = REJECT_WATER if self.reject_water else SETTLED if self.settled else {}
        shares = Fractions(**usual | self.fractions.model_dump(exclude_unset=True))
        raised = WITH_MINERALS[self.settled] if with_minerals and not self.reject_water else {}
        for name, share in raised.items():
            if name not in self.fractions.model_fields_set:  # as far as those that are given leave room
                most = getattr(shares, name) + shares.slowly_degradable - LEAST_SHARE
                shares = shares.model_copy(update={name: min(share, most)})
        return shares
