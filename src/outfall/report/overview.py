"""The fleet's part of the page: who needs attention, what is advised, and the table of plants."""

import math
import re
import textwrap
from typing import Any, NamedTuple

import numpy as np

from outfall.base.findings import Finding, Gravity
from outfall.base.status import State
from outfall.base.wording import counted, listed, sentence, unit_words
from outfall.recommend.advice import Action
from outfall.recommend.caveats import HELD_PCT, HIGH_RISK_PCT, Tag
from outfall.recommend.options import Options, fleet_total, value_at
from outfall.recommend.words import breach_words, change_words, is_condition, rule_words, value_of
from outfall.report.changes import RECORD_SHRANK
from outfall.report.headings import heading_of
from outfall.report.views import View
from outfall.store.reading import read_findings
from outfall.store.run_view import UNKNOWN, RunView
from outfall.study.keys import meaning

_SURE = 0.9  # a plant that keeps its permit in a smaller share of the draws needs attention
_FOLDERS = re.compile(r"(?<!\S)(?:/[^\s/]+)+/")
_CHECKS = {RECORD_SHRANK: (0, "Record shrank"), "stale-data": (3, "Old data"), "drift": (3, "Drifting")}
_STAGES = {"influent": (3, "Check the data"), "calibration": (3, "Check the fit")}
_COLUMNS = (
    *("influent_flow", "effluent_nh4", "effluent_tn", "delta_eq_new"),
    *("n2o_risk_mean", "n2o_risk_high_pct", "co2e", "cost"),
)
_CUTS = ("mitigation_n2o_cut", "mitigation_co2e_cut", "mitigation_effluent_tn_change")
_UNCHANGED = {Action.KEEP: "Best as it is", Action.UNMET: "No setting complies", Action.SKIPPED: "Not judged"}


class Alert(NamedTuple):
    """`rank` 0 is the gravest. Ranks 0 and 1 are faults, and the others warnings."""

    rank: int
    tag: str
    text: str


def findings_by_plant(cases: RunView) -> dict[str, list[Finding]]:
    found: dict[str, list[Finding]] = {}
    if (table := cases.group("findings")) is not None:
        for finding in read_findings(table):
            found.setdefault(finding.plant_id, []).append(finding)
    return found


def list_doubts(findings: list[Finding]) -> list[Alert]:
    """A plant's warnings, but for how a file was read: the gravest of each kind."""
    kinds: dict[tuple[int, str], list[str]] = {}
    for each in sorted(findings, key=lambda each: each.gravity):
        if each.severity == "warning" and each.gravity < Gravity.AS_READ:
            kind = _CHECKS.get(each.rule) or _STAGES.get(each.stage, (5, "Check the results"))
            kinds.setdefault(kind, []).append(each.message)
    return [
        Alert(*kind, _brief(first) + (f" And {counted(len(rest), 'more warning')}." if rest else ""))
        for kind, (first, *rest) in kinds.items()
    ]


def state_panel(view: View, findings: dict[str, list[Finding]]) -> dict[str, Any]:
    """The fleet as it runs today, in one scenario."""
    cases = view.cases
    shown = ("permit_probability", *_COLUMNS) if "permit_probability" in cases else _COLUMNS
    columns, assumed = {name: heading_of(name, cases.currency) for name in shown}, cases.by_plant("assumed_pct")
    keys = [key for key in cases.sweep if not is_condition(key)]
    rows: list[dict[str, Any]] = []
    attention: list[dict[str, Any]] = []
    for each in view.fleet:
        settings = {key: cases.present[each.plant][key] for key in keys}
        rows.append(
            {
                "plant": each.plant,
                "settings": [(own, value_of(key, own) if each.solved.any() else "–") for key, own in settings.items()],
                "permit": _permit(each),
                "values": {variable: each.today(variable) * column.factor for variable, column in columns.items()},
                "no_n2o": each.present != UNKNOWN and math.isnan(each.today("n2o_emission")),
                "assumed": assumed[each.plant],
            }
        )
        if alerts := sorted(_alerts(each, findings.get(cases.plants[each.plant], []))):
            high = np.nan_to_num(each.today("n2o_risk_high_pct"))
            attention.append({"plant": each.plant, "alerts": alerts, "high": high})
    attention.sort(key=lambda entry: (entry["alerts"][0].rank, -len(entry["alerts"]), -entry["high"]))
    verdicts = [each.today("permit_met") for each in view.fleet]
    return {
        "scenario": view.scenario,
        "keys": [(sentence(meaning(key).label)[:-1], unit_words(cases.units[key])) for key in keys],
        "columns": columns,
        "rows": rows,
        "attention": attention,
        "met": verdicts.count(1),
        "broken": verdicts.count(0),
        "unjudged": int(np.isnan(verdicts).sum()),
    }


