"""The demo's report in a real browser, and the manual's questions, against the demo's store."""

import functools
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from fleets import run
from pages import cells, number, open_by_keyboard, plotted, shown, text

import outfall
from outfall.recommend import recommend_settings
from outfall.report.inventory import take_inventory
from outfall.store.reading import open_results
from outfall.store.run_view import RunView
from outfall.study import demo_study

YEAR = 365.25
MODEL_COLUMNS = {
    "Flow": "influent_flow",
    "Cleaning": "delta_eq_new",
    "N2O risk": "n2o_risk_mean",
    "At high risk": "n2o_risk_high_pct",
}
FLOAT32 = 2e-7  # the page holds scores as 32-bit floats


@pytest.fixture(scope="module", autouse=True)
def demo(tmp_path_factory):
    out = tmp_path_factory.mktemp("demo") / "demo-results"
    assert run(demo_study(), out).report == str(out / "report.html")
    return out


@functools.cache
def stored(demo, group=None):
    found = open_results(demo, group=group)
    return found.sel(scenario="base") if "scenario" in found.dims else found


def total(bars):
    return sum(base or length for base, length in zip(bars["base"], bars["x"], strict=True))


def test_the_advice_is_a_mix_and_only_the_samples_show_the_breach(demo):
    advice = recommend_settings(demo)
    actions = {each.plant: each.action for each in advice.plants}
    assert set(actions.values()) == {"change", "keep", "unmet", "screening"}
    assert (actions["bsm2"], actions["weirend"]) == ("screening", "unmet")
    assert all(each["do_setpoint"] > 0.5 for each in (advice.choices | advice.screening).values())
    assert stored(demo)["measurements_generated"].values.tolist() == [0, 1, 1, 1, 1, 1]
    assert stored(demo, "present")["permit_met"].all()
    solids = pd.read_csv(Path(demo_study()).parent / "demo-samples/weirend.csv")["Effluent TSS (mg/L)"]
    over = stored(demo, "measured")["time_over_limit_tss"].sel(plant="weirend")
    assert float(over) == pytest.approx(100 * (solids > 35).mean())


def test_the_first_screen_has_the_answer_and_no_plant_is_drawn_yet(demo, visit):
    page, advice = visit(demo / "report.html"), recommend_settings(demo)
    for heading in ("Needs attention", "Recommended trials", "Since the last run"):
        assert page.get_by_role("heading", name=heading).bounding_box()["y"] < 400
    tiles = page.locator(".figure b:visible").all_inner_texts()
    assert tiles[0] == "4" and "1 over permit, 1 met by model only" in page.locator(".tiles").inner_text()
    assert page.locator("#attention li").first.inner_text().count("suspended solids") == 1
    assert shown(tiles[2], advice.totals["cost_saving"]) and shown(tiles[3], abs(advice.totals["co2e_saving"]))
    assert page.locator(".js-plotly-plot").count() == page.locator("#curve .js-plotly-plot").count() == 1
    steps = sorted(advice.abatement, key=lambda step: step.screening)
    assert plotted(page, "#curve")[0][0]["width"] == pytest.approx([step.co2e_saving for step in steps])

    names, results = stored(demo)["plant_name"].values.tolist(), stored(demo)
    rows = [row for row in cells(page, "#changes tbody") if len(row) == 6]
    assert len(rows) == sum(each.action == "change" for each in advice.plants) > 0
    for name, change, chance, saves, avoids, _ in rows:
        plant = results.isel(plant=names.index(name))
        setting = advice.choices[plant["plant"].item()]
        best = stored(demo, "expected").sel(plant=plant["plant"], quantile=0.5, **setting)
        assert change == f"{float(plant['present_do_setpoint']):g} → {setting['do_setpoint']:g} g/m³"
        assert shown(chance, 100 * best["permit_probability"]) and shown(saves, -best["cost_change"] * YEAR)
        assert shown(avoids, -best["co2e_change"] * YEAR / 1000)


