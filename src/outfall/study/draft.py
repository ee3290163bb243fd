"""A commented study to start from, with a plant for each data file. What a file leaves open is left to the user."""

import json
import os
import re
import textwrap
from collections.abc import Sequence
from importlib.resources import files

from outfall import intake
from outfall.base.errors import OutfallError
from outfall.base.files import is_url, public_address
from outfall.influent.completion import has_states
from outfall.intake.source import INFLUENT, Source
from outfall.study.bundled import DEFAULT_TEMPLATE
from outfall.study.register import guess_columns

_PLAIN = re.compile(r"(?!(?:true|false|null)$)[A-Za-z](?:[\w./ -]*\w)?", re.IGNORECASE | re.ASCII)


def draft(folder: str, paths: Sequence[str] = ()) -> tuple[str, list[str]]:
    """The text of a study that is to stand in `folder`, and what its author must still settle."""
    starter = (files("outfall.configs") / "studies" / "starter.yaml").read_text(encoding="utf-8")
    if not paths:
        return starter, []
    head, rest = starter.split("plants:\n", 1)
    hints, tail = rest[rest.index("    # What you know") :].split("\nsweep:", 1)
    drafter = _Drafter(folder)
    for path in paths:
        drafter.add(path, alone=len(paths) == 1)
    if not drafter.lines:
        raise OutfallError("\n".join([*drafter.open, "No file holds an influent, so no study was written."]))
    plants = "\n".join(["plants:", *drafter.lines, hints if drafter.ids else ""])
    return f"{head}{plants}\nsweep:{tail}", drafter.open


class _Drafter:
    def __init__(self, folder: str) -> None:
        self.folder = folder
        self.lines: list[str] = []
        self.open: list[str] = []
        self.ids: set[str] = set()

    def add(self, path: str, alone: bool) -> None:
        source = Source.model_validate(path)
        if columns := guess_columns(source):
            if alone:
                self._register(source, columns)
            else:
                self.open.append(f"{public_address(path)} is a register of plants, and is left out. Give it alone.")
            return
        name = os.path.basename(public_address(path)).partition(".")[0] or "plant"
        for label, part in (intake.split_plants(source) or {name: source}).items():
            self._plant(label, part)

    def _plant(self, label: str, source: Source) -> None:
        try:
            readings = intake.read(source, needs=())
        except OutfallError as error:
            readings, body = None, self._ask(str(error), 6)
        if readings is not None:
            if not (readings.series.keys() | readings.questions.keys()) & set(INFLUENT):
                self.open.append(f"{readings.name} holds no influent, and is left out.")
                return
            body = self._columns(readings)
        names = (label, *(f"{label}-{number + 2}" for number in range(len(self.ids))))
        unique = next(name for name in names if name not in self.ids)
        self.ids.add(unique)
        where = ", ".join(f"{_text(key)}: {_text(str(value))}" for key, value in source.where.items())
        self.lines += [
            f"  - id: {_text(unique)}",
            f"    template: {DEFAULT_TEMPLATE}  # or extended-aeration, bsm2 (with primaries and digester)",
            "    size: auto                     # design for the load whatever is not given",
            "    influent:",
            f"      path: {_text(self._relative(source.path))}",
            *([f"      where: {{{where}}}"] if where else []),
            *body,
            "",
        ]

    def _columns(self, readings: intake.Readings) -> list[str]:
        lines, active = [], []
        for name, series in readings.series.items():
            if name in (*INFLUENT, "tss"):
                lines += _comment(f"{name} is read from {series.column}, in {series.file_unit}", 6)
        for name in (name for name in INFLUENT if name in readings.questions):
            suggested = readings.suggested.get(name, {})
            entry = f"{name}: {{{', '.join(f'{key}: {_text(value)}' for key, value in suggested.items())}}}"
            if suggested.get("unit") == "?":
                active += [*self._ask(readings.questions[name], 8), f"        {entry}"]
            else:  # to pick one of several columns would be a guess
                active += [*self._ask(readings.questions[name], 8), *([f"        # {entry}"] if suggested else [])]
        known = readings.series.keys() | readings.questions.keys()
        if not known & {"cod", "bod5"} and not has_states(readings.series):
            lines += self._ask(f"{readings.name} has neither COD nor BOD5. Give an average, as in `cod: 500`.", 6)
        if "flow" not in known:
            lines += self._ask(f"{readings.name} has no flow. Give an average, as in `flow: 20000 m3/d`.", 6)
        has_entry = any(not line.lstrip().startswith("#") for line in active)
        return [*lines, *([f"      {'' if has_entry else '# '}columns:", *active] if active else [])]

    def _register(self, source: Source, columns: dict[str, str]) -> None:
        named = ", ".join(f"{key}: {_text(header)}" for key, header in columns.items() if key != header)
        self.lines.append(f"  path: {_text(self._relative(source.path))}")
        if named:
            self.lines += self._ask("Check that these are the register's columns, and that loads are in p.e.", 2)
            self.lines.append(f"  columns: {{{named}}}")
        if "load_pe" in columns:
            self.lines.append("  where: {load_pe: {min: 2000}}    # which rows are run")
        self.lines += ["", "defaults:                          # for every plant", f"  template: {DEFAULT_TEMPLATE}"]
        self.lines.append("  influent: {generate: false}      # steady states; true gives each a generated year")

    def _ask(self, question: str, indent: int) -> list[str]:
        if question in self.open:
            return []
        self.open.append(question)
        return _comment(f"TO DO: {question}", indent)

    def _relative(self, path: str) -> str:
        if is_url(path):
            return public_address(path)
        try:
            return os.path.relpath(os.path.realpath(path), os.path.realpath(self.folder)).replace(os.sep, "/")
        except ValueError:  # on another Windows drive
            return os.path.abspath(path)


def _text(value: str) -> str:
    """Any text as a YAML value."""
    if _PLAIN.fullmatch(value):
        return value
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in json.dumps(value, ensure_ascii=False))


def _comment(text: str, indent: int) -> list[str]:
    mark = " " * indent + "# "
    printable = "".join(c if c.isprintable() else " " for c in text)
    return textwrap.wrap(printable, 118, initial_indent=mark, subsequent_indent=mark, break_long_words=False)
