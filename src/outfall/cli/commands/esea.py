"""`outfall esea FILE [EFFLUENT]`: effluent quality and nitrogen entropy from measurements."""

from __future__ import annotations

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from outfall.cli.commands._sources import DateOrderOption, ReadOption, advice_as_options, as_option, section, source_of
from outfall.cli.output import JsonFlag, print_json, warn

if TYPE_CHECKING:
    from outfall.measured.monitoring import Monitored

_SHOWN = ("delta_h", "delta_eq_new", "delta_n", "delta_eq_n", "delta_eq_rest", "delta_eq")


class Period(StrEnum):
    day = "day"
    week = "week"
    month = "month"
    year = "year"


def register(app: typer.Typer) -> None:
    app.command()(esea)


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
    from outfall.measured.monitoring import NEEDED, score_monitoring
    from outfall.scores.settings import Esea

    chosen = section(Esea, "--set", settings)
    sources = [source_of(file, date_order, read)]
    if effluent is not None:
        sources.append(source_of(effluent, date_order, read).model_copy(update={"location": "effluent"}))
        # Each file takes the columns that are named for its own side.
        for index, source in enumerate(sources):
            other = {key for key in source.columns if (key in _lab("" if index else "effluent_"))}
            own = {key: spec for key, spec in source.columns.items() if key not in other}
            sources[index] = source.model_copy(update={"columns": own})
    with advice_as_options():
        readings = intake.read(sources, needs=NEEDED)
        scored = score_monitoring(
            readings, chosen, period=every.value[0].upper(), sludge_pct=sludge_pct, n2o_pct=n2o_pct
        )
    questions = [text for name, text in readings.questions.items() if name in _lab("") + _lab("effluent_")]
    notes = [*readings.notes, *map(as_option, dict.fromkeys(questions)), *scored.notes]
    if as_json:
        print_json({"file": readings.name, **scored.scores, "periods": scored.periods, "warnings": notes})
    else:
        _show(readings.name, scored)
    for note in notes:
        warn(note)


def _lab(prefix: str) -> list[str]:
    from outfall.measured.monitoring import QUANTITIES

    return [name for name in QUANTITIES if name.startswith("effluent_") == bool(prefix)]


def _show(name: str, scored: Monitored) -> None:
    from outfall.cli.display import figure, show

    scores = scored.scores
    rows = [
        (label, *(figure(part[key], ".1f") for key in _SHOWN), figure(part["eqi"], ",.0f"))
        for label, part in (scored.periods | {"whole record": scores}).items()
    ]
    water = ", ".join(f"{compound} {bits:.2f}" for compound, bits in scores["entropy_water_by_compound"].items())
    split = (
        f"Entropy in bits: {scores['entropy_raw']:.2f} untreated, {scores['entropy_treated']:.2f} treated: "
        f"water {scores['entropy_water']:.2f} ({water}), air {scores['entropy_air']:.2f}, "
        f"sludge {scores['entropy_sludge']:.2f}."
    )
    show(name, ("\nperiod", *(f">{key}\n%" for key in _SHOWN), ">eqi\nkg/d"), rows, [split])
