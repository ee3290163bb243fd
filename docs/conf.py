"""Sphinx's settings for `make site`. The page of commands is written from their own help."""

from pathlib import Path

import typer

from outfall.cli import build_app

project = "Outfall"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
html_theme = "furo"
html_title = "Outfall manual"
html_show_copyright = False
myst_heading_anchors = 4
default_role = "literal"
autodoc_typehints = "none"
suppress_warnings = ["misc.highlighting_failure"]


def write_commands() -> None:
    app, parts = typer.main.get_command(build_app()), ["# Commands"]
    for name, command in app.commands.items():
        context = command.context_class(command, info_name=f"outfall {name}", terminal_width=100)
        parts += [f"## outfall {name}", f"```text\n{command.get_help(context)}\n```"]
    Path(__file__).with_name("commands.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")


write_commands()
