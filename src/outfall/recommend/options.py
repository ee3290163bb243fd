"""What each plant may choose from, under one goal."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from outfall.base.errors import OutfallError
from outfall.base.evidence import Evidence
from outfall.base.status import Status
from outfall.recommend.n2o import find_sure_falls
from outfall.recommend.words import is_condition
from outfall.scores.settings import ScoreSettings
from outfall.store.run_view import DAYS_A_YEAR, HIGH, LOW, MEDIAN, UNKNOWN, RunView, position
from outfall.study.changes import apply_changes
from outfall.study.goal import Goal, goal_of
from outfall.study.scoring import scenario_settings
from outfall.study.search import BEST

_TO_YEARLY = {"cost": DAYS_A_YEAR, "co2e": DAYS_A_YEAR / 1000, "co2e_without_n2o": DAYS_A_YEAR / 1000}


@dataclass(frozen=True)
class Options:
    """One plant in one scenario. The arrays are over the columns of `RunView`; money and tonnes are a year's."""

    cases: RunView
    goal: Goal
    plant: int
    scenario: int
    held: dict[str, Any]  # the sweep keys that are not chosen, with their values
    offered: np.ndarray  # the swept columns that agree with `held`
    present: int

    def __getitem__(self, name: str) -> np.ndarray:
        """The model's own values."""
        return self.cases[name][self.plant, self.scenario]

    def expected(self, name: str) -> np.ndarray:
        return self.cases.expected(name)[self.plant, self.scenario]

    def measured(self, name: str) -> Any:
        return self.cases.measured(name)[self.plant]

    @property
    def evidence(self) -> Evidence | None:
        return self.cases.evidence[self.plant] if self.cases.evidence else None

    @property
    def is_anchored(self) -> bool:
        return self.evidence is not None and self.evidence.is_measured

    @cached_property
    def breaks_permit(self) -> bool:
        """By its own samples."""
        return self.measured("permit_met") == 0

    @cached_property
    def probability(self) -> np.ndarray:
        """That the real plant keeps its permit."""
        return self.expected("permit_probability")

    @property
    def stated(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """What the study says of this plant, and of this scenario."""
        study = self.cases.study
        plant = apply_changes(study["plants"][self.plant]) if "plants" in study else {}
        return plant, study.get("scenarios", {}).get(self.cases.scenarios[self.scenario], {})

    def given(self, section: str) -> dict[str, Any]:
        """What the two say in a scoring section."""
        plant, scenario = self.stated
        return plant.get(section, {}) | scenario.get(section, {})

    def scoring(self, *sections: str) -> ScoreSettings:
        """With these sections as they were in force, and the others at their defaults."""
        return scenario_settings(*({key: each[key] for key in sections if key in each} for each in self.stated))

    @property
    def status(self) -> Status:
        """Of the first case on offer. Where none is solved, it says why."""
        return Status.from_stored(self["status"][self.offered][0])

    @property
    def judged(self) -> np.ndarray:
        return self.offered & self.solved

    @property
    def conditions(self) -> dict[str, Any]:
        return {key: value for key, value in self.held.items() if is_condition(key)}

    @property
    def solved(self) -> np.ndarray:
        return self.cases.solved[self.plant, self.scenario]

    @cached_property
    def savings(self) -> dict[str, np.ndarray]:
        """Of "cost", "co2e" and the "score" that is minimised, against the present setting: by column and quantile."""
        cost, co2e = self._saving("cost", self["cost"]), self._saving("co2e", self["co2e"])
        co2e[:, MEDIAN] -= self.unclaimed_n2o
        co2e[:, LOW] = np.minimum(co2e[:, LOW], co2e[:, MEDIAN])
        return {"cost": cost, "co2e": co2e, "score": self._weigh(cost, co2e)}

    @cached_property
    def unclaimed_n2o(self) -> np.ndarray:
        """The CO2e that a fall in N2O would avoid, where the parameter sets are not known to agree on that fall."""
        whole = self._saving("co2e", self["co2e"])[:, MEDIAN]
        rest = self._saving("co2e_without_n2o", self["co2e"] - self["co2e_n2o"])[:, MEDIAN]
        sure = find_sure_falls(self.cases, self.plant, self.scenario, self.conditions)
        return np.where(~sure & (whole > rest) & ~np.isclose(whole, rest), whole - rest, 0.0)

    def _saving(self, name: str, modelled: np.ndarray) -> np.ndarray:
        """As expected at an anchored plant. At any other it is the model's, with any ensemble's band."""
        saving = np.full((len(self.offered), HIGH + 1), np.nan)
        level = self.expected(name)[:, MEDIAN] if self.is_anchored else modelled
        saving[:, MEDIAN] = value_at(level, self.present) - level
        change = self.cases.within("expected" if self.is_anchored else "uncertainty", f"{name}_change")
        # A stored change is from the plant as it is today, and so not from it under another load.
        if change is not None and self.present == self.cases.present_column(self.plant, self.scenario):
            stored = [LOW, MEDIAN, HIGH] if self.is_anchored else [LOW, HIGH]
            saving[:, stored] = -change[self.plant, self.scenario, :, ::-1][:, stored]
        if self.present != UNKNOWN:
            saving[self.present] = 0
        return np.where(np.isnan(modelled)[:, None], np.nan, saving * _TO_YEARLY[name])

    def _level(self, name: str) -> np.ndarray:
        """Today's less the saving, so that savings, totals and limits add up, as medians would not."""
        has_mean = self.cases.within("expected", f"{name}_for_totals") is not None  # a fleet's N2O follows the mean
        level = self.expected(f"{name}_for_totals") if has_mean else self.expected(name)[:, MEDIAN]
        today = value_at(level, self.present)
        return (self.today(name) if np.isnan(today) else today) * _TO_YEARLY[name] - self.savings[name][:, MEDIAN]

    def _weigh(self, cost: np.ndarray, co2e: np.ndarray) -> np.ndarray:
        if self.goal.minimises_co2e:
            return co2e
        return cost + self.goal.carbon_price * co2e if self.goal.carbon_price else cost

    @cached_property
    def cost(self) -> np.ndarray:
        return self._level("cost")

    @cached_property
    def co2e(self) -> np.ndarray:
        return self._level("co2e")

    @property
    def score(self) -> np.ndarray:
        return self._weigh(self.cost, self.co2e)

    @property
    def is_present(self) -> np.ndarray:
        return np.arange(len(self.offered)) == self.present

    @property
    def compared(self) -> np.ndarray:
        """The columns that advice rests on: the present one, and those on offer that may keep the permit."""
        may_keep = self.probability >= self.goal.probability if self.is_anchored else self["permit_met"] == 1
        return (self.offered & may_keep) | self.is_present

    @property
    def sells_power(self) -> np.ndarray:
        return self["electricity_generated"] > self["electricity_used"]

    @property
    def lacks_price(self) -> bool:
        return bool((self.compared & self.solved & np.isnan(self.cost)).any())

    @property
    def counts_ipcc_n2o(self) -> bool:
        return self.given("greenhouse").get("n2o_basis") == "ipcc"

    @cached_property
    def n2o_is_fixed(self) -> bool:
        """Whether a measured factor has no response of the model to scale, and so counts alike at every setting."""
        columns = self.compared & self.solved
        counted, modelled = self["co2e_n2o"][columns], self["n2o_emission"][columns]
        if len(counted) < 2 or self.counts_ipcc_n2o:
            return False
        # A fixed factor moves only by the rounding of the influent's nitrogen.
        return np.allclose(counted, counted[0], rtol=1e-9) and not np.allclose(modelled, modelled[0], rtol=1e-6)

    def setting(self, column: int) -> dict[str, Any]:
        return self.cases.setting(self.plant, column)

    def today(self, name: str) -> float:
        return value_at(self[name], self.present)


def value_at(values: np.ndarray, column: int) -> float:
    return np.nan if column == UNKNOWN else float(values[column])


def fleet_total(fleet: list[Options], name: str) -> float:
    """A year's "cost" or "co2e" at the present settings, over the plants for which it is known."""
    return float(np.nansum([value_at(getattr(each, name), each.present) for each in fleet]))


def scenario_of(cases: RunView, goal: Goal) -> int:
    if cases.is_searched and goal.scenario == BEST:
        return cases.scenarios.index(goal_of(cases.study.get("recommend"), {}).choose_scenario(cases.scenarios))
    if (scenario := goal.choose_scenario(cases.scenarios)) not in cases.scenarios:
        raise OutfallError(f"The run has no scenario {goal.scenario!r}. It has {', '.join(cases.scenarios)}.")
    return cases.scenarios.index(scenario)


def options_of(cases: RunView, goal: Goal) -> list[Options]:
    scenario, fixed, options = scenario_of(cases, goal), _fixed(cases, goal), []
    for plant, own in enumerate(cases.present):
        held = {key: _nearest(values, own[key]) for key, values in cases.sweep.items() if is_condition(key)} | fixed
        offered = [all(point[key] == value for key, value in held.items()) for point in cases.points]
        present = cases.present_column(plant, scenario, {key: held[key] for key in held if is_condition(key)})
        options.append(
            Options(cases, goal, plant, scenario, held, np.array([*offered, True]) & cases.offers(scenario), present)
        )
    return options


def _fixed(cases: RunView, goal: Goal) -> dict[str, Any]:
    fixed = {}
    for key, wanted in goal.fix.items():
        if cases.is_searched:
            raise OutfallError(f"Cannot fix {key!r} after a search. Take it out of `search`, and run again.")
        if key not in cases.sweep:
            raise OutfallError(f"Cannot fix {key!r}: the run sweeps {', '.join(cases.sweep) or 'nothing'}.")
        values = cases.sweep[key]
        if isinstance(wanted, str) and wanted not in values:
            try:
                wanted = json.loads(wanted.lower().removesuffix("%"))
            except ValueError:
                wanted = goal.fix[key]
        if (at := position(values, wanted)) is None:
            raise OutfallError(f"Cannot fix {key} at {goal.fix[key]}: its values are {', '.join(map(str, values))}.")
        fixed[key] = values[at]
    return fixed


def _nearest(values: list[Any], own: Any) -> Any:
    if isinstance(own, int | float):
        return min(values, key=lambda value: abs(value - own))
    return own if own in values else values[0]
