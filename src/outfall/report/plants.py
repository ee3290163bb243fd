"""All that the browser needs to draw any plant's part of the page."""

import json
import math
from collections.abc import Callable
from fnmatch import fnmatch
from typing import Any

import numpy as np

from outfall.base.findings import Finding, pick_gravest
from outfall.base.wording import number, unit_words
from outfall.catalogue import registry
from outfall.catalogue.quantities import POLLUTANTS, QUANTITIES
from outfall.recommend import words
from outfall.recommend.advice import Choice, Step
from outfall.recommend.caveats import HELD_PCT, Tag
from outfall.report import evidence, inputs, measured
from outfall.report.headings import heading_of
from outfall.report.layout import list_layouts
from outfall.report.overview import REFUSALS, list_doubts
from outfall.report.packing import Phrases, packed
from outfall.report.series import series_data
from outfall.report.standing import is_today, judge
from outfall.report.views import View
from outfall.store.run_view import RunView
from outfall.study.keys import meaning

_SHOWN = (
    *("status", "eqi", "delta_h", "influent_flow", "evaluated_days", "do_setpoint_held_pct", "tank_do", "n2o_basis"),
    *(f"permit_{end}" for end in ("met", "breaches", "source", "probability")),
    *("cost*", "co2e*", "nitrogen_*", "side_stream_*", "mitigation_*", "n2o_emission"),
    *("phosphorus_*", "effluent_po4", "metal_used", "eqi_p", "eqi_p_weight", "delta_h_p", "mlvss_mean"),
    *(f"entropy_{part}" for part in ("raw", "water", "air", "sludge")),
    *(f"n2o_risk_{end}" for end in ("mean", "high_pct", "mean_by_tank", "rule_by_tank", "tank", "pathway", "advice")),
    *(
        f"{start}_{name}"
        for name in POLLUTANTS
        for start in ("effluent", "limit", "mean_limit", "time_over_limit", "margin")
    ),
    *("removal_*", "effluent_flow", "wastage_flow", *measured.COMPARED),
)
_REWORDED: dict[str, Callable[[str], str]] = {
    "permit_breaches": words.breach_words,
    "permit_binding": words.breach_words,
    "n2o_risk_advice": unit_words,
    "n2o_risk_rule_by_tank": words.rule_words,
}
TONES = {  # of the caveats that should catch the eye
    **dict.fromkeys((Tag.OVER_PERMIT, Tag.OVER_RISK_CAP, Tag.NOT_SURE_ENOUGH, Tag.HELD_BACK, Tag.FAILED), "bad"),
    Tag.SAMPLES_OVER_PERMIT: "bad",
    **dict.fromkeys((Tag.MORE_N2O_RISK, Tag.HIGH_N2O_RISK, Tag.SET_POINT_NOT_HELD), "warn"),
    **dict.fromkeys((Tag.FAILS_A_WHAT_IF, Tag.MOSTLY_ASSUMED, Tag.LITTLE_ROOM), "warn"),
    **dict.fromkeys((Tag.RESTORES_PERMIT, Tag.MEETS_RISK_CAP), "good"),
}
_MOST_FINDINGS, _MOST_SPANS, _LONGEST_MESSAGE = 30, 12, 1500


def plant_data(views: list[View], findings: dict[str, list[Finding]]) -> dict[str, Any]:
    cases, phrases = views[0].cases, Phrases()
    shown = [name for name in registry.variables() if any(fnmatch(name, pattern) for pattern in _SHOWN)]
    headings = {name: heading_of(name, cases.currency) for name in shown}
    numbers, texts = {"solved": packed(cases.solved)}, {}
    for name in (name for name in shown if name in cases):
        if (values := cases[name]).dtype == object:
            codes = {text: phrases(_REWORDED.get(name, str)(text)) for text in set(values.ravel())}
            texts[name] = packed(np.vectorize(codes.get)(values))
        elif np.isfinite(values).any():
            numbers[name] = packed(values * headings[name].factor)
    stated, filled = inputs.list_values(cases, phrases), _filled(cases, phrases)
    layouts = list_layouts(cases)
    records_origins = (table := cases.group("inputs")) is not None and "tariff.electricity" in table["key"]
    scoring = {
        view.scenario: [phrases(json.dumps(inputs.describe_scoring(each, records_origins))) for each in view.fleet]
        for view in views
        if not view.aim
    }
    facts = {name: cases.by_plant(name) for name in ("assumed_pct", "influent_source", "input_file", "record_start")}
    badges, generated, along = measured.list_badges(cases), cases.by_plant("measurements_generated"), _along(cases)
    plants = [
        {
            "id": plant,
            "name": cases.names[at],
            "present": words.setting_of(cases.present[at], cases.units),
            "best": words.setting_of(cases.setting(at, 0), cases.units) if cases.is_searched else None,
            "along": _finite(cases.present[at][along]) if along else None,
            "badges": badges[at],
            "generated": generated[at] == 1,
            "findings": _findings(findings.get(plant, []), phrases),
            "inputs": stated[at],
            "layout": layouts[at],
            "doubts": list_doubts(findings.get(plant, [])),
            "filled": filled.get(plant),
        }
        | {name: None if each[at] != each[at] else each[at] for name, each in facts.items()}
        for at, plant in enumerate(cases.plants)
    ]
    conditions = [{key: value for key, value in point.items() if words.is_condition(key)} for point in cases.points]
    return {
        "currency": cases.currency,
        "headings": headings,
        "heldPct": HELD_PCT,
        "pollutants": {name: each.label for name, each in POLLUTANTS.items()},
        "scenarios": cases.scenarios,
        "settings": [None if cases.is_searched else words.setting_of(point, cases.units) for point in cases.points],
        "conditions": [words.setting_words(each, cases.units) for each in conditions],
        "along": along
        and {
            "title": ", ".join(filter(None, (meaning(along).label, unit_words(cases.units[along])))),
            "values": cases.sweep[along],
        },
        "tanks": cases.root["tank"].values.tolist(),
        "plants": plants,
        "scoring": scoring,
        "standing": {
            view.scenario: [[is_today(each), *map(phrases, judge(each)[2:])] for each in view.fleet]
            for view in views
            if not view.aim
        },
        "measured": measured.measured_data(views),
        "numbers": numbers,
        "texts": texts,
        "views": {f"{view.scenario}-{view.aim}": _view(view, phrases) for view in views},
        "series": series_data(views),
        "uncertainty": evidence.uncertainty(cases),
        "calibration": evidence.calibration(cases),
        "tones": TONES,
        "phrases": list(phrases),
    }


