"""`outfall serve`: the main job, every night."""

from typing import Annotated

import typer

from outfall.cli.output import say
from outfall.cli.running import OutOption, SchedulerOption, StudyArgument, WorkersOption, stoppable


def serve(
    study: StudyArgument,
    out: OutOption,
    cron: Annotated[str | None, typer.Option(help='When to run. Default: the study\'s, or "30 2 * * *".')] = None,
    timezone: Annotated[str | None, typer.Option(help="Of the schedule. Default: the study's, or UTC.")] = None,
    now: Annotated[bool, typer.Option("--now", help="Also run once at the start.")] = False,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="Of the local Prefect server; a free one if this is taken.")
    ] = 4200,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Run a study on a schedule, one run at a time, until stopped.

    Starts a Prefect server on 127.0.0.1 unless PREFECT_API_URL is set.
    """
    from outfall.deployments.serve import serve_study

    with stoppable("Stopped."):
        serve_study(
            study,
            out,
            cron=cron,
            timezone=timezone,
            now=now,
            port=port,
            workers=workers,
            scheduler=scheduler,
            tell=lambda text: say(text, stderr=True),
        )
