"""Knowledge-based risk of N2O production: Porro et al. (2014). It scores simulated and measured tanks alike."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from outfall.base.arrays import Array
from outfall.scores.settings import Risk, RiskRule

_ROUNDING = 1e-9  # a reading that stands exactly on the threshold of high risk counts as high


@dataclass(frozen=True)
class TankReadings:
    """`readings` maps a rule's quantity to its values on the time axis that all tanks share. NaN is a gap."""

    name: str
    aerated: bool
    readings: Mapping[str, Array]


@dataclass(frozen=True)
class Assessment:
    """`values` holds stored variables. `steps` is the risk by tank and time, NaN where no rule could be scored."""

    values: dict[str, Any]
    steps: Array
    skipped: dict[str, list[str]]  # rule: the tanks to which it applies but which lack its quantity


def rule_risk(value: Array, rule: RiskRule) -> Array:
    """Risk from 0 to 1 at `value` [g/m3, or degC]. The bundled thresholds are those of the paper's Table 1.

    The fuzzy sets low, medium and high are triangles that sum to 1, and stand for risks of 0, 0.5 and 1. Their
    weighted average is a straight line from each peak to the next.
    """
    medium = (rule.low + rule.high) / 2 if rule.medium is None else rule.medium
    to_medium = np.clip((value - rule.low) / (medium - rule.low), 0, 1)
    to_high = np.clip((value - medium) / (rule.high - medium), 0, 1)
    return (to_medium + to_high) / 2


def is_high(risk: Array, settings: Risk) -> np.ndarray:
    return risk >= settings.high - _ROUNDING


def applies(rule: RiskRule, aerated: bool) -> bool:
    return rule.zones in ("all", "aerated" if aerated else "anoxic")


def assess(tanks: Sequence[TankReadings], settings: Risk, durations: Array | None = None) -> Assessment:
    """Score every tank by every rule that applies to it. Each step weighs its duration, and gaps are left out.

    A tank's risk is the highest of its rules at each step. The plant's mean is the mean of its tanks' means, and the
    plant is at high risk while any tank is.
    """
    rules = settings.active
    length = max(len(values) for tank in tanks for values in tank.readings.values())

    def mean_and_high(risk: Array) -> tuple[float, float]:
        weights, gaps = durations, np.isnan(risk)
        if gaps.any():
            risk, weights = risk[~gaps], None if durations is None else durations[~gaps]
        high = is_high(risk, settings)
        if weights is None:
            return (risk.mean(), 100 * np.count_nonzero(high) / len(risk)) if len(risk) else (np.nan, np.nan)
        total = weights.sum()
        return ((risk * weights).sum() / total, 100 * (weights[high].sum() / total)) if total else (np.nan, np.nan)

    steps = np.full((len(tanks), length), np.nan)
    cells = np.full((len(tanks), len(rules), 2), np.nan)
    by_rule = np.full((len(rules), 2), np.nan)
    skipped: dict[str, list[str]] = {}
    for column, (name, rule) in enumerate(rules.items()):
        anywhere = None
        for row, tank in enumerate(tanks):
            if not applies(rule, tank.aerated):
                continue
            if rule.quantity not in tank.readings:
                skipped.setdefault(name, []).append(tank.name)
                continue
            risk = rule_risk(tank.readings[rule.quantity], rule)
            cells[row, column] = mean_and_high(risk)
            np.fmax(steps[row], risk, out=steps[row])
            anywhere = risk if anywhere is None else np.fmax(anywhere, risk)
        if anywhere is not None:
            by_rule[column] = _mean_of_known(cells[:, column, 0]), mean_and_high(anywhere)[1]
    by_tank = np.array([mean_and_high(risk) for risk in steps])

    values: dict[str, Any] = {
        "n2o_risk_mean": _mean_of_known(by_tank[:, 0]),
        "n2o_risk_high_pct": mean_and_high(np.fmax.reduce(steps))[1],
    }
    for suffix, table in (("by_tank", by_tank), ("by_rule", by_rule), ("by_tank_rule", cells)):
        values[f"n2o_risk_mean_{suffix}"], values[f"n2o_risk_high_pct_{suffix}"] = table[..., 0], table[..., 1]
    return Assessment(values | _diagnosis(tanks, rules, by_tank[:, 0], cells[..., 0]), steps, skipped)


def advice(rule: RiskRule) -> str:
    """The move that lowers the rule's risk."""
    return rule.advice or f"{'Lower' if rule.low < rule.high else 'Raise'} {rule.quantity} to {rule.low:g}"


def _mean_of_known(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if len(known) else np.nan


def _diagnosis(
    tanks: Sequence[TankReadings], rules: Mapping[str, RiskRule], by_tank: Array, cells: Array
) -> dict[str, Any]:
    """The leading rule of each tank, and the worst tank with its rule, pathway and advice. Empty without risk."""
    names = list(rules)
    leading = [names[row.argmax()] if row.max() > 0 else "" for row in np.nan_to_num(cells)]
    worst = int(np.nan_to_num(by_tank).argmax())
    rule = rules.get(leading[worst])
    return {
        "n2o_risk_rule_by_tank": np.array(leading),
        "n2o_risk_tank": tanks[worst].name if rule else "",
        "n2o_risk_rule": leading[worst],
        "n2o_risk_pathway": rule.pathway if rule else "",
        "n2o_risk_advice": advice(rule) if rule else "",
    }
