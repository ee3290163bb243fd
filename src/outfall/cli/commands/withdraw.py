"""`outfall withdraw`: take a bad run out of a folder's history."""

from typing import Annotated

import typer

from outfall.base.shell import quote
from outfall.cli.commands import _goal
from outfall.cli.output import JsonFlag, print_json, say


def withdraw(
    folder: _goal.Folder,
    run: Annotated[str, typer.Argument(metavar="RUN", help="A run's id, or -1 for the newest.")],
    undo: Annotated[bool, typer.Option("--undo", help="Put the withdrawn run with this id back.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Take a run out of LATEST, the report, diff and every history. Nothing is deleted."""
    from outfall.report.withdrawal import withdraw_run
    from outfall.store.folder import ResultsFolder

    run_id = withdraw_run(folder, run, undo=undo)
    results = ResultsFolder(folder)
    if as_json:
        print_json({"run": run_id, "latest": results.latest(), "withdrawn": results.withdrawn()})
        return
    print(f"Run {run_id} is {'back' if undo else 'withdrawn'}. The latest run: {results.latest() or 'none'}.")
    if not undo:
        say(f"To put it back: outfall withdraw {quote(folder)} {run_id} --undo")
