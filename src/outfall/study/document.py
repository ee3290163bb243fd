"""The study file as plain data that remembers its lines. It is read in one pass, within fixed limits."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np
import yaml

from outfall.base.errors import OutfallError
from outfall.base.files import public_address, read_bytes
from outfall.base.text import decode
from outfall.study.faults import Fault, Invalid, Keys, dotted

# 10,000 plants written out in full take about 4 MB and 500,000 values, 6 levels deep.
MAX_BYTES = 16 * 1024**2
MAX_DEPTH = 20
MAX_VALUES = 2_000_000  # with aliases written out
MAX_FAULTS_SHOWN = 20
_TOO_DEEP = f"this is nested deeper than the limit of {MAX_DEPTH} levels."

# YAML 1.2's plain values, so that `NO` stays a name and `010` is not eight.
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,17}|[1-9][0-9]{0,2}(_[0-9]{3}){1,5})")
_DECIMAL = re.compile(r"[-+]?([0-9]+\.[0-9]*|\.[0-9]+|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?")
_TEXT_KEYS = ("id", "name", "sheet")
_COMMA_IN_NUMBER = re.compile(r"[0-9],[0-9]+\b(?![.,])")
_LOOKALIKES = {0xA0: " ", 0x202F: " ", 0x200B: None}


class Document:
    """`data` holds dicts, lists and scalars. Every key is text."""

    def __init__(self, text: str, name: str) -> None:
        self.name = name
        self._text = text.translate(_LOOKALIKES)
        self._lines: dict[int, tuple[Any, dict[str | int, int]]] = {}
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._values = self._deepest = 0
        try:
            self.data = self._read(yaml.parse(self._text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
        except yaml.YAMLError as error:
            raise self._syntax_error(error) from None

    @classmethod
    def read(cls, path: str) -> Document:
        return cls(decode(read_bytes(path, max_bytes=MAX_BYTES), public_address(path)), public_address(path))

    def line(self, keys: Keys) -> int:
        """The line of the last of `keys` that the file has."""
        node, line = self.data, 1
        for key in keys:
            lines = self._lines.get(id(node), (None, {}))[1]
            if key not in lines:
                break
            node, line = node[key], lines[key]
        return line

    def place(self, keys: Keys) -> str:
        return f"{self.name}, line {self.line(keys)}"

    def describe(self, faults: Iterable[Fault]) -> str:
        located = sorted({(self.line(fault.keys), dotted(fault.keys), fault.message) for fault in faults})
        lines = [f"{self.name}, line {line}{f', {key}' if key else ''}: {text}" for line, key, text in located]
        more = len(lines) - MAX_FAULTS_SHOWN
        return "\n".join(lines[:MAX_FAULTS_SHOWN] + ([f"... and {more} more."] if more > 0 else []))

    def _read(self, events: Iterator[Any]) -> Any:
        starts = (event for event in events if isinstance(event, yaml.DocumentStartEvent))
        data = self._value(next(events), events, 1) if next(starts, None) else None
        for start in starts:
            if self._value(next(events), events, 1) is not None:
                raise self._error(start, "a second document starts here. Remove the `---`, or split the file.")
        return data

    def _value(self, event: Any, events: Iterator[Any], depth: int, as_text: bool = False) -> Any:
        before, deepest_outside = self._values, self._deepest
        value, size, height = None, 1, 0
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"`*{event.anchor}` has no finished `&{event.anchor}` before it.")
            value, size, height = self._anchors[event.anchor]
        elif event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise self._error(event, "tags that start with `!` are not read. Put text that starts so in quotes.")
        self._values, self._deepest = before + size, depth + height
        if self._deepest > MAX_DEPTH:
            raise self._error(event, _TOO_DEEP)
        if self._values > MAX_VALUES:
            raise self._error(event, f"with its aliases written out, the study is over {MAX_VALUES:,} values.")
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style or event.tag or (as_text and event.value) else _scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(event, events, depth)
        elif isinstance(event, yaml.MappingStartEvent):
            value = self._mapping(events, depth)
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self._anchors[event.anchor] = (value, self._values - before, self._deepest - depth)
        self._deepest = max(self._deepest, deepest_outside)
        return value

    def _sequence(self, start: Any, events: Iterator[Any], depth: int) -> list[Any]:
        items: list[Any] = []
        lines: dict[str | int, int] = {}
        while not isinstance(event := next(events), yaml.SequenceEndEvent):
            lines[len(items)] = _line(event)
            items.append(self._value(event, events, depth + 1))
        end: Any = event.end_mark
        if start.flow_style and not any(isinstance(item, list | dict) for item in items):
            written = self._text[start.start_mark.index : end.index]
            if ", " in written and "#" not in written and (number := _COMMA_IN_NUMBER.search(written)):
                raise self._error(
                    start,
                    f"`{number[0]}` in this list may be one number or two. "
                    "Write numbers as 1.5 or 1500, with a comma and a space between them.",
                )
        self._lines[id(items)] = (items, lines)
        return items

    def _mapping(self, events: Iterator[Any], depth: int) -> dict[str, Any]:
        items: dict[str, Any] = {}
        lines: dict[str | int, int] = {}
        while not isinstance(event := next(events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be plain text. Put text that starts with `{` or `[` in quotes.")
            if (key := event.value) in lines:
                raise self._error(event, f"`{key}` is already given on line {lines[key]}. Keep one of the two.")
            lines[key] = _line(event)
            items[key] = self._value(next(events), events, depth + 1, as_text=key in _TEXT_KEYS)
        inherited = items.pop("<<", [])
        for base in inherited if isinstance(inherited, list) else [inherited]:
            if not isinstance(base, dict):
                raise OutfallError(f"{self.name}, line {lines['<<']}: `<<` needs the alias of keys with values.")
            items, lines = base | items, self._lines[id(base)][1] | lines
        self._lines[id(items)] = (items, lines)
        return items

    def _error(self, event: Any, message: str) -> OutfallError:
        return OutfallError(f"{self.name}, line {_line(event)}: {message}")

    def _syntax_error(self, error: yaml.YAMLError) -> OutfallError:
        mark, opened = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
        if mark is None:
            line = self._text.encode().count(b"\n", 0, getattr(error, "position", 0)) + 1
            return OutfallError(f"{self.name}, line {line}: a character here is not text. Save the study as UTF-8.")
        problem, context = getattr(error, "problem", ""), getattr(error, "context", None) or ""
        if "nesting" in problem:
            return OutfallError(f"{self.name}, line {mark.line + 1}: {_TOO_DEEP}")
        text = self._text.split("\n")[min(mark.line, self._text.count("\n"))]
        if text.lstrip(" ").startswith("\t"):
            mend = "Indent with spaces, not tabs."
        elif "escape" in problem or "hexdecimal" in problem:
            mend = "Write a Windows path with / or inside 'single quotes'."
        elif opened and ("flow" in context or "quoted" in context):
            mend = f"Look for a missing comma, bracket or quote from line {opened.line + 1} on."
        else:
            mend = "Check the indentation and the space after each colon, and put text that holds `: ` in quotes."
        return OutfallError(f"{self.name}, line {mark.line + 1}: this is not valid YAML ({problem}). {mend}")


class PlantInPython(Document):
    """A study of one plant that has no file, and so no lines."""

    def __init__(self, data: dict[str, Any]) -> None:
        try:
            super().__init__(json.dumps(data, default=_as_written, ensure_ascii=False), "the plant")
        except (TypeError, ValueError) as error:
            raise OutfallError(f"The plant's keys are not such as a study holds: {error}.") from None

    def place(self, keys: Keys) -> str:
        return self.name

    def describe(self, faults: Iterable[Fault]) -> str:
        own = (fault._replace(keys=fault.keys[2:]) if fault.keys[:1] == ("plants",) else fault for fault in faults)
        return str(Invalid(*own))


def _as_written(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, os.PathLike | date):
        return str(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} is no number, text, list or mapping; save a table as a file")


def _line(event: Any) -> int:
    return event.start_mark.line + 1


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else text
