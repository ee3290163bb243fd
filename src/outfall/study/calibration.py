"""What a study says about measurements and uncertainty. `outfall.measured` and those above it act on it."""

import os
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from outfall.base.files import public_address, resolve
from outfall.base.model import Frozen, Positive
from outfall.catalogue.quantities import read_bundled
from outfall.intake.source import Source
from outfall.study.faults import Fault, Faults, invalid, mapping, shown, validated
from outfall.study.keys import MEASURED, meaning


class Measurements(Frozen):
    """Beside those in the influent's files. `means` are typed in, under the names of `MEASURED`."""

    sources: tuple[Source, ...] = ()
    means: dict[str, Positive] = Field(default={})
    generated: bool = Field(default=False, description="Whether they were made up, as for a demonstration")
    measured_do: Literal["series", "mean"] = Field(default="series", description="What stands for the set point")
    grab: tuple[str, ...] = Field(default=(), description="Quantities sampled at their time stamp, not over the day")
    limits: dict[str, Annotated[float, Field(gt=0)]] = Field(
        default={}, description="Reporting limits that the file writes as plain numbers"
    )

    @field_validator("grab", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return (given,) if isinstance(given, str) else given

    def document(self) -> dict[str, Any]:
        files = [
            source.model_dump(exclude_defaults=True) | {"path": public_address(source.path)} for source in self.sources
        ]
        return {"files": files} | self.means | self.model_dump(exclude={"sources", "means"}, exclude_defaults=True)


class Uncertainty(Frozen):
    """With fewer than 16 draws, the 5 and 95 % values would lie well beyond the ensemble."""

    draws: Annotated[int, Field(ge=16, le=2000)] = 32
    seed: Annotated[int, Field(ge=0)] = 0


MEASUREMENT_KEYS = (*Source.model_fields, "files", "measured_do", "grab", "limits", "generated", *MEASURED)
AUTO = "auto"


class Prior(Frozen):
    """`configs/priors.yaml` says what each field means."""

    label: str
    unit: str
    spread: float
    given: float
    source: str
    bounds: tuple[float, ...] = ()
    ratio: tuple[float, ...] = ()
    needs: tuple[str, ...] = ()
    moves: dict[str, tuple[str, ...]] = Field(default={})


@cache
def priors() -> dict[str, Prior]:
    """By factor. One that is a key of a study has that key's label and unit."""
    found = {}
    for name, fields in read_bundled("outfall.configs", "priors.yaml").items():
        key = meaning(name)
        found[name] = Prior(**{"label": key.label[0].upper() + key.label[1:], "unit": key.unit} | fields)
    return found


def check_spreads(given: Any) -> dict[str, float]:
    faults = Faults()
    for name, spread in mapping(given, priors()).items():
        most = 10 if name == "influent.temperature" else 3
        if type(spread) not in (int, float) or not 0 <= spread <= most:
            mend = f"give 0 to {most}. 0 holds the value, and 0.2 is about 20 %; the temperature's is in K."
            faults.append(Fault((name,), f"{shown(spread)} cannot be used: {mend}"))
    faults.raise_any()
    return {name: float(spread) for name, spread in given.items()}


def folder_beside(study_path: str) -> str:
    """`north-fits` beside `north.yaml`."""
    return f"{os.path.splitext(study_path.partition('?')[0])[0]}-fits"


def folder_of_fits(given: Any, base: str, study_path: str) -> str | None:
    if given == AUTO:
        return folder_beside(study_path)
    if given is not None and not (isinstance(given, str) and given.strip()):
        raise invalid(f"expected `auto`, or the folder of the fits, but found {shown(given)}.")
    return None if given is None else resolve(given, base)


def uncertainty_of(given: Any) -> Uncertainty | None:
    """`true`, a number of draws, or the keys."""
    if given is None or isinstance(given, bool):
        return Uncertainty() if given else None
    return validated(Uncertainty, given if isinstance(given, dict) else {"draws": given})
