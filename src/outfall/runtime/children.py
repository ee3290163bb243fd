"""Child processes that cannot outlive us.

A child gets its own process group, so that Ctrl-C reaches us alone and we end things in order. It also holds the
reading end of a pipe from us, and exits when that closes, which covers `kill -9` too.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any

_GRACE_SECONDS = 5


def start(module: str, *arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    """Run a module that calls `end_with_parent`. `options` go to `Popen`."""
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    command = [sys.executable, "-P", "-m", module, *arguments]
    return subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True, **options)


def stop(child: subprocess.Popen[bytes]) -> None:
    """End a child and wait for it."""
    if child.stdin:
        child.stdin.close()
    try:
        child.wait(_GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()


def end_with_parent(tidy: Callable[[], object] = lambda: None) -> None:
    """In the child: call `tidy` and exit as soon as the parent has stopped us or died."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        try:
            tidy()
        finally:
            os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
