"""What a reader should know before acting on a choice, and why a plant has none."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from outfall.base.wording import listed, number
from outfall.catalogue.quantities import POLLUTANTS
from outfall.permits.terms import BSM2_PERMIT
from outfall.recommend.binding import OVERLOAD, describe_binding, dose_slack, highest_mean, list_pollutants, share_used
from outfall.recommend.guards import Guard, Guards, furthest_value, start_of, step_of
from outfall.recommend.options import Options
from outfall.recommend.trial import find_binding
from outfall.recommend.words import breach_words, risk_words, setting_of, setting_words
from outfall.scores.cost import ASK_EXPORT_PRICE
from outfall.store.run_view import HIGH, LOW, MEDIAN, UNKNOWN, position
from outfall.study.keys import meaning

MOSTLY_ASSUMED_PCT = 50
HELD_PCT = 90  # below this the air is at its limit too often for the case to stand for its set point
HIGH_RISK_PCT = 25  # of the time with any tank at high risk
_MORE_RISK_POINTS = 5
_MOST_OF_A_YEAR = 330  # days
_LEAST_HELP = 0.02  # of the worst pollutant's level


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
    LITTLE_ROOM = "little room"
    SAMPLES_OVER_PERMIT = "samples over permit"
    NOT_MEASURED = "not measured"
    STEP_TOO_LARGE = "step too large"
    ADDS_N2O_RISK = "adds N2O risk"
    ADDS_BULKING_RISK = "adds bulking risk"
    AIR_AT_FLOOR = "air at floor"
    OVERLOADS_CLARIFIER = "overloads clarifier"
    NOT_WORTH_IT = "not worth it"
    CO2E_UNSURE = "CO2e unsure"
    N2O_NOT_CLAIMED = "N2O not claimed"
    SETTING_ASSUMED = "setting assumed"
    POLLUTANT_UNMEASURED = "pollutant unmeasured"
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
        return Caveat(Tag.NO_PERMIT, "It has no `permit` that can be judged, so no setting can be shown to keep one.")
    if options.present == UNKNOWN or (options.is_anchored and np.isnan(options.probability[options.present])):
        return Caveat(Tag.SAVING_UNKNOWN, "The run has no result at the present setting, so no step can be judged.")
    if options.goal.max_risk is not None and np.isnan(options["n2o_risk_mean"][judged]).all():
        return Caveat(Tag.NO_RISK_SCORE, "No N2O risk could be scored, so no setting can be shown to keep to the cap.")
    if options.goal.needs_co2e and np.isnan(options.co2e[judged]).all():
        return Caveat(Tag.NO_CO2E, "Its model gives no N2O, so it has no CO2e to compare. Use `model: asmg1`.")
    if options.goal.needs_co2e and options.n2o_is_fixed:
        return _N2O_FIXED
    if options.goal.needs_cost and options.lacks_price:
        return _NO_EXPORT_PRICE
    return None


def find_help(options: Options) -> int | None:
    """For a plant in breach: the likeliest setting to keep it, or else the one that comes nearest."""
    shares = [
        options.expected(f"effluent_{name}")[:, MEDIAN] / highest_mean(options, name)
        for name in list_pollutants(options)
        if np.isfinite(options.measured(f"effluent_{name}"))
    ]
    if options.present == UNKNOWN or not shares:
        return None
    worst, chance = np.fmax.reduce(shares), np.nan_to_num(options.probability)
    helps = options.judged & (worst < (1 - _LEAST_HELP) * worst[options.present]) & (chance >= chance[options.present])
    return min(np.flatnonzero(helps).tolist(), key=lambda column: (-chance[column], worst[column]), default=None)


def on_breach(options: Options, helps: int | None) -> Caveat:
    outlook = "No setting tried is expected to help."
    if helps is not None:
        chance = f"{100 * options.probability[helps]:.0f} %"
        outlook = f"The likeliest to help is {setting_at(options, helps)}, with a chance of {chance} to keep it."
    breaches = breach_words(options.measured("permit_breaches"))
    return Caveat(Tag.SAMPLES_OVER_PERMIT, f"Its samples break its permit: {breaches}. {outlook}")


def on_screening(options: Options, column: int | None) -> tuple[tuple[str, ...], Caveat]:
    """The measurements that would settle it, by their stored names and in words."""
    pollutants = find_binding(options, options.present if column is None else column)
    pollutants = pollutants or list_pollutants(options)
    wanted = {f"effluent_{name}": f"samples of effluent {POLLUTANTS[name].label}" for name in pollutants}
    wanted |= {} if np.isfinite(options.measured("energy")) else {"energy": "the site's energy meter"}
    text = f"No setting is advised on the model's word alone. To settle it, give {listed(list(wanted.values()))}."
    return tuple(wanted), Caveat(Tag.NOT_MEASURED, text)


def why_unmet(guards: Guards) -> Caveat:
    """Which demand no setting meets, and the setting that comes closest."""
    options = guards.options
    judged = np.flatnonzero(options.judged | options.is_present)
    within = judged if options.is_anchored else judged[options["permit_met"][judged] == 1]
    if not len(within):
        closest = min(judged.tolist(), key=lambda column: _distance(options, column))
        breaches = breach_words(options["permit_breaches"][closest])
        if not options.cases.sweep:
            return Caveat(Tag.OVER_PERMIT, f"In the model it breaks its permit: {breaches}.")
        where = f"The closest is {setting_at(options, closest)}: {breaches}."
        return Caveat(Tag.OVER_PERMIT, f"In the model, no setting tried keeps the permit. {where}")
    if not len(safe := judged[guards.passed[Guard.PERMIT][judged]]):
        chance = np.nan_to_num(_chance(options))
        return _why_refused(guards, int(within[chance[within].argmax()]), "No setting is safe. The surest")
    risk = np.nan_to_num(options["n2o_risk_mean"], nan=np.inf)
    asked = [column for column in safe.tolist() if options.offered[column]] or safe.tolist()
    return _why_refused(
        guards, min(asked, key=lambda column: risk[column]), "No setting passes every guard. The nearest"
    )


def on_refused(guards: Guards, column: int | None) -> Iterator[Caveat]:
    """Why the next better setting than `column` is not advised, and which value the sweep lacks."""
    options = guards.options
    if column is None:
        wanted = guards.passing(Guard.STEP)
    else:
        wanted = options.judged & (options.score < options.score[column])
        if len(refused := np.flatnonzero(wanted & ~guards.passing() & ~options.is_present).tolist()):
            yield _why_refused(guards, max(refused, key=lambda each: options.score[each]), "The next better setting")
    for key, values in options.cases.sweep.items() if not options.cases.is_searched else ():
        far = [each for each in np.flatnonzero(wanted).tolist() if step_of(options, key, each) > options.goal.max_step]
        if far and (value := furthest_value(options, key, far[0])):
            low, high = sorted((start_of(options, key), options.setting(far[0])[key]))
            near = [each for each in np.flatnonzero(options.offered).tolist() if each not in far]
            between = [each for each in near if low < options.setting(each)[key] < high]
            if position(values, value) is None and all(
                step_of(options, key, each) > options.goal.max_step for each in between
            ):
                text = f"The sweep offers only too large a step in {meaning(key).label}. Add {value:g} to `{key}`."
                yield Caveat(Tag.STEP_TOO_LARGE, text)


def _chance(options: Options) -> np.ndarray:
    return options.probability if options.is_anchored else options["permit_probability"]


def _whole_pct(chance: np.ndarray) -> np.ndarray:
    """Rounded down, so that a chance under a threshold never reads as on it."""
    return np.floor(100 * chance + 1e-9)


def _why_refused(guards: Guards, column: int, which: str) -> Caveat:
    options, risk = guards.options, risk_words(guards.options["n2o_risk_mean"][column])
    chance = _chance(options)[column]
    permit = (Tag.NOT_SURE_ENOUGH, f"has a chance of only {_whole_pct(chance):.0f} % to keep the permit")
    if not options.is_anchored and options["permit_met"][column] != 1:
        permit = (Tag.OVER_PERMIT, "breaks the permit in the model")
    if dose_slack(options)[column] < 0:
        permit = (Tag.OVER_PERMIT, "doses no metal, and so leaves too much phosphorus in the model")
    elif binding := describe_binding(options, column):
        permit = (permit[0], f"{permit[1]}. In the way is {binding}")
    load = options["clarifier_load"][column]
    bulking = risk_words(options.today("bulking_risk")), risk_words(options["bulking_risk"][column])
    reasons = {
        Guard.PERMIT: permit,
        Guard.CLARIFIER: (Tag.OVERLOADS_CLARIFIER, f"loads the clarifier to {load:.0f} % in wet weather"),
        Guard.RISK_CAP: (Tag.OVER_RISK_CAP, f"has an N2O risk of {risk}, which is not within the cap"),
        Guard.ADDED_RISK: (
            Tag.ADDS_N2O_RISK,
            f"raises N2O risk from {risk_words(options.today('n2o_risk_mean'))} to {risk}",
        ),
        Guard.BULKING: (Tag.ADDS_BULKING_RISK, f"raises the risk of bulking from {bulking[0]} to {bulking[1]}"),
        Guard.AIR_FLOOR: (Tag.AIR_AT_FLOOR, "is promised no saving, as the plant's record shows its air at the floor"),
        Guard.STEP: (Tag.STEP_TOO_LARGE, "is more than one step away"),
        Guard.SAVING: (Tag.NOT_WORTH_IT, "saves too little, or not surely enough"),
    }
    if not (failed := [guard for guard in Guard if not guards.passed[guard][column]]):
        return Caveat(Tag.SAVING_UNKNOWN, f"{which}, {setting_at(options, column)}, has no known cost or CO2e.")
    tag, reason = reasons[failed[0]]
    again = " It was refused in the run before, and has to pass by a margin."
    is_close = Guards(options).passed[failed[0]][column]
    return Caveat(tag, f"{which}, {setting_at(options, column)}, {reason}.{again if is_close else ''}")


def _on_little_room(options: Options) -> Caveat:
    chance = _whole_pct(np.nan_to_num(options.probability))
    text = "Its samples keep the permit with little room: the chance that all days do is "
    text += f"{chance[options.present]:.0f} %."
    surest = int(np.where(options.judged, chance, 0).argmax())
    if chance[surest] > chance[options.present]:
        text += f" With {setting_at(options, surest)} it would be {chance[surest]:.0f} %."
    return Caveat(Tag.LITTLE_ROOM, text)


def on_choice(guards: Guards, column: int) -> Iterator[Caveat]:
    """`column` is what the plant is told to run, or its candidate."""
    options = guards.options
    cases, moves = options.cases, column != options.present
    if moves and not guards.passed[Guard.PERMIT][options.present]:
        yield Caveat(Tag.RESTORES_PERMIT, _why_refused(guards, options.present, "The present setting").text)
    elif moves and not guards.passed[Guard.RISK_CAP][options.present]:
        yield Caveat(Tag.MEETS_RISK_CAP, _why_refused(guards, options.present, "The present setting").text)
    if not moves and options.is_anchored and options.probability[column] < options.goal.probability:
        yield _on_little_room(options)
    if moves and options.goal.needs_co2e and is_co2e_unsure(options, column):
        low, high = options.savings["co2e"][column, [LOW, HIGH]]
        band = (
            f"may be from {number(low)} to {number(high)} t a year" if options.is_anchored else "is the model's alone"
        )
        text = f"N2O may rise or fall with this change, so the CO2e avoided {band}. Measure the N2O."
        yield Caveat(Tag.CO2E_UNSURE, text)
    if moves and (unclaimed := options.unclaimed_n2o[column]):
        text = (
            f"Less N2O might avoid {number(unclaimed)} t CO2e a year more. That is not counted, as the model's "
            "parameter sets often disagree on which way N2O moves, and no measurement shows it."
        )
        yield Caveat(Tag.N2O_NOT_CLAIMED, text)

    high, before = options["n2o_risk_high_pct"][column], options.today("n2o_risk_high_pct")
    if moves and high >= HIGH_RISK_PCT:
        today = "" if np.isnan(before) else f", against {before:.0f} % at the present setting"
        tag = Tag.MORE_N2O_RISK if high > before + _MORE_RISK_POINTS else Tag.HIGH_N2O_RISK
        yield Caveat(tag, f"A tank would be at high N2O risk for {high:.0f} % of the time{today}.")
    if (held := options["do_setpoint_held_pct"][column]) < HELD_PCT:
        text = f"The blowers hold this set point for {held:.0f} % of the time. The figures allow for that."
        if options["at_least_air_pct"][column] > options["at_most_air_pct"][column]:
            text = f"For {100 - held:.0f} % of the time a tank's DO floats at its least air, and no air is saved."
            text += " If the real plant holds its set point, give a lower `kla_min`."
        yield Caveat(Tag.SET_POINT_NOT_HELD, text)
    yield from _edges(options, column) if moves else ()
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
    breaks = cases["permit_met"][options.plant, :, column] == 0
    if options.is_anchored:
        breaks = cases.expected("permit_probability")[options.plant, :, column] < options.goal.probability
    if broken := [cases.scenarios[at] for at in np.flatnonzero(breaks)]:
        yield Caveat(Tag.FAILS_A_WHAT_IF, f"This setting may break the permit in the scenario {listed(broken)}.")


def is_co2e_unsure(options: Options, column: int) -> bool:
    """Whether the band of the CO2e avoided spans zero, or no measurement stands behind it."""
    return not (options.is_anchored and options.savings["co2e"][column, [LOW, HIGH]].prod() > 0)


def on_plant(options: Options, assumed_pct: float) -> Iterator[Caveat]:
    cases = options.cases
    if keys := [key for key in cases.sweep if key not in options.held and cases.assumed(key)[options.plant]]:
        setting = setting_words({key: cases.present[options.plant][key] for key in keys}, cases.units)
        yield Caveat(Tag.SETTING_ASSUMED, f"Its present setting is assumed: {setting}. Give the real one first.")
    if options.is_anchored and (unmeasured := options.measured("permit_unmeasured")):
        names = listed([POLLUTANTS[name.strip()].label for name in unmeasured.split(",")])
        yield Caveat(Tag.POLLUTANT_UNMEASURED, f"No samples show whether it keeps its permit for {names}.")
    if failed := int((options.offered & ~options.solved).sum()):
        text = f"{failed} of its {options.offered.sum()} settings have no result, and were not considered."
        yield Caveat(Tag.SETTINGS_FAILED, text)
    if assumed_pct > MOSTLY_ASSUMED_PCT:
        text = f"{assumed_pct:.0f} % of the plant's main values are assumed. Give the real ones before acting on this."
        yield Caveat(Tag.MOSTLY_ASSUMED, text)
    if (load := options.today("clarifier_load")) > OVERLOAD:
        text = f"In the model its clarifier is loaded to {load:.0f} % in wet weather. Check `settler_area` and `svi`."
        yield Caveat(Tag.OVERLOADS_CLARIFIER, text)
    if "tp" in set(options.scoring("permit").permit.pollutants) - set(list_pollutants(options)):
        text = "Its phosphorus limit does not guard this advice. Give its `metal_dose`, or samples of effluent total P."
        yield Caveat(Tag.POLLUTANT_UNMEASURED, text)
    inherited = set(BSM2_PERMIT.clauses) & set(options.scoring("permit").permit.clauses)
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
        value = options.setting(column)[key]
        if key in options.held or len(values) < 2 or isinstance(value, str | bool | None):
            continue
        if value == max(values) or (value == min(values) and value != 0):
            end, way = ("highest", "higher") if value == max(values) else ("lowest", "lower")
            text = f"This is the {end} {meaning(key).label} tried, so a {way} one may be better still."
            text += f" Widen the {'search' if options.cases.is_searched else 'sweep'}."
            yield Caveat(Tag.EDGE_OF_SWEEP, text)


def _distance(options: Options, column: int) -> tuple[int, float]:
    """From the permit: the number of pollutants in breach, then the sum of the shares by which they are out."""
    gaps = [share_used(options, name)[column] - 1 for name in list_pollutants(options)]
    return sum(gap > 0 for gap in gaps), sum(gap for gap in gaps if gap > 0)
