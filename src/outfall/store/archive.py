"""What stays of a pruned run: all but its series, as the one file `scores/<id>.zip`, which is a Zarr store too."""

import io
import json
import re
import zipfile
import zlib

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.base.storage import Storage

SCORES = "scores"
SERIES = ("daily", "present_daily", "15min", "draws", "measurements", "samples", "readings")  # pruning drops these

_ARCHIVE = re.compile(rf"(?P<folder>.*)/{SCORES}/(?P<run>\d{{8}}T\d{{6}}Z)\.zip")
_ROOT = "zarr.json"


def archive_run(folder: Storage, run: str) -> None:
    """For the holder of the lock, before the run is removed. One that is not whole, or is damaged, leaves nothing."""
    source = f"runs/{run}.zarr/"
    try:
        root = json.loads(folder.read(source + _ROOT) or b"")
        listed = root.get("consolidated_metadata") or {}
    except (ValueError, AttributeError):
        return
    listed["metadata"] = {name: each for name, each in listed.get("metadata", {}).items() if _stays(name)}
    names = [name.removeprefix(source) for name in folder.files(source.rstrip("/"))]
    names = [name for name in names if _stays(name) and name != _ROOT]
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_ROOT, json.dumps(root))
        for name, data in zip(names, folder.read_many([source + name for name in names]), strict=True):
            if data is None:
                raise OutfallError(f"{redact(folder.url)}/{source}{name} cannot be read, so the run is not pruned.")
            archive.writestr(name, data)
    folder.write(f"{SCORES}/{run}.zip", content.getvalue(), durable=True)


def _stays(name: str) -> bool:
    return name.partition("/")[0] not in SERIES


def list_archived(folder: Storage) -> list[str]:
    return [found["run"] for name in folder.names(SCORES) if (found := _ARCHIVE.fullmatch(f"/{SCORES}/{name}"))]


def archive_url(folder: Storage, run: str) -> str:
    return f"{folder.url}/{SCORES}/{run}.zip"


def split_archive(url: str) -> tuple[str, str] | None:
    """The results folder and the run's id, if `url` is that of an archive."""
    found = _ARCHIVE.fullmatch(url)
    return (found["folder"], found["run"]) if found else None


def read_archive(url: str) -> dict[str, bytes]:
    """Its files by name. Empty if it is missing or damaged."""
    folder, _, name = url.rpartition("/")
    try:
        with zipfile.ZipFile(io.BytesIO(Storage(folder).read(name) or b"")) as archive:
            return {name: archive.read(name) for name in archive.namelist()}
    except (zipfile.BadZipFile, zlib.error, EOFError):
        return {}
