"""The `outfall` command. Each module in `commands` has a function of its own name, which is that command."""

import importlib
import pkgutil
import sys
from typing import Annotated

import typer

from outfall.base.errors import OutfallError
from outfall.cli import commands
from outfall.cli.output import plain

# The order of `--help`: a first visit, then the main job, then what reads its results. Any other command follows.
_ORDER = ("demo", "init", "validate", "run", "serve", "report", "recommend", "compliance", "export", "diff", "withdraw")


def build_app() -> typer.Typer:
    """The application, with every command found."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

    @app.callback()
    def outfall(
        version: Annotated[
            bool, typer.Option("--version", help="Show the version and exit.", callback=_show_version, is_eager=True)
        ] = False,
    ) -> None:
        """Simulate a fleet of wastewater treatment plants, and score effluent quality, N2O and cost."""

    names = [module.name for module in pkgutil.iter_modules(commands.__path__) if not module.name.startswith("_")]
    for name in sorted(names, key=lambda name: _ORDER.index(name) if name in _ORDER else len(_ORDER)):
        module = importlib.import_module(f"{commands.__name__}.{name}")
        takes_minus = name == "withdraw"  # its argument may be -1
        app.command(context_settings={"ignore_unknown_options": takes_minus})(getattr(module, name))
    return app


def main() -> None:
    """Run the command line. A fault in what the user gave is a message and exit code 1."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a plant's name must not crash a terminal that lacks its letters
            stream.reconfigure(errors="backslashreplace")
    try:
        build_app()(prog_name="outfall")
    except OutfallError as error:
        print(f"Error: {plain(error)}", file=sys.stderr)
        sys.exit(1)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("outfall"))
        raise typer.Exit
