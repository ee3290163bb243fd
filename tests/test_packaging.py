"""What a user installs is the whole project, and works away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import outfall

ROOT = Path(__file__).resolve().parents[1]
MAPPED = ("configs", "data_contracts", "deployments", "flows", "tasks")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")  # a copy, since setuptools builds in place and reuses what it finds
    for folder in ("src", *MAPPED):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", "*.egg-info"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)
    build = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--no-build-isolation", "-w", "dist", "."]
    subprocess.run(build, cwd=source, check=True)
    return next((source / "dist").glob("*.whl"))


def test_the_wheel_holds_every_file_and_only_one_top_level_package(wheel):
    homes = {ROOT / "src/outfall": "outfall"} | {ROOT / folder: f"outfall/{folder}" for folder in MAPPED}
    expected = {
        f"{package}/{path.relative_to(home).as_posix()}"
        for home, package in homes.items()
        for path in home.rglob("*")
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    assert {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name} == expected


def test_the_demo_runs_from_the_wheel_and_stays_on_loopback(wheel, tmp_path):
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "PREFECT_HOME": str(tmp_path / "prefect")}
    for name in [name for name in environment if name.endswith(("API_URL", "NOT_TRACK", "ANALYTICS_ENABLED"))]:
        del environment[name]
    shutil.copy(ROOT / "tests/loopback_guard.py", tmp_path / "site/sitecustomize.py")
    environment["ADDRESS_LOG"] = str(tmp_path / "addresses")
    environment["PREFECT_HOME"] = str(tmp_path / "prefect")  # so that a server starts, and is watched too

    def python(*arguments):
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert python("-c", "import outfall.flows; print(outfall.flows.__file__)").startswith(str(tmp_path / "site"))
    summary = json.loads(python("-m", "outfall.cli", "demo", "--out", "results", "--workers", "1", "--json"))
    assert (summary["computed"], summary["failed"]) == (24, 0)
    results = outfall.open_results(tmp_path / "results")
    assert (results.sizes["plant"], results.sizes["do_setpoint"]) == (6, 4)
    assert (results.evaluated_days >= 364).all()
    assert results.n2o_emission.notnull().all()
    assert results.influent_generated.all()
    assert results.evidence.values.tolist() == ["template", *["anchored"] * 5]  # the samples came with the wheel
    assert (results.aeration_energy.diff("do_setpoint") > 0).all()
    processes, hosts = zip(*map(str.split, (tmp_path / "addresses").read_text().splitlines()), strict=True)
    assert len(set(processes)) >= 3  # the command, its Prefect server and a worker
    assert set(hosts) <= {"127.0.0.1", "::1", "localhost"}


def test_help_imports_no_heavy_library():
    script = (
        "import sys; from outfall.cli import main; sys.argv = ['outfall', '--help']\n"
        "try: main()\n"
        "except SystemExit: print(sorted({'numpy', 'pandas', 'prefect', 'pydantic'} & set(sys.modules)))"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "demo" in printed
    assert printed.splitlines()[-1] == "[]"