def _view(view: View, phrases: Phrases) -> dict[str, Any]:
    advice, cases = view.advice, view.cases
    return {
        "present": [each.present for each in view.fleet],
        "advised": view.advised(),
        "choices": [_choice(cases, each, phrases) for each in advice.plants],
        "offered": [np.flatnonzero(each.offered).tolist() if each.held else None for each in view.fleet],
        "steps": [_step(cases, step, phrases) for step in advice.abatement],
    }


def _along(cases: RunView) -> str | None:
    """The swept key, if there is just one and its values are numbers."""
    keys = [] if cases.is_searched else list(cases.sweep)
    return keys[0] if len(keys) == 1 and all(_finite(each) is not None for each in cases.sweep[keys[0]]) else None


def _choice(cases: RunView, choice: Choice, phrases: Phrases) -> dict[str, Any]:
    """For a plant in screening, the moves and savings are its candidate's."""
    own = choice.candidate or choice
    shown: dict[str, Any] = {
        "action": choice.action,
        "moves": words.change_words(choice.present, own.setting or {}, cases.units),
        "savings": [_finite(own.cost_saving), _finite(own.co2e_saving)],
        "ranges": [own.cost_saving_range, own.co2e_saving_range],
        "notes": [
            [phrases("why no further" if own.setting and note.tag in REFUSALS else note.tag), phrases(note.text)]
            for note in choice.caveats
        ],
        "chance": _finite(100 * choice.permit_probability),
    }
    if trial := choice.trial:
        figures = {
            each.name: (each.today, *each.expected, each.go_back_mean, each.go_back_sample) for each in trial.watch
        }
        shown["trial"] = {"days": trial.days, "watch": [[name, *map(number, own)] for name, own in figures.items()]}
    return shown


def _finite(value: Any) -> float | None:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(f"{value:.7g}") if is_number and math.isfinite(value) else None


def _step(cases: RunView, step: Step, phrases: Phrases) -> list[float]:
    several = len(words.choice_labels(cases.sweep)) > 1
    moves = words.change_words(step.before, step.after, cases.units)
    change = ", ".join(f"{key if several else ''} {old} → {new}".strip() for key, old, new in moves)
    figures = (float(f"{each:.7g}") for each in (step.co2e_saving, step.price))
    return [cases.plants.index(step.plant), phrases(change), *figures, step.screening, step.unsure]


def _findings(findings: list[Finding], phrases: Phrases) -> dict[str, Any]:
    gravest = pick_gravest(findings, _MOST_FINDINGS)
    shown = [[each.severity == "error", phrases(each.message[:_LONGEST_MESSAGE]), each.stage] for each in gravest]
    return {"shown": shown, "count": len(findings)}


def _filled(cases: RunView, phrases: Phrases) -> dict[str, dict[str, Any]]:
    """For each plant: the days filled by quantity, and the longest spans."""
    if (table := cases.group("filled")) is None:
        return {}
    spans = table[["plant_id", "quantity", "first_day", "last_day", "filled_days", "fill_rule"]].to_dataframe()
    spans["quantity"] = [QUANTITIES[name].label if name in QUANTITIES else name for name in spans["quantity"]]
    spans["fill_rule"] = spans["fill_rule"].map(phrases)
    return {
        str(plant): {
            "count": len(own),
            "days": own.groupby("quantity", sort=False)["filled_days"].sum().to_dict(),
            "longest": own.nlargest(_MOST_SPANS, "filled_days").drop(columns="plant_id").to_numpy().tolist(),
        }
        for plant, own in spans.groupby("plant_id")
    }
