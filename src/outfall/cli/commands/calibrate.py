"""`outfall calibrate`: fit plants to their measurements."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from outfall.base.wording import number
from outfall.cli.display import show
from outfall.cli.output import JsonFlag, print_json, say, warn
from outfall.cli.running import PARTLY_DONE, SchedulerOption, StudyArgument, WorkersOption, attend

if TYPE_CHECKING:
    from outfall.tasks.calibrate import PlantFit


def calibrate(
    study: StudyArgument,
    out: Annotated[
        str | None,
        typer.Option("--out", metavar="DIR", help="The folder of fits. Default: the study's `calibration`."),
    ] = None,
    plant: Annotated[list[str] | None, typer.Option(metavar="ID", help="Fit only this plant. May be repeated.")] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Fit plants to their measurements.

    The earlier two thirds of a record are fitted, and the fit is adopted only if it beats the template on the
    rest. Exit code 0: every plant has a verdict. 3: some were held back by a fault in their files. 1: all were.
    """
    from outfall.calibration.adoption import selected
    from outfall.calibration.fitfile import FitFolder, default_folder
    from outfall.flows.launch import flow_parameters
    from outfall.study import load_study

    places = flow_parameters(study=study, out=out or None)
    loaded = selected(load_study(places["study"]), plant)
    farewell = "Stopped. The fits that were finished are kept."
    fits = attend("calibrate", farewell, **places, plants=plant, workers=workers, scheduler=scheduler)

    folder = FitFolder(places["out"] or default_folder(loaded))
    named_folder = None if loaded.auto_calibration else loaded.calibration
    in_use = named_folder is not None and FitFolder(named_folder).url == folder.url
    if as_json:
        print_json({"folder": folder.url, "in_use": in_use, "plants": dict(map(_document, fits))})
    for each in fits:
        _tell(each, tables=not as_json)
    if not in_use and any(each.fit and each.fit.adopted for each in fits):
        named = folder.seen_from(loaded.path)
        own = "With `calibration: auto`, runs make fits of their own, in the results folder. " * loaded.auto_calibration
        warn(f"{own}Runs will not use these fits until the study has the line `calibration: {named}`.")
    if held_back := sum(each.fit is None for each in fits):
        raise typer.Exit(1 if held_back == len(fits) else PARTLY_DONE)


def _document(each: PlantFit) -> tuple[str, dict[str, Any]]:
    shown = {"adopted", "fitted_days", "held_out_days", "errors", "factors", "notes"}
    fit = each.fit.model_dump(mode="json", include=shown) if each.fit else {"adopted": False}
    return each.plant_id, {"verdict": each.verdict, "file": each.file} | fit


def _tell(each: PlantFit, *, tables: bool) -> None:
    fit = each.fit
    if fit is None or not tables:
        if fit is None or not fit.adopted:
            warn(f"{each.plant_id}: {each.verdict}")
        return
    say(f"{each.plant_id}: {each.verdict}.")
    if fit.errors and fit.held_out_days:
        rows = [
            (name, error.unit, str(error.samples[1]), *map(number, (error.fit, error.template, error.mean)))
            for name, error in fit.errors.items()
        ]
        title = "Root mean square error on the held-out days, {} to {}".format(*fit.held_out_days)
        show(title, ("Quantity", "Unit", ">Samples", ">Fit", ">Template", ">Earlier mean"), rows)
    if moved := {name: factor for name, factor in fit.factors.items() if name in fit.mixing}:
        rows = [
            (name, *map(number, (of.study, of.fitted, *of.interval)), ": ".join(filter(None, (of.status, of.note))))
            for name, of in moved.items()
        ]
        kept = ", ".join(name for name in fit.factors if name not in moved)
        notes = [f"Unidentifiable, and kept as in the study: {kept}."] if kept else []
        show("Fitted factors", ("Factor", ">Study", ">Fitted", ">5 %", ">95 %", "Status"), rows, notes)
    for note in fit.notes:
        warn(f"{each.plant_id}: {note}")
    say(f"Written to {each.file}\n" if each.file else "")
