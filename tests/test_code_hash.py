"""No cache may outlive the code that filled it."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from outfall.base import code

RATE = """
from outfall.equipment.sludge import separate
from outfall.biology.asm1 import ASM1
from outfall.equipment.streams import empty
from outfall.solver.network import Network
net = Network(empty(ASM1), 1)
design = net.constant({"tss": 1, "sludge_pumping": 0, "liquor_pumping": 0})
net.add(separate, ASM1, feed=net.inputs, design=design, p=net.constant(dict.fromkeys(ASM1.parameters, 1)))
"""


@pytest.fixture
def copy(tmp_path, monkeypatch):
    root = Path(shutil.copytree(code._ROOT, tmp_path / "outfall", ignore=shutil.ignore_patterns("__pycache__")))
    monkeypatch.setattr(code, "_ROOT", root)
    return root


def test_the_hash_is_the_same_under_crlf(copy):
    before = code.code_hash.__wrapped__()
    for path in copy.rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert code.code_hash.__wrapped__() == before


def test_every_package_that_a_worker_imports_is_in_the_hash(copy):
    script = "import sys, outfall.engine.worker; print(*(m.split('.')[1] for m in sys.modules if m[:8] == 'outfall.'))"
    imported = set(subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.split())
    assert {"plant", "engine"} <= imported and not imported & set(code.PRESENTATION)
    hashes = {code.code_hash.__wrapped__()}
    for folder in (folders := [copy / name for name in imported if (copy / name).is_dir()]):
        (folder / "new_score.py").write_text("FACTOR = 2")
        hashes.add(code.code_hash.__wrapped__())
    assert len(hashes) == len(folders) + 1


def test_a_changed_biology_compiles_the_equipment_again(copy, tmp_path):
    def kernels():
        environment = {"PYTHONPATH": str(tmp_path), "OUTFALL_CACHE_DIR": str(tmp_path / "cache")}
        subprocess.run([sys.executable, "-c", RATE], env=environment, check=True, cwd=tmp_path)
        return len(list(tmp_path.glob("cache/*/separate_*")))

    assert kernels() == 1
    model = copy / "biology/model.py"
    model.write_text(model.read_text(encoding="utf-8").replace("TSS_PER_COD = 0.75", "TSS_PER_COD = 0.8"), "utf-8")
    assert kernels() == 2
