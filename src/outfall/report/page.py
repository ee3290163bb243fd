"""Puts the page together: the overview as HTML, the plants as data for the browser, and every script inline."""

import io
import json
import os
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache
from importlib.resources import files
from typing import Any, BinaryIO

import jinja2
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from outfall.base import wording
from outfall.base.storage import Storage
from outfall.recommend import words
from outfall.report import changes, companions, inputs, measured, overview
from outfall.report.inventory import take_inventory
from outfall.report.plants import TONES, plant_data
from outfall.report.views import View, views_of
from outfall.search.answers import list_answers
from outfall.search.words import Table, tabulate_answers
from outfall.store.folder import ResultsFolder
from outfall.store.guard import writable_file
from outfall.store.reading import find_run, open_results
from outfall.store.records import RECORD_SHRANK
from outfall.store.run_view import UNKNOWN, RunView
from outfall.store.search_view import view_choices
from outfall.study.goal import goal_of

_SCRIPTS = ("data.js", "charts.js", "choices.js", "measured.js", "details.js", "evidence.js", "layout.js", "page.js")


def write_report(
    folder: str | os.PathLike[str],
    run: str | int | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    include: Sequence[str | os.PathLike[str]] = (),
    **goal: Any,
) -> str:
    """Write the report of a run, which is found as in `open_results`, and return its path or URL.

    It goes to `out`, or else into the folder: as `report.html` for the latest run, and `report-<id>.html` for another.
    `include` adds folders of `outfall forecast` and `outfall risk`. The other keywords are `recommend_settings`'.
    """
    url = find_run(folder, run)
    home = url.rpartition("/runs/")[0] if url.split("/")[-2] == "runs" else None
    target = writable_file(out, "report", _is_report) if out else None
    root = open_results(url)
    extras = companions.gather([*(companions.beside(home) if home else ()), *include], asked=include)
    if root.attrs.get("kind", "run") == "run":
        context = _fleet(view_choices(url, root=root), home, goal)
    else:
        extras = companions.gather([url], asked=[url]) + extras
        context = {"title": root.attrs.get("title") or extras[0].title, "data": {}}
    context["data"]["companions"] = [each.chart for each in extras]
    page = (
        _environment()
        .get_template("page.html")
        .render(
            context,
            companions=extras,
            run=root.attrs["run_id"],
            created=datetime.fromisoformat(root.attrs["created"]),
            version=json.loads(root.attrs["versions"])["outfall"],
            style=Markup(_asset("page.css")),
            scripts=Markup("\n".join(map(_asset, _SCRIPTS))),
            plotly=Markup(get_plotlyjs().replace("</script", r"<\/script")),
        )
    )
    if target is None:
        is_latest = home is not None and ResultsFolder(home).latest() == root.attrs["run_id"]
        name = "report.html" if is_latest else f"report-{root.attrs['run_id']}.html"
        target = writable_file(f"{home or url.rpartition('/')[0]}/{name}", "report", _is_report)
    target[0].write(target[1], page.encode(errors="replace"))
    return f"{target[0].url}/{target[1]}"


def remove_report(folder: Storage, name: str) -> bool:
    """Whether there was a report of that name. Any other file stays."""
    is_report = _is_report(io.BytesIO(folder.read(name) or b""))
    if is_report:
        folder.remove([name])
    return is_report


def _is_report(file: BinaryIO) -> bool:
    return re.search(rb"<title>[^<]*: Outfall report, ", file.read(65_536)) is not None


def _fleet(cases: RunView, home: str | None, given: Mapping[str, Any]) -> dict[str, Any]:
    goal = goal_of(cases.study.get("recommend"), given)
    views, findings = views_of(cases, goal), overview.findings_by_plant(cases)
    main, earlier = views[0], changes.open_earlier(cases) if home else None
    shrunken = {plant for plant, own in findings.items() if any(each.rule == RECORD_SHRANK for each in own)}
    what_ifs = [list(inputs.list_changes(cases.study["scenarios"][name])) for name in cases.scenarios]
    choosing = ", ".join(words.choice_labels(cases.sweep))
    return {
        "title": cases.root.attrs["title"],
        "cases": cases,
        "main": main,
        "badges": measured.list_badges(cases),
        "evidence": measured.EVIDENCE,
        "aims": list(dict.fromkeys(view.advice.goal for view in views)),
        "advice": [overview.advice_panel(view, findings) for view in views],
        "states": [overview.state_panel(view, findings) for view in views if view.aim == 0],
        "since": [changes.since_last_run(view, earlier, shrunken) for view in views],
        "what_ifs": what_ifs,
        "planning": [*tabulate_answers(list_answers(cases), cases.currency), *_tabulate_inventory(main)],
        "places": {plant: at for at, plant in enumerate(cases.plants)},
        "study_notes": [each.message for each in findings.get("", ())],
        "choosing": choosing,
        "data": plant_data(views, findings) | {"choosing": choosing, "whatIfs": what_ifs},
    }


def _tabulate_inventory(view: View) -> list[Table]:
    if view.cases.evidence is None or all(each.present == UNKNOWN for each in view.fleet):
        return []
    taken = take_inventory(view.cases, view.advice.scenario)
    columns = {f"scope_{n}": f"Scope {n}" for n in (1, 2, 3)} | {"co2e_t": "Total"}
    columns["co2e_t_with_ipcc_n2o"] = "With the IPCC's N2O"
    rows = [[str(each.plant), "", *(wording.number(getattr(each, name)) for name in columns)] for each in taken.plants]
    headings = ["Plant", "Evidence", *(f">{title}\nt CO2e/year" for title in columns.values())]
    note = f"The fleet emits {wording.number(taken.fleet.co2e_t)} t CO2e a year in the scenario {taken.scenario}."
    note = " ".join([note, *taken.notes, "`outfall inventory` gives each source, with its factor and band."])
    return [Table("inventory", "Greenhouse gas inventory", headings, rows, note)]


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(amount=wording.number, counted=wording.counted, sentence=wording.sentence)
    environment.filters.update(risk=words.risk_words, tone=lambda tag: TONES.get(tag, ""))
    # `tojson` writes <, > and & as escapes, so that no name can end the script that holds it.
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment


def _asset(name: str) -> str:
    return (files("outfall.report") / name).read_text(encoding="utf-8")
