"""Finished cases, each kept under a hash of all that went into it, so that none is simulated twice."""

import hashlib
import re
import time
from collections.abc import Collection, Iterator, Sequence

from outfall.base.storage import Storage

_FOLDER = "cases"
_OURS = re.compile(rf"{_FOLDER}/[0-9a-f]{{2}}/(?P<key>[0-9a-f]{{64}})(?P<partial>\.partial)?")
_CHECKSUM_BYTES = 32
_READ_AHEAD_BYTES = 16_000_000


class CaseCache:
    def __init__(self, storage: Storage) -> None:
        self._storage = storage

    def write(self, key: str, body: bytes) -> None:
        self._storage.write(_name(key), _checksum(key, body) + body)

    def read(self, keys: Sequence[str]) -> Iterator[bytes | None]:
        """What was written under each key, a few in memory at a time. None where there is none, or it is damaged."""
        start, step = 0, 4
        while some := keys[start : start + step]:
            contents = self._storage.read_many([_name(key) for key in some])
            yield from map(_verify, some, contents)
            start += len(some)
            step = min(max(_READ_AHEAD_BYTES // (1 + max(len(each or b"") for each in contents)), 1), 2 * step, 64)

    def keys(self) -> set[str]:
        """Those that have a file, sound or not."""
        matches = filter(None, map(_OURS.fullmatch, self._storage.files(_FOLDER)))
        return {match["key"] for match in matches if not match["partial"]}

    def prune(self, in_use: Collection[str], days: float) -> int:
        """Remove the cases that are not in use and were computed more than `days` ago."""
        cutoff = time.time() - days * 86_400
        old = [
            name
            for name, written in self._storage.files(_FOLDER).items()
            if (match := _OURS.fullmatch(name))
            and (match["partial"] or (written <= cutoff and match["key"] not in in_use))
        ]
        self._storage.remove(old)
        return len(old)


def _name(key: str) -> str:
    return f"{_FOLDER}/{key[:2]}/{key}"


def _checksum(key: str, body: bytes) -> bytes:
    """With the key in it, so that a sound file under another case's name is noticed too."""
    return hashlib.sha256(key.encode() + body).digest()


def _verify(key: str, content: bytes | None) -> bytes | None:
    body = (content or b"")[_CHECKSUM_BYTES:]
    return body if content == _checksum(key, body) + body else None
