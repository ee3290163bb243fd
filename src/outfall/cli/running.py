"""What the commands that start a flow share: their options, the progress bar, and the account of a run."""

from __future__ import annotations

import contextlib
import gc
import os
import signal
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated, Any

import typer

from outfall.cli.display import show
from outfall.cli.output import console, print_json, say

if TYPE_CHECKING:
    from outfall.tasks.run_summary import RunSummary

StudyArgument = Annotated[str, typer.Argument(metavar="STUDY", help="The study file: a path or URL.")]
OutOption = Annotated[str, typer.Option("--out", metavar="DIR", help="The results folder: a path or URL.")]
WorkersOption = Annotated[
    int | None,
    typer.Option(min=1, max=1024, metavar="N", help="Local worker processes. Default: one a core, if worth it."),
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use the Dask cluster with this scheduler, as tcp://host:8786.")
]
RenamedFlag = Annotated[
    bool, typer.Option("--renamed", help="The folder's results are this study's, under an earlier name or file.")
]

PARTLY_DONE = 3
_ROWS_SHOWN = 64
_FINDINGS_SHOWN = 20


def attend(flow: str, farewell: str = "Stopped.", **arguments: Any) -> Any:
    """Launch a flow, and show its progress until it ends or is stopped."""
    from outfall.flows.launch import launch
    from outfall.runtime.environment import ONE_THREAD
    from outfall.runtime.progress import listening

    os.environ.update(ONE_THREAD | os.environ)  # before NumPy is imported
    if arguments.get("workers") and arguments.get("scheduler"):
        raise typer.BadParameter("a cluster has its own workers; give --workers or --scheduler", param_hint="--workers")
    try:
        with stoppable(farewell), _progress() as listener, listening(listener):
            return launch(flow, **arguments)
    finally:
        gc.freeze()  # spares the interpreter a last collection, which takes a second


def run_and_tell(as_json: bool, **arguments: object) -> None:
    """`arguments` are those of `run_study`."""
    from outfall.flows import NothingPublishedError

    try:
        summary = attend("fleet", "Stopped. Finished cases are kept, and the next run goes on from them.", **arguments)
    except NothingPublishedError as error:
        if as_json:
            print_json(error.summary)
        raise
    if as_json:
        print_json(summary)
    else:
        _print_table(summary.store)
    print_findings(summary)
    if not as_json:
        say(f"{summary.computed} cases computed, {summary.reused} reused, {summary.failed} failed.")
        say(f"Results: {summary.store}" + (f"\nReport:  {summary.report}" if summary.report else ""))
        if summary.data_docs:
            say(f"Data Docs: {summary.data_docs}")
    if summary.failed:
        raise typer.Exit(PARTLY_DONE)


@contextlib.contextmanager
def stoppable(farewell: str) -> Iterator[None]:
    """Ctrl-C and SIGTERM unwind the stack, so that locks are freed and children ended, and show no traceback."""
    stops = [
        getattr(signal, name) for name in ("SIGTERM", "SIGBREAK") if hasattr(signal, name)
    ]  # Ctrl-Break on Windows
    previous = {each: signal.signal(each, lambda number, _: sys.exit(128 + number)) for each in stops}
    try:
        yield
    except (KeyboardInterrupt, SystemExit) as stop:
        print(farewell, file=sys.stderr)
        raise typer.Exit(128 + (signal.SIGINT if isinstance(stop, KeyboardInterrupt) else signal.SIGTERM)) from None
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal. In a log, a line for each stage and each tenth of the simulations."""
    errors = console(stderr=True)
    if not errors.is_terminal:
        shown: set[tuple[str, int]] = set()

        def line(stage: str, done: int, total: int) -> None:
            counted = stage == "simulate" and total > 0
            if (mark := (stage, 10 * done // total if counted else -1)) not in shown:
                shown.add(mark)
                print(f"{stage}: {done} of {total} cases" if counted else stage, file=sys.stderr, flush=True)

        yield line
        return

    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn

    columns = (TextColumn("{task.description:17}"), BarColumn(), TextColumn("{task.fields[count]}"))
    with Progress(
        *columns, TimeElapsedColumn(), TimeRemainingColumn(), console=errors, transient=True, refresh_per_second=4
    ) as progress:
        current = progress.add_task("start", total=None, count="")

        def bar(stage: str, done: int, total: int) -> None:
            nonlocal current
            if not total:
                progress.remove_task(current)
                current = progress.add_task(stage, total=None, count="")
            else:
                progress.update(current, completed=done, total=total, count=f"{done}/{total}")

        yield bar


def _print_table(store: str) -> None:
    from outfall.store.overview import overview
    from outfall.store.run_view import RunView

    columns, rows, notes = overview(RunView(store), _ROWS_SHOWN)
    headers = [f"{'>' if number else ''}{title}\n{unit}" for number, (title, unit) in enumerate(columns)]
    cells = [("" if row[0] == above[0] else row[0], *row[1:]) for above, row in zip([[""], *rows], rows, strict=False)]
    show("", headers, cells, notes)


def print_findings(summary: RunSummary) -> None:
    from outfall.base.findings import pick_gravest

    for severity, style in (("error", "red"), ("warning", "yellow")):
        findings = [each for each in summary.findings if each.severity == severity]
        shown = pick_gravest(findings, _FINDINGS_SHOWN)
        for each in shown:
            what = "Warning" if severity == "warning" else "Held back" if each.stage == "influent" else "Failed"
            say(": ".join(filter(None, (what, each.plant_id, each.message))), style, stderr=True)
        if hidden := len(findings) - len(shown):
            say(f"... and {hidden} more {severity}s, in the store's group `findings`.", style, stderr=True)
