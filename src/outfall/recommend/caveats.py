"""What a reader should know before acting on a choice, and why a plant has none."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from outfall.base.wording import listed
from outfall.catalogue.quantities import POLLUTANTS
from outfall.recommend.options import Options
from outfall.recommend.words import breach_words, risk_words, setting_of, setting_words
from outfall.scores.cost import ASK_EXPORT_PRICE
from outfall.scores.settings import BSM2_PERMIT
from outfall.store.run_view import UNKNOWN, position
from outfall.study.keys import meaning

MOSTLY_ASSUMED_PCT = 50
HELD_PCT = 90  # below this the air is at its limit too often for the case to stand for its set point
HIGH_RISK_PCT = 25  # of the time with any tank at high risk
_MORE_RISK_POINTS = 5
_MOST_OF_A_YEAR = 330  # days


class Tag(StrEnum):
    """The kind of a caveat. Scripts read the values in `--json`."""

    HELD_BACK = "held back"
    FAILED = "failed"
    NO_PERMIT = "no permit"
    NO_RISK_SCORE = "no risk score"
    NO_CO2E = "no CO2e"
    NO_EXPORT_PRICE = "no export price"
    N2O_FIXED = "N2O fixed"
    OVER_PERMIT = "over permit"
    OVER_RISK_CAP = "over risk cap"
    NOT_SURE_ENOUGH = "not sure enough"
    PRESENT_COMPLIES = "present complies"
    PRESENT_IS_BETTER = "present is better"
    SAVING_UNKNOWN = "saving unknown"
    RESTORES_PERMIT = "restores permit"
    MEETS_RISK_CAP = "meets risk cap"
    MORE_N2O_RISK = "more N2O risk"
    HIGH_N2O_RISK = "high N2O risk"
    SET_POINT_NOT_HELD = "set point not held"
    EDGE_OF_SWEEP = "edge of sweep"
    N2O_BY_IPCC = "N2O by IPCC"
    NO_N2O_MODEL = "no N2O model"
    EXPORT_PRICE_ASSUMED = "export price assumed"
    FAILS_A_WHAT_IF = "fails a what-if"
    SETTINGS_FAILED = "settings failed"
    MOSTLY_ASSUMED = "mostly assumed"
    PERMIT_ASSUMED = "permit assumed"
    STEADY_STATE = "steady state"
    SHORT_RECORD = "short record"
    NOT_TODAYS_CASE = "not today's case"


@dataclass(frozen=True)
class Caveat:
    tag: Tag
    text: str


_NO_EXPORT_PRICE = Caveat(Tag.NO_EXPORT_PRICE, ASK_EXPORT_PRICE)
_N2O_FIXED = Caveat(
    Tag.N2O_FIXED,
    "Its model has next to no N2O to scale to the measured factor, so what a change does to CO2e is not known. "
    "Use `model: asmg1`, and calibrate it.",
)


def setting_at(options: Options, column: int, *, named: bool = True) -> str:
    return setting_of(options.setting(column), options.cases.units, named=named)


def why_skipped(options: Options) -> Caveat | None:
    """Why the plant cannot be judged at all."""
    if not (judged := options.judged).any():
        return Caveat(Tag(options.status.state), f"{options.status.state.capitalize()}: {options.status.reason}")
    if np.isnan(options["permit_met"][judged]).all():
        return Caveat(Tag.NO_PERMIT, "Its permit has no condition, so no setting can be shown to keep it.")
    if options.goal.max_risk is not None and np.isnan(options["n2o_risk_mean"][judged]).all():
        return Caveat(Tag.NO_RISK_SCORE, "No N2O risk could be scored, so no setting can be shown to keep to the cap.")
    within = judged & (options["permit_met"] == 1)
    if options.goal.needs_co2e and within.any() and np.isnan(options.co2e[within]).all():
        return Caveat(Tag.NO_CO2E, "Its model gives no N2O, so it has no CO2e to compare. Use `model: asmg1`.")
    if options.goal.needs_co2e and options.n2o_is_fixed:
        return _N2O_FIXED
    if options.goal.needs_cost and options.lacks_price and (options.offered & options.complies).any():
        return _NO_EXPORT_PRICE
    return None


def why_unmet(options: Options) -> Caveat:
    """Which demand no setting meets, and the setting that comes closest."""
    goal, judged = options.goal, np.flatnonzero(options.judged)
    within = judged[options["permit_met"][judged] == 1]
    if not len(within):
        closest = min(judged.tolist(), key=lambda column: _distance(options, column))
        breaches = breach_words(options["permit_breaches"][closest])
        if not options.cases.sweep:
            return Caveat(Tag.OVER_PERMIT, f"It breaks its permit: {breaches}.")
        text = f"No setting tried keeps the permit. The closest is {setting_at(options, closest)}: {breaches}."
        return Caveat(Tag.OVER_PERMIT, text)
    risk = options["n2o_risk_mean"]
    if goal.max_risk is not None:
        lowest = min(within, key=lambda column: np.nan_to_num(risk[column], nan=np.inf))
        if not len(within := within[risk[within] <= goal.max_risk]):
            where = f"The lowest is {risk_words(risk[lowest])}, at {setting_at(options, lowest)}."
            return Caveat(
                Tag.OVER_RISK_CAP, f"No setting within the permit keeps N2O risk to {goal.max_risk:g}. {where}"
            )
    chance = np.nan_to_num(options["permit_probability"])
    surest = max(within, key=lambda column: chance[column])
    where = f"The best is {100 * chance[surest]:.0f} %, at {setting_at(options, surest)}."
    return Caveat(Tag.NOT_SURE_ENOUGH, f"No setting keeps the permit with the probability asked. {where}")


def on_choice(options: Options, column: int) -> Iterator[Caveat]:
    """`column` is what the plant is told to run."""
    cases, moves = options.cases, column != options.present
    if options.present == UNKNOWN:
        yield Caveat(Tag.SAVING_UNKNOWN, "The run has no result at the present setting, so the saving is not known.")
    elif moves and options["permit_met"][options.present] == 0:
        breaches = breach_words(options["permit_breaches"][options.present])
        yield Caveat(Tag.RESTORES_PERMIT, f"The present setting breaks the permit: {breaches}.")
    elif moves and options.goal.max_risk is not None and not options.today("n2o_risk_mean") <= options.goal.max_risk:
        risk = risk_words(options.today("n2o_risk_mean"))
        yield Caveat(Tag.MEETS_RISK_CAP, f"The present setting has an N2O risk of {risk}, which is over the cap.")

    high, before = options["n2o_risk_high_pct"][column], options.today("n2o_risk_high_pct")
    if moves and high >= HIGH_RISK_PCT:
        today = "" if np.isnan(before) else f", against {before:.0f} % at the present setting"
        tag = Tag.MORE_N2O_RISK if high > before + _MORE_RISK_POINTS else Tag.HIGH_N2O_RISK
        yield Caveat(tag, f"A tank would be at high N2O risk for {high:.0f} % of the time{today}.")
    if (held := options["do_setpoint_held_pct"][column]) < HELD_PCT:
        text = f"The blowers hold this set point for {held:.0f} % of the time. The figures allow for that."
        yield Caveat(Tag.SET_POINT_NOT_HELD, text)
    yield from _edges(options, column) if column != cases.unswept else ()
    if options.counts_ipcc_n2o:
        text = "Its CO2e counts the IPCC's N2O at every setting, so it leaves out what a change does to the real N2O."
        yield Caveat(Tag.N2O_BY_IPCC, text)
    if np.isnan(options["n2o_emission"][column]):
        text = "Its model has no nitrite or N2O, so what this setting does to N2O and CO2e is not known."
        yield Caveat(Tag.NO_N2O_MODEL, text)
    elif moves and options.n2o_is_fixed:
        yield _N2O_FIXED
    if options.lacks_price:
        yield _NO_EXPORT_PRICE
    elif (options.compared & options.sells_power).any() and "electricity_export" not in options.given("tariff"):
        text = (
            "It has surplus electricity from biogas, so the assumed `electricity_export` decides its saving. "
            "Give that price in the tariff."
        )
        yield Caveat(Tag.EXPORT_PRICE_ASSUMED, text)
    if broken := [cases.scenarios[at] for at in np.flatnonzero(cases["permit_met"][options.plant, :, column] == 0)]:
        yield Caveat(Tag.FAILS_A_WHAT_IF, f"This setting breaks the permit in the scenario {listed(broken)}.")


def on_plant(options: Options, assumed_pct: float) -> Iterator[Caveat]:
    cases = options.cases
    if failed := int((options.offered & ~options.solved).sum()):
        text = f"{failed} of its {options.offered.sum()} settings have no result, and were not considered."
        yield Caveat(Tag.SETTINGS_FAILED, text)
    if assumed_pct > MOSTLY_ASSUMED_PCT:
        text = f"{assumed_pct:.0f} % of the plant's main values are assumed. Give the real ones before acting on this."
        yield Caveat(Tag.MOSTLY_ASSUMED, text)
    inherited = {name for name in POLLUTANTS if getattr(BSM2_PERMIT, name)} - options.given("permit").keys()
    if inherited and cases.assumed("permit")[options.plant]:
        text = "It is judged against the BSM2 benchmark's limits, as the study gives no permit."
        yield Caveat(Tag.PERMIT_ASSUMED, text)
    days = options["evaluated_days"][options.solved][0]
    if not days > 0:
        yield Caveat(Tag.STEADY_STATE, "A steady state has no peaks or seasons, so it flatters compliance.")
    elif days < _MOST_OF_A_YEAR:
        yield Caveat(Tag.SHORT_RECORD, f"Yearly figures are scaled up from {days:.0f} days, which miss some seasons.")
    for key, value in options.held.items():
        if key not in options.goal.fix and position([value], cases.present[options.plant][key]) is None:
            held = setting_words({key: value}, cases.units)
            yield Caveat(Tag.NOT_TODAYS_CASE, f"Judged at {held}, as the sweep lacks the plant's own value.")


def _edges(options: Options, column: int) -> Iterator[Caveat]:
    for key, values in options.cases.sweep.items():
        value = options.cases.points[column][key]
        if key in options.held or len(values) < 2 or isinstance(value, str | bool):
            continue
        if value == max(values) or (value == min(values) and value != 0):
            end, way = ("highest", "higher") if value == max(values) else ("lowest", "lower")
            text = f"This is the {end} {meaning(key).label} tried, so a {way} one may be better still. Widen the sweep."
            yield Caveat(Tag.EDGE_OF_SWEEP, text)


def _distance(options: Options, column: int) -> tuple[int, float]:
    """From the permit: the number of pollutants in breach, then the sum of the shares by which they are out."""
    gaps, permit = [], options.scoring("permit").permit
    for name in POLLUTANTS:
        if condition := getattr(permit, name):
            over = (options[f"time_over_limit_{name}"][column] - condition.allowed_time_pct) / 100
            mean = options[f"effluent_{name}"][column] / (condition.annual_mean or np.nan) - 1
            short = ((condition.removal_pct or np.nan) - options[f"removal_{name}"][column]) / 100
            gaps.append(np.fmin(np.fmax(over, mean), short))  # the removal excuses the concentrations
    return sum(gap > 0 for gap in gaps), sum(gap for gap in gaps if gap > 0)
