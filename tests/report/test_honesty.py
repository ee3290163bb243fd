"""What the page says of its figures, and what it must not leave out, on made-up runs."""

import re

import numpy as np
import pytest
from pages import by_plant, cells, entries, open_plant, publish, text

from outfall.report import write_report
from outfall.store.records import RECORD_SHRANK
from outfall.study import scoring

NAN = np.nan


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """Two runs, in which each plant has one thing happen to it."""
    folder = tmp_path_factory.mktemp("nights")
    plants = {name: {} for name in ("cut", "returned", "loaded", "refitted")}
    publish(
        folder,
        plants,
        status=by_plant("ok", "held back: no file", "ok", "ok"),
        permit_met=by_plant([1, 0], 1, 1, 1),
        influent_flow=1000,
        nitrogen_influent=100,
    )
    publish(
        folder,
        plants,
        warnings=[("cut", "influent", RECORD_SHRANK, "Its record shrank from 120 to 30 days.")],
        permit_met=by_plant(1, 0, 1, 1),
        facts={"fit_hash": ["", "", "", "f"]},
        influent_flow=by_plant(1000, 1000, 1300, 1000),
        nitrogen_influent=by_plant(100, 100, 169, 100),
        co2e=by_plant(1000, 1000, 1000, 1530),
    )
    return folder


def test_a_record_that_shrank_is_on_the_first_screen_and_is_no_return_to_the_permit(nights, visit):
    page = visit(write_report(nights))
    attention = entries(page, "#attention")
    assert "Record shrank Its record shrank from 120 to 30 days" in attention["cut"]
    assert "has lost days" in entries(page, "#since")["cut"] and "back within" not in text(page, "#since")


def test_a_breach_on_return_a_new_load_and_a_new_fit_are_said_the_largest_first(nights, visit):
    since = entries(visit(write_report(nights)), "#since")
    assert list(since)[-2:] == ["loaded", "refitted"]
    assert "Breaks its permit" in since["returned"] and since["refitted"].endswith("CO2e up 53 %. With a new fit.")
    assert "Flow up 30 %, nitrogen load up 69 %" in since["loaded"]


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    own = {
        "permit": "eu-2024-n10",
        "tariff": {"preset": "eu-2023", "electricity": 0.35},
        "greenhouse": {"gwp": "AR5", "electricity": {"value": 0.12, "source": "Our supplier", "year": 2024}},
    }
    plants = {"own": scoring.sections(own), "asm1": {}, "unpriced": {"tariff": {"electricity": 0.3}}, "a b&c+%/#": {}}
    keys = {
        "scenarios": {"base": {}, "older": {"sludge_age": 25, "tariff": {"sludge": 400}}},
        "warnings": [
            ("own", "influent", "plant", "The tanks hold 336 hours of flow. Check the units of both."),
            ("own", "calibration", "fit-note", "Far from what is usual: b_H."),
            ("asm1", "influent", "a-rule-of-our-own", "COD is too high."),
            ("unpriced", "influent", "reading", "The dates were read day first."),
        ],
        "inputs": {
            "tariff.electricity": (0.15, "assumed", ""),
            "tariff.sludge": (250, "assumed", ""),
            "wastage": (300, "given", ""),
            "parameters.b_H": (0.4, "fitted", "identified"),
            "parameters.K_S": (11, "fitted", "unidentifiable"),
        },
        "facts": {
            "input_file": "/in/flow.csv, /in/lab.csv",
            "influent_source": "daily",
            "calibration_status": "calibrated",
        },
        "co2e": by_plant([2000, 1000], NAN, 1000, 1000),
        "n2o_emission": by_plant(1, NAN, 1, 1),
        "cost_aeration": 50,
        "effluent_tn": 10.1,
        "mean_limit_tn": 10,
        "removal_tn": 81.7,
        "n2o_risk_high_pct": 12,
        "eqi": 5000,
    }
    folder = tmp_path_factory.mktemp("fleet")

    def run_at(cost):
        expected = {"cost": cost, "co2e": keys["co2e"]}
        return publish(folder, plants, **keys, cost=cost, evidence="anchored", expected=expected)

    run_at(by_plant([110, 100], [90, 100], NAN, 100))
    cost = np.repeat(by_plant([90, 100], [90, 100], NAN, 100), 2, axis=1)
    cost[1, 1] *= 2
    return write_report(run_at(cost))


