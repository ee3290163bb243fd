"""What changed since the run before: at each plant's present setting, and in its advice."""

import math
from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Any

import numpy as np

from outfall.base.errors import OutfallError
from outfall.base.wording import listed, number, sentence
from outfall.catalogue.quantities import POLLUTANTS
from outfall.recommend.advice import Action, Choice, advise
from outfall.recommend.caveats import setting_at
from outfall.recommend.options import Options, options_of
from outfall.recommend.words import risk_words, setting_of
from outfall.report.standing import judge, lead_figure
from outfall.report.views import View
from outfall.store.causes import Cause, RunPair
from outfall.store.folder import ResultsFolder
from outfall.store.reading import list_runs_before
from outfall.store.run_view import UNKNOWN, RunView
from outfall.store.search_view import view_choices

_NOTABLE_PCT = 1.0
_WATCHED = {"influent_flow": "flow", "nitrogen_influent": "nitrogen load", "cost": "cost", "co2e": "CO2e"}
_WATCHED |= {f"effluent_{name}": POLLUTANTS[name].label for name in ("nh4", "tn")}
_NOTABLE_RISK = 0.02
_NOTABLE_CONCENTRATION = 0.1  # g/m3
_CAUSES = {
    Cause.DATA: "new data",
    Cause.MEASUREMENTS: "new measurements",
    Cause.SETTINGS: "changed settings",
    Cause.FIT: "a new fit",
    Cause.VERSION: "another version of Outfall",
}


def open_earlier(now: RunView) -> RunView | OutfallError | None:
    """The run before this one, if there is one, or its error if it cannot be read."""
    earlier = list_runs_before(now.url)
    try:
        return view_choices(ResultsFolder.around(now.url).run_url(earlier[-1])) if earlier else None
    except OutfallError as error:
        return error


def since_last_run(view: View, then: RunView | OutfallError | None, shrunken: Collection[str]) -> dict[str, Any]:
    """`plants` has an entry for each plant that moved, the gravest first. `notes` are about the whole run."""
    now = view.cases
    if then is None:
        return {"notes": ["This is the first run, so there is nothing to compare it with."]}
    try:
        if isinstance(then, OutfallError):
            raise then
        goal = view.fleet[0].goal
        fleet = options_of(then, goal)
        advice = advise(then, goal, fleet).plants
    except OutfallError as error:
        return {"notes": [f"The run before cannot be compared with this one. {error}"]}

    before, pair = dict(zip(then.plants, fleet, strict=True)), RunPair(then, now)
    entries: list[dict[str, Any]] = []
    blind = []
    for plant, new in zip(now.plants, view.fleet, strict=True):
        if old := before.get(plant):
            moves = list(_moves(old, new, plant in shrunken))
            if UNKNOWN in (old.present, new.present) and old.solved.any() and new.solved.any():
                blind.append(now.names[new.plant])
            if advice and view.advice.plants:
                moves += _new_advice(old, new, advice[old.plant], view.advice.plants[new.plant])
            if moves:
                text = " ".join(sentence(words) for _, words in sorted(moves, key=lambda move: move[0]))
                rank = min(rank for rank, _ in moves)
                causes = pair.find_causes(plant, [view.advice.scenario]) + [Cause.SETTINGS] * (then.sweep != now.sweep)
                cause = ", ".join(words for each, words in _CAUSES.items() if each in causes)
                entries.append({"plant": new.plant, "rank": rank, "text": text, "cause": cause})
                entries[-1]["size"] = np.nanmax([0, *(abs(_shift_pct(old, new, name)) for name in _WATCHED)])
    notes = [f"Not compared, for want of a result at the present setting: {listed(blind)}."] if blind else []
    for what, one, other in (("New", now, then), ("No longer in the study", then, now)):
        if names := [name for plant, name in zip(one.plants, one.names, strict=True) if plant not in other.plants]:
            notes.append(f"{what}: {listed(names)}.")
    if not entries:
        nothing = (
            "nothing of note moved in permit, advice, flow, nitrogen load, cost, CO2e, effluent nitrogen or N2O risk"
        )
        notes.append(sentence(f"otherwise {nothing}" if notes else nothing))
    entries.sort(key=lambda entry: (min(entry["rank"], 2), -entry["size"]))
    return {"plants": entries, "notes": notes, "when": datetime.fromisoformat(then.root.attrs["created"])}


def _shift_pct(old: Options, new: Options, name: str) -> float:
    was, comparable = lead_figure(old, name).value, name != "cost" or old.cases.currency == new.cases.currency
    return 100 * (lead_figure(new, name).value - was) / abs(was) if comparable and was else math.nan


def _moves(old: Options, new: Options, shrank: bool) -> Iterator[tuple[int, str]]:
    if shrank:
        yield 0, "its record has lost days"
    if old.solved.any() != new.solved.any():
        yield (1, "has results again") if new.solved.any() else (0, "has no results any more")
    if (before := old.evidence) and (after := new.evidence) and before != after:
        yield 2, f"is now {after}, and was {before}"
    was, now = judge(old).met, judge(new).met
    if now == 0 and was != 0:
        yield 0, "now breaks its permit" if was == 1 else "breaks its permit"
    elif now == 1 and was == 0:
        yield 1, "the days that are left keep its permit" if shrank else "is back within its permit"
    if UNKNOWN in (old.present, new.present):
        return
    if old.cases.sweep.keys() == new.cases.sweep.keys():
        settings = setting_at(old, old.present, named=False), setting_at(new, new.present, named=False)
        if settings[0] != settings[1]:
            yield 2, f"runs at {settings[1]}, and ran at {settings[0]}"
    shifts = []
    for name, words in _WATCHED.items():
        was, now = lead_figure(old, name).value, lead_figure(new, name).value
        if abs(share := _shift_pct(old, new, name)) >= _NOTABLE_PCT:
            if not name.startswith("effluent"):
                shifts.append(f"{words} {'up' if share > 0 else 'down'} {abs(share):,.0f} %")
            elif abs(now - was) >= _NOTABLE_CONCENTRATION:
                shifts.append(f"{words} from {number(was)} to {number(now)} g/m³")
        elif math.isnan(was) != math.isnan(now):
            shifts.append(f"{words} is {'no longer' if math.isnan(now) else 'now'} known")
    was, now = old.today("n2o_risk_mean"), new.today("n2o_risk_mean")
    if abs(now - was) >= _NOTABLE_RISK:
        shifts.append(f"N2O risk from {risk_words(was)} to {risk_words(now)}")
    if shifts:
        yield 3, ", ".join(shifts)


def _new_advice(old: Options, new: Options, was: Choice, now: Choice) -> Iterator[tuple[int, str]]:
    def words(options: Options, choice: Choice) -> str:
        if choice.action is Action.UNMET:
            return "that no setting is safe"
        if choice.action is Action.SCREENING:
            hint = choice.candidate and setting_of(choice.candidate.setting, options.cases.units, named=True)
            return "to measure first" + (f" (candidate: {hint})" if hint else "")
        setting = choice.present if choice.action is Action.KEEP else choice.setting
        return setting_of(setting or {}, options.cases.units, named=True)

    if new.cases.sweep and Action.SKIPPED not in (was.action, now.action) and words(old, was) != words(new, now):
        yield 2, f"the advice is now {words(new, now)}" + (f"; it was {words(old, was)}" if old.cases.sweep else "")
