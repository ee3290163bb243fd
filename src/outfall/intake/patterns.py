"""A path with `*` or `?` in it, which stands for every file that it fits."""

import glob
import os
import re

import fsspec

from outfall.base.errors import OutfallError
from outfall.base.files import is_url, public_address
from outfall.base.ledger import note_digest
from outfall.intake.source import Source


def expand(source: Source) -> list[Source]:
    """A source for each file, in the order of their names, with q2 before q10. Brackets are plain letters."""
    path = source.path
    if not re.search(r"[*?]", public_address(path)) or path.startswith("http") or os.path.exists(path):
        return [source]
    note_digest(path, "")
    found = _list_remote(path) if is_url(path) else filter(os.path.isfile, glob.glob(path.replace("[", "[[]")))
    found = [each for each in found if not os.path.basename(each).startswith(("~$", ".~lock"))]
    if not found:
        raise OutfallError(f"{public_address(path)}: no file fits this pattern.")
    return [source.model_copy(update={"path": each}) for each in sorted(found, key=_natural_order)]


def _list_remote(url: str) -> list[str]:
    try:
        system, pattern = fsspec.core.url_to_fs(url)
        names = [name for name, about in system.glob(pattern, detail=True).items() if about["type"] == "file"]
    except Exception as error:  # noqa: BLE001 - each storage library has its own errors, and they may quote secrets
        raise OutfallError(f"{public_address(url)}: the files could not be listed ({type(error).__name__}).") from None
    # What stands before the first wildcard holds the host and the user, which a listing leaves out.
    folder = re.split(r"[*?]", pattern)[0].rfind("/") + 1
    return [url[: re.split(r"[*?]", url)[0].rfind("/") + 1] + name[folder:] for name in names]


def _natural_order(path: str) -> list[tuple[int, str]]:
    return [(int(piece), "") if piece.isdecimal() else (-1, piece.casefold()) for piece in re.split(r"(\d+)", path)]
