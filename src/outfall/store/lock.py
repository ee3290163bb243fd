"""One writer to a results folder at a time, and no lock left standing by a dead one."""

import contextlib
import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path

import filelock
import psutil

from outfall.base.errors import OutfallError
from outfall.base.storage import Storage

LEASE_SECONDS = 300.0
_LEASES = ".locks"
_held: set[str] = set()  # the tokens of this process's leases, from their taking to their release


@contextlib.contextmanager
def write_lock(storage: Storage) -> Iterator[Callable[[], None]]:
    """Hold the folder's lock, or refuse at once. Gives a function that raises if the lock has since been lost."""
    if storage.local:
        # The operating system frees this lock when its holder dies.
        lock = filelock.FileLock(storage.path(".lock"), thread_local=False)

        def acquire() -> None:
            Path(storage.root).mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(blocking=False)
            except filelock.Timeout:
                raise _busy(storage) from None

        storage.attempt("write to", "", acquire)
        try:
            yield lambda: None
        finally:
            lock.release()
    else:
        _held.add(token := uuid.uuid4().hex)
        try:
            with contextlib.closing(_Lease(storage, token)) as lease:
                yield lease.confirm
        finally:
            _held.remove(token)


def _busy(storage: Storage, detail: str = "") -> OutfallError:
    return OutfallError(f"Another run is writing to {storage.url}{detail}.\n  Wait for it, or choose another --out.")


class _Lease:
    """On object storage: numbered files, of which the highest is the lock, renewed while its holder lives.

    Nobody deletes a lock in order to take it. The next number is created, which only one of two takers can do.
    """

    def __init__(self, storage: Storage, token: str) -> None:
        self._storage, self._token, self._done = storage, token, threading.Event()
        earlier = self._numbers()
        if earlier and (holder := self._holder(earlier[-1])) and _is_alive(holder):
            wait = f"; if it has died, its lock lapses within {LEASE_SECONDS / 60:g} minutes"
            raise _busy(storage, f" (process {holder['pid']} on {holder['host']}{wait})")
        self._number = max(earlier, default=0) + 1
        storage.attempt("write to", "", self._create)
        if self._numbers()[-1] != self._number or self._holder(self._number).get("token") != self._token:
            raise _busy(storage)
        storage.remove([_name(number) for number in earlier])
        self._renewer = threading.Thread(target=self._renew, daemon=True)
        self._renewer.start()

    def confirm(self) -> None:
        if self._numbers()[-1:] != [self._number]:
            raise OutfallError(f"This run stalled, and another took over {self._storage.url}. This one stops here.")

    def close(self) -> None:
        self._done.set()
        self._renewer.join()
        with contextlib.suppress(OutfallError):  # unreleased, it lapses
            self._storage.write(_name(self._number), self._content(0.0))

    def _create(self) -> None:
        if not self._storage.objects:
            self._storage.fs.makedirs(self._storage.path(_LEASES), exist_ok=True)
        with contextlib.suppress(FileExistsError):  # the token tells whether it was ours, from a retried request
            self._storage.fs.pipe_file(self._storage.path(_name(self._number)), self._content(), mode="create")

    def _renew(self) -> None:
        while not self._done.wait(LEASE_SECONDS / 10):
            with contextlib.suppress(OutfallError):
                self._storage.write(_name(self._number), self._content())

    def _content(self, until: float | None = None) -> bytes:
        until = time.time() + LEASE_SECONDS if until is None else until
        holder = {"token": self._token, "host": socket.gethostname(), "pid": os.getpid(), "until": until}
        return json.dumps(holder | {"processes": _process_table()}).encode()

    def _numbers(self) -> list[int]:
        return sorted(int(name) for name in self._storage.names(_LEASES) if name.isdecimal())

    def _holder(self, number: int) -> dict[str, object]:
        try:
            return dict(json.loads(self._storage.read(_name(number)) or b"{}"))
        except (TypeError, ValueError):
            return {}


def _name(number: int) -> str:
    return f"{_LEASES}/{number}"


def _process_table() -> str:
    """Names the set of processes that we can see. Two containers may share a host name, but not this."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip() + os.readlink("/proc/self/ns/pid")
    except OSError:
        return socket.gethostname()


def _is_alive(holder: dict[str, object]) -> bool:
    until, pid = holder.get("until"), holder.get("pid")
    if not isinstance(until, int | float) or until < time.time():
        return False
    if holder.get("processes") != _process_table():
        return True
    if pid == os.getpid():  # a fault may have kept an earlier run of ours from giving it back
        return holder.get("token") in _held
    return isinstance(pid, int) and psutil.pid_exists(pid)