def test_the_fleet_table_equals_the_store_and_sorts(demo, visit):
    page = visit(demo / "report.html", fresh=True)
    today, names = stored(demo, "present"), stored(demo)["plant_name"].values
    titles = [each.split("\n")[0] for each in page.locator("#fleet thead th").all_inner_texts()]
    rows = cells(page, "#fleet tbody")
    measured, expected = stored(demo, "measured"), stored(demo, "present_expected").sel(quantile=0.5)
    columns = {title: today[name] for title, name in MODEL_COLUMNS.items()}
    columns |= {"Cost": expected["cost"] * YEAR, "CO2e": expected["co2e_for_totals"] * YEAR / 1000}
    columns["Effluent total N"] = measured["effluent_tn"].fillna(expected["effluent_tn"])
    for title, values in columns.items():
        assert all(shown(row[titles.index(title)], x) for row, x in zip(rows, values.values, strict=True))
    assert ["measured" in row[titles.index("Effluent total N")] for row in rows] == [False, *[True] * 5]

    def sorted_by(title):
        page.locator("#fleet thead button").nth(titles.index(title)).click()
        return [row[0] for row in cells(page, "#fleet tbody")]

    by_cost = names[np.argsort(expected["cost"].values)].tolist()
    assert sorted_by("Cost") == by_cost[::-1]
    assert sorted_by("Cost") == by_cost
    assert sorted_by("Plant") == sorted(names.tolist(), key=str.lower)


def test_a_plants_figures_equal_the_store(demo, visit):
    page = visit(demo / "report.html")
    page.locator("#fleet").get_by_role("link", name="Eastfield").click()
    page.wait_for_selector("#quality")
    assert page.locator(".plant-name").inner_text() == "Eastfield"
    plant, today = stored(demo).sel(plant="eastfield"), stored(demo, "present").sel(plant="eastfield")
    level = stored(demo, "present_expected")["cost"].sel(plant="eastfield", quantile=0.5)
    changes = stored(demo, "expected")["cost_change"].sel(plant="eastfield", quantile=0.5)
    for row, change in zip(cells(page, "#settings tbody"), [0, *changes], strict=True):
        assert shown(row[3], (level + change) * YEAR)

    page.select_option("#setting-choice", label="1 g/m³")
    other = plant.sel(do_setpoint=1)
    series = (
        stored(demo, "present_daily").sel(plant="eastfield"),
        stored(demo, "daily").sel(plant="eastfield", do_setpoint=1),
    )
    lines = plotted(page, "#effluent")[0]
    expected = (series[0]["effluent_nh4"], series[1]["effluent_nh4"], series[1]["effluent_nh4_max"])
    for line, values in zip(lines, expected, strict=True):
        np.testing.assert_allclose(line["y"], values, atol=float(values.max()) / 65_534)  # held as 16-bit steps
    assert page.evaluate("document.querySelector('#effluent .plot').layout.shapes.map(each => each.y0)") == [4]
    for (heat,), daily in zip(plotted(page, "#risk"), series, strict=True):
        np.testing.assert_allclose(heat["z"], daily["n2o_risk_mean_by_tank"].T, atol=1 / 254)  # and risk as 8-bit
    assert other["n2o_risk_pathway"].item() in page.locator("#risk").inner_text()

    (nitrogen, entropy), (cost, co2e) = plotted(page, "#nitrogen"), plotted(page, "#sources")
    for at, case in enumerate((today, other)):
        assert total(cost[at]) == pytest.approx(float(case["cost"]) * YEAR, rel=FLOAT32)
        assert total(co2e[at]) == pytest.approx(float(case["co2e"]) * YEAR / 1000, rel=FLOAT32)
        assert sum(entropy[at]["x"][1:]) == pytest.approx(float(case["entropy_treated"]), rel=FLOAT32)
        assert total(nitrogen[at]) == pytest.approx(float(case["nitrogen_influent"]), rel=0.005)  # the contract's limit


def test_the_pareto_front_and_the_permit_are_marked(demo, visit):
    page, results, today, broken = visit(demo / "report.html"), stored(demo), stored(demo, "present"), 0
    for at in (0, 2):  # one breaks its permit at a set point, and one runs at a setting outside the sweep
        page.select_option("#plant-choice", str(at))
        own = results.isel(plant=at)
        for traces, name in zip(plotted(page, "#trade-offs"), ("eqi", "co2e", "n2o_risk_mean"), strict=True):
            cost, other, met = (np.r_[own[each], today[each][at]] for each in ("cost", name, "permit_met"))
            beaten = ((cost[:, None] < cost) & (other[:, None] <= other) & (met[:, None] == 1)).any(axis=0)
            drawn = {trace["name"]: trace["x"] for trace in traces}
            assert drawn["front"] == pytest.approx(np.unique(cost[(met == 1) & ~beaten]) * YEAR, rel=FLOAT32)
            assert sorted(drawn["broken"]) == pytest.approx(np.unique(cost[met == 0]) * YEAR, rel=FLOAT32)
            broken += len(drawn["broken"])
    assert broken and not re.search(r"NaN|undefined|null|\[object", page.locator("main").inner_text())


