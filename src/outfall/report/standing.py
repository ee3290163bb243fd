"""Where a plant stands at its present setting: by its samples if it has any, else as expected, else in the model."""

import math
from enum import Enum, auto
from typing import Any, NamedTuple

from outfall.base.evidence import PermitToday
from outfall.base.status import State
from outfall.base.wording import counted, unit_words
from outfall.catalogue.quantities import POLLUTANTS
from outfall.permits.clause import Statistic
from outfall.permits.judging import daily_limit
from outfall.permits.terms import Permit
from outfall.recommend.binding import describe_binding
from outfall.recommend.options import Options, value_at
from outfall.recommend.words import breach_words
from outfall.report.headings import heading_of
from outfall.store.run_view import HIGH, LOW, MEDIAN, UNKNOWN

LIKELY = 0.5


class Basis(Enum):
    SAMPLES = auto()
    EXPECTED = auto()  # from its measured level, where no sample can speak: in a what-if, or of another pollutant
    MODEL = auto()
    EARLIER = auto()  # an earlier run, as its record has since lost days or changed its unit


class Verdict(NamedTuple):
    """On the permit. `met` is 1, 0 or NaN, and `grounds` say what that rests on."""

    met: float
    basis: Basis
    words: str
    tone: str
    grounds: str = ""


class Figure(NamedTuple):
    """In the page's units. Only an expected value has a `band`."""

    value: float
    is_measured: bool = False
    band: tuple[float, float] | None = None


def is_today(options: Options) -> bool:
    """Whether the case is the plant that was sampled, and no what-if."""
    return options.today("is_today") == 1 or options.status.is_out_of_scope


def judge(options: Options) -> Verdict:
    """Samples that break the permit stand in every scenario, since no model may overrule them."""
    sampled = options.measured("permit_met")
    if options.cases.by_plant("permit_today")[options.plant] == PermitToday.UNCLEARED:
        return Verdict(0, Basis.EARLIER, "Not cleared", "bad", str(PermitToday.UNCLEARED))
    if sampled == 0:
        words, tone = ("Not shown", "warn") if options.measured("permit_unproven") == 1 else ("Not met", "bad")
        return Verdict(0, Basis.SAMPLES, words, tone, _describe_samples(options))
    if sampled == 1 and is_today(options):
        return Verdict(1, Basis.SAMPLES, "Met", "good", _describe_samples(options))
    if options.present == UNKNOWN:
        words = "Held back" if options.status.state is State.HELD_BACK else "No result"
        return Verdict(math.nan, Basis.MODEL, "Not known" if options.status.is_out_of_scope else words, "warn")
    if options.is_anchored and math.isfinite(chance := options.probability[options.present]):
        words, tone = ("Likely met", "") if chance >= LIKELY else ("Likely not met", "bad")
        return Verdict(float(chance >= LIKELY), Basis.EXPECTED, words, tone, f"{100 * chance:.0f} % chance")
    met = options.today("permit_met")
    unjudged = options["permit_unjudged"][options.present] if "permit_unjudged" in options.cases else ""
    otherwise = "Not known" if unjudged else "No permit"
    words, tone = {1.0: ("Model: met", ""), 0.0: ("Model: not met", "bad")}.get(met, (otherwise, "warn"))
    return Verdict(met, Basis.MODEL, words, tone, _list_unjudged(unjudged))


def describe_breach(options: Options, verdict: Verdict) -> str:
    if verdict.basis is Basis.EARLIER:
        return "It broke its permit before its record changed, and that stands until the record is whole again."
    if verdict.basis is Basis.SAMPLES:
        return f"By its measurements: {breach_words(options.measured('permit_breaches'))}."
    if verdict.basis is Basis.EXPECTED:
        binding = describe_binding(options, options.present)
        in_the_way = f" In the way is {binding}." if binding else ""
        return f"From its measured level, it has a {verdict.grounds} of keeping its permit.{in_the_way}"
    return f"In the model: {breach_words(options['permit_breaches'][options.present])}."


def describe_permit(permit: Permit) -> dict[str, dict[str, Any]]:
    """By pollutant, for the page: its conditions in `words`, and what a year's removal may excuse."""
    described = {}
    for name in permit.pollutants:
        own = [each for each in permit.clauses if each.pollutant == name]
        described[name] = {
            "words": "; ".join(unit_words(each.describe()) for each in own),
            "limit": daily_limit(permit, name),
            "allowed_time_pct": max(each.allowed_pct for each in own),
            "annual_mean": permit.lowest(name, Statistic.ANNUAL_MEAN),
            "removal_pct": next((each.removal_pct for each in own if each.removal_pct), None),
        }
    return described


def lead_figure(options: Options, name: str) -> Figure:
    factor = heading_of(name, options.cases.currency).factor
    if math.isfinite(measured := options.measured(name)) and is_today(options):
        return Figure(measured * factor, is_measured=True)
    if options.present == UNKNOWN:
        return Figure(math.nan)
    band = options.expected(name)[options.present] * factor
    value = band[MEDIAN] if math.isfinite(band[MEDIAN]) else options.today(name) * factor
    if name in ("cost", "co2e"):  # as the advice counts them
        value = value_at(getattr(options, name), options.present)
    return Figure(value, band=(band[LOW], band[HIGH]) if band[LOW] <= value <= band[HIGH] else None)


def _describe_samples(options: Options) -> str:
    """The count and the share over the limit of the pollutant that is over most often, and what none can judge."""
    counts = {name: int(count) for name in POLLUTANTS if (count := options.measured(f"samples_effluent_{name}")) > 0}
    over = {name: share for name in counts if (share := options.measured(f"time_over_limit_{name}")) >= 0}
    worst = max(over, key=lambda name: (over[name], counts[name]), default=None)
    if worst is None:
        means = any(options.measured(f"effluent_{name}") >= 0 for name in POLLUTANTS)
        text = counted(max(counts.values()), "sample") if counts else "by given means" if means else "no usable sample"
    elif over[worst]:
        text = f"{over[worst]:.3g} % of {counted(counts[worst], 'sample')} over the limit on {POLLUTANTS[worst].label}"
    else:
        text = f"{counted(counts[worst], 'sample')}, none over a limit"
    if options.measured("permit_met") == 1 and (margin := options.measured("permit_margin")) >= 0:
        text += f"; nearest: {breach_words(options.measured('permit_binding'))}, a margin of {margin:.0f} %"
    return "; ".join(filter(None, (text, _list_unjudged(options.measured("permit_unmeasured")))))


def _list_unjudged(stored: str) -> str:
    labels = [POLLUTANTS[name.strip()].label for name in stored.split(",") if name]
    return f"not judged: {', '.join(labels)}" if labels else ""
