"""Which study a run came from, and which files it read. A results folder holds the history of one study."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from outfall.base.errors import OutfallError
from outfall.base.redaction import redact
from outfall.base.shell import quote
from outfall.base.storage import Storage


@dataclass(frozen=True)
class StudyOrigin:
    """`file` is the study's, and `relative` the same as seen from the results folder. Either is empty if not known."""

    name: str
    file: str
    relative: str
    plants: frozenset[str]
    inputs: frozenset[str]

    @classmethod
    def of_study(cls, document: Mapping[str, Any], file: str, folder: Storage) -> StudyOrigin:
        file = redact(real_path(file))
        is_local = folder.local and "://" not in file
        relative = _relative(file, real_path(folder.url)) if is_local else ""
        return cls.of_run(
            {"study": json.dumps(document, default=str), "study_file": file, "study_file_relative": relative}
        )

    @classmethod
    def of_run(cls, attributes: Mapping[str, Any]) -> StudyOrigin:
        file, relative = attributes.get("study_file", ""), attributes.get("study_file_relative", "")
        study = json.loads(attributes.get("study", "{}"))
        plants = frozenset(plant["id"] for plant in study.get("plants", ()))
        inputs = {*find_paths(study.get("plants")), *study.get("contracts", {}).values(), file} - {""}
        return cls(redact(study.get("name", "")), file, relative, plants, frozenset(inputs))

    def attributes(self) -> dict[str, str]:
        return {"study_file": self.file, "study_file_relative": self.relative}

    def inputs_near(self, folder: Storage) -> set[str]:
        """Where the inputs were, and where they are if the study has moved together with its results."""
        if not (self.relative and folder.local):
            return set(self.inputs)
        was = os.path.dirname(self.file)
        now = os.path.dirname(os.path.join(real_path(folder.url), self.relative))
        moved = {os.path.join(now, _relative(path, was)) for path in self.inputs if "://" not in path}
        return {*self.inputs, *moved}

    def continues(self, earlier: StudyOrigin) -> bool:
        """Whether this is the earlier study: edited in place, moved with its results, or moved alone."""
        if self.name != earlier.name:
            return False
        if self.file == earlier.file or (self.relative and self.relative == earlier.relative):
            return True
        if not self.plants & earlier.plants:
            return False
        if not earlier.file:
            return True
        home, _, name = earlier.file.rpartition("/")
        return name == self.file.rpartition("/")[2] and not Storage(home or "/").exists(name)


def refuse_another_study(study: StudyOrigin, earlier: StudyOrigin, folder: Storage, run: str, kind: str) -> None:
    if not earlier.name or study.continues(earlier):
        return
    where, file = quote(folder.url), quote(study.file)
    theirs = f"{earlier.name!r} ({earlier.file})" if earlier.file else repr(earlier.name)
    raise OutfallError(
        redact(
            f"{folder.url} holds the results of another study: {theirs}, not {study.name!r} ({study.file})."
            "\n  Give this study a folder of its own with --out."
            f"\n  If it is the same study, renamed or moved, say so once: outfall {kind} {file} --out {where} --renamed"
            f"\n  If the latest run does not belong there: outfall withdraw {where} {run}"
        )
    )


def real_path(place: str) -> str:
    """A local path with its links followed and `/` between its parts, or a URL. Of a chain of URLs, the last."""
    place = place.rpartition("::")[2] if "://" in place else place
    if "://" in place and not place.startswith(("file://", "local://")):
        return place
    return os.path.realpath(Storage(place).url or "/").replace(os.sep, "/")


def _relative(path: str, folder: str) -> str:
    try:
        return os.path.relpath(path, folder).replace(os.sep, "/")
    except ValueError:  # on another drive
        return path


def find_paths(document: object) -> Iterator[str]:
    """The files that a part of a stored study names."""
    if isinstance(document, dict):
        if isinstance(path := document.get("path"), str):
            yield path
        document = list(document.values())
    if isinstance(document, list):
        for each in document:
            yield from find_paths(each)
