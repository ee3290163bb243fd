"""What each plant may choose from, under one goal."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from outfall.base.errors import OutfallError
from outfall.base.status import Status
from outfall.recommend.words import is_condition
from outfall.scores.settings import ScoreSettings
from outfall.store.run_view import DAYS_A_YEAR, UNKNOWN, RunView, position
from outfall.study.goal import Goal
from outfall.study.scoring import scenario_settings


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
        return self.cases[name][self.plant, self.scenario]

    @property
    def stated(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """What the study says of this plant, and of this scenario."""
        study = self.cases.study
        plant = study["plants"][self.plant] if "plants" in study else {}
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

    @property
    def cost(self) -> np.ndarray:
        return self["cost"] * DAYS_A_YEAR

    @property
    def co2e(self) -> np.ndarray:
        return self["co2e"] * DAYS_A_YEAR / 1000

    @property
    def compared(self) -> np.ndarray:
        """The columns that advice rests on: those that may be chosen, and the present one."""
        return (self.offered & self.complies) | (np.arange(len(self.offered)) == self.present)

    @property
    def sells_power(self) -> np.ndarray:
        return self["electricity_generated"] > self["electricity_used"]

    @property
    def lacks_price(self) -> bool:
        return bool((self.compared & self.solved & np.isnan(self.cost)).any())

    @property
    def counts_ipcc_n2o(self) -> bool:
        return self.given("greenhouse").get("n2o_basis") == "ipcc"

    @property
    def n2o_is_fixed(self) -> bool:
        """Whether a measured factor has no response of the model to scale, and so counts alike at every setting."""
        columns = self.compared & self.solved
        counted, modelled = self["co2e_n2o"][columns], self["n2o_emission"][columns]
        if len(counted) < 2 or self.counts_ipcc_n2o:
            return False
        # A fixed factor moves only by the rounding of the influent's nitrogen.
        return np.allclose(counted, counted[0], rtol=1e-9) and not np.allclose(modelled, modelled[0], rtol=1e-6)

    @property
    def score(self) -> np.ndarray:
        """What is minimised."""
        if self.goal.minimises_co2e:
            return self.co2e
        return self.cost + self.goal.carbon_price * self.co2e if self.goal.carbon_price else self.cost

    @property
    def complies(self) -> np.ndarray:
        """Each test is written so that NaN fails it."""
        passed = self.solved & (self["permit_met"] == 1)
        if self.goal.max_risk is not None:
            passed &= self["n2o_risk_mean"] <= self.goal.max_risk
        if self.goal.probability is not None:
            passed &= self["permit_probability"] >= self.goal.probability
        return passed

    def ranked(self) -> list[int]:
        """The columns that may be chosen, best first. A tie goes to the present setting, then to less CO2e or cost."""
        known = np.isfinite(self.co2e) if self.goal.needs_co2e else True
        priced = np.isfinite(self.cost) if self.goal.needs_cost else True
        columns = np.flatnonzero(self.offered & self.complies & priced & known)
        ties = (self.co2e[columns], self.cost[columns], columns != self.present)
        return columns[np.lexsort((*ties, self.score[columns]))].tolist()

    def setting(self, column: int) -> dict[str, Any]:
        is_own = column in (self.cases.unswept, UNKNOWN)
        return self.cases.present[self.plant] if is_own else self.cases.points[column]

    def today(self, name: str) -> float:
        return value_at(self[name], self.present)


def value_at(values: np.ndarray, column: int) -> float:
    return np.nan if column == UNKNOWN else float(values[column])


def fleet_total(fleet: list[Options], name: str) -> float:
    """A year's "cost" or "co2e" at the present settings, over the plants for which it is known."""
    return float(np.nansum([value_at(getattr(each, name), each.present) for each in fleet]))


def scenario_of(cases: RunView, goal: Goal) -> int:
    if goal.scenario is None:
        return cases.scenarios.index("base") if "base" in cases.scenarios else 0
    if goal.scenario not in cases.scenarios:
        raise OutfallError(f"The run has no scenario {goal.scenario!r}. It has {', '.join(cases.scenarios)}.")
    return cases.scenarios.index(goal.scenario)


def options_of(cases: RunView, goal: Goal) -> list[Options]:
    if goal.probability is not None and "permit_probability" not in cases:
        raise OutfallError(
            "The run has no probability of compliance.\n  Add `uncertainty: 32` to the study, and run it again."
        )
    scenario, fixed, options = scenario_of(cases, goal), _fixed(cases, goal), []
    for plant, own in enumerate(cases.present):
        held = {key: _nearest(values, own[key]) for key, values in cases.sweep.items() if is_condition(key)} | fixed
        offered = [all(point[key] == value for key, value in held.items()) for point in cases.points]
        present = cases.present_column(plant, scenario, {key: held[key] for key in held if is_condition(key)})
        options.append(Options(cases, goal, plant, scenario, held, np.array([*offered, False]), present))
    return options


def _fixed(cases: RunView, goal: Goal) -> dict[str, Any]:
    fixed = {}
    for key, wanted in goal.fix.items():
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
