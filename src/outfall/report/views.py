"""The advice for each scenario and aim that the reader can switch between. The page itself decides nothing."""

from dataclasses import dataclass
from typing import Any

from outfall.recommend.advice import Action, Recommendation, advise
from outfall.recommend.options import Options, options_of, scenario_of
from outfall.recommend.words import choice_labels
from outfall.store.run_view import RunView
from outfall.study.goal import Goal

_RISK_CAP = 0.5  # "medium" on the risk's scale
_CARBON_PRICE = 100.0
_MOST_ADVICE = 3000  # plants x scenarios x aims; beyond it only the study's own aim is shown


@dataclass(frozen=True)
class View:
    scenario: int
    aim: int
    fleet: list[Options]
    advice: Recommendation

    @property
    def cases(self) -> RunView:
        return self.fleet[0].cases

    def advised(self) -> list[int]:
        """Each plant's column under this advice: its present one where it is to stay as it is."""
        columns = [each.present for each in self.fleet]
        for plant, choice in enumerate(self.advice.plants):
            if choice.action is Action.CHANGE:
                columns[plant] = next(
                    at for at in range(self.cases.unswept) if self.cases.setting(plant, at) == choice.setting
                )
        return columns


def views_of(cases: RunView, goal: Goal) -> list[View]:
    """The first is the goal's own."""
    first, aims = scenario_of(cases, goal), _aims(cases, goal)
    views = []
    for scenario in sorted(range(len(cases.scenarios)), key=lambda each: each != first):
        for number, aim in enumerate(aims):
            own = aim.model_copy(update={"scenario": cases.scenarios[scenario]})
            fleet = options_of(cases, own)
            views.append(View(scenario, number, fleet, advise(cases, own, fleet)))
    return views


def _aims(cases: RunView, goal: Goal) -> list[Goal]:
    """The goal, and the usual other aims under the same demands on each plant."""
    plain = goal.without_aim()
    changes: list[dict[str, Any]] = [{}, {"carbon_price": goal.carbon_price or _CARBON_PRICE}, {"objective": "co2e"}]
    changes += [{"max_risk": _RISK_CAP}] if goal.max_risk is None else []
    aims: dict[str, Goal] = {}
    for aim in (goal, *(plain.model_copy(update=change) for change in changes)):
        aims.setdefault(aim.in_words(cases.currency), aim)
    fits = len(aims) * len(cases.plants) * len(cases.scenarios) <= _MOST_ADVICE
    return list(aims.values()) if choice_labels(cases.sweep) and fits else [goal]
