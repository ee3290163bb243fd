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
    """`readings` maps a rule's quantity to its values on the time axis that all tanks share. NaN is a gap.

    Where the air is switched, `aerated` is the share of each step with air, and `do` the DO during that share.
    """

    name: str
    aerated: bool | Array
    readings: Mapping[str, Array]


@dataclass(frozen=True)
class Assessment:
    """`values` holds stored variables. `steps` is the risk by tank and time, NaN where no rule could be scored.

    `high` is the share of each step in which any tank is at high risk.
    """

    values: dict[str, Any]
    steps: Array
    high: Array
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


def _list_phases(tank: TankReadings) -> list[tuple[bool, Array | float]]:
    """Whether each is aerated, and its share of each step."""
    return [(True, tank.aerated), (False, 1 - tank.aerated)] if np.ndim(tank.aerated) else [(bool(tank.aerated), 1.0)]


def _blend(risks: Sequence[Array | None], shares: Sequence[Array | float], settings: Risk) -> Array:
    """Two rows: the risk at each step, and the share of it at high risk. A phase with no rule has no risk."""
    parts = [(risk, share) for risk, share in zip(risks, shares, strict=True) if risk is not None]
    mean = sum(share * risk for risk, share in parts)
    high = sum(share * is_high(risk, settings) for risk, share in parts)
    return np.array([mean, high + 0 * mean])  # a gap is one in both


def _summarise(scored: Array, durations: Array | None) -> tuple[float, float]:
    """The mean risk, and the % of time at high risk."""
    if (gaps := np.isnan(scored[0])).any():
        scored, durations = scored[:, ~gaps], None if durations is None else durations[~gaps]
    if not (scored.size if durations is None else durations.sum()):
        return np.nan, np.nan
    mean, high = np.average(scored, axis=1, weights=durations)
    return mean, 100 * high


def assess(tanks: Sequence[TankReadings], settings: Risk, durations: Array | None = None) -> Assessment:
    """Score every tank by every rule that applies to it. Each step weighs its duration, and gaps are left out.

    A tank's risk is the highest of its rules at each step. The plant's mean is the mean of its tanks' means, and the
    plant is at high risk while any tank is. A tank counts as aerated while its air runs, and else as anoxic.
    """
    rules = settings.active
    length = max(len(values) for tank in tanks for values in tank.readings.values())
    scored = np.full((len(tanks), 2, length), np.nan)
    anywhere = np.full((len(rules), 2, length), np.nan)
    cells = np.full((len(tanks), len(rules), 2), np.nan)
    skipped: dict[str, list[str]] = {}
    for row, tank in enumerate(tanks):
        phases, shares = zip(*_list_phases(tank), strict=True)
        worst: dict[bool, Array] = {}
        for column, (name, rule) in enumerate(rules.items()):
            if not (ruled := [phase for phase in phases if applies(rule, phase)]):
                continue
            if rule.quantity not in tank.readings:
                skipped.setdefault(name, []).append(tank.name)
                continue
            risk = rule_risk(tank.readings[rule.quantity], rule)
            own = _blend([risk if phase in ruled else None for phase in phases], shares, settings)
            cells[row, column] = _summarise(own, durations)
            np.fmax(anywhere[column], own, out=anywhere[column])
            worst |= {phase: np.fmax(worst.get(phase, risk), risk) for phase in ruled}
        if worst:
            scored[row] = _blend([worst.get(phase) for phase in phases], shares, settings)
    by_tank = np.array([_summarise(each, durations) for each in scored])
    by_rule = np.array(
        [(_mean_of_known(cells[:, n, 0]), _summarise(each, durations)[1]) for n, each in enumerate(anywhere)]
    )
    plant = np.fmax.reduce(scored)

    values: dict[str, Any] = {
        "n2o_risk_mean": _mean_of_known(by_tank[:, 0]),
        "n2o_risk_high_pct": _summarise(plant, durations)[1],
    }
    for suffix, table in (("by_tank", by_tank), ("by_rule", by_rule.reshape(-1, 2)), ("by_tank_rule", cells)):
        values[f"n2o_risk_mean_{suffix}"], values[f"n2o_risk_high_pct_{suffix}"] = table[..., 0], table[..., 1]
    values |= _diagnosis(tanks, rules, by_tank[:, 0], cells[..., 0])
    return Assessment(values, scored[:, 0], plant[1], {name: skipped[name] for name in rules if name in skipped})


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
