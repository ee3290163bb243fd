"""What a key means. It is declared on the key's field, and every list and table of keys derives from that."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from enum import StrEnum
from functools import cache, partial
from typing import Any, NamedTuple

from pydantic import BaseModel


class Role(StrEnum):
    OPERATING = "operating"  # an operator can set it
    BUILT = "built"  # it takes capital
    CONDITION = "condition"  # the sewage or the weather
    MODEL = "model"  # how the plant is simulated


class Idle(NamedTuple):
    """A kind of plant in which a key changes nothing. `applies` is given the whole `Plant`."""

    applies: Callable[[Any], object]
    reason: str
    mend: str = "Change that"


@dataclass(frozen=True)
class Meaning:
    """`unit` is "1" for a pure number, and empty for a name, a switch or a group. `note` adds to the label."""

    role: Role | None
    label: str
    unit: str = ""
    note: str = ""
    _: KW_ONLY
    idle: tuple[Idle, ...] = ()
    displaces: tuple[str, ...] = ()  # keys that say the same thing in another way
    main: bool = False  # among the values that most decide a plant's results
    of_flow: bool = False  # it may be given as a percentage of the mean influent flow
    nullable: bool = False  # a study may give `null`, for none
    standalone: bool = False  # it has an effect in a plant without a main line

    @property
    def can_be_chosen(self) -> bool:
        """Nobody can choose the weather, the sewage or the model, and a key with no role is never advised."""
        return self.role in (Role.OPERATING, Role.BUILT)

    def why_idle(self, plant: object) -> Idle | None:
        return next((idle for idle in self.idle if idle.applies(plant)), None)


Operating = partial(Meaning, Role.OPERATING)
Built = partial(Meaning, Role.BUILT)
Condition = partial(Meaning, Role.CONDITION)
Modelled = partial(Meaning, Role.MODEL)


@cache
def meanings_of(model: type[BaseModel]) -> dict[str, Meaning]:
    """By field. A field that declares no meaning is no key of a study."""
    fields = model.model_fields.items()
    return {name: each for name, field in fields for each in field.metadata if isinstance(each, Meaning)}
