"""The flags and arguments that the manual shows. One goes only with an upgrade step in the changelog."""

import inspect
from importlib import import_module
from pathlib import Path

import pytest
import typer.main
import yaml

from outfall.cli import build_app

RELEASED = yaml.safe_load(Path(__file__).with_name("released.yaml").read_text())


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_command_keeps_its_flags(command):
    parameters = typer.main.get_command(build_app()).commands[command].params
    assert set(RELEASED["commands"][command]) <= {flag for parameter in parameters for flag in parameter.opts}


@pytest.mark.parametrize("path", RELEASED["python"])
def test_a_function_keeps_its_arguments_in_their_order(path):
    module, name = path.rsplit(".", 1)
    function = getattr(import_module(module), name)
    released = RELEASED["python"][path]
    parameters = list(inspect.signature(getattr(function, "fn", function)).parameters.values())
    assert set(released) <= {parameter.name for parameter in parameters}
    by_position = [each.name for each in parameters if each.kind == each.POSITIONAL_OR_KEYWORD]
    assert by_position[: len(released)] == [name for name in released if name in by_position]
    added = [each for each in parameters if each.name not in released and each.kind != each.VAR_KEYWORD]
    assert all(each.default is not each.empty for each in added)
