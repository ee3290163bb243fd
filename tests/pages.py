"""Made-up runs with all that a report needs, and reading a report that is open in the browser."""

import json
import math
import tempfile

import numpy as np
import xarray as xr
from stores import write_run

from outfall.catalogue import registry
from outfall.store.folder import ResultsFolder
from outfall.store.reading import find_run, list_groups, open_results

SWEEP = {"do_setpoint": [1.0, 2.0]}
WARNING = ("plant_id", "stage", "check", "message")


def texts(dims, values):
    return dims, np.array(values, object)


def publish(folder, plants, *, scenarios=None, sweep=SWEEP, warnings=(), inputs=None, facts=None, **values):
    """A run with all that a report needs. `plants` and `scenarios` are as in the study; every plant runs at DO 2."""
    scenarios, ids = scenarios or {"base": {}}, list(plants)
    stated = [{"id": name, "influent": {"files": []}} | own for name, own in plants.items()]
    with tempfile.TemporaryDirectory() as scratch:
        present = {key: swept[-1] for key, swept in sweep.items()}
        study = {"plants": stated, "scenarios": scenarios}
        write_run(scratch, ids, sweep, present, scenarios=list(scenarios), study=study, **values)
        root = open_results(scratch).load().drop_encoding().assign_coords(tank=[1])
        groups = {
            name: open_results(scratch, group=name).load().drop_encoding() for name in list_groups(find_run(scratch))
        }
    for name, value in ({"input_hash": "a", "fit_hash": "", "record_start": ""} | (facts or {})).items():
        root[name] = texts("plant", np.broadcast_to(value, len(ids)).tolist())
    root.attrs = {key: root.attrs[key] for key in ("title", "currency", "study")}
    root.attrs |= {"versions": '{"outfall": "1"}', "model_version": "m", "source_hash": "s"}
    found = {name: texts("finding", [each[n] for each in warnings]) for n, name in enumerate(WARNING)}
    found |= {"severity": texts("finding", ["warning"] * len(warnings))}
    found |= dict.fromkeys(("occurrences", "set_aside"), ("finding", np.zeros(len(warnings), int)))
    rows = {"tariff.electricity": (0.15, "assumed", "")} if inputs is None else inputs
    columns = zip(*((json.dumps(value), origin, note) for value, origin, note in rows.values()), strict=True)
    table = {
        name: texts(("plant", "key"), [column] * len(ids))
        for name, column in zip(("value", "origin", "note"), columns, strict=True)
    }
    with ResultsFolder(folder).writer() as writer, writer.new_run() as run:
        run.write(root)
        for name, group in groups.items():
            run.write(group, name)
        run.write(registry.annotate(xr.Dataset(found)), "findings")
        run.write(xr.Dataset(table, {"key": np.array(list(rows), object)}), "inputs")
    return folder


def by_plant(*rows):
    """Each plant's values, the same in every scenario, and alike over the sweep where there is one."""
    return np.array([[np.broadcast_to(np.array(row, object), 2)] for row in rows]).tolist()


def text(page, selector):
    return page.locator(selector).inner_text()


def entries(page, selector):
    return {each.split()[0]: each for each in page.locator(f"{selector} li:visible").all_inner_texts()}


def open_plant(page, name):
    page.select_option("#plant-choice", label=name)


def open_by_keyboard(page, table, name):
    """From the table's first link, by Tab to the plant's own, and by Enter to its page."""
    page.locator(f"{table} a").first.focus()
    for _ in range(page.locator(f"{table} a").count()):
        if page.evaluate("document.activeElement.innerText") == name:
            break
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert text(page, ".plant-name") == name


def cells(page, selector):
    """The text of each visible row below `selector`."""
    script = (
        "rows => rows.filter(row => row.offsetParent).map(row => [...row.cells].map(cell => cell.innerText.trim()))"
    )
    return page.locator(f"{selector} tr").evaluate_all(script)


def plotted(page, selector):
    """The traces of each chart below `selector`, as the plotting library holds them."""
    return page.locator(f"{selector} .js-plotly-plot").evaluate_all("plots => plots.map(plot => plot.data)")


def number(text):
    return float(text.split()[0].replace(",", "").replace("−", "-").replace("–", "nan"))


def shown(text, value):
    """Whether `text` is `value`, rounded to the digits that it has."""
    if math.isnan(value):
        return text == "–"
    digits = len(text.split()[0].partition(".")[2])
    return abs(number(text) - float(value)) <= 0.5 * 10**-digits + 2e-7 * abs(float(value))
