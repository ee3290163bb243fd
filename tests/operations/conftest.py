import contextlib
import os
import socket
import subprocess
import sys

import psutil
import pytest


@pytest.fixture
def free_port():
    def find():
        with socket.create_server(("127.0.0.1", 0)) as probe:
            return probe.getsockname()[1]

    return find


@pytest.fixture
def spawn(tmp_path):
    """Start `python -m ...` in an empty folder of its own. It is killed afterwards, with its children."""
    started = []

    def start(*arguments, env=None):
        folder = tmp_path / f"process-{len(started)}"
        folder.mkdir()
        with (folder / "log").open("w") as log:
            command = [sys.executable, "-m", *map(str, arguments)]
            process = psutil.Popen(
                command, cwd=folder, env=os.environ | (env or {}), stdout=log, stderr=subprocess.STDOUT
            )
        process.log = folder / "log"
        started.append(process)
        return process

    yield start
    for process in reversed(started):
        if process.poll() is None:
            for each in (*process.children(recursive=True), process):
                with contextlib.suppress(psutil.NoSuchProcess):
                    each.kill()
            process.wait()
        print(process.log.read_text()[-3000:])
