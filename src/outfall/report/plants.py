"""All that the browser needs to draw any plant's part of the page."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from outfall.base.findings import Finding, pick_gravest
from outfall.base.wording import unit_words
from outfall.recommend.words import (
    POLLUTANTS,
    breach_words,
    change_words,
    is_condition,
    rule_words,
    setting_of,
    setting_words,
)
from outfall.report import evidence
from outfall.report.inputs import value_words
from outfall.report.packing import Phrases, packed
from outfall.report.series import series_data
from outfall.report.views import View
from outfall.store.run_view import DAYS_A_YEAR, RunView

_PER_POLLUTANT = ("effluent_{}", "limit_{}", "mean_limit_{}", "time_over_limit_{}")
_NUMBERS = (
    *("permit_met", "permit_probability", "cost", "co2e", "eqi", "delta_h", "influent_flow", "evaluated_days"),
    *("n2o_risk_mean", "n2o_risk_high_pct", "n2o_risk_mean_by_tank", "do_setpoint_held_pct", "tank_do"),
    *("n2o_emission", "n2o_emission_factor", "entropy_raw", "entropy_water", "entropy_air", "entropy_sludge"),
    *(pattern.format(name) for name in POLLUTANTS for pattern in _PER_POLLUTANT),
)
_FAMILIES = ("cost_", "co2e_", "nitrogen_", "side_stream_", "mitigation_")
_TEXTS = (
    *("status", "permit_breaches", "permit_source", "n2o_basis", "n2o_risk_rule_by_tank"),
    *("n2o_risk_tank", "n2o_risk_pathway", "n2o_risk_advice"),
)
_REWORDED: dict[str, Callable[[str], str]] = {
    "permit_breaches": breach_words,
    "n2o_risk_advice": unit_words,
    "n2o_risk_rule_by_tank": rule_words,
}
TONES = {  # of the caveats that should catch the eye
    **dict.fromkeys(("over permit", "over risk cap", "not sure enough", "held back", "failed"), "bad"),
    **dict.fromkeys(
        ("more N2O risk", "high N2O risk", "set point not held", "fails a what-if", "mostly assumed"), "warn"
    ),
    **dict.fromkeys(("restores permit", "meets risk cap"), "good"),
}
_MOST_FINDINGS, _MOST_SPANS, _LONGEST_MESSAGE = 30, 12, 1500


def plant_data(views: list[View], findings: dict[str, list[Finding]]) -> dict[str, Any]:
    cases, phrases = views[0].cases, Phrases()
    numbers, texts = {}, {}
    for name in map(str, cases.root.data_vars):
        if name in _NUMBERS or name in _TEXTS or name.startswith(_FAMILIES):
            if (values := cases[name]).dtype == object:
                codes = {text: phrases(_in_words(name, text)) for text in set(values.ravel())}
                texts[name] = packed(np.array([codes[each] for each in values.ravel()]).reshape(values.shape))
            elif np.isfinite(values).any():
                numbers[name] = packed(values)
    inputs, filled = _inputs(cases, phrases), _filled(cases, phrases)
    facts = {name: cases.by_plant(name) for name in ("assumed_pct", "influent_source", "input_file", "record_start")}
    plants = [
        {
            "id": plant,
            "name": cases.names[at],
            "present": setting_of(cases.present[at], cases.units),
            "findings": _findings(findings.get(plant, []), phrases),
            "inputs": inputs[at],
            "filled": filled.get(plant),
        }
        | {name: None if each[at] != each[at] else each[at] for name, each in facts.items()}
        for at, plant in enumerate(cases.plants)
    ]
    conditions = [{key: value for key, value in point.items() if is_condition(key)} for point in cases.points]
    return {
        "currency": cases.currency,
        "daysAYear": DAYS_A_YEAR,
        "pollutants": POLLUTANTS,
        "scenarios": cases.scenarios,
        "settings": [setting_of(point, cases.units) for point in cases.points],
        "conditions": [setting_words(each, cases.units) for each in conditions],
        "tanks": cases.root["tank"].values.tolist(),
        "plants": plants,
        "numbers": numbers,
        "texts": texts,
        "views": {f"{view.scenario}-{view.aim}": _view(view, phrases) for view in views},
        "series": series_data(views),
        "uncertainty": evidence.uncertainty(cases),
        "calibration": evidence.calibration(cases),
        "tones": TONES,
        "phrases": phrases.texts,
    }


def _in_words(name: str, text: str) -> str:
    return _REWORDED[name](text) if name in _REWORDED else text


def _view(view: View, phrases: Phrases) -> dict[str, Any]:
    advice, cases = view.advice, view.cases
    names = dict(zip(cases.plants, cases.names, strict=True))
    return {
        "present": [each.present for each in view.fleet],
        "advised": view.advised(),
        "action": [each.action for each in advice.plants],
        "moves": [change_words(each.present, each.setting or {}, cases.units) for each in advice.plants],
        "ranges": [[each.cost_saving_range, each.co2e_saving_range] for each in advice.plants],
        "notes": [[[phrases(tag), phrases(text)] for tag, text in each.caveats] for each in advice.plants],
        "offered": [np.flatnonzero(each.offered).tolist() if each.held else None for each in view.fleet],
        "steps": [
            [
                phrases(names[step.plant]),
                phrases(_change(cases, step.before, step.after)),
                *(float(f"{each:.7g}") for each in (step.co2e_saving, step.price)),
            ]
            for step in advice.abatement
        ],
    }


def _change(cases: RunView, before: dict[str, Any], after: dict[str, Any]) -> str:
    several = sum(not is_condition(key) for key in cases.sweep) > 1
    moves = change_words(before, after, cases.units)
    return ", ".join(f"{key if several else ''} {old} → {new}".strip() for key, old, new in moves)


def _findings(findings: list[Finding], phrases: Phrases) -> dict[str, Any]:
    gravest = pick_gravest(findings, _MOST_FINDINGS)
    return {
        "shown": [[each.severity == "error", phrases(each.message[:_LONGEST_MESSAGE])] for each in gravest],
        "count": len(findings),
        "setAside": sum(each.set_aside for each in findings),
    }


def _inputs(cases: RunView, phrases: Phrases) -> list[list[list[int]]]:
    """For each plant: key, value, origin and note."""
    if (inputs := cases.group("inputs")) is None:
        return [[] for _ in cases.plants]
    keys = inputs["key"].values.tolist()
    return [
        [
            [*map(phrases, (key, value_words(key, json.loads(value)), origin, note))]
            for key, value, origin, note in zip(keys, *row, strict=True)
            if origin
        ]
        for row in zip(*(inputs[name].values.tolist() for name in ("value", "origin", "note")), strict=True)
    ]


def _filled(cases: RunView, phrases: Phrases) -> dict[str, dict[str, Any]]:
    """For each plant: the days filled by quantity, and the longest spans."""
    if (table := cases.group("filled")) is None:
        return {}
    spans: dict[str, list[list[Any]]] = {}
    names = ("plant_id", "quantity", "first_day", "last_day", "filled_days", "fill_rule")
    for plant, quantity, *days, rule in zip(*(table[name].values.tolist() for name in names), strict=True):
        spans.setdefault(plant, []).append([POLLUTANTS.get(quantity, quantity), *days, phrases(rule)])
    return {
        plant: {
            "count": len(own),
            "days": {
                name: math.fsum(span[3] for span in own if span[0] == name)
                for name in dict.fromkeys(span[0] for span in own)
            },
            "longest": sorted(own, key=lambda span: -span[3])[:_MOST_SPANS],
        }
        for plant, own in spans.items()
    }
