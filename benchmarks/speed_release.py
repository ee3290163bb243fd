"""A batch of cases, simulated and scored, beside the same batch in the last release."""

from __future__ import annotations

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from speed_simulator import header, row

RELEASE = "cf8f6cc0b087b5e4fb0b33a7a228f7745084d67f"
TURNS = 3
IMPORTS = {
    "release": """
from outfall.indicators.scores import evaluate
from outfall.process.case import Case
from outfall.process.simulate import batch_size, simulate
""",
    "now": """
from outfall.engine.scoring import score_simulation as evaluate
from outfall.plant.case import Case
from outfall.plant.runner import batch_size, simulate
""",
}
BATCHES = """
import json, time
from outfall.reproduce import official
from outfall.study.templates import plant_from_template

year, steady = official.bsm2_influent().isel(time=slice(365 * 96)), official.bsm2_constant_influent()
seconds = {}
for name, influent, keys in (
    ("BSM2 with ASM1, a year", year, {"model": "asm1"}),
    ("BSM2 with ASMG1, a year", year, {}),
    ("BSM2 with ASMG1, steady state", steady, {}),
    ("BSM2 with a side stream, a year", year, {"side_stream": "nitritation-denitritation"}),
):
    cases = [Case(plant_from_template("bsm2", wastage=300 + 10 * n, **keys), influent) for n in range(batch_size())]
    turns = []
    while len(turns) < 3 or sum(turns[1:]) < 2:  # the first may have to compile
        start = time.process_time()
        scores = [evaluate(case, run.series) for case, run in zip(cases, simulate(cases))]
        turns.append(time.process_time() - start)
    seconds[name] = min(turns)
print(json.dumps(seconds))
"""


def unpack_release(folder: Path) -> None:
    """From this checkout's history, laid out as it installs."""
    beside = {name: f"outfall/{name}" for name in ("configs", "data_contracts", "deployments", "flows", "tasks")}
    for tree, home in ({"src/outfall": "outfall"} | beside).items():
        command = ["git", "archive", f"--prefix={home}/", f"{RELEASE}:{tree}"]
        archive = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")


def beside_the_release() -> None:
    """The two take turns, since a machine's speed drifts, and the fastest turn of each counts."""
    turns: dict[str, list[dict[str, float]]] = {version: [] for version in IMPORTS}
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(Path(folder))
        for version in [*IMPORTS] * TURNS:
            environment = os.environ | ({"PYTHONPATH": folder} if version == "release" else {})
            command = [sys.executable, "-P", "-c", IMPORTS[version] + BATCHES]
            turns[version].append(json.loads(subprocess.check_output(command, env=environment)))
    header("A full batch", "Release, CPU s", "Now, CPU s", "Ratio")
    for name in turns["now"][0]:
        before, now = (min(turn[name] for turn in turns[version]) for version in IMPORTS)
        row(name, f"{before:.3f}", f"{now:.3f}", f"{now / before:.2f}")
