"""A Prefect server for those who run none.

Prefect's own temporary server dies with Ctrl-C, after which the flow retries against nothing for minutes, and it is
left behind by SIGTERM. This one starts while the flow's libraries are imported, and ends with us.
"""

import atexit
import contextlib
import functools
import http.client
import logging
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.runtime import children
from outfall.runtime.environment import LOOPBACK

_START_SECONDS = 180
_DRAIN_SECONDS = 10


class LocalServer:
    """A server on loopback. It starts at once; `wait` returns when it answers."""

    def __init__(self, *, port: int = 0, scheduling: bool = False, settings: Mapping[str, str] | None = None) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  (it lives as long as the server)
        self._scratch = tempfile.mkdtemp(prefix="outfall-prefect-")
        self._process = children.start(
            "outfall.runtime.server_process",
            str(port),
            "scheduling" if scheduling else "temporary",
            self._scratch,
            env={**(settings or {}), **os.environ},
            stdout=subprocess.PIPE,
            stderr=self._log,
        )
        atexit.register(self.stop)  # before Prefect registers its own, so that this runs after its last message is sent

    @functools.cached_property
    def port(self) -> int:
        assert self._process.stdout is not None
        with self._process.stdout as pipe:
            line = pipe.readline()
        if not line:
            raise self._failure()
        return int(line)

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self.port}/api"

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def wait(self) -> None:
        """The port listens from the start, so one request waits exactly as long as the server needs."""
        try:
            with contextlib.closing(http.client.HTTPConnection(LOOPBACK, self.port, timeout=_START_SECONDS)) as call:
                call.request("GET", "/api/health")
                call.getresponse().read()
        except (OSError, http.client.HTTPException) as error:
            raise self._failure() from error

    def stop(self) -> None:
        children.stop(self._process)
        shutil.rmtree(self._scratch, ignore_errors=True)  # only now: Windows removes no file that is open

    def _failure(self) -> OutfallError:
        self.stop()
        self._log.seek(0)
        last_words = "\n  ".join(self._log.read().decode(errors="replace").strip().splitlines()[-4:])
        return OutfallError(redact(f"The local Prefect server did not start.\n  {last_words}"))


_temporary: LocalServer | None = None


def configured_url() -> str | None:
    """The server that Prefect's settings name: in the environment, the profile, `prefect.toml` or `.env`."""
    from prefect.settings import get_current_settings

    # Prefect reads the environment once, on import.
    return os.environ.get("PREFECT_API_URL") or get_current_settings().api.url


def is_record_wanted() -> bool:
    """Whether anybody could see what Prefect records of a run: on a server, in a kept database or on the terminal."""
    return bool(configured_url() or os.environ.get("PREFECT_HOME") or os.environ.get("PREFECT_LOGGING_LEVEL"))


def start_server() -> LocalServer | None:
    """Start this process's temporary server without waiting for it. None if Prefect's settings name a server."""
    global _temporary
    if configured_url():
        return None
    if _temporary is None or not _temporary.alive:
        settings = {"PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false", "PREFECT_SERVER_UI_ENABLED": "false"}
        _temporary = LocalServer(settings=settings)
    return _temporary


@contextlib.contextmanager
def prefect_server() -> Iterator[None]:
    """Flows called within use the configured server or else the temporary one, and keep their log off the terminal.

    Call `start_server` first and do slow imports in between, to have them overlap with the server's start.
    """
    from prefect.settings import PREFECT_API_KEY, PREFECT_API_URL, temporary_settings

    with contextlib.ExitStack() as stack:
        if server := start_server():
            server.wait()
            stack.enter_context(temporary_settings({PREFECT_API_URL: server.url}, restore_defaults={PREFECT_API_KEY}))
        else:
            stack.enter_context(temporary_settings({PREFECT_API_URL: configured_url()}))
            check_configured_server()
        if "PREFECT_LOGGING_LEVEL" not in os.environ:
            stack.enter_context(_quiet_console())
        stack.callback(_send_last_events)
        yield


@contextlib.contextmanager
def no_server() -> Iterator[None]:
    """For calling a flow's own function, which Prefect then neither records nor logs."""
    from prefect.logging import disable_run_logger

    with disable_run_logger(), _quiet_console():
        yield


def _send_last_events() -> None:
    """Now, and not at exit, where Prefect logs that it is doing so. In a thread, as a notebook's has a running loop."""
    from prefect.events.worker import EventsWorker

    with ThreadPoolExecutor(1) as thread:
        thread.submit(EventsWorker.drain_all, _DRAIN_SECONDS).result()


def check_configured_server() -> None:
    """Prefect retries an absent server for minutes, and then shows a traceback."""
    from prefect.client.orchestration import get_client
    from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings

    with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 1}), get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise OutfallError(
                redact(f"PREFECT_API_URL is {configured_url()}, but no server answers there: {error}\n")
                + "  Start that server, or unset PREFECT_API_URL to run without one."
                + " `prefect config view` shows where it is set."
            )


@contextlib.contextmanager
def _quiet_console() -> Iterator[None]:
    from prefect.logging.handlers import PrefectConsoleHandler

    loggers = [logging.getLogger(name) for name in ("", "prefect", "prefect._internal")]
    handlers = {each for logger in loggers for each in logger.handlers if isinstance(each, PrefectConsoleHandler)}
    with contextlib.ExitStack() as stack:
        for handler in handlers:
            stack.callback(handler.setLevel, handler.level)
            handler.setLevel(logging.CRITICAL + 1)
        yield
