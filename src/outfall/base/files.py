"""Fetching a file from a path or an fsspec URL, within the size limits, with no secret in any message."""

import difflib
import functools
import io
import os
import posixpath
import re
import stat
import zipfile
from http import HTTPStatus
from typing import IO

import fsspec
from humanize import naturalsize
from xopen import xopen

from outfall.base.errors import OutfallError
from outfall.base.ledger import note_file
from outfall.base.storage import is_passing, retrying

# Ten years of 1-minute data with 20 signals is 5.3 million rows and about 0.8 GB of text.
MAX_FILE_BYTES = 2 * 1024**3
MAX_UNPACKED_BYTES = 2 * 1024**3
MAX_ROWS = 20_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 300_000_000
MAX_WORKBOOK_CELLS = 50_000_000
# Real tables pack 3 to 50 times. A small file that swells far beyond that is refused before it fills the memory.
MAX_PACKING_RATIO = 200
_ALWAYS_UNPACKED_BYTES = 64 * 1024**2

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+(://|::)")
_FINAL = (FileNotFoundError, IsADirectoryError, PermissionError, ImportError, ValueError)
_MENDS = {401: "It wants a valid user and password, or token.", 403: "Ask for access, or renew the link."}
_size = functools.partial(naturalsize, binary=True, format="%.4g")
_ZIP = b"PK\x03\x04"


def is_url(path: str) -> bool:
    return bool(_URL.match(path))


def public_address(path: str | os.PathLike[str]) -> str:
    """A path or URL that is safe to show and to store: user, password and query are taken out.

    >>> public_address("https://ann:secret@example.org/a.csv?token=abc")
    'https://example.org/a.csv'
    """
    text = os.fspath(path)
    if not is_url(text):
        return text
    # A password may itself hold / or ?, so "user:" is followed up to the last @.
    text = re.sub(r"(?<=://)(?:[^/?#:@]*:(?!\d+/|:)(?:(?!://).)*|[^/?#]*)@", "", text)
    return "::".join(re.sub(r"[?#].*", "", part, flags=re.DOTALL) for part in text.split("::"))


def resolve(path: str, base: str | os.PathLike[str]) -> str:
    """`path` as seen from the folder `base`; either may be a URL."""
    if is_url(path):
        return path
    folder, path = os.fspath(base), os.path.expanduser(path)
    if is_url(folder) and not os.path.isabs(path):
        scheme, _, rest = folder.rpartition("://")
        return f"{scheme}://{posixpath.normpath(posixpath.join(rest, path.replace(chr(92), '/')))}"
    whole = os.path.abspath(os.path.join(folder, path))
    if "\\" in path and not os.path.exists(whole):  # a study written on Windows
        return os.path.abspath(os.path.join(folder, path.replace("\\", "/")))
    return whole


def read_bytes(path: str | os.PathLike[str], max_bytes: int | None = None) -> bytes:
    """The content of a local file or fsspec URL, refused if it is over `max_bytes`."""
    path, name = os.fspath(path), public_address(path)
    limit = MAX_FILE_BYTES if max_bytes is None else max_bytes
    try:
        load, may_pass = (_fetch, _may_pass) if is_url(path) else (_load, is_passing)
        data = retrying(lambda: load(path, limit), may_pass)
    except FileNotFoundError as error:
        if (status := _http_status(error)) not in (None, HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
            raise OutfallError(
                f"{name}: the server answered {status}. {_MENDS.get(status, 'Try again later.')}"
            ) from None
        if is_url(path) and is_passing(error.__cause__):
            raise OutfallError(f"{name}: the server cannot be reached. Check the address and the network.") from None
        raise OutfallError(f"{name}: no such file.{_similar(path)}") from None
    except IsADirectoryError:
        raise OutfallError(f"{name}: this is a folder; name a file in it.") from None
    except PermissionError:
        raise OutfallError(f"{name}: no permission to read it. If it is open in Excel, close it.") from None
    except ImportError:
        raise OutfallError(f"{name}: this kind of address needs an fsspec plug-in (for S3: s3fs).") from None
    except Exception as error:  # noqa: BLE001 - each storage library has its own errors, and they may quote secrets
        cause = error.strerror if isinstance(error, OSError) and not is_url(path) else type(error).__name__
        raise OutfallError(f"{name}: could not be read ({cause}). Check the address and your access.") from None
    if data is None:
        raise OutfallError(f"{name}: the file is over the limit of {_size(limit)}. Split it, or drop unused columns.")
    note_file(path, data)
    return data


def _may_pass(error: BaseException) -> bool:
    """Each remote storage has its own class for a busy server, so whatever is not plainly final is tried again."""
    if status := _http_status(error):
        return status == HTTPStatus.TOO_MANY_REQUESTS or status >= HTTPStatus.INTERNAL_SERVER_ERROR
    return is_passing(error) or not isinstance(error, _FINAL)


def _http_status(error: BaseException) -> int | None:
    """fsspec reports every refusal by a web server as a missing file, with the answer as its cause."""
    status = getattr(error.__cause__, "status", None)
    return status if isinstance(status, int) else None


def _load(path: str, limit: int) -> bytes | None:
    status = os.stat(path)
    if status.st_size > limit:
        return None
    with open(path, "rb") as file:
        return file.read() if stat.S_ISREG(status.st_mode) else _read_up_to(file, limit)


def _fetch(url: str, limit: int) -> bytes | None:
    system, path = fsspec.core.url_to_fs(url)
    # Many web servers cannot serve ranges, so those are read as one stream.
    with system.open(path, "rb", **({"block_size": 0} if url.startswith("http") else {})) as file:
        return None if (getattr(file, "size", None) or 0) > limit else _read_up_to(file, limit)


def _read_up_to(file: IO[bytes], limit: int) -> bytes | None:
    buffer = io.BytesIO()
    while piece := file.read(1 << 22):
        buffer.write(piece)
        if buffer.tell() > limit:
            return None
    return buffer.getvalue()


def _similar(path: str) -> str:
    folder, wanted = os.path.split(path)
    try:
        close = [] if is_url(path) else difflib.get_close_matches(wanted, os.listdir(folder or "."), n=1, cutoff=0.8)
    except OSError:
        return ""
    return f" Did you mean {close[0]}?" if close else ""


def unpack(data: bytes, name: str) -> bytes:
    """The file inside a gzip, bzip2, xz or one-file zip archive. Workbooks are checked for size and left packed."""
    limit = min(MAX_UNPACKED_BYTES, max(_ALWAYS_UNPACKED_BYTES, MAX_PACKING_RATIO * len(data)))
    try:
        with xopen(packed := io.BytesIO(data), "rb", threads=0) as file:
            unpacked = data if file is packed else _read_up_to(file, limit)
        if unpacked and unpacked.startswith(_ZIP):
            unpacked = _unzip(unpacked, name, limit)
    except OutfallError:
        raise
    except Exception:  # noqa: BLE001 - each decompressor has its own errors
        raise OutfallError(f"{name}: the file is damaged, cut short or locked. Copy or export it again.") from None
    if unpacked is None:
        raise OutfallError(f"{name}: it unpacks to more than the limit of {_size(limit)}. Split it, or unpack it.")
    return unpacked


def _unzip(data: bytes, name: str, limit: int, *, nested: bool = False) -> bytes | None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith("__MACOSX")]
        if sum(member.file_size for member in members) > limit:
            return None
        if any(m.filename.startswith("xl/") or m.filename == "mimetype" for m in members):
            return data
        if len(members) != 1:
            raise OutfallError(f"{name}: the archive holds {len(members)} files. Unpack it and name the ones to read.")
        inside = _read_up_to(archive.open(members[0]), limit)
    return _unzip(inside, name, limit, nested=True) if inside and inside.startswith(_ZIP) and not nested else inside
