"""`outfall esea FILE [EFFLUENT]`: effluent quality and nitrogen entropy from measurements."""

from __future__ import annotations

import math
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from outfall.base.wording import number
from outfall.cli.commands._sources import DateOrderOption, ReadOption, advice_as_options, as_option, section, source_of
from outfall.cli.display import show
from outfall.cli.output import JsonFlag, print_json, warn

if TYPE_CHECKING:
    from outfall.measured.monitoring import Monitored

_SHOWN = ("delta_h", "delta_eq_new", "delta_n", "delta_eq_n", "delta_eq_rest", "delta_eq")


class Period(StrEnum):
    day = "day"
    week = "week"
    month = "month"
    year = "year"


def esea(
    file: Annotated[str, typer.Argument(help="Lab results of the influent, and of the effluent if it has them.")],
    effluent: Annotated[str | None, typer.Argument(help="Lab results of the effluent, if they stand apart.")] = None,
    every: Annotated[Period, typer.Option(help="The step of the series of scores.")] = Period.month,
    sludge_pct: Annotated[
        float | None, typer.Option(min=0, max=100, help="Influent N that leaves in sludge, %. Default: 25.")
    ] = None,
    n2o_pct: Annotated[
        float | None, typer.Option(min=0, max=100, help="Influent N that leaves as N2O, %. Default: 1.6.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="'KEY: VALUE'", help="A line of a study's `esea`: 'weights: original'."),
    ] = None,
    date_order: DateOrderOption = None,
    read: ReadOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Score a plant's measured influent and effluent by the quality index and by the entropy of nitrogen."""
    from outfall import intake
    from outfall.measured.monitoring import NEEDED, QUANTITIES, score_monitoring
    from outfall.scores.settings import Esea

    chosen = section(Esea, "--set", settings)
    sources = [source_of(file, date_order, read)]
    if effluent is not None:
        sources.append(source_of(effluent, date_order, read).model_copy(update={"location": "effluent"}))
        # Each file takes the columns that are named for its own side.
        for index, source in enumerate(sources):
            other = {name for name in QUANTITIES if name.startswith("effluent_") == (index == 0)}
            own = {key: spec for key, spec in source.columns.items() if key not in other}
            sources[index] = source.model_copy(update={"columns": own})
    with advice_as_options():
        readings = intake.read(sources, needs=NEEDED)
        scored = score_monitoring(
            readings, chosen, period=every.value[0].upper(), sludge_pct=sludge_pct, n2o_pct=n2o_pct
        )
    questions = [text for name, text in readings.questions.items() if name in QUANTITIES]
    notes = [*readings.notes, *map(as_option, dict.fromkeys(questions)), *scored.notes]
    if as_json:
        print_json({"file": readings.name, **scored.scores, "periods": scored.periods, "warnings": notes})
    else:
        _show(readings.name, scored)
    for note in notes:
        warn(note)


def _show(name: str, scored: Monitored) -> None:
    scores = scored.scores
    rows = [
        (label, *(number(part[key]) for key in (*_SHOWN, "eqi")))
        for label, part in (scored.periods | {"whole record": scores}).items()
    ]
    water = ", ".join(f"{compound} {number(bits)}" for compound, bits in scores["entropy_water_by_compound"].items())
    raw, treated, in_water, air, sludge = (
        number(scores[f"entropy_{part}"]) for part in ("raw", "treated", "water", "air", "sludge")
    )
    split = (
        f"Entropy in bits: {raw} untreated, {treated} treated: water {in_water} ({water}), air {air}, sludge {sludge}."
    )
    below = [split]
    if math.isfinite(scores["delta_h_p"]):
        below.append(f"Phosphorus: delta_h_p {number(scores['delta_h_p'])} %.")
    if math.isfinite(scores["eqi_p"]):
        below.append(
            f"With total P at a weight of {scores['eqi_p_weight']:g}, eqi_p is {number(scores['eqi_p'])} kg/d."
        )
    show(name, ("\nperiod", *(f">{key}\n%" for key in _SHOWN), ">eqi\nkg/d"), rows, below)
