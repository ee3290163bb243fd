"""Commands that a message gives for pasting."""

import shlex
import subprocess
import sys


def quote(argument: str) -> str:
    """For the user's shell. `cmd.exe` takes single quotes for a part of the name."""
    return subprocess.list2cmdline([argument]) if sys.platform == "win32" else shlex.quote(argument)