def advice_panel(view: View, findings: dict[str, list[Finding]]) -> dict[str, Any]:
    cases, advice = view.cases, view.advice
    changes = [
        {
            "plant": plant,
            "moves": change_words(choice.present, choice.setting or {}, cases.units),
            "tags": list(dict.fromkeys(caveat.tag for caveat in choice.caveats)),
            "doubts": [each.tag for each in list_doubts(findings.get(choice.plant, []))],
            "choice": choice,
            "risk_before": view.fleet[plant].today("n2o_risk_mean"),
            "restores": any(caveat.tag is Tag.RESTORES_PERMIT for caveat in choice.caveats),
        }
        for plant, choice in enumerate(advice.plants)
        if choice.action is Action.CHANGE
    ]
    saving = "co2e_saving" if view.fleet[0].goal.minimises_co2e else "cost_saving"
    changes.sort(key=lambda row: (not row["restores"], -np.nan_to_num(getattr(row["choice"], saving), nan=-np.inf)))
    others = {
        words: [cases.names[plant] for plant, choice in enumerate(advice.plants) if choice.action == action]
        for action, words in _UNCHANGED.items()
    }
    return {
        "scenario": view.scenario,
        "aim": view.aim,
        "advice": advice,
        "changes": changes,
        "counted": {
            name: sum(math.isfinite(getattr(each, name)) for each in advice.plants)
            for name in ("cost_saving", "co2e_saving")
        },
        "measures": _best_measures(view),
        "at_risk": sum(
            value_at(each["n2o_risk_high_pct"], column) >= HIGH_RISK_PCT
            for each, column in zip(view.fleet, view.advised(), strict=True)
        ),
        "today": {name: fleet_total(view.fleet, name) for name in ("cost", "co2e")},
        "others": {words: listed(names, 8) for words, names in others.items() if names},
    }


def _best_measures(view: View) -> list[dict[str, Any]]:
    """For each plant with a side stream, the measure that cuts its N2O most, against this scenario."""
    cases, best = view.cases, []
    for each in (each for each in view.fleet if each.present != UNKNOWN and "mitigation_rank" in cases):
        for scenario in np.flatnonzero(cases["mitigation_rank"][each.plant, :, each.present] == 1):
            at = (each.plant, scenario, each.present)
            if cases["mitigation_baseline"][at] == cases.scenarios[view.scenario]:
                cuts = {name: cases[name][at] * heading_of(name, cases.currency).factor for name in _CUTS}
                best.append({"plant": each.plant, "measure": cases.scenarios[scenario]} | cuts)
    return best


def _permit(options: Options) -> tuple[str, str]:
    """The verdict, and its tone."""
    if options.present == UNKNOWN:
        return "Held back" if options.status.state is State.HELD_BACK else "No result", "warn"
    return {1.0: ("Met", "good"), 0.0: ("Broken", "bad")}.get(options.today("permit_met"), ("No permit", "warn"))


def _alerts(options: Options, findings: list[Finding]) -> list[Alert]:
    cases, present = options.cases, options.present
    if not options.solved.any():
        return [Alert(1, options.status.state.capitalize(), _brief(options.status.reason))]
    alerts = list_doubts(findings)
    swept = options.judged
    within = swept & (options["permit_met"] == 1)
    if failed := int((options.offered & ~options.solved).sum()):
        alerts.append(Alert(5, "Results missing", f"No result at {failed} of {options.offered.sum()} settings."))
    if present == UNKNOWN:
        if not within.any() and (options["permit_met"][swept] == 0).any():
            return [*alerts, Alert(0, "Over permit", "No setting tried keeps the permit.")]
        return [*alerts, Alert(5, "Present unknown", "The run has no result at its present setting.")]

    if options["permit_met"][present] == 0:
        cure = " Another setting keeps the permit." if within.any() else " No setting tried keeps the permit."
        breach = sentence(breach_words(options["permit_breaches"][present]))
        alerts.append(Alert(0, "Over permit", breach + (cure if swept.sum() > 1 else "")))
    elif (chance := options["permit_probability"][present]) < _SURE:
        alerts.append(Alert(2, "Permit in doubt", f"Keeps its permit in only {100 * chance:.0f} % of the draws."))
    elif broken := [
        name
        for scenario, name in enumerate(cases.scenarios)
        if (column := cases.present_column(options.plant, scenario, options.conditions)) != UNKNOWN
        and cases["permit_met"][options.plant, scenario, column] == 0
    ]:
        alerts.append(Alert(4, "Fails a what-if", f"Would break its permit in the scenario {listed(broken)}."))
    if (high := options["n2o_risk_high_pct"][present]) >= HIGH_RISK_PCT:
        tank = int(np.nanargmax(options["n2o_risk_mean_by_tank"][present]))
        cause = f"most in tank {tank + 1}, from {rule_words(options['n2o_risk_rule_by_tank'][present][tank])}"
        alerts.append(Alert(4, "N2O risk", f"High for {high:.0f} % of the time: {cause}."))
    if (held := options["do_setpoint_held_pct"][present]) < HELD_PCT:
        alerts.append(Alert(4, "Short of air", f"The DO set point is held for {held:.0f} % of the time."))
    return alerts


def _brief(message: str) -> str:
    """Its first line, with files by their names alone. The plant's own part of the page has it in full."""
    first = _FOLDERS.sub("", message.strip().partition("\n")[0].replace("`", ""))
    return textwrap.shorten(first, 160, placeholder=" …")
