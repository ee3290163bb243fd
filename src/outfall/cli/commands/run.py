"""`outfall run`: the main job."""

from typing import Annotated, Any

import typer

from outfall.cli.commands.diff import word_difference
from outfall.cli.output import JsonFlag, print_json, say
from outfall.cli.running import (
    PARTLY_DONE,
    OutOption,
    RenamedFlag,
    SchedulerOption,
    StudyArgument,
    WorkersOption,
    attend,
    print_findings,
    run_and_tell,
)


def run(
    study: StudyArgument,
    out: OutOption,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    renamed: RenamedFlag = False,
    preview: Annotated[
        bool, typer.Option("--preview", help="Show how the results would differ from DIR's latest, and write nothing.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Simulate and score a study, and publish the results.

    Only cases whose data, settings or model changed are simulated. Exit code 0: all done. 1: nothing published.
    3: published, with some plants held back or failed.
    """
    if preview:
        return _preview(as_json, study=study, out=out, workers=workers, scheduler=scheduler)
    run_and_tell(as_json, study=study, out=out, workers=workers, scheduler=scheduler, renamed=renamed)


def _preview(as_json: bool, **arguments: Any) -> None:
    preview = attend("preview", **arguments)
    if as_json:
        print_json(preview)
    else:
        say("\n".join(word_difference(preview.difference)))
    print_findings(preview)
    if not as_json:
        say(f"{preview.computed} cases computed, {preview.reused} reused, {preview.failed} failed. Nothing is written.")
    if preview.failed:
        raise typer.Exit(PARTLY_DONE)