def test_any_warning_but_for_how_a_file_was_read_needs_attention_and_marks_the_advice(fleet, visit):
    page = visit(fleet)
    attention = entries(page, "#attention")
    assert "Check the units of both" in attention["own"] and "COD is too high" in attention["asm1"]
    assert attention.keys() == {"own", "asm1"} and text(page, "#changes").count("check the data") == 2
    open_plant(page, "own")
    assert "Check the units of both" in text(page, "#advice")


def test_a_permit_that_is_kept_by_removal_says_so_and_by_how_much(fleet, visit):
    open_plant(page := visit(fleet), "own")
    assert "total nitrogen is kept by its removal, 81.7 % (80 % asked)" in cells(page, "#settings tbody")[1][1]
    row = next(row for row in cells(page, "#effluent tbody") if row[0] == "Total nitrogen")
    assert row[2] == "annual mean 10 g/m³ or 80 % removal (from 5 °C)"
    assert row[5] == "81.7 → 81.7\n80 asked"


def test_each_price_and_factor_has_its_value_unit_origin_and_source(fleet, visit):
    open_plant(page := visit(fleet), "own")
    rows = {key: rest for key, *rest in cells(page, "#factors tbody")}
    assert rows["tariff.electricity"] == ["0.35 EUR", "Bought, per kWh", "given", "given in the study"]
    assert rows["tariff.sludge"][::2] == ["250 EUR", "assumed"]
    assert rows["greenhouse.electricity"] == ["0.12", "kg CO2e/kWh", "given", "Our supplier, 2024"]
    assert rows["greenhouse.gwp"][0] == "AR5: N2O 265, CH4 28" and rows["greenhouse.heat"][2] == "assumed"


def test_a_run_that_did_not_record_origins_credits_no_price_to_anybody(tmp_path, visit):
    plants = {"a": {"tariff": {"electricity": 0.35, "source": "Eurostat"}}}
    page = visit(write_report(publish(tmp_path, plants, inputs={"tariff": ("Eurostat", "given", "")})))
    assert cells(page, "#factors tbody")[0][1::2] == ["0.35 EUR", "not recorded"]
    assert "Eurostat" not in page.locator("main").text_content()


def test_a_scenario_is_named_with_its_inputs_and_is_never_called_today(fleet, visit):
    open_plant(page := visit(fleet), "own")
    assert "Within permit today" in text(page, ".tiles") and "wastage" in page.locator("#quality").text_content()
    assert "every plant: electricity, sludge." in text(page, "#changes")
    page.select_option("#scenario", label="older")
    assert "every plant: electricity." in text(page, "#changes")
    page.emulate_media(media="print")
    printed = text(page, "main")
    page.emulate_media(media="screen")
    assert "Scenario older. These figures are a what-if, with sludge_age 25 d; tariff.sludge 400." in printed
    assert "today" not in (printed + text(page, "main")).lower()
    assert ["sludge_age", "25 d", ""] in cells(page, "#quality tbody")
    assert "wastage" not in page.locator("#quality").text_content()
    assert ["tariff.sludge", "400 EUR"] in [row[:2] for row in cells(page, "#factors tbody")]


def test_since_the_last_run_follows_the_scenario_and_the_aim(fleet, visit):
    page = visit(fleet)
    assert list(entries(page, "#since")) == ["own"]
    assert "advice is now DO set point 1" in text(page, "#since")
    page.select_option("#aim", label="Lowest CO2e")
    assert "own" not in entries(page, "#since")
    page.select_option("#scenario", label="older")
    assert "Cost up 100 %" in entries(page, "#since")["asm1"]


