"""The fleet's part of the page: who needs attention, what is advised, and the table of plants."""

import math
import re
import textwrap
from typing import Any, NamedTuple

import numpy as np

from outfall.base.findings import Finding, Gravity
from outfall.base.wording import counted, listed, sentence, unit_words
from outfall.recommend.advice import Action
from outfall.recommend.caveats import HELD_PCT, HIGH_RISK_PCT, Tag
from outfall.recommend.options import Options, fleet_total, value_at
from outfall.recommend.words import change_words, is_condition, rule_words, value_of
from outfall.report.headings import heading_of
from outfall.report.standing import LIKELY, Basis, describe_breach, judge, lead_figure
from outfall.report.views import View
from outfall.store.extent import FLOW_JUMPED
from outfall.store.reading import read_findings
from outfall.store.records import RECORD_SHRANK
from outfall.store.run_view import UNKNOWN, RunView
from outfall.study.keys import meaning

_SURE = 0.9  # a plant with a smaller chance of keeping its permit needs attention
_FOLDERS = re.compile(r"(?<!\S)(?:/[^\s/]+)+/")
_CHECKS = {
    RECORD_SHRANK: (0, "Record shrank"),
    FLOW_JUMPED: (0, "Flow jumped"),
    "stale-data": (3, "Old data"),
    "drift": (3, "Drifting"),
}
_STAGES = {"influent": (3, "Check the data"), "calibration": (3, "Check the fit"), "trials": (3, "Check the setting")}
_COLUMNS = (
    *("influent_flow", "effluent_nh4", "effluent_tn", "effluent_tp", "energy", "co2e", "cost"),
    *("delta_eq_new", "n2o_risk_mean", "n2o_risk_high_pct"),
)
_CUTS = ("mitigation_n2o_cut", "mitigation_co2e_cut", "mitigation_effluent_tn_change")
_UNCHANGED = {Action.KEEP: "Keep as it is", Action.UNMET: "No setting is safe", Action.SKIPPED: "Not judged"}
# Beside a setting that was chosen, these caveats are about a further one that was refused.
REFUSALS = {
    *(Tag.OVER_PERMIT, Tag.OVER_RISK_CAP, Tag.NOT_SURE_ENOUGH),
    *(Tag.ADDS_N2O_RISK, Tag.NOT_WORTH_IT, Tag.STEP_TOO_LARGE),
    *(Tag.ADDS_BULKING_RISK, Tag.AIR_AT_FLOOR),
}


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
    """A plant's warnings, but for a breach and for how a file was read: the gravest of each kind."""
    kinds: dict[tuple[int, str], list[str]] = {}
    for each in sorted(findings, key=lambda each: each.gravity):
        if each.severity == "warning" and each.gravity not in (Gravity.BREACH, Gravity.AS_READ):
            kind = _CHECKS.get(each.rule) or _STAGES.get(each.stage, (5, "Check the results"))
            kinds.setdefault(kind, []).append(each.message)
    return [
        Alert(*kind, _brief(first) + (f" And {counted(len(rest), 'more warning')}." if rest else ""))
        for kind, (first, *rest) in kinds.items()
    ]


def state_panel(view: View, findings: dict[str, list[Finding]]) -> dict[str, Any]:
    """The fleet as it runs today, in one scenario."""
    cases = view.cases
    shown = [name for name in _COLUMNS if name not in ("energy", "effluent_tp") or name in cases]
    shown += ["permit_probability"] * (cases.evidence is None and "permit_probability" in cases)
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
                "permit": judge(each),
                "figures": {variable: lead_figure(each, variable) for variable in columns},
                "no_n2o": each.present != UNKNOWN and math.isnan(each.today("n2o_emission")),
                "assumed": assumed[each.plant],
            }
        )
        if alerts := sorted(_alerts(each, findings.get(cases.plants[each.plant], []))):
            high = np.nan_to_num(each.today("n2o_risk_high_pct"))
            attention.append({"plant": each.plant, "alerts": alerts, "high": high})
    attention.sort(key=lambda entry: (entry["alerts"][0].rank, -len(entry["alerts"]), -entry["high"]))
    verdicts = [row["permit"] for row in rows]
    judged = [each for each in verdicts if math.isfinite(each.met)]
    by_model = [each.met for each in judged if each.basis is Basis.MODEL]
    return {
        "scenario": view.scenario,
        "keys": [(sentence(meaning(key).label)[:-1], unit_words(cases.units[key])) for key in keys],
        "columns": columns,
        "rows": rows,
        "attention": attention,
        "only_modelled": len(by_model) == len(judged),
        "met": sum(each.met == 1 for each in judged) - by_model.count(1),
        "broken": sum(each.met == 0 for each in judged) - by_model.count(0),
        "met_in_model": by_model.count(1),
        "broken_in_model": by_model.count(0),
        "unjudged": len(verdicts) - len(judged),
    }


