"""A commented study to start from, with a plant for each data file. What a file leaves open is left to the user."""

import os
from collections.abc import Sequence
from importlib.resources import files
from itertools import chain, count

import numpy as np

from outfall import intake
from outfall.base.errors import OutfallError
from outfall.base.files import is_url, public_address
from outfall.influent.completion import has_states
from outfall.intake.fleets import Fleet, find_fleet
from outfall.intake.source import INFLUENT, Source
from outfall.study.bundled import DEFAULT_TEMPLATE
from outfall.study.draft_permit import draft_permit
from outfall.study.draft_text import as_comment, as_value
from outfall.study.register_columns import STRENGTHS, map_register

_YEARS_OF_REPORTS = 3  # of a longer report only the last are run, as plants and permits change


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
        self.asked: set[str] = set()

    def add(self, path: str, alone: bool) -> None:
        source = Source.model_validate(path)
        if fleet := find_fleet(source):
            if alone:
                self._register(fleet)
            else:
                self.open.append(f"{public_address(path)} is a register of plants, and is left out. Give it alone.")
            return
        name = os.path.basename(public_address(path)).partition(".")[0] or "plant"
        for label, part in (intake.split_plants(source) or {name: source}).items():
            self._plant(label, part)

    def _plant(self, label: str, source: Source) -> None:
        permit: list[str] = []
        try:
            readings = intake.read(source, needs=())
        except OutfallError as error:
            readings, body = None, self._ask(str(error), 6)
        if readings is not None:
            if not (readings.series.keys() | readings.questions.keys()) & set(INFLUENT):
                self.open.append(f"{readings.name} holds no influent, and is left out.")
                return
            body, permit = self._columns(readings), draft_permit(readings)
        names = chain([label], (f"{label}-{number}" for number in count(2)))
        unique = next(name for name in names if name not in self.ids)
        self.ids.add(unique)
        where = ", ".join(f"{as_value(key)}: {as_value(value)}" for key, value in source.where.items())
        self.lines += [
            f"  - id: {as_value(unique)}",
            f"    template: {DEFAULT_TEMPLATE}  # or extended-aeration, bsm2 (with primaries and digester)",
            "    size: auto                     # design for the load whatever is not given",
            "    influent:",
            f"      path: {as_value(self._relative(source.path))}",
            *([f"      where: {{{where}}}"] if where else []),
            *body,
            *permit,
            "",
        ]

    def _columns(self, readings: intake.Readings) -> list[str]:
        lines, active = [], []
        for name, series in readings.series.items():
            if name in (*INFLUENT, "tss"):
                lines += as_comment(f"{name} is read from {series.column}, in {series.file_unit}", 6)
        if "location" in readings.questions:
            lines += self._ask(readings.questions["location"], 6)
        if "flow" in readings.monthly and readings.end - readings.start > np.timedelta64(366 * _YEARS_OF_REPORTS, "D"):
            lines.append(f"      window_days: {365 * _YEARS_OF_REPORTS}            # its last years")
        for name in (name for name in INFLUENT if name in readings.questions):
            suggested = readings.suggested.get(name, {})
            entry = f"{name}: {{{', '.join(f'{key}: {as_value(value)}' for key, value in suggested.items())}}}"
            if suggested.get("unit") == "?":
                active += [*self._ask(readings.questions[name], 8), f"        {entry}"]
            else:  # to pick one of several columns would be a guess
                active += [*self._ask(readings.questions[name], 8), *([f"        # {entry}"] if suggested else [])]
        known = readings.series.keys() | readings.questions.keys()
        if not known & {"cod", "bod5"} and not has_states(readings.series):
            lines += self._ask(f"{readings.name} has neither COD nor BOD5. Give an average, as in `cod: 500`.", 6)
            if readings.limits:  # many permits ask for no sample of the influent
                lines.append("      cod: 500                     # made up")
        if "flow" not in known:
            lines += self._ask(f"{readings.name} has no flow. Give an average, as in `flow: 20000 m3/d`.", 6)
        has_entry = any(not line.lstrip().startswith("#") for line in active)
        return [*lines, *([f"      {'' if has_entry else '# '}columns:", *active] if active else [])]

    def _register(self, fleet: Fleet) -> None:
        source, register = fleet.source, intake.read_register(fleet.source)
        columns, doubts = map_register(register)
        self.lines.append(f"  path: {as_value(self._relative(source.path))}")
        if fleet.other_sheets:
            self.lines += self._ask(f"Only this sheet is read; {', '.join(fleet.other_sheets)} holds plants too.", 2)
        if source.sheet:
            self.lines.append(f"  sheet: {as_value(source.sheet)}")
        for doubt in doubts:
            self.lines += self._ask(doubt, 2)
        entries = [
            f"    {key}: "
            + (
                f"{{name: {as_value(spec.name or '')}, unit: {as_value(spec.unit)}}}"
                if spec.unit
                else as_value(spec.name or "")
            )
            for key, spec in columns.items()
            if key != spec.name
        ]
        if entries:
            in_pe = ", and that loads are in p.e" * ("load_pe" in columns)
            self.lines += [
                *self._ask(f"Check that these are the register's columns{in_pe}.", 2),
                "  columns:",
                *entries,
            ]
        if "load_pe" in columns:
            self.lines.append("  where: {load_pe: {min: 2000}}    # which rows are run")
        self.lines += ["", "defaults:                          # for every plant", f"  template: {DEFAULT_TEMPLATE}"]
        self.lines += ["  size: auto                       # design for the load whatever is not given", "  influent:"]
        self.lines.append("    generate: false                # steady states; true gives each a generated year")
        if not columns.keys() & STRENGTHS:
            self.lines += self._ask(f"{register.name} has no COD, BOD5 or load. This COD is made up: give your own.", 4)
            self.lines.append("    cod: 500")

    def _ask(self, question: str, indent: int) -> list[str]:
        if question in self.asked:
            return []
        self.asked.add(question)
        self.open.append(question)
        return as_comment(f"TO DO: {question}", indent)

    def _relative(self, path: str) -> str:
        if is_url(path):
            return public_address(path)
        try:
            return os.path.relpath(os.path.realpath(path), os.path.realpath(self.folder)).replace(os.sep, "/")
        except ValueError:  # on another Windows drive
            return os.path.abspath(path)
