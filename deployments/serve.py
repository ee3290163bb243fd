"""Runs a study on its schedule until stopped: the Prefect server, the deployment and its runner in one process tree."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import signal
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import psutil
from platformdirs import user_state_path

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.flows.launch import flow_parameters
from outfall.runtime.server import LocalServer, check_configured_server, configured_url
from outfall.store.folder import ResultsFolder
from outfall.store.origin import StudyOrigin
from outfall.study import load_study

if TYPE_CHECKING:
    from prefect.deployments.runner import RunnerDeployment

_GRACE_SECONDS = 10


def serve_study(
    study: str,
    out: str,
    *,
    cron: str | None,
    timezone: str | None,
    now: bool,
    port: int,
    workers: int | None,
    scheduler: str | None,
    tell: Callable[[str], None],
) -> None:
    """Each run is a process of its own, and reads the study afresh. The schedule is read once, here."""
    parameters = flow_parameters(study=study, out=out, workers=workers, scheduler=scheduler)
    loaded = load_study(parameters["study"])
    folder = ResultsFolder(parameters["out"])
    # A folder that cannot be written, or is another study's, is reported now and not at night.
    folder.check_writable()
    folder.check_owner("run", StudyOrigin.of_study(loaded.document(), loaded.path, folder.storage))
    cron, timezone = cron or loaded.operation.schedule.cron, timezone or loaded.operation.schedule.timezone
    # Named after the folder, so that serving it again updates the deployment, and two studies never share one.
    folder_hash = hashlib.sha256(parameters["out"].encode()).hexdigest()[:8]
    name = f"{re.sub(r'[^A-Za-z0-9]+', '-', loaded.name).strip('-')[:60] or 'study'}-{folder_hash}"

    with _server(port, folder_hash) as server:
        from prefect import serve
        from prefect.deployments import run_deployment

        deployment = _deployment(name, cron, timezone, parameters | {"notify": loaded.operation.notify})
        server.wait() if server else check_configured_server()
        identity = deployment.apply()
        if now:
            run_deployment(identity, timeout=0, as_subflow=False)  # type: ignore[arg-type]
        address = redact(str(configured_url())).removesuffix("/api")
        tell(f"Serving outfall/{name} on the schedule '{cron}' ({timezone}). Prefect is at {address}")
        with _ending_runs(server):
            serve(deployment, print_starting_message=False)


def _deployment(name: str, cron: str, timezone: str, parameters: dict[str, Any]) -> RunnerDeployment:
    from prefect.client.schemas.objects import ConcurrencyLimitConfig, ConcurrencyLimitStrategy
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from outfall.flows.fleet import fleet_flow

    try:
        return fleet_flow.to_deployment(  # type: ignore[return-value]
            name,
            schedule=Cron(cron, timezone=timezone),
            parameters=parameters,
            concurrency_limit=ConcurrencyLimitConfig(limit=1, collision_strategy=ConcurrencyLimitStrategy.CANCEL_NEW),
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
    except ValueError as error:
        raise OutfallError(
            f"'{cron}' in the time zone {timezone} is not a schedule.\n"
            '  Write minute, hour, day, month and weekday, as in "30 2 * * *", and a zone like Europe/Lisbon.'
        ) from error


@contextlib.contextmanager
def _server(port: int, folder_hash: str) -> Iterator[LocalServer | None]:
    """Our own server, unless Prefect's settings name one. It keeps its history and blocks between starts."""
    from prefect.settings import PREFECT_API_KEY, PREFECT_API_URL, temporary_settings

    if configured_url():
        yield None
        return
    settings = {
        "PREFECT_HOME": str(user_state_path("outfall") / f"prefect-{folder_hash}"),
        # Kept in memory, the lease of a run that a reboot cut short would block every later one.
        "PREFECT_SERVER_CONCURRENCY_LEASE_STORAGE": "prefect.server.concurrency.lease_storage.filesystem",
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    }
    server = LocalServer(port=port, scheduling=True, settings=settings)
    os.environ["PREFECT_API_URL"] = server.url  # for the runs that this process starts
    try:
        with temporary_settings({PREFECT_API_URL: server.url}, restore_defaults={PREFECT_API_KEY}):
            yield server
    finally:
        server.stop()


@contextlib.contextmanager
def _ending_runs(server: LocalServer | None) -> Iterator[None]:
    """End a run that is under way when we stop. Stop if our server dies, so that a service manager restarts both."""
    leaving, lost = threading.Event(), threading.Event()

    def watch() -> None:
        while server and not leaving.wait(2):
            if not server.alive:
                lost.set()
                signal.raise_signal(signal.SIGTERM)  # on Windows `os.kill` would end us with no word
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        leaving.set()
        runs = [child for child in psutil.Process().children(recursive=True) if not server or child.pid != server.pid]
        for end in (psutil.Process.terminate, psutil.Process.kill):
            for run in runs:
                with contextlib.suppress(psutil.NoSuchProcess):
                    end(run)
            _, runs = psutil.wait_procs(runs, timeout=_GRACE_SECONDS)
        if lost.is_set():
            raise OutfallError("The local Prefect server has died, so nothing is scheduled any more. Start again.")
