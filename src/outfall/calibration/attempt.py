"""What a search for a fit rested on, so that a run does not repeat it on much the same data."""

import hashlib
import math
from typing import Self

import numpy as np
import pandas as pd

from outfall.base.model import Frozen
from outfall.calibration.evidence import Observations

NEW_SHARE, LEAST_NEW_DAYS = 0.2, 4  # of a quantity's sampled days
MOVED = 0.1  # of a mean


class Attempt(Frozen):
    """digest: of all its inputs. keys: the digest of what the study says of the plant.

    days: those with a reading, by quantity. means: of the measured quantities and the influent.
    """

    digest: str
    keys: str
    days: dict[str, frozenset[str]]
    means: dict[str, float]
    refused: bool = False

    @classmethod
    def of(cls, replay: str, keys: object, found: Observations, influent: dict[str, float]) -> Self:
        """`replay` is the digest of the case that is set beside the samples."""
        samples = [(each.value.tolist(), each.censored.tolist()) for each in found.series]
        return cls(
            digest=hashlib.sha256(repr((replay, keys, samples)).encode()).hexdigest(),
            keys=hashlib.sha256(repr(keys).encode()).hexdigest(),
            days={
                each.name: frozenset(str(found.moment(day)) for day in pd.unique(np.floor(each.time)))
                for each in found.series
            },
            means={name: influent[name] for name in ("flow", "cod", "tkn") if name in influent}
            | {each.name: float(each.value.mean()) + each.offset for each in found.series},
        )

    def repeats(self, earlier: Self) -> bool:
        """After a fit that was adopted, any change counts. A refused one waits for data that could turn its verdict."""
        if not earlier.refused:
            return self.digest == earlier.digest
        if self.keys != earlier.keys or self.means.keys() != earlier.means.keys():
            return False
        has_news = any(
            len(days - earlier.days[name]) >= max(LEAST_NEW_DAYS, NEW_SHARE * len(earlier.days[name]))
            for name, days in self.days.items()
        )
        return not has_news and all(
            math.isclose(self.means[name], earlier.means[name], rel_tol=MOVED) for name in self.means
        )
