"""`outfall run`: the main job."""

from outfall.cli.output import JsonFlag
from outfall.cli.running import OutOption, RenamedFlag, SchedulerOption, StudyArgument, WorkersOption, run_and_tell


def run(
    study: StudyArgument,
    out: OutOption,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    renamed: RenamedFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Simulate and score a study, and publish the results.

    Only cases whose data, settings or model changed are simulated. Exit code 0: all done. 1: nothing published.
    3: published, with some plants held back or failed.
    """
    run_and_tell(as_json, study=study, out=out, workers=workers, scheduler=scheduler, renamed=renamed)
