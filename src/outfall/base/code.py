"""Hashes of Outfall's own source, so that no cache outlives the code that filled it."""

import hashlib
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

# All that an equation can call, and so all that can end up in compiled code.
MODEL_PACKAGES = ("base", "catalogue", "solver", "biology", "equipment", "control", "plant")
# These only show numbers. No worker imports them.
PRESENTATION = ("cli", "report", "reproduce")
# A checkout keeps these beside the core, and a wheel within it.
_BESIDE = ("configs", "data_contracts", "deployments", "flows", "tasks")
_ROOT = Path(__file__).parents[1]


def hash_files(paths: Iterable[Path]) -> str:
    """Of the files as text, so that a checkout with CRLF line ends has the same hash."""
    return hashlib.sha256("\0".join(path.read_text(encoding="utf-8") for path in paths).encode()).hexdigest()[:16]


def _sources(folder: Path) -> list[Path]:
    return sorted((path for kind in ("py", "yaml") for path in folder.rglob(f"*.{kind}")), key=Path.as_posix)


@cache
def hash_packages(*packages: str) -> str:
    return hash_files(path for package in packages for path in _sources(_ROOT / package))


@cache
def code_hash() -> str:
    """Of all code that shapes a number, and of NumPy's version, whose random stream makes the weather."""
    core = [path for path in _sources(_ROOT) if path.relative_to(_ROOT).parts[0] not in (*PRESENTATION, *_BESIDE)]
    beside = [path for package in _BESIDE for path in _sources(_folder(package))]
    return hashlib.sha256(f"{hash_files([*core, *beside])} {version('numpy')}".encode()).hexdigest()[:16]


def _folder(package: str) -> Path:
    spec = find_spec(f"outfall.{package}")
    assert spec and spec.origin
    return Path(spec.origin).parent
