"""Every quantity that can be measured at a plant, declared once in `quantities.yaml`."""

from importlib.resources import files
from typing import Annotated, Any, Literal

import yaml
from pydantic import Field, field_validator

from outfall.base.model import Frozen

Place = Literal["influent", "effluent", "tank", "mixed liquor", "plant"]


class Range(Frozen):
    """From `least`, or from just `above`, up to and including `most`."""

    least: int | None = None
    above: int | None = None
    most: int

    def as_type(self) -> Any:
        """A number in this range, for a field of a model."""
        return Annotated[float, Field(ge=self.least, gt=self.above, le=self.most)]


class Quantity(Frozen):
    name: str
    unit: str
    counted_as: str = Field(default="", description="The element whose mass is given, such as N")
    label: str = Field(description="In a sentence")
    short: str = Field(description="In a table's heading")
    aliases: tuple[str, ...] = Field(default=(), description="In a file's header; case and punctuation do not matter")
    places: tuple[Place, ...]
    possible: Range | None = Field(default=None, description="Of one influent reading, for the influent contract")
    possible_in_reject_water: Range | None = None
    average: Range | None = Field(default=None, description="Of the influent's average, if a study may give one")
    removable: bool = Field(default=True, description="False for what a plant makes more of than it receives")

    @field_validator("aliases", mode="before")
    @classmethod
    def _split(cls, line: str) -> list[str]:
        return line.split(", ")

    def key_at(self, place: Place) -> str:
        """Its name in a study's `columns`.

        >>> [QUANTITIES["nh4"].key_at(place) for place in QUANTITIES["nh4"].places]
        ['nh4', 'effluent_nh4', 'tank_nh4']
        """
        return f"{place}_{self.name}" if place in ("effluent", "tank") else self.name


def read_bundled(package: str, name: str) -> Any:
    """A YAML file that ships with Outfall."""
    return yaml.load(files(package).joinpath(name).read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


_DECLARED = read_bundled("outfall.catalogue", "quantities.yaml")

QUANTITIES = {
    name: Quantity(name=name, **{"short": fields["label"]} | fields) for name, fields in _DECLARED["quantities"].items()
}
POLLUTANTS: dict[str, Quantity] = {name: QUANTITIES[name] for name in _DECLARED["pollutants"]}
REMOVED = {name: each for name, each in POLLUTANTS.items() if each.removable}
AVERAGES = {name: each for name, each in QUANTITIES.items() if each.average}
