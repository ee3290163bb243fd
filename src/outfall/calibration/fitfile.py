"""The fit of one plant, as the file that `outfall calibrate` writes and `outfall run` reads."""

import json
from datetime import date
from typing import Any, Literal, Self

import numpy as np
import yaml
from pydantic import Field, ValidationError, model_validator

from outfall.base.errors import OutfallError
from outfall.base.model import Frozen, NotNegative, Positive
from outfall.base.redaction import redact
from outfall.base.storage import Storage
from outfall.base.text import decode
from outfall.calibration.attempt import Attempt
from outfall.calibration.factors import TEMPERATURE, Unknown
from outfall.measured.reading import kind_and_tank, measures
from outfall.study import Site, Study
from outfall.study.calibration import folder_beside, priors
from outfall.study.document import Document
from outfall.study.faults import Invalid, located, validated
from outfall.study.keys import PLANT_KEYS
from outfall.study.values import PlantValues

_HEADINGS = {
    "format": "From `outfall calibrate`. Runs use it if it is adopted and the study's `calibration` names its folder.",
    "errors": "Root mean square error on the held-out days: of the fit, the template, and the mean of the fitted days.",
    "factors": "The study's value, the fitted one, and its 90 % interval. Runs multiply by fitted over study.",
    "values": "Sizes, and the measured DO, that are kept as they were at the fit.",
    "basis": "What the study said of the plant. If that changes in more than its operation, the fit no longer holds.",
    "mixing": "For ensembles: how each fitted factor moves with the others, in standard deviations of the priors.",
}


class Errors(Frozen):
    """`bias` and `scatter` are the fit's on the held-out days, on the logarithmic scale: what drift is judged by."""

    unit: str
    samples: tuple[int, int] = Field(description="Fitted, and held out")
    fit: NotNegative
    template: NotNegative
    mean: NotNegative
    bias: float
    scatter: Positive


class Fitted(Frozen):
    status: Literal["identified", "unidentifiable"]
    study: float
    fitted: float
    interval: tuple[float, float]
    spread: Positive
    note: str = ""


class Fit(Frozen):
    """`fitted_days` and `held_out_days` are each a first and a last day."""

    format: Literal[1] = 1
    plant: str
    adopted: bool
    verdict: str
    fitted_days: tuple[float, float] | tuple[date, date] | None = None
    held_out_days: tuple[float, float] | tuple[date, date] | None = None
    notes: tuple[str, ...] = ()
    errors: dict[str, Errors] = Field(default={})
    factors: dict[str, Fitted] = Field(default={})
    values: dict[str, Any] = Field(default={})
    basis: dict[str, Any] = Field(default={})
    mixing: dict[str, dict[str, float]] = Field(default={})

    @model_validator(mode="after")
    def _whole(self) -> Self:
        mixed = {*self.mixing, *(name for row in self.mixing.values() for name in row)}
        unknown = (self.factors.keys() - priors().keys()) | (mixed - self.factors.keys())
        unknown |= {name for name in self.errors if kind_and_tank(name)[0] not in measures()}
        if unknown := unknown | (self.values.keys() - PLANT_KEYS.keys()):
            raise ValueError(f"`{min(unknown)}` is not known here")
        if self.adopted and not (self.fitted_days and self.held_out_days and self.errors and self.basis):
            raise ValueError("an adopted fit needs `fitted_days`, `held_out_days`, `errors` and `basis`")
        for name, each in self.factors.items():
            factor = Unknown(name, each.study, each.spread)
            if name != TEMPERATURE and min(each.study, each.fitted) <= 0:
                raise ValueError(f"the values of `{name}` must be above 0")
            if abs(shift := factor.shift_to(each.fitted)) > factor.room(shift) + 0.01:
                raise ValueError(f"the fitted `{name}` is beyond its physical bounds")
        return self

    def factor_list(self) -> list[Unknown]:
        return [Unknown(name, each.study, each.spread) for name, each in self.factors.items()]

    def shifts(self) -> dict[str, float]:
        return {factor.name: factor.shift_to(self.factors[factor.name].fitted) for factor in self.factor_list()}

    def mixing_matrix(self) -> np.ndarray:
        rows = (self.mixing.get(name, {name: 1.0}) for name in self.factors)
        return np.array([[row.get(name, 0.0) for name in self.factors] for row in rows])

    def text(self) -> str:
        parts = []
        for key, value in json.loads(self.model_dump_json(exclude_none=True)).items():
            if value in ([], {}):
                continue
            if key == "factors":
                value = {name: {k: v for k, v in each.items() if v != ""} for name, each in value.items()}
            heading = f"\n# {_HEADINGS[key]}\n" if key in _HEADINGS else ""
            if isinstance(value, dict):
                parts.append(f"{heading}{key}:\n" + "".join(f"  {_line(name, each)}" for name, each in value.items()))
            else:
                parts.append(heading + (_dump({key: value}, False) if key == "notes" else _line(key, value)))
        return "".join(parts).lstrip()


def _dump(data: Any, flow: bool) -> str:
    return yaml.safe_dump(data, default_flow_style=flow, sort_keys=False, allow_unicode=True, width=10**6)


def _line(key: str, value: Any) -> str:
    # JSON is YAML too, and keeps any text on one line.
    return f"{key}: {json.dumps(value, ensure_ascii=False) if isinstance(value, str) else _dump([value], True)[1:-2]}\n"


def default_folder(study: Study) -> str:
    """The study's `calibration`, or else `north-fits` beside `north.yaml`."""
    return study.calibration or folder_beside(study.path)


class FitFolder:
    """One file a plant, at a path or an fsspec URL."""

    def __init__(self, url: str) -> None:
        self._storage = Storage(url)
        self.url = redact(self._storage.url)

    def seen_from(self, study: str) -> str:
        """The folder as the study file at that path would name it."""
        beside = Storage(study).url.rpartition("/")[0] + "/"
        return self.url.removeprefix(beside)

    def place(self, site: Site) -> str:
        return f"{self.url}/{site.slug}.yaml"

    def write(self, site: Site, fit: Fit) -> None:
        self._storage.write(f"{site.slug}.yaml", fit.text().encode(), durable=True)

    def mark_tried(self, site: Site, attempt: Attempt, refused: bool = False) -> None:
        """Keeps what the plant's last search rested on."""
        marked = attempt.model_copy(update={"refused": refused})
        self._storage.write(f"{site.slug}.tried", marked.model_dump_json().encode(), durable=True)

    def was_tried(self, site: Site, attempt: Attempt) -> bool:
        """Not if the plant's file has been deleted since, or its mark cannot be read."""
        try:
            earlier = Attempt.model_validate_json(self._storage.read(f"{site.slug}.tried") or b"")
        except ValidationError:
            return False
        return attempt.repeats(earlier) and self._storage.exists(f"{site.slug}.yaml")

    def read(self, site: Site) -> Fit | None:
        """None if the plant has no file. Raises OutfallError, with the line, for one that is not a whole fit."""
        if (content := self._storage.read(f"{site.slug}.yaml")) is None:
            return None
        document = Document(decode(content, self.place(site)), self.place(site))
        try:
            fit = validated(Fit, document.data)
            with located("values"):
                PlantValues.check(fit.values)
        except Invalid as error:
            mend = "Mend the file, or delete it and fit the plant again."
            raise OutfallError(f"{document.describe(error.faults)}\n  {mend}") from None
        return fit
