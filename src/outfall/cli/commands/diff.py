"""`outfall diff`: what moved between two runs, and why."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from outfall.base.errors import OutfallError
from outfall.base.wording import counted, number, unit_words
from outfall.cli.output import JsonFlag, print_json, say

if TYPE_CHECKING:
    from outfall.store.diff import Difference, PlantChange

_LINES = 5
_PARTS, _MONTHS = 4, 3


def diff(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A results folder.")],
    other: Annotated[
        str | None, typer.Argument(metavar="[DIR2]", help="Compare the latest run of DIR with that of this folder.")
    ] = None,
    before: Annotated[
        str | None, typer.Option("--from", metavar="ID", help="The earlier run. Default: the one before --to.")
    ] = None,
    after: Annotated[str | None, typer.Option("--to", metavar="ID", help="The later run. Default: latest.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Say what moved between two runs, and why: data, measurements, settings, fit or version."""
    from outfall.store.diff import compare_runs
    from outfall.store.folder import ResultsFolder
    from outfall.store.reading import find_run, list_runs_before

    later = find_run(other or folder, after)
    if not before and not other:
        if not (earlier := list_runs_before(later)):
            raise OutfallError(
                f"There is no run before {later} to compare it with.\n  Give a second folder, or run again."
            )
        folder, before = ResultsFolder.around(later).storage.url, earlier[-1]
    difference = compare_runs(find_run(folder, before), later)
    if as_json:
        print_json(difference)
    else:
        say("\n".join(word_difference(difference)))


def word_difference(difference: Difference) -> Iterator[str]:
    yield f"From run {difference.before} to " + (f"run {difference.after}" if difference.after else "the preview")
    if difference.versions:
        yield "Versions: " + ", ".join(f"{name} {old} -> {new}" for name, (old, new) in difference.versions.items())
    for what, labels in (("Added", difference.added), ("Removed", difference.removed)):
        for dim, values in labels.items():
            yield f"{what}: {dim} {', '.join(map(str, values))}"
    for change in difference.changed:
        rests_on = f" ({change.evidence})" if change.evidence else ""
        yield f"\n{change.plant}{rests_on}: {' and '.join(change.causes) or 'nothing that is recorded'} changed"
        yield from (f"  {line}" for line in _plant_lines(change))
    if difference.changed:
        yield f"\nPlants unchanged: {difference.unchanged}"
    else:
        yield "Nothing moved in the cases that both runs have."


def _plant_lines(change: PlantChange) -> Iterator[str]:
    from outfall.store.overview import HEADLINE

    levels = (f"measured.{name}" for name in ("permit_breaches", *HEADLINE, "energy"))
    for name in (name for name in ("evidence", "permit_today", *levels) if name in change.today):
        yield f"{name}: " + " -> ".join((x or "none") if isinstance(x, str) else number(x) for x in change.today[name])
    for key, pair in list(change.settings.items())[:_LINES]:
        yield f"{key}: " + " -> ".join(
            "not set" if each is None else json.dumps(each, ensure_ascii=False) for each in pair
        )
    if len(change.settings) > _LINES:
        yield f"... and {len(change.settings) - _LINES} more settings"
    for old, new in list(dict.fromkeys(change.status.values()))[:_LINES]:
        cases = [case for case, pair in change.status.items() if pair == (old, new)]
        which = cases[0] if len(cases) == 1 else f"{len(cases)} cases"
        yield f"{which}: {old.splitlines()[0]} -> {new.splitlines()[0]}"
    for source, days in change.days.items():
        kinds = {"added": days.added, "corrected": days.corrected, "dropped": days.dropped}
        yield f"{source}: " + "; ".join(_word_days(dates, kind) for kind, dates in kinds.items() if dates)
    yield from _breakdown_lines(change)
    if change.moved:
        yield f"Cases that moved: {change.cases_moved}. The largest movements:"
    elif not change.status:
        yield "No score moved."
    foremost = ("permit_met", *HEADLINE, "oci", *(f"expected.{name}" for name in ("permit_probability", *HEADLINE)))
    for name in [name for name in foremost if name in change.moved] or list(change.moved)[:_LINES]:
        each = change.moved[name]
        share = 100 * (each.after - each.before) / abs(each.before) if each.before else float("nan")
        after = f"{number(each.after)} {unit_words(each.units)}".rstrip()
        whose = ", in the model" * (name == "permit_met")
        relative = f"{share:+.2g} %, " if abs(share) < 99 else ""
        yield f"  {name:14} {number(each.before)} -> {after} ({relative}{each.case}{whose})"


def _word_days(dates: Sequence[str], kind: str) -> str:
    span = dates[0] if len(dates) == 1 else f"{dates[0]} to {dates[-1]}"
    return f"{counted(len(dates), 'day')} {kind} ({span})"


def _breakdown_lines(change: PlantChange) -> Iterator[str]:
    from outfall.catalogue import registry

    for total, parts in change.parts.items():
        moves = {registry.variables()[name].label: after - before for name, (before, after) in parts.items()}
        label = registry.variables()[total].label
        yield f"{label} a day, by part: " + ", ".join(f"{name} {_signed(x)}" for name, x in [*moves.items()][:_PARTS])
    for month in change.months[:_MONTHS]:
        pairs = [f"{name} {number(before)} -> {number(after)}" for name, (before, after) in month.moved.items()]
        yield f"{month.month}: {', '.join(pairs)}"
    if len(change.months) > _MONTHS:
        yield f"... and {counted(len(change.months) - _MONTHS, 'month')} that moved less"


def _signed(value: float) -> str:
    return "+" * (value > 0) + number(value)
