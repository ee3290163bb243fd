"""`outfall plan`: the best settings, the capacity and the outages that a run found."""

from outfall.base.errors import OutfallError
from outfall.cli.commands import _goal
from outfall.cli.output import JsonFlag, print_json


def plan(folder: _goal.Folder, run: _goal.RunOption = None, as_json: JsonFlag = False) -> None:
    """Show what a run found for its study's search, capacity and outages."""
    from outfall.cli.display import show
    from outfall.search.answers import list_answers
    from outfall.search.words import tabulate_answers
    from outfall.store.run_view import RunView

    cases = RunView(folder, run)
    if not any((answers := list_answers(cases)).values()):
        raise OutfallError("The run's study has no `search`, `capacity` or `outages`.\n  Add one, and run it again.")
    if as_json:
        print_json({"run": cases.root.attrs["run_id"], "currency": cases.currency} | answers)
        return
    for table in tabulate_answers(answers, cases.currency):
        show(table.title, table.headings, table.rows, [table.note])
