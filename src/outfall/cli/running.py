"""What `run`, `demo` and `serve` share: their options, the progress bar, and the account of a run."""

from __future__ import annotations

import contextlib
import dataclasses
import gc
import signal
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from outfall.cli.output import console, plain, print_json

if TYPE_CHECKING:
    from outfall.base.findings import RunSummary

StudyArgument = Annotated[str, typer.Argument(metavar="STUDY", help="The study file: a path or URL.")]
OutOption = Annotated[str, typer.Option("--out", metavar="DIR", help="The results folder: a path or URL.")]
WorkersOption = Annotated[
    int | None, typer.Option(min=1, max=1024, metavar="N", help="Local worker processes. Default: one a core.")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use the Dask cluster with this scheduler, as tcp://host:8786.")
]
RenamedFlag = Annotated[
    bool, typer.Option("--renamed", help="The folder's results are this study's, under an earlier name or file.")
]

_PARTLY_PUBLISHED = 3
_ROWS_SHOWN = 64
_FINDINGS_SHOWN = 20


def run_and_tell(
    study: str, out: str, workers: int | None, scheduler: str | None, as_json: bool, renamed: bool = False
) -> None:
    from outfall.flows import NothingPublishedError, run_study
    from outfall.runtime.progress import listening

    if workers and scheduler:
        raise typer.BadParameter("a cluster has its own workers; give --workers or --scheduler", param_hint="--workers")
    farewell = "Stopped. Finished cases are kept, and the next run goes on from them."
    try:
        with stoppable(farewell), progress() as show, listening(show):
            summary = run_study(study, out, workers=workers, scheduler=scheduler, renamed=renamed)
    except NothingPublishedError as error:
        if as_json:
            print_json(dataclasses.asdict(error.summary))
        raise
    finally:
        gc.freeze()  # spares the interpreter a last collection, which takes a second

    if as_json:
        print_json(dataclasses.asdict(summary))
    elif summary.store:
        _print_table(summary.store)
    _print_findings(summary)
    if not as_json:
        print(f"{summary.computed} cases computed, {summary.reused} reused, {summary.failed} failed.")
        print(f"Results: {plain(summary.store)}" + (f"\nReport:  {plain(summary.report)}" if summary.report else ""))
    if summary.failed:
        raise typer.Exit(_PARTLY_PUBLISHED)


@contextlib.contextmanager
def stoppable(farewell: str) -> Iterator[None]:
    """Ctrl-C and SIGTERM unwind the stack, so that locks are freed and children ended, and show no traceback."""
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    except (KeyboardInterrupt, SystemExit) as stop:
        print(farewell, file=sys.stderr)
        raise typer.Exit(128 + (signal.SIGINT if isinstance(stop, KeyboardInterrupt) else signal.SIGTERM)) from None
    finally:
        signal.signal(signal.SIGTERM, previous)


@contextlib.contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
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
    from rich import box
    from rich.table import Table

    from outfall.store.overview import overview
    from outfall.store.reading import open_results

    results = open_results(store)
    columns, rows = overview(results, _ROWS_SHOWN)
    out = console()
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, int(out.width >= 100), 0, 0))
    for number, (title, unit) in enumerate(columns):
        table.add_column(
            plain(f"{title}\n{unit}"), justify="right" if number else "left", overflow="fold", max_width=40
        )
    for above, row in zip([[""], *rows], rows, strict=False):
        table.add_row("" if row[0] == above[0] else plain(row[0]), *map(plain, row[1:]))
    # Squeezed into a narrow terminal, numbers would be cut in two. Long lines are the lesser evil.
    out.width = max(out.width, out.measure(table, options=out.options.update_width(1000)).maximum)
    out.print(table)
    if (hidden := results["status"].size - len(rows)) > 0:
        print(f"... and {hidden} more cases.")


def _print_findings(summary: RunSummary) -> None:
    from outfall.base.findings import pick_gravest

    errors = console(stderr=True)
    for severity, style in (("error", "red"), ("warning", "yellow")):
        findings = [each for each in summary.findings if each.severity == severity]
        shown = pick_gravest(findings, _FINDINGS_SHOWN)
        for each in shown:
            what = "Warning" if severity == "warning" else "Held back" if each.stage == "influent" else "Failed"
            text = ": ".join(filter(None, (what, each.plant_id, each.message)))
            errors.print(plain(text), style=style, soft_wrap=True)
        if hidden := len(findings) - len(shown):
            errors.print(f"... and {hidden} more {severity}s, in the store's group `findings`.", style=style)
