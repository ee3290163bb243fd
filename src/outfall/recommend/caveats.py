"""What a reader should know before acting on a choice, and why a plant has none."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from outfall.base.wording import listed, sentence
from outfall.recommend.options import Options
from outfall.recommend.words import POLLUTANTS, breach_words, key_words, risk_words, setting_of, setting_words
from outfall.scores.cost import ASK_EXPORT_PRICE
from outfall.store.run_view import UNKNOWN, position

MOSTLY_ASSUMED_PCT = 50
HELD_PCT = 90  # below this the air is at its limit too often for the case to stand for its set point
HIGH_RISK_PCT = 25  # of the time with any tank at high risk
_MORE_RISK_POINTS = 5
_MOST_OF_A_YEAR = 330  # days


class Caveat(NamedTuple):
    """`tag` is a few fixed words, for a table or a script, and `text` a sentence."""

    tag: str
    text: str


_NO_EXPORT_PRICE = Caveat("no export price", ASK_EXPORT_PRICE)
_N2O_FIXED = Caveat(
    "N2O fixed",
    "Its model has next to no N2O to scale to the measured factor, so what a change does to CO2e is not known. "
    "Use `model: asmg1`, and calibrate it.",
)


def setting_at(options: Options, column: int, *, named: bool = True) -> str:
    cases = options.cases
    setting = cases.present[options.plant] if column in (cases.unswept, UNKNOWN) else cases.points[column]
    return setting_of(setting, cases.units, named=named)


def why_skipped(options: Options) -> Caveat | None:
    """Why the plant cannot be judged at all."""
    judged = options.offered & options.solved
    if not judged.any():
        kind, _, reason = str(options["status"][options.offered][0]).partition(": ")
        return Caveat(kind, f"{sentence(kind)[:-1]}: {reason}")
    if np.isnan(options["permit_met"][judged]).all():
        return Caveat("no permit", "Its permit has no condition, so no setting can be shown to keep it.")
    if options.goal.max_risk is not None and np.isnan(options["n2o_risk_mean"][judged]).all():
        return Caveat("no risk score", "No N2O risk could be scored, so no setting can be shown to keep to the cap.")
    within = judged & (options["permit_met"] == 1)
    if options.goal.needs_co2e and within.any() and np.isnan(options.co2e[within]).all():
        return Caveat("no CO2e", "Its model gives no N2O, so it has no CO2e to compare. Use `model: asmg1`.")
    if options.goal.needs_co2e and options.n2o_is_fixed:
        return _N2O_FIXED
    if options.goal.needs_cost and options.lacks_price and (options.offered & options.complies).any():
        return _NO_EXPORT_PRICE
    return None


def why_unmet(options: Options) -> Caveat:
    """Which demand no setting meets, and the setting that comes closest."""
    goal, judged = options.goal, np.flatnonzero(options.offered & options.solved)
    within = judged[options["permit_met"][judged] == 1]
    if not len(within):
        closest = min(judged.tolist(), key=lambda column: _distance(options, column))
        breaches = breach_words(options["permit_breaches"][closest])
        if not options.cases.sweep:
            return Caveat("over permit", f"It breaks its permit: {breaches}.")
        text = f"No setting tried keeps the permit. The closest is {setting_at(options, closest)}: {breaches}."
        return Caveat("over permit", text)
    risk = options["n2o_risk_mean"]
    if goal.max_risk is not None:
        lowest = min(within, key=lambda column: np.nan_to_num(risk[column], nan=np.inf))
        if not len(within := within[risk[within] <= goal.max_risk]):
            where = f"The lowest is {risk_words(risk[lowest])}, at {setting_at(options, lowest)}."
            return Caveat("over risk cap", f"No setting within the permit keeps N2O risk to {goal.max_risk:g}. {where}")
    chance = np.nan_to_num(options["permit_probability"])
    surest = max(within, key=lambda column: chance[column])
    where = f"The best is {100 * chance[surest]:.0f} %, at {setting_at(options, surest)}."
    return Caveat("not sure enough", f"No setting keeps the permit with the probability asked. {where}")


def on_choice(options: Options, column: int) -> Iterator[Caveat]:
    """`column` is what the plant is told to run."""
    cases, moves = options.cases, column != options.present
    if options.present == UNKNOWN:
        yield Caveat("saving unknown", "The run has no result at the present setting, so the saving is not known.")
    elif moves and options["permit_met"][options.present] == 0:
        breaches = breach_words(options["permit_breaches"][options.present])
        yield Caveat("restores permit", f"The present setting breaks the permit: {breaches}.")
    elif (
        moves
        and options.goal.max_risk is not None
        and not options["n2o_risk_mean"][options.present] <= options.goal.max_risk
    ):
        risk = risk_words(options["n2o_risk_mean"][options.present])
        yield Caveat("meets risk cap", f"The present setting has an N2O risk of {risk}, which is over the cap.")

    high, before = options["n2o_risk_high_pct"][column], options.at_present(options["n2o_risk_high_pct"])
    if moves and high >= HIGH_RISK_PCT:
        today = "" if np.isnan(before) else f", against {before:.0f} % today"
        tag = "more N2O risk" if high > before + _MORE_RISK_POINTS else "high N2O risk"
        yield Caveat(tag, f"A tank would be at high N2O risk for {high:.0f} % of the time{today}.")
    if (held := options["do_setpoint_held_pct"][column]) < HELD_PCT:
        text = f"The blowers hold this set point for {held:.0f} % of the time. The figures allow for that."
        yield Caveat("set point not held", text)
    yield from _edges(options, column) if column != cases.unswept else ()
    if options.counts_ipcc_n2o:
        text = "Its CO2e counts the IPCC's N2O at every setting, so it leaves out what a change does to the real N2O."
        yield Caveat("N2O by IPCC", text)
    if np.isnan(options["n2o_emission"][column]):
        text = "Its model has no nitrite or N2O, so what this setting does to N2O and CO2e is not known."
        yield Caveat("no N2O model", text)
    elif moves and options.n2o_is_fixed:
        yield _N2O_FIXED
    if options.lacks_price:
        yield _NO_EXPORT_PRICE
    elif (options.compared & options.sells_power).any() and "electricity_export" not in options.given("tariff"):
        text = (
            "It has surplus electricity from biogas, so the assumed `electricity_export` decides its saving. "
            "Give that price in the tariff."
        )
        yield Caveat("export price assumed", text)
    if broken := [
        name
        for name, met in zip(cases.scenarios, cases["permit_met"][options.plant, :, column], strict=True)
        if met == 0
    ]:
        yield Caveat("fails a what-if", f"This setting breaks the permit in the scenario {listed(broken)}.")


def on_plant(options: Options, assumed_pct: float) -> Iterator[Caveat]:
    cases = options.cases
    if failed := int((options.offered & ~options.solved).sum()):
        text = f"{failed} of its {options.offered.sum()} settings have no result, and were not considered."
        yield Caveat("settings failed", text)
    if assumed_pct > MOSTLY_ASSUMED_PCT:
        text = f"{assumed_pct:.0f} % of the plant's main values are assumed. Give the real ones before acting on this."
        yield Caveat("mostly assumed", text)
    if str(options["permit_source"][options.solved][0]).startswith("assumed"):
        yield Caveat(
            "permit assumed", "It is judged against the BSM2 benchmark's limits, as the study gives no permit."
        )
    days = options["evaluated_days"][options.solved][0]
    if not days > 0:
        yield Caveat("steady state", "A steady state has no peaks or seasons, so it flatters compliance.")
    elif days < _MOST_OF_A_YEAR:
        yield Caveat("short record", f"Yearly figures are scaled up from {days:.0f} days, which miss some seasons.")
    for key, value in options.held.items():
        if key not in options.goal.fix and position([value], cases.present[options.plant][key]) is None:
            held = setting_words({key: value}, cases.units)
            yield Caveat("not today's case", f"Judged at {held}, as the sweep lacks the plant's own value.")


def _edges(options: Options, column: int) -> Iterator[Caveat]:
    for key, values in options.cases.sweep.items():
        value = options.cases.points[column][key]
        if key in options.held or len(values) < 2 or isinstance(value, str | bool):
            continue
        if value == max(values) or (value == min(values) and value != 0):
            end, way = ("highest", "higher") if value == max(values) else ("lowest", "lower")
            text = f"This is the {end} {key_words(key)} tried, so a {way} one may be better still. Widen the sweep."
            yield Caveat("edge of sweep", text)


def _distance(options: Options, column: int) -> tuple[int, float]:
    """From the permit: the number of conditions broken, then how far the time over limits and the means are out."""
    over = [options[f"time_over_limit_{name}"][column] / 100 for name in POLLUTANTS]
    means = [options[f"effluent_{name}"][column] / options[f"mean_limit_{name}"][column] - 1 for name in POLLUTANTS]
    return options["permit_breaches"][column].count(";"), float(np.nansum(np.maximum([*over, *means], 0)))
