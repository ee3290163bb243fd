"""`outfall export`: results as a file for other tools."""

import shutil
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Annotated

import typer

from outfall.cli.commands import _goal
from outfall.cli.output import JsonFlag, plain, print_json, warn


def export(
    folder: _goal.Folder,
    out: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Ends in .csv, .parquet, .xlsx or .nc. Default: CSV on standard output."),
    ] = None,
    plant: Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this plant. May repeat.")] = None,
    scenario: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this one. May repeat.")] = None,
    variable: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this one, or a pattern as cost_*. May repeat.")
    ] = None,
    group: Annotated[
        str | None, typer.Option(metavar="NAME", help="Not the scores but daily, present, findings, inputs, ...")
    ] = None,
    history: Annotated[bool, typer.Option("--history", help="The variables in every run of the folder.")] = False,
    long: Annotated[bool, typer.Option("--long", help="A row for each value, beside its unit.")] = False,
    form: Annotated[
        str | None, typer.Option("--format", metavar="csv|parquet|xlsx|nc", help="Default: by FILE's ending.")
    ] = None,
    run: _goal.RunOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write results as tidy CSV, Parquet, Excel or NetCDF."""
    if out is None and (as_json or form not in (None, "csv")):
        raise typer.BadParameter("name a file, as only CSV goes to standard output", param_hint="--out")
    from outfall.store.export import export_results

    with tempfile.TemporaryDirectory(prefix="outfall-") as scratch, warnings.catch_warnings(record=True) as said:
        written = export_results(
            folder,
            out or Path(scratch, "results.csv"),
            run=run,
            group=group,
            plants=plant or (),
            scenarios=scenario or (),
            variables=variable or (),
            history=history,
            long=long,
            format=form,
        )
        for each in said:
            warn(each.message)
        if out is None:
            _print_file(Path(written))
        elif as_json:
            print_json({"file": written})
        else:
            print(f"Written: {plain(written)}")


def _print_file(path: Path) -> None:
    with path.open("rb") as file:
        if sys.stdout.isatty():
            sys.stdout.writelines(plain(line.decode()) for line in file)
        else:
            shutil.copyfileobj(file, sys.stdout.buffer)
    sys.stdout.flush()
