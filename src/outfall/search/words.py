"""The answers as tables of text. A heading that starts with `>` is of numbers."""

import calendar
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from outfall.base.wording import NONE, number
from outfall.recommend.words import value_of
from outfall.search.answers import Answer
from outfall.study.keys import meaning

_ON_EVIDENCE = "An anchored or calibrated plant's figures are expected ones. Any other's are the model's word alone."

Cells = Callable[[Answer], Iterator[list[str]]]


class Table(NamedTuple):
    """Each row starts with a plant's id and its evidence."""

    name: str
    title: str
    headings: list[str]
    rows: list[list[str]]
    note: str


def tabulate_answers(answers: Mapping[str, Sequence[Answer]], currency: str) -> Iterator[Table]:
    if answers["search"]:
        headings = ["Setting", ">Now", ">Best", f">Saves\n{currency}/year", ">Avoids\nt CO2e/year"]
        note = "Each key's part is what it adds once the keys above it have moved. `recommend` says if it is advised."
        yield _table("search", "The best settings found", headings, answers["search"], _settings, note)
    if answers["capacity"]:
        headings = [">More load\n%", ">At even odds\n%", ">By the model\n%", ">Mean flow\nm³/d", ">Reached in"]
        title, note = "How much more load keeps the permit", f"At the present setting. {_ON_EVIDENCE}"
        yield _table("capacity", title, [*headings, "What binds first"], answers["capacity"], _capacity, note)
    if answers["outages"]:
        headings = ["Outage", "Begins in", ">Keeps permit\n% chance", ">Margin\n%", ">Recovers in\ndays"]
        headings += [">Peak ammonium\ng/m³", ">Peak solids\ng/m³"]
        note = f"The permit is judged over the whole record. Peaks and recovery are the model's. {_ON_EVIDENCE}"
        yield _table("outages", "Outages and bad weather", headings, answers["outages"], _outage, note)


def _table(name: str, title: str, headings: list[str], answers: Sequence[Answer], cells: Cells, note: str) -> Table:
    rows = [[each["plant"], each["evidence"] or "", *row] for each in answers for row in cells(each)]
    return Table(name, title, ["Plant", "Evidence", *headings], rows, note)


def _figure(value: float | None) -> str:
    return NONE if value is None else number(value)


def _settings(answer: Answer) -> Iterator[list[str]]:
    for key, own in answer["settings"].items():
        if own["best_value"] is not None:
            values = (value_of(key, own[f"{name}_value"], own["units"]) for name in ("present", "best"))
            yield [meaning(key).label, *values, *(_figure(own[f"{name}_contribution"]) for name in ("cost", "co2e"))]


def _capacity(answer: Answer) -> Iterator[list[str]]:
    more = (
        NONE if (f := answer[name]) is None else f"{100 * (f - 1):+.0f}"
        for name in ("factor", "factor_likely", "factor_model")
    )
    binds = ": ".join(filter(None, (answer["bottleneck"], answer["binding"])))
    words = "; ".join(filter(None, ("" if answer["status"] == "found" else answer["status"], binds)))
    yield [*more, _figure(answer["flow"]), NONE if answer["year"] is None else f"{answer['year']:.0f}", words]


def _outage(answer: Answer) -> Iterator[list[str]]:
    """Its safest month, and its worst."""
    if not (months := answer["months"]):
        yield [answer["outage"], answer["status"], *[NONE] * 5]
        return
    safest = next(each for each in months if each["month"] == answer["safest_month"])
    worst = min(
        months, key=lambda each: (round(each["margin"] or 0), -each["effluent_nh4_max"] - each["effluent_tss_max"])
    )
    for which, each in {"safest": safest, **({"worst": worst} if worst is not safest else {})}.items():
        by_model = {1: "met in the model", 0: "broken in the model"}.get(each["met_in_model"], NONE)
        chance = by_model if each["probability"] is None else f"{100 * each['probability']:.0f}"
        days = "not within the record" if each["recovery_days"] is None else f"{each['recovery_days']:.0f}"
        peaks = (_figure(each[f"effluent_{name}_max"]) for name in ("nh4", "tss"))
        yield [
            answer["outage"],
            f"{calendar.month_name[each['month']]} ({which})",
            chance,
            _figure(each["margin"]),
            days,
            *peaks,
        ]
