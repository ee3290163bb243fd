"""A Dask client: on an existing cluster, or on worker processes started here for the length of one stage.

The workers are plain child processes and not Dask's nannies, which would run the caller's script again in each, print
a traceback each on Ctrl-C, and take seconds to close.
"""

from __future__ import annotations

import contextlib
import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import dask.config
from distributed import Client, LocalCluster

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.runtime import children
from outfall.runtime.environment import LOOPBACK, UNWATCHED

CONNECT_SECONDS = 15
WAIT_FOR_WORKERS_SECONDS = 600
_FAILED_STARTS = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Cluster:
    def __init__(self, client: Client, local: _LocalWorkers | None = None) -> None:
        self.client, self._local, self._last_seen = client, local, time.monotonic()

    def threads(self) -> int:
        """How many batches can run at once. Replaces dead local workers, and gives up if there are none for long."""
        if self._local:
            return self._local.keep_up()
        if self.client.status != "running":
            raise OutfallError("The Dask scheduler is gone.\n  Run again when it is back: finished cases are kept.")
        if count := sum(self.client.nthreads().values()):
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > WAIT_FOR_WORKERS_SECONDS:
            raise OutfallError(f"The Dask cluster has had no worker for {WAIT_FOR_WORKERS_SECONDS} s. Start some.")
        return count


@contextlib.contextmanager
def dask_cluster(address: str | None, workers: int, scratch: Path) -> Iterator[Cluster]:
    """Connect to the scheduler at `address`, or without one start `workers` processes on loopback."""
    if address:
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise OutfallError(redact(f"No Dask scheduler answers at {address}: {error}")) from error
        with client:
            yield Cluster(client)
        return
    with (
        # A case that kills two workers is given up.
        dask.config.set({"distributed.scheduler.allowed-failures": 1, "temporary-directory": str(scratch)}),
        dask.config.set(UNWATCHED),
        LocalCluster(
            n_workers=0,
            host=LOOPBACK,
            protocol="tcp://",
            scheduler_port=0,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
        ) as scheduler,
        contextlib.closing(_LocalWorkers(scheduler.scheduler_address, workers, scratch)) as local,
        Client(scheduler, set_as_default=False) as client,
    ):
        yield Cluster(client, local)


class _LocalWorkers:
    def __init__(self, scheduler: str, count: int, scratch: Path) -> None:
        self._scheduler, self._scratch, self._failed_starts = scheduler, scratch, 0
        self._log = scratch / "workers.log"
        self._processes = [self._start() for _ in range(count)]

    def _start(self) -> subprocess.Popen[bytes]:
        settings = _ONE_THREAD | os.environ
        with self._log.open("ab") as log:
            arguments = (self._scheduler, str(self._scratch))
            return children.start("outfall.runtime.worker_process", *arguments, env=settings, stdout=log, stderr=log)

    def keep_up(self) -> int:
        for index, process in enumerate(self._processes):
            if (code := process.poll()) is None:
                continue
            children.stop(process)
            self._failed_starts += code == 1  # an exception; a crash or a kill has another code
            if self._failed_starts > _FAILED_STARTS * len(self._processes):
                last_words = "\n  ".join(self._log.read_text(errors="replace").strip().splitlines()[-4:])
                raise OutfallError(redact(f"The Dask workers keep failing.\n  {last_words}"))
            self._processes[index] = self._start()
        return len(self._processes)

    def close(self) -> None:
        for process in self._processes:
            process.kill()  # a worker holds nothing that is worth waiting for
        for process in self._processes:
            children.stop(process)
