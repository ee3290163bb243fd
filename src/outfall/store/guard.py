"""Where Outfall may write. Whatever writes at a place that the user names asks here first."""

import os
from collections.abc import Callable, Iterable
from typing import BinaryIO

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.base.storage import Storage
from outfall.store.origin import real_path

RECEIPT = ".receipt"  # what went into the latest run
# In lower case, as some disks ignore case.
_REPLACED = {"latest", "latest.partial", ".lock", ".locks", ".staging", RECEIPT}
AUTO_FITS = "auto-fits"  # the folder of the fits that runs make
VALIDATIONS = "validations"  # has a Great Expectations project for each run that asked for one
_OWN = {*_REPLACED, "runs", "cases", "withdrawn", "scores", "trend", AUTO_FITS, VALIDATIONS}


def refuse_inside_results(place: str | os.PathLike[str]) -> None:
    """Refuse a file or folder that is, or lies in, a published run or one of a results folder's own files."""
    text = os.fspath(place)
    for spelling in {Storage(text).url, real_path(text)}:
        parts = spelling.split("/")
        for at in range(3 if "://" in spelling else 1, len(parts)):
            name, above = parts[at].lower(), "/".join(parts[:at]) or "/"
            if name.endswith(".zarr") and (parts[at - 1] == "runs" or Storage(above).exists(f"{parts[at]}/zarr.json")):
                fault = "is inside a run, and a run is never changed"
            elif name in _OWN and _is_results_folder(Storage(above)):
                fault = f"is among the files that the results folder {above} keeps for itself"
            else:
                continue
            raise OutfallError(redact(f"{text} {fault}.\n  Give another place."))


def refuse_inputs_in_the_way(folder: Storage, inputs: Iterable[str]) -> None:
    """Refuse a results folder in which publishing would replace one of `inputs`."""
    root = f"{real_path(folder.url)}/"
    for path in map(real_path, inputs):
        if path.startswith(root) and path.removeprefix(root).split("/")[0].lower() in {*_REPLACED, "report.html"}:
            raise OutfallError(redact(f"{path} is an input, and a run would write over it.\n  Give another --out."))


def writable_file(
    out: str | os.PathLike[str], what: str, is_ours: Callable[[BinaryIO], bool], inputs: Iterable[str] = ()
) -> tuple[Storage, str]:
    """The folder and the name of a file that may be written: a new one, or an earlier `what` that is no input.

    No list could hold the files of every study, so a file is replaced only if `is_ours` knows it by its content.
    """
    text = os.fspath(out)
    folder, _, name = Storage(text).url.rpartition("/")
    place = Storage(f"{folder}/")
    path = place.path(name)
    if text.endswith(("/", os.sep)) or (place.local and os.path.isdir(path)):
        raise OutfallError(f"{redact(text)} is a folder.\n  Give the name of a file.")
    refuse_inside_results(text)
    if not place.exists(name):
        return place, name

    def is_replaceable() -> bool:
        if place.local and not os.path.isfile(path):  # a device or a pipe
            return False
        with place.fs.open(path, "rb") as file:
            return not place.fs.size(path) or is_ours(file)

    if any(_is_same_file(f"{place.url}/{name}", each) for each in inputs):
        raise OutfallError(
            f"{redact(text)} is a file that the study reads, and was left as it is.\n  Give another name."
        )
    if not place.attempt("read", name, is_replaceable):
        raise OutfallError(
            f"{redact(text)} is not an earlier {what} of Outfall's, and was left as it is: a study may read it."
            "\n  Give another name, or remove the file first."
        )
    return place, name


def _is_results_folder(folder: Storage) -> bool:
    """By two signs together, as any one of these names may be a user's own."""
    signs = (("LATEST", "runs"), ("withdrawn", "runs"), (".lock", "cases"), (".locks", "cases"))
    return any(all(map(folder.exists, pair)) for pair in signs)


def _is_same_file(one: str, other: str) -> bool:
    one, other = real_path(one), real_path(other)
    try:
        return os.path.samefile(one, other)
    except OSError:  # a URL, or an input that is gone
        return one == other