def advice_panel(view: View, findings: dict[str, list[Finding]]) -> dict[str, Any]:
    cases, advice = view.cases, view.advice
    changes = [
        {
            "plant": plant,
            "moves": change_words(choice.present, choice.setting or {}, cases.units),
            "tags": list(dict.fromkeys(caveat.tag for caveat in choice.caveats if caveat.tag not in REFUSALS)),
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
    screening = [
        {
            "plant": plant,
            "candidate": (candidate := choice.candidate),
            "moves": change_words(choice.present, candidate.setting, cases.units) if candidate else [],
            "doubts": [each.tag for each in list_doubts(findings.get(choice.plant, []))],
            "measure": [heading_of(name, cases.currency).label for name in choice.measure],
            "gain": np.nan_to_num(getattr(candidate, saving)) if candidate else 0.0,
        }
        for plant, choice in enumerate(advice.plants)
        if choice.action is Action.SCREENING
    ]
    others = {
        words: [{"plant": plant} for plant, choice in enumerate(advice.plants) if choice.action == action]
        for action, words in _UNCHANGED.items()
    }
    return {
        "scenario": view.scenario,
        "aim": view.aim,
        "advice": advice,
        "changes": changes,
        "screening": sorted(screening, key=lambda row: -row["gain"]),
        "counted": {
            name: sum(math.isfinite(getattr(each, name)) for each in advice.plants if each.setting is not None)
            for name in ("cost_saving", "co2e_saving")
        },
        "unsure": {
            name: any(
                band and band[0] < 0 < band[1]
                for band in (getattr(each, f"{name}_saving_range") for each in advice.plants)
            )
            for name in ("cost", "co2e")
        },
        "measures": _best_measures(view),
        "at_risk": sum(
            value_at(each["n2o_risk_high_pct"], column) >= HIGH_RISK_PCT
            for each, column in zip(view.fleet, view.advised(), strict=True)
        ),
        "today": {name: fleet_total(view.fleet, name) for name in ("cost", "co2e")},
        "others": {words: plants for words, plants in others.items() if plants},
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


def _alerts(options: Options, findings: list[Finding]) -> list[Alert]:
    present, verdict = options.present, judge(options)
    alerts = [Alert(0, "Over permit", describe_breach(options, verdict))] if verdict.met == 0 else []
    if options.status.is_out_of_scope:
        return alerts
    if not options.solved.any():
        return [*alerts, Alert(1, options.status.state.capitalize(), _brief(options.status.reason))]
    swept = options.judged
    within = swept & (options["permit_met"] == 1)
    if alerts and verdict.basis is Basis.MODEL and swept.sum() > 1:
        cure = "Another setting keeps the permit." if within.any() else "No setting tried keeps the permit."
        alerts = [alerts[0]._replace(text=f"{alerts[0].text} {cure}")]
    alerts += list_doubts(findings)
    if failed := int((options.offered & ~options.solved).sum()):
        alerts.append(Alert(5, "Results missing", f"No result at {failed} of {options.offered.sum()} settings."))
    if present == UNKNOWN:
        if verdict.basis is Basis.MODEL and not within.any() and (options["permit_met"][swept] == 0).any():
            return [*alerts, Alert(0, "Over permit", "In the model, no setting tried keeps the permit.")]
        return [*alerts, Alert(5, "Present unknown", "The run has no result at its present setting.")]

    alerts += _doubt_permit(options) if verdict.met != 0 else []
    if (high := options["n2o_risk_high_pct"][present]) >= HIGH_RISK_PCT:
        tank = int(np.nanargmax(options["n2o_risk_mean_by_tank"][present]))
        cause = f"most in tank {tank + 1}, from {rule_words(options['n2o_risk_rule_by_tank'][present][tank])}"
        alerts.append(Alert(4, "N2O risk", f"High for {high:.0f} % of the time: {cause}."))
    is_floor = options["at_least_air_pct"][present] > 0 and options["at_most_air_pct"][present] < 1
    if (held := options["do_setpoint_held_pct"][present]) < HELD_PCT and not is_floor:
        alerts.append(Alert(4, "Short of air", f"The DO set point is held for {held:.0f} % of the time."))
    return alerts


def _doubt_permit(options: Options) -> list[Alert]:
    """A plant with no measured level has too wide a band to tell, so there the model and its ensemble speak."""
    cases = options.cases
    chance = (options.probability if options.is_anchored else options["permit_probability"])[options.present]
    if chance < _SURE:
        return [Alert(2, "Permit in doubt", f"Its chance of keeping its permit is only {100 * chance:.0f} %.")]
    kept = cases.expected("permit_probability") if options.is_anchored else cases["permit_met"]
    broken = [
        name
        for scenario, name in enumerate(cases.scenarios)
        if (column := cases.present_column(options.plant, scenario, options.conditions)) != UNKNOWN
        and kept[options.plant, scenario, column] < LIKELY
    ]
    return [Alert(4, "Fails a what-if", f"Would break its permit in the scenario {listed(broken)}.")] if broken else []


def _brief(message: str) -> str:
    """Its first line, with files by their names alone. The plant's own part of the page has it in full."""
    first = _FOLDERS.sub("", message.strip().partition("\n")[0].replace("`", ""))
    return textwrap.shorten(first, 160, placeholder=" …")
