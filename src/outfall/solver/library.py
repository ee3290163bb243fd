"""Blocks as machine code: compiled once for this CPU by numba's LLVM, kept on disk, and loaded on demand."""

import hashlib
import inspect
import json
import os
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
from numba.core.compiler_lock import global_compiler_lock

from outfall.base.code import MODEL_PACKAGES, hash_files, hash_packages
from outfall.solver import assembly
from outfall.solver.block import Block, Kernel, record
from outfall.solver.cache import add_checksum, cache_folder, strip_checksum
from outfall.solver.expression import Node

# Taken on import, so that it describes the code that runs even if the files are upgraded meanwhile.
_MODEL_SOURCE = hash_packages(*MODEL_PACKAGES)


@dataclass(frozen=True)
class MachineCode:
    outputs: dict[str, tuple[str, ...]]
    private: dict[str, int]  # the size of the block's own memory: `derived` constants and the Jacobian's `factors`
    kernels: dict[str, tuple[int, list[str]]]  # address, and the ports it expects


@cache
def _host() -> tuple[str, str]:
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features on every platform
        return llvm.get_host_cpu_name(), ""


def native_lanes() -> int:
    """How many cases run side by side: a register of doubles with AVX-512 or AVX2, two registers with NEON or SSE."""
    return 8 if "+avx512f" in _host()[1].split(",") else 4


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    # The relocation models that numba uses for code that is loaded into a running process.
    relocation = "static" if target.name.startswith("x86") else "pic" if target.name.startswith("ppc") else "default"
    cpu, features = _host()
    return target.create_target_machine(cpu, features, opt=2, reloc=relocation, codemodel="jitdefault", jit=True)


@cache
def _engine() -> Any:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())


def _derived_constants(kernels: dict[str, Kernel]) -> dict[Node, assembly.Place]:
    """What depends on parameters alone and is used by what does not: computed once, by the kernel `setup`."""
    needed: set[Node] = set()
    for kernel in kernels.values():
        needed.update(value for value in kernel.values() if isinstance(value, Node))
        for node in assembly.walk(kernel.values(), {}):
            if not node.constant:
                needed.update(assembly.operands(node))
    in_order = sorted((node for node in needed if node.constant and node.op != "load"), key=lambda node: node.serial)
    return {node: ("derived", index) for index, node in enumerate(in_order)}


def _compile(block: Block, lanes: int, symbol: str) -> bytes:
    recording = record(block)
    derived = _derived_constants(recording.kernels)
    setup: Kernel = {place: node for node, place in derived.items()}
    functions = {
        name: assembly.function(f"{symbol}_{name}", kernel, {} if name == "setup" else derived, lanes)
        for name, kernel in {"setup": setup, **recording.kernels}.items()
        if kernel
    }
    module = llvm.parse_assembly(assembly.declarations(lanes) + "".join(text for text, _ in functions.values()))
    machine = _target_machine()
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    header = {
        "outputs": recording.outputs,
        "private": {"derived": len(derived), "factors": recording.factors},
        "ports": {name: ports for name, (_, ports) in functions.items()},
    }
    return json.dumps(header).encode() + b"\n" + machine.emit_object(module)


def _read(path: Path) -> bytes | None:
    with suppress(OSError, ValueError):
        return strip_checksum(path.read_bytes())
    return None


def _write(path: Path, content: bytes) -> None:
    with suppress(OSError):  # a full disk costs a compilation next time, no more
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(add_checksum(content))
        os.replace(file.name, path)


_loaded: dict[tuple[Block, int], MachineCode] = {}


def machine_code(block: Block, lanes: int) -> MachineCode:
    if code := _loaded.get((block, lanes)):
        return code
    with global_compiler_lock:  # LLVM is not safe across threads, and numba may be using it
        if (block, lanes) not in _loaded:
            _loaded[block, lanes] = _load(block, lanes)
    return _loaded[block, lanes]


def _load(block: Block, lanes: int) -> MachineCode:
    function = block.function
    source = (_MODEL_SOURCE, hash_files([Path(inspect.getfile(function))]))
    options = [f"{o.__module__}.{o.__qualname__}" if inspect.isfunction(o) else o for o in (function, *block.options)]
    identity = (source, options, block.ports, lanes, _host())
    symbol = f"{function.__name__}_{hashlib.sha256(repr((identity, llvmlite.__version__)).encode()).hexdigest()[:20]}"
    path = cache_folder() / f"{symbol}.kernel"
    content = _read(path)
    if content is None:
        content = _compile(block, lanes, symbol)
        _write(path, content)

    text, code = content.split(b"\n", 1)
    header = json.loads(text)
    engine = _engine()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return MachineCode(
        {name: tuple(fields) for name, fields in header["outputs"].items()},
        header["private"],
        {name: (engine.get_function_address(f"{symbol}_{name}"), ports) for name, ports in header["ports"].items()},
    )
