"""The examples in the source's docstrings."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
HOMES = {ROOT / "src/outfall": "outfall"} | {
    ROOT / name: f"outfall.{name}" for name in ("data_contracts", "flows", "tasks")
}
MODULES = [
    ".".join((package, *path.relative_to(home).with_suffix("").parts))
    for home, package in HOMES.items()
    for path in sorted(home.rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("module", MODULES)
def test_the_examples_hold(module):
    failed, attempted = doctest.testmod(import_module(module))
    assert attempted and not failed
