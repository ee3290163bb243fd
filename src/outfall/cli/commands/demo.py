"""`outfall demo`: the main job, on the bundled fleet."""

from outfall.cli.output import JsonFlag
from outfall.cli.running import OutOption, WorkersOption, run_and_tell


def demo(out: OutOption = "demo-results", workers: WorkersOption = None, as_json: JsonFlag = False) -> None:
    """Run the bundled fleet, on generated influent."""
    from outfall.study import demo_study

    run_and_tell(as_json, study=demo_study(), out=out, workers=workers)
