"""The scenarios of Silva & Rosa (2021): what a stronger influent or a stricter permit does to energy and sludge."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from outfall.forecast import aeration
from outfall.study.forecast_settings import Aerator

INERT_VSS_PER_BOD5 = 0.3


class Demand(NamedTuple):
    """Per m3 treated: g O2, Wh of aeration, and g VSS wasted. Times the flow over 1000, kg/d and kWh/d."""

    oxygen: float
    energy: float
    sludge: float


class Line(NamedTuple):
    slope: float
    intercept: float
    r_squared: float


@dataclass(frozen=True)
class PlantAverages:
    """A plant's long-term averages, in m3/d, g/m3 and degC.

    `sludge_per_cod` is equation 3 over the influent COD, both at today's averages. `nitrogen_out` is the effluent's
    ammonium and nitrate, or None for a plant whose oxygen goes to carbon alone.
    """

    flow: float
    cod_in: float
    cod_out: float
    bod5_per_cod: float
    tn_in: float
    sludge_per_cod: float
    temperature: float
    do: float
    aerator: Aerator
    nitrogen_out: tuple[float, float] | None = None

    def demand(self) -> Demand:
        removed = self.cod_in - self.cod_out
        # Table 3 has X follow the influent COD, but the paper's results need it to follow the COD removed.
        sludge = self.sludge_per_cod * removed
        balance = (self.bod5_per_cod * removed, sludge, INERT_VSS_PER_BOD5 * self.bod5_per_cod * self.cod_in)
        alpha = aeration.alpha(self.cod_in)
        if self.nitrogen_out is None:
            oxygen = aeration.oxygen_for_carbon(*balance)
        else:
            oxygen = aeration.oxygen_with_nitrogen(*balance, self.tn_in, *self.nitrogen_out)
            alpha *= aeration.ALPHA_GAIN_WITH_NITROGEN_REMOVAL
        return Demand(
            oxygen, oxygen / aeration.field_efficiency(self.aerator, self.temperature, self.do, alpha), sludge
        )


def increase_pct(periods: Sequence[tuple[float, PlantAverages, PlantAverages]]) -> Demand:
    """The change in the yearly totals, from each period's length and its operation before and after."""
    before = sum(length * old.flow * np.array(old.demand()) for length, old, _ in periods)
    after = sum(length * new.flow * np.array(new.demand()) for length, _, new in periods)
    return Demand(*(100 * (np.divide(after, before) - 1)).tolist())


def with_cod_limit(operation: PlantAverages, limit: float) -> PlantAverages:
    """A plant that already does better than the limit carries on as it is."""
    return replace(operation, cod_out=min(operation.cod_out, limit))


def with_tn_limit(operation: PlantAverages, limit: float, ammonium_share: float) -> PlantAverages:
    """The effluent's ammonium and nitrate add up to `limit`, unless they, or the influent's N, are within it today."""
    if (sum(operation.nitrogen_out) if operation.nitrogen_out else operation.tn_in) <= limit:
        return operation
    return replace(operation, nitrogen_out=(ammonium_share * limit, (1 - ammonium_share) * limit))


def cod_lines(operation: PlantAverages, lowest: float, highest: float) -> dict[str, Line]:
    """Least-squares lines of each demand against influent COD, as in the paper's Figures 3 to 5."""
    cod = np.linspace(lowest, highest, 16)
    demands = np.array([replace(operation, cod_in=value).demand() for value in cod])
    lines = {}
    for name, demand in zip(Demand._fields, demands.T, strict=True):
        slope, intercept = np.polyfit(cod, demand, 1)
        lines[name] = Line(slope, intercept, 1 - np.var(demand - slope * cod - intercept) / np.var(demand))
    return lines
