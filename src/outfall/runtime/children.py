"""Child processes that cannot outlive us.

A child gets its own process group, so that Ctrl-C reaches us alone and we end things in order. It also watches us,
and exits when we are gone, which covers `kill -9` too. It does not do so by reading a pipe: on Windows, NumPy's and
SciPy's libraries look at the standard input as they load, and would wait behind that read for ever.
"""

import contextlib
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

import psutil

FAILED = 70  # a child's exit code after an exception. On Windows, 1 is also that of a killed process
_PARENT = "OUTFALL_PARENT_PID"  # on Windows a virtual environment's launcher stands between the two
_WATCH_SECONDS = 0.25


def start(module: str, *arguments: str, env: Mapping[str, str], **options: Any) -> subprocess.Popen[bytes]:
    """Run a module that calls `end_with_parent`. `options` go to `Popen`."""
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    command = [sys.executable, "-P", "-m", module, *arguments]
    env = {**env, _PARENT: str(os.getpid())}
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, env=env, start_new_session=True, **options)


def stop(child: subprocess.Popen[bytes]) -> None:
    """End a child and wait for it. None holds anything that is worth a gentler way."""
    child.kill()
    child.wait()


def end_with_parent(tidy: Callable[[], object] = lambda: None) -> None:
    """In the child: call `tidy` and exit as soon as the parent has died."""

    def watch() -> None:
        try:
            with contextlib.suppress(psutil.NoSuchProcess):
                parent = psutil.Process(int(os.environ[_PARENT]))
                while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(_WATCH_SECONDS)
            tidy()
        finally:
            os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
