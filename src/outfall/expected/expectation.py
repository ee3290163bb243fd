"""A plant's cases as they are expected to turn out at the real plant, each with its band."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from outfall.expected import n2o, weekdays
from outfall.expected.air_floor import doubt_floor, keep_floor
from outfall.expected.compliance import Peak, modelled_use, weigh_peak
from outfall.expected.days import price_over_days
from outfall.expected.draws import COUNT
from outfall.expected.response import draw_case
from outfall.expected.today import Draws, draw_today
from outfall.measured.level import Level
from outfall.permits.breach import Breach, to_stored
from outfall.permits.clause import Clause
from outfall.permits.composites import unpack_record
from outfall.permits.record import Record
from outfall.permits.tally import KEPT
from outfall.scores.cost import running_cost
from outfall.scores.daily import Days
from outfall.scores.greenhouse import Reference, greenhouse_account
from outfall.scores.settings import ScoreSettings
from outfall.store.run_view import HIGH, QUANTILES

# No set point moves these much, and a fleet's level of them says more of its laboratories than of this plant.
_TAKEN_AS_MET = ("cod", "bod5", "tss")


class Modelled(NamedTuple):
    """A solved case: its stored values, its packed effluent series, how it is scored, and what is priced by day."""

    values: Mapping[str, Any]
    distributions: Mapping[str, bytes]
    settings: ScoreSettings
    days: Days | None = None


@dataclass(frozen=True)
class Expectation:
    """`draws` are under the root's names and units. `margins` are each draw's least of the permit, in %.

    `permit_binding` is the condition that comes nearest to its limit at the top of its band, as the root stores it.
    """

    draws: Draws
    margins: np.ndarray
    permit_binding: str
    for_totals: Mapping[str, float]

    @property
    def permit_probability(self) -> float:
        """NaN where no condition can be judged."""
        return math.nan if np.isnan(self.margins).all() else float(np.mean(self.margins >= 0))

    def bands(self, baseline: Expectation | None = None) -> dict[str, np.ndarray]:
        """At `QUANTILES`. Each `_change` is from `baseline`, draw by draw."""
        changes = {
            f"{name}_change": self.draws[name] - (baseline.draws[name] if baseline else math.nan)
            for name in ("cost", "co2e", "co2e_without_n2o")
        }
        draws = self.draws | changes | {"permit_margin": self.margins}
        return dict(zip(draws, np.quantile(list(draws.values()), QUANTILES, axis=1).T, strict=True))


@dataclass(frozen=True)
class Anchor:
    """A plant as it runs today: the model of that, and what was `measured` of it, by the root's names.

    described: whether its tanks and present setting are given, or fitted. on_sewage: false for a lone side stream.
    """

    present: Modelled
    measured: Mapping[str, Level]
    described: bool
    on_sewage: bool = True
    air_at_floor: float = 0.0  # the share of its measured air that a lower DO would not cut
    samples: Record | None = None
    _peaks: dict[tuple[Clause, str | None], Peak] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def _composites(self) -> Record:
        return unpack_record(self.present.distributions)

    @cached_property
    def _shortfalls(self) -> dict[str, float]:
        return weekdays.find_shortfalls(self.samples, self._composites) if self.samples else {}

    @cached_property
    def today(self) -> Draws:
        values, measured = self.present.values, weekdays.widen(self.measured, self._shortfalls)
        if factor := self.present.settings.greenhouse.n2o_measured:
            measured["n2o_emission"] = Level(factor.value * values["nitrogen_influent"], n2o.FACTOR_ERROR)
        return draw_today(values, measured, self.on_sewage)

    @cached_property
    def _as_sampled(self) -> Draws:
        """A permit is judged on the same laboratory's samples, so their bias cancels."""
        levels = weekdays.widen(self.measured, self._shortfalls, raised=True)
        return draw_today(self.present.values, levels, self.on_sewage, lasting=False)

    @cached_property
    def _mean_n2o(self) -> float:
        return n2o.mean_of_campaigns(self.today, self.present.values) if self.on_sewage else 0.0

    def expect(self, case: Modelled, unswept: Modelled | None = None) -> Expectation:
        """`unswept` is the case's scenario at the present setting, where that is not the case itself."""
        draws = draw_case(self.today, self.present.values, case.values, self.described)
        draws = doubt_floor(draws, self.today, self.present.values, case.values)
        draws = keep_floor(draws, self.today, self.present.values, case.values, self.air_at_floor)
        factor = case.settings.greenhouse.n2o_measured
        if factor and factor != self.present.settings.greenhouse.n2o_measured:
            draws["n2o_emission"] = n2o.draw_by_own_factor((unswept or case).values, case.values, self.described)
        middle = dict(zip(draws, np.median(list(draws.values()), axis=1), strict=True))
        if not factor and "n2o_emission" not in self.measured:
            middle["n2o_emission"] = n2o.move_mean(self._mean_n2o, self.present.values, case.values)
        for_totals = {"n2o_emission_for_totals": middle["n2o_emission"]}
        for_totals["co2e_for_totals"] = self._price(middle, case)["co2e"]
        return Expectation(draws | self._price(draws, case), *self._draw_margins(case), for_totals)

    def _price(self, draws: Draws, case: Modelled) -> Draws:
        return price_over_days(partial(self._price_means, case.values), draws, case.values, case.days, case.settings)

    def _price_means(self, model: Mapping[str, Any], draws: Mapping[str, Any], settings: ScoreSettings) -> Draws:
        values = {**model, **draws, "nitrogen_effluent": model["effluent_flow"] * draws["effluent_tn"] / 1000}
        tariff = settings.tariff
        if math.isfinite(model["cost"]) and not tariff.has_price("electricity_export"):
            # The model has no surplus. In a draw that has one, the rest of the site uses it.
            tariff = tariff.model_copy(update={"electricity_export": tariff.electricity})
        basis = "ipcc" if settings.greenhouse.basis == "ipcc" else "model"  # a measured factor is in the draws
        greenhouse = settings.greenhouse.model_copy(update={"n2o_basis": basis, "n2o_measured": None})
        account = greenhouse_account(values, greenhouse, settings.biogas, Reference())
        return {
            "cost": running_cost(values, tariff, settings.biogas)["cost"] + np.zeros_like(draws["energy"]),
            "co2e": account["co2e"],
            "co2e_without_n2o": account["co2e"] - account["co2e_n2o"],
        }

    def _draw_margins(self, case: Modelled) -> tuple[np.ndarray, str]:
        permit = case.settings.permit
        if not permit.clauses or case.values["non_finite_samples"]:
            return np.full(COUNT, math.nan), ""
        draws = draw_case(self._as_sampled, self.present.values, case.values, self.described)
        composites = unpack_record(case.distributions)
        uses = np.array([self._draw_use(clause, draws, case, composites) for clause in permit.clauses])
        highs = np.nan_to_num(np.sort(uses)[:, int(QUANTILES[HIGH] * COUNT)])
        nearest = permit.clauses[highs.argmax()]
        binding = [Breach(nearest.pollutant, nearest.describe())] if highs.any() else []
        return 100 * (KEPT - np.fmax.reduce(uses)), to_stored(binding)

    def _draw_use(self, clause: Clause, draws: Draws, case: Modelled, composites: Record) -> np.ndarray:
        """At a plant with measured effluent, a condition on COD, BOD5 or solids that has no measurement is taken to be
        met today, if the model meets it. What counts then is whether this case would lose it.
        """
        key, below_limit = f"effluent_{clause.pollutant}", case.settings.permit.below_limit
        level = self.measured.get(key)
        if not level and clause.pollutant in composites.undosed:  # the real plant may well have a dose
            return np.full(COUNT, math.nan)
        if (clause, below_limit) not in self._peaks:
            self._peaks[clause, below_limit] = weigh_peak(clause, self.samples, level, self._composites, below_limit)
        modelled = modelled_use(clause, composites, case.values[key], below_limit)
        draw_use = partial(self._peaks[clause, below_limit].draw_use, clause, modelled=modelled)
        drawn = draw_use(draws[key])
        is_anchored = any(each.startswith("effluent_") for each in self.measured)
        if level or clause.pollutant not in _TAKEN_AS_MET or not is_anchored:
            return drawn
        by_model = draw_use(self.present.values[key] * draws[key] / self._as_sampled[key])
        return np.where(draw_use(self._as_sampled[key]) > KEPT, by_model, drawn)