def test_each_aim_counts_the_plants_that_it_judged(fleet, visit):
    cheapest, priced, *_ = cells(visit(fleet), "#aims tbody")
    assert "1 plant not judged" in cheapest[0] and [each[-16:] for each in cheapest[1:3]] == [
        "at 3 of 4 plants",
        "at 2 of 4 plants",
    ]
    assert "2 plants not judged" in priced[0] and priced[1].endswith("at 2 of 4 plants")


def test_a_fits_warning_is_shown_and_what_it_could_not_tell_stays_assumed(fleet, visit):
    open_plant(page := visit(fleet), "own")
    assert "Far from what is usual" in text(page, "#calibration") and "Check the fit" in text(page, "#attention")
    lists = {each.split("Key in")[0]: each for each in page.locator("#quality details").all_text_contents()}
    assert "K_S" in lists["Values assumed: 1"] and "b_H" in lists["Values fitted to measurements"]


def test_every_influent_file_is_named(fleet, visit):
    open_plant(page := visit(fleet), "own")
    assert "From /in/flow.csv, /in/lab.csv." in text(page, "#quality")


def test_a_link_holds_the_plants_id_and_an_unknown_one_is_said(fleet, visit):
    page = visit(fleet, fresh=True)
    page.locator("#fleet").get_by_role("link", name="a b&c").click()
    page.wait_for_selector(".plant-name")
    page.reload()
    assert text(page, ".plant-name") == "a b&c+%/#"
    open_plant(page, "asm1")
    assert page.url.endswith("#plant=asm1")
    for address, words in (("#plant=gone", "no plant with the id “gone”"), ("#plant-0", "names no plant")):
        page.evaluate("address => location.hash = address", address)
        page.get_by_text(words).wait_for()
        assert not page.locator(".plant-name").count()


def test_two_cases_each_have_their_own_inflow_of_nitrogen(tmp_path, visit):
    values = {"nitrogen_influent": [150, 100], "nitrogen_effluent": 20}
    page = visit(write_report(publish(tmp_path, {"a": {}}, sweep={"influent_scale.tkn": [1.5, 1.0]}, **values)))
    page.select_option("#setting-choice", index=1)
    assert "100 → 150 kg N/d come in" in text(page, "#nitrogen")


def test_a_plant_with_no_cost_says_which_price_it_lacks(fleet, visit):
    open_plant(page := visit(fleet), "unpriced")
    assert "electricity_export" in text(page, "#advice")
    assert all("needs a price that the study does not give" in text(page, card) for card in ("#trade-offs", "#sources"))
    assert cells(page, "#factors tbody")[1][1::2] == ["–", "not given"]
    assert not re.search(r"NaN|undefined|null|\[object", text(page, "main"))


def test_the_table_has_the_figure_that_decides_the_tag_for_n2o_risk(fleet, visit):
    (titles,), (row, *_) = (cells(visit(fleet), f"#fleet {part}") for part in ("thead", "tbody"))
    assert row[titles.index("At high risk\n% of time")] == "12.0"


def test_no_fault_is_folded_away_and_nothing_is_on_paper_or_without_scripts(tmp_path, visit):
    plants = {f"p{number}": {} for number in range(9)}
    values = {"status": by_plant(*["ok"] * 8, "held back: no file"), "permit_met": by_plant(*[0] * 6, 1, 1, 1)}
    warnings = [(name, "influent", "gap", "A gap.") for name in ("p6", "p7")]
    report = write_report(publish(tmp_path, plants, warnings=warnings, **values))
    page, bare = visit(report), visit(report, scripts=False)
    assert list(entries(page, "#attention"))[5:] == ["p5", "p8"]
    page.emulate_media(media="print")
    assert len(entries(page, "#attention")) == len(entries(bare, "#attention")) == 9
    assert not bare.locator("select:visible, .more:visible").count()
