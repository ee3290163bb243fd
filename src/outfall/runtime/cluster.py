"""The engine's executor on Dask: on an existing cluster, or on worker processes started here.

The workers are plain child processes and not Dask's nannies, which would run the caller's script again in each, print
a traceback each on Ctrl-C, and take seconds to close.
"""

from __future__ import annotations

import contextlib
import itertools
import os
import queue
import subprocess
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from typing import TYPE_CHECKING

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.engine.evaluation import Batch, load_batch, run_in_process
from outfall.engine.worker import Outcome
from outfall.plant.precompile import precompile
from outfall.runtime import children
from outfall.runtime.environment import LOOPBACK, ONE_THREAD, UNWATCHED
from outfall.solver.cache import cache_folder

if TYPE_CHECKING:  # Dask takes a second to load, which a run with every case cached is spared
    from distributed import Client, Future

CONNECT_SECONDS = 15
WAIT_FOR_WORKERS_SECONDS = 600
_FAILED_STARTS = 3
_FEW_BATCHES = 4  # of a year each, they take about as long as a worker takes to start
_BATCHES_AHEAD = 2  # for each worker thread: enough to keep it busy, and few enough to keep memory flat
_LOST = "The Dask cluster was lost.\n  Run again: what was finished is kept."
_DEADLY = Outcome.failure("its worker died again and again; the machine may be out of memory", lasting=False)


class ClusterError(OutfallError):
    """No case is at fault, and none can be computed."""


class Cluster(contextlib.ExitStack):
    """The scheduler at `address`, or else `workers` processes on loopback.

    Given neither, a few batches are computed in this process, and more on one worker a core.
    """

    def __init__(self, address: str | None, workers: int | None, scratch: Path) -> None:
        super().__init__()
        self._address, self._workers, self._scratch = address, workers, scratch
        self._client: Client | None = None
        self._local: _LocalWorkers | None = None
        self._lock = threading.Lock()
        self._closed = threading.Event()

    def start(self, most_workers: int, models: Iterable[str]) -> Client:
        """`models` are compiled once here while local workers start, and not once in each."""
        import dask.config
        from dask.system import CPU_COUNT
        from distributed import Client, LocalCluster

        if self._address:
            try:
                client = self.enter_context(Client(self._address, timeout=CONNECT_SECONDS, set_as_default=False))
            except (OSError, ValueError) as error:
                raise ClusterError(redact(f"No Dask scheduler answers at {self._address}: {error}")) from error
        else:
            # A case that kills two workers is given up.
            settings = {"distributed.scheduler.allowed-failures": 1, "temporary-directory": str(self._scratch)}
            self.enter_context(dask.config.set(settings | UNWATCHED))
            scheduler = LocalCluster(
                n_workers=0,
                host=LOOPBACK,
                protocol="tcp://",
                scheduler_port=0,
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
            )
            self.enter_context(scheduler)
            count = min(self._workers or CPU_COUNT, most_workers)
            self._local = _LocalWorkers(scheduler.scheduler_address, count, self._scratch)
            self.callback(self._local.close)
            client = self.enter_context(Client(scheduler, set_as_default=False))
            precompile(models)
        self.callback(self._stop_callers)
        self._client, self._last_seen = client, time.monotonic()
        return client

    def _stop_callers(self) -> None:
        with self._lock:  # so that no other thread is just replacing a worker
            self._closed.set()

    def execute(self, batches: Sequence[Batch]) -> Iterator[tuple[str, Outcome]]:
        """Each case's key and outcome, as they finish. Once the cluster is started, several threads may call this."""
        if len(batches) <= _FEW_BATCHES and not (self._client or self._address or self._workers):
            return run_in_process(batches)
        return self._execute_on_dask(batches)

    def _execute_on_dask(self, batches: Sequence[Batch]) -> Iterator[tuple[str, Outcome]]:
        from distributed import KilledWorker

        models = {order.layout[0] for batch in batches for order in batch.values()}
        client = self._client or self.start(len(batches), models)
        waiting, priorities = deque(batches), itertools.count(0, -1)
        pending: dict[Future, Batch] = {}
        finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        suspects: deque[Batch] = deque()  # cases that were on a worker when it died: each is tried with no other
        on_trial = False
        while waiting or suspects or pending:
            threads = max(self._count_threads(client), 1)
            if not pending:
                on_trial = not waiting
            due, room = (suspects, 1) if on_trial else (waiting, threads * _BATCHES_AHEAD)
            while due and len(pending) < room:
                batch = due.popleft()
                # Bound beforehand, so that Dask does not search the arguments for tasks of its own.
                future = client.submit(load_batch(batch), pure=False, priority=next(priorities))
                pending[future] = batch
                future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=1)
            except queue.Empty:
                continue
            batch = pending.pop(future)
            try:
                outcomes = future.result()
            except KilledWorker:
                if not on_trial:
                    suspects.extend({key: order} for key, order in batch.items())
                    continue
                outcomes = [_DEADLY]
            except (CancelledError, OSError) as error:
                raise ClusterError(_LOST) from error
            future.release()
            yield from zip(batch, outcomes, strict=True)

    def _count_threads(self, client: Client) -> int:
        """How many batches can run at once. Replaces dead local workers, and gives up if there are none for long."""
        with self._lock:
            if self._closed.is_set():
                raise ClusterError(_LOST)
            if self._local:
                if client.cluster.scheduler.workers:
                    self._last_seen = time.monotonic()
                elif time.monotonic() - self._last_seen > WAIT_FOR_WORKERS_SECONDS:
                    raise self._local.failure(f"have not started within {WAIT_FOR_WORKERS_SECONDS} s")
                return self._local.keep_up()
        if client.status != "running":
            raise ClusterError("The Dask scheduler is gone.\n  Run again when it is back: what was finished is kept.")
        if count := sum(client.nthreads().values()):
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > WAIT_FOR_WORKERS_SECONDS:
            raise ClusterError(f"The Dask cluster has had no worker for {WAIT_FOR_WORKERS_SECONDS} s. Start some.")
        return count


class _LocalWorkers:
    def __init__(self, scheduler: str, count: int, scratch: Path) -> None:
        self._scheduler, self._scratch, self._failed_starts = scheduler, scratch, 0
        self._log = scratch / "workers.log"
        self._processes = [self._start() for _ in range(count)]

    def _start(self) -> subprocess.Popen[bytes]:
        # Where ours is a temporary folder, a worker that is killed would leave one of its own behind.
        settings = ONE_THREAD | os.environ | {"OUTFALL_CACHE_DIR": str(cache_folder().parent)}
        with self._log.open("ab") as log:
            arguments = (self._scheduler, str(self._scratch))
            return children.start("outfall.runtime.worker_process", *arguments, env=settings, stdout=log, stderr=log)

    def keep_up(self) -> int:
        for index, process in enumerate(self._processes):
            if (code := process.poll()) is None:
                continue
            self._failed_starts += code == children.FAILED
            if self._failed_starts > _FAILED_STARTS * len(self._processes):
                raise self.failure("keep failing")
            self._processes[index] = self._start()
        return len(self._processes)

    def failure(self, what: str) -> ClusterError:
        last_words = self._log.read_text(encoding="utf-8", errors="replace").strip().splitlines()[-4:]
        return ClusterError(redact("\n  ".join([f"The Dask workers {what}.", *last_words])))

    def close(self) -> None:
        for process in self._processes:
            children.stop(process)