def test_it_fits_a_phone_and_a_sheet_of_paper(demo, visit):
    page = visit(demo / "report.html", width=390)
    page.select_option("#plant-choice", "0")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    edges = page.evaluate(
        "[...document.querySelectorAll('.main-svg, table')].map(each => each.getBoundingClientRect().right)"
    )
    assert len(edges) > 20 and 690 < max(edges) <= 701  # A4 less its margins is 703 px


def test_on_a_phone_the_keyboard_leads_from_the_inventory_to_a_plants_samples_and_layout(demo, visit):
    page, taken = visit(demo / "report.html", width=390, fresh=True), take_inventory(RunView(demo), "base")
    totals = [row[5] for row in cells(page, "#inventory tbody")]
    assert all(shown(cell, each.co2e_t) for cell, each in zip(totals, taken.plants, strict=True))
    open_by_keyboard(page, "#inventory", "Weir End")

    solids = pd.read_csv(Path(demo_study()).parent / "demo-samples/weirend.csv")["Effluent TSS (mg/L)"].dropna()
    charts = page.locator("#samples .js-plotly-plot").evaluate_all(
        "plots => plots.map(plot => [plot.data[0].y, plot.layout.shapes.map(each => [each.y0, each.y1])])"
    )
    (lines,) = (lines for y, lines in charts if y == pytest.approx(solids.tolist(), rel=FLOAT32))
    low, median, high = stored(demo, "present_expected")["effluent_tss"].sel(plant="weirend").values
    np.testing.assert_allclose(lines, [[low, high], [median, median], [35, 35]], rtol=FLOAT32)
    assert "(generated)" in text(page, "#samples h2")

    drawing = page.get_by_role("img", name=re.compile("layout: 1 no air.*aerated, Clarifier"))
    words = drawing.locator("text").all_text_contents()
    assert sum(number(each) for each in words if each.endswith("m³")) == pytest.approx(26_428, abs=3)  # each is rounded
    assert {"In 21,947", "Recycle 43,894"} <= set(words)
    page.locator("#layout .scroll").focus()
    page.keyboard.press("ArrowRight")
    page.wait_for_function("() => document.querySelector('#layout .scroll').scrollLeft > 0")
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_one_plant_from_python_has_the_numbers_of_the_run(demo, monkeypatch):
    monkeypatch.chdir(Path(demo_study()).parent)
    keys = yaml.safe_load(Path(demo_study()).read_text(encoding="utf-8"))["plants"][1]
    tree = outfall.simulate(keys | {"influent": keys["influent"] | {"generate": True}})
    groups = {"/": "present", "daily": "present_daily", "measured": "measured", "expected": "present_expected"}
    for own, published in groups.items():
        alone, in_run = tree[own].to_dataset(), stored(demo, published).sel(plant=keys["id"])
        names = [name for name in alone if name in in_run and alone[name].dtype.kind == "f"]
        assert len(names) > 10
        for name in names:  # a run stores its series as 32-bit floats
            np.testing.assert_allclose(alone[name], in_run[name], rtol=FLOAT32, atol=1e-9, err_msg=f"{own}: {name}")


def test_the_overview_reads_without_scripts(demo, visit):
    page = visit(demo / "report.html", scripts=False)
    assert page.locator("#fleet tbody tr:visible").count() == 6
    assert number(page.locator("#changes td.number:visible").first.inner_text()) > 0


def test_the_ten_questions_of_the_manual(demo, monkeypatch):
    monkeypatch.chdir(demo.parent)
    manual = (Path(__file__).parents[2] / "docs" / "querying.md").read_text(encoding="utf-8")
    start, *questions = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    exec(start, names := {})
    answers = {}
    for count, code in enumerate(questions, 1):
        exec(code, own := dict(names))
        answers[count] = own["answer"]
        assert own["answer"].size and not np.any(own["answer"] != own["answer"])
    assert len(answers) == 10
    results, today = stored(demo), stored(demo, "present")
    assert len(answers[1]) == (results["permit_met"] == 0).sum()
    cheapest = results["cost"].sel(do_setpoint=answers[2])
    assert ((results["cost"] >= cheapest) | (results["permit_met"] == 0)).all()
    assert answers[3] == pytest.approx(YEAR * results["cost"].sel(do_setpoint=1.5).values.sum())
    assert answers[4].is_monotonic_decreasing and ((answers[5] > 0) & (answers[5] < 100)).all()
    assert (
        answers[6].sort_index().tolist()
        == today["n2o_risk_mean_by_tank_rule"].max(["tank", "rule"]).sortby("plant").values.tolist()
    )
    np.testing.assert_array_equal(answers[7] > 0, results["time_over_limit_nh4"] > 0)
    assert (answers[8] > results["effluent_tn"]).all() and (answers[9] > 0).all()
    np.testing.assert_array_equal(answers[10], [today["co2e"]])
