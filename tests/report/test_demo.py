"""The demo's report in a real browser, and the manual's questions, against the demo's store."""

import functools
import re
from pathlib import Path

import numpy as np
import pytest
from fleets import run
from pages import cells, number, plotted, shown

from outfall.recommend import recommend_settings
from outfall.store.reading import open_results
from outfall.study import demo_study

YEAR = 365.25
FLEET_COLUMNS = {
    "Flow": ("influent_flow", 1),
    "Effluent ammonium N": ("effluent_nh4", 1),
    "Effluent total N": ("effluent_tn", 1),
    "Cleaning": ("delta_eq_new", 1),
    "N2O risk": ("n2o_risk_mean", 1),
    "At high risk": ("n2o_risk_high_pct", 1),
    "CO2e": ("co2e", YEAR / 1000),
    "Cost": ("cost", YEAR),
}
FLOAT32 = 2e-7  # the page holds scores as 32-bit floats


@pytest.fixture(scope="module", autouse=True)
def demo(tmp_path_factory):
    out = tmp_path_factory.mktemp("demo") / "demo-results"
    assert run(demo_study(), out).report == str(out / "report.html")
    return out


@functools.cache
def stored(demo, group=None):
    return open_results(demo, group=group).sel(scenario="base")


def total(bars):
    return sum(base or length for base, length in zip(bars["base"], bars["x"], strict=True))


def test_the_first_screen_has_the_answer_and_no_plant_is_drawn_yet(demo, visit):
    page, advice = visit(demo / "report.html"), recommend_settings(demo)
    for heading in ("Needs attention", "Recommended changes", "Since the last run"):
        assert page.get_by_role("heading", name=heading).bounding_box()["y"] < 400
    tiles = page.locator(".figure b:visible").all_inner_texts()
    assert int(tiles[0]) == stored(demo, "present")["permit_met"].sum()
    assert shown(tiles[2], advice.totals["cost_saving"]) and shown(tiles[3], abs(advice.totals["co2e_saving"]))
    assert page.locator(".js-plotly-plot").count() == page.locator("#curve .js-plotly-plot").count() == 1
    assert plotted(page, "#curve")[0][0]["width"] == pytest.approx([step.co2e_saving for step in advice.abatement])

    page.get_by_role("button", name="Lowest CO2e").click()
    names, results = stored(demo)["plant_name"].values.tolist(), stored(demo)
    rows = [row for row in cells(page, "#changes tbody") if len(row) > 1]
    assert len(rows) == sum(each.action == "change" for each in recommend_settings(demo, objective="co2e").plants) > 0
    for name, change, saves, avoids, _ in rows:
        plant, today = results.isel(plant=names.index(name)), stored(demo, "present").isel(plant=names.index(name))
        best = plant.sel(do_setpoint=plant["co2e"].where(plant["permit_met"] == 1).idxmin())
        assert change == f"{float(plant['present_do_setpoint']):g} → {float(best['do_setpoint']):g} g/m³"
        assert shown(saves, (today["cost"] - best["cost"]) * YEAR)
        assert shown(avoids, (today["co2e"] - best["co2e"]) * YEAR / 1000)


def test_the_fleet_table_equals_the_store_and_sorts(demo, visit):
    page = visit(demo / "report.html", fresh=True)
    today, names = stored(demo, "present"), stored(demo)["plant_name"].values
    titles = [text.split("\n")[0] for text in page.locator("#fleet thead th").all_inner_texts()]
    rows = cells(page, "#fleet tbody")
    for title, (variable, factor) in FLEET_COLUMNS.items():
        assert all(
            shown(row[titles.index(title)], x * factor) for row, x in zip(rows, today[variable].values, strict=True)
        )

    def sorted_by(title):
        page.locator("#fleet thead button").nth(titles.index(title)).click()
        return [row[0] for row in cells(page, "#fleet tbody")]

    by_cost = names[np.argsort(today["cost"].values)].tolist()
    assert sorted_by("Cost") == by_cost[::-1]
    assert sorted_by("Cost") == by_cost
    assert sorted_by("Plant") == sorted(names.tolist(), key=str.lower)


def test_a_plants_figures_equal_the_store(demo, visit):
    page = visit(demo / "report.html")
    page.locator("#fleet").get_by_role("link", name="Agra II").click()
    page.wait_for_selector("#quality")
    assert page.locator(".plant-name").inner_text() == "Agra II"
    plant, today = stored(demo).sel(plant="agra-2"), stored(demo, "present").sel(plant="agra-2")
    for row, cost in zip(cells(page, "#advice tbody"), [today["cost"], *plant["cost"]], strict=True):
        assert shown(row[2], cost * YEAR)

    page.select_option("#setting-choice", label="1.5 g/m³")
    other = plant.sel(do_setpoint=1.5)
    series = (
        stored(demo, "present_daily").sel(plant="agra-2"),
        stored(demo, "daily").sel(plant="agra-2", do_setpoint=1.5),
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
    for at in (0, 4):  # one breaks its permit at a set point, and one runs at a setting outside the sweep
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
    assert answers[2].to_series().to_dict() == {
        p: s["do_setpoint"] for p, s in recommend_settings(demo).choices.items()
    }
    assert answers[3] == pytest.approx(recommend_settings(demo, fix={"do_setpoint": 1.5}).totals["cost"])
    assert answers[4].is_monotonic_decreasing and ((answers[5] > 0) & (answers[5] < 100)).all()
    assert (
        answers[6].sort_index().tolist()
        == today["n2o_risk_mean_by_tank_rule"].max(["tank", "rule"]).sortby("plant").values.tolist()
    )
    np.testing.assert_array_equal(answers[7] > 0, results["time_over_limit_nh4"] > 0)
    assert (answers[8] > results["effluent_tn"]).all() and (answers[9] > 0).all()
    np.testing.assert_array_equal(answers[10], [today["co2e"]])
