"""The page leads with what was measured, on a made-up run."""

import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from pages import by_plant, cells, entries, open_plant, plotted, publish, shown, text, texts
from stores import HOSTILE

from outfall.recommend import recommend_settings
from outfall.report import write_report
from outfall.study import scoring

NAN, YEAR = np.nan, 365.25
SOUND, DIRTY, TYPED, GUESSED = HOSTILE[0], "dirty", "typed", "guessed"
PERMIT = scoring.sections({"permit": {"nh4": 4, "tn": {"annual_mean": 15}}})
MODEL = {"cost": [80, 100], "co2e": [900, 1000], "effluent_nh4": [0.3, 0.2], "energy": [900, 1000], "limit_nh4": 4}
MODEL |= {"sludge_age_mean": 15, "effluent_tn": 9, "eqi": 5000}
SWEEP = {"do_setpoint": [1.5, 2.0]}


def trials():
    watched = {"measured_change_pct": -12, "scatter_low_pct": -5, "scatter_high_pct": 6}
    watched |= {"expected_change_pct": -9, "expected_low_pct": -14, "expected_high_pct": -4}
    return xr.Dataset(
        {name: (("trial", "watched"), [[value, NAN]]) for name, value in watched.items()}
        | {"plant_id": texts("trial", [SOUND]), "trial_date": texts("trial", ["2024-05-06"])}
        | {"do_before": ("trial", [2.6]), "do_after": ("trial", [2.0])}
        | {"watched_label": texts("watched", ["air flow", "ammonium"])}
        | {"trial_verdict": texts(("trial", "watched"), [["fell", ""]])}
        | {"trial_agreement": texts(("trial", "watched"), [["as expected", ""]])}
    )


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The model is wrong both ways: it passes `dirty`, and fails `typed`."""
    return publish(
        tmp_path_factory.mktemp("measured"),
        dict.fromkeys((SOUND, DIRTY, TYPED, GUESSED), PERMIT),
        scenarios={"base": {}, "older": {"sludge_age": 25}},
        sweep=SWEEP,
        evidence=["calibrated", "anchored", "anchored", "template"],
        generated=[1, 0, 0, 0],
        measured={
            "effluent_nh4": [0.9, 3.1, 1.2, NAN],
            "samples_effluent_nh4": [52, 50, 0, NAN],
            "time_over_limit_nh4": [0, 16, NAN, NAN],
            "permit_met": [1, 0, 1, NAN],
            "permit_breaches": ["", "nh4 above 4 g/m3 in 16 % of 50 samples", "", ""],
            "permit_unmeasured": ["", "", "tn", "nh4,tn"],
        },
        expected={
            "effluent_nh4": ([0.8, 0.7], [1.1, 0.9], [1.6, 1.2]),
            "energy": ([1100, 1300], [1250, 1400], [1400, 1500]),
            "cost": ([100, 130], [120, 150], [140, 170]),
            "co2e": ([500, 600], [1800, 2000], [4000, 5000]),
            "cost_change": ([-40, 0], [-30, 0], [-20, 0]),
            "co2e_change": ([-300, 0], [-200, 0], [-100, 0]),
            "permit_probability": by_plant([0.97, 0.99], 0.95, [0.5, 0.93], 0.4),
        },
        groups={"trials": trials()},
        permit_met=by_plant(1, 1, 0, 1),
        is_today=[[0, 1], [0, 0]],
        **MODEL,
    )


@pytest.fixture(scope="module")
def report(folder):
    return write_report(folder)


def fleet_column(page, title):
    column = [each.split("\n")[0] for each in cells(page, "#fleet thead")[0]].index(title)
    return [row[column] for row in cells(page, "#fleet tbody")]


def test_the_samples_give_the_verdict_and_the_model_is_counted_apart(report, visit):
    page = visit(report)
    assert fleet_column(page, "Permit") == [
        "Met\n52 samples, none over a limit",
        "Not met\n16 % of 50 samples over the limit on ammonium",
        "Met\nby given means; not judged: total nitrogen",
        "Model: met",
    ]
    tile = " ".join(text(page, ".tile >> nth=0").split())
    assert tile == "Within permit today 2 of 4 plants 1 over permit, 1 met by model only"
    attention = entries(page, "#attention")
    assert list(attention) == [DIRTY] and "Over permit By its measurements: ammonium above 4 g/m³" in attention[DIRTY]


def test_a_what_if_has_no_samples_of_its_own_and_excuses_no_breach(report, visit):
    page = visit(report)
    page.select_option("#scenario", label="older")
    assert [each.split("\n")[0] for each in fleet_column(page, "Permit")[:2]] == ["Likely met", "Not met"]
    assert fleet_column(page, "Effluent ammonium N")[1] == "0.900\n0.700 to 1.20"
    open_plant(page, SOUND)
    assert [trace["name"] for trace in plotted(page, "#response")[0]] == ["expected", "model"]


def test_evidence_goes_with_every_plant_and_generated_samples_are_marked(report, visit):
    page = visit(report)
    assert fleet_column(page, "Evidence") == ["calibrated generated samples", "anchored", "anchored", "template"]
    assert fleet_column(page, "Effluent ammonium N")[1::2] == ["3.10\nmeasured", "0.900\n0.700 to 1.20"]
    assert "of 1 plant are synthetic" in text(page, "#generated")
    open_plant(page, SOUND)
    page.emulate_media(media="print")
    printed = {part: text(page, part) for part in ("#changes", "#advice", "#curve", "#attention", "#measured")}
    page.emulate_media(media="screen")
    assert all("calibrated generated samples" in printed[part] for part in ("#changes", "#advice", "#curve"))
    assert "dirty anchored" in printed["#attention"] and "Measured (generated)" in printed["#measured"]
    assert text(page, ".plant-name") == SOUND and not page.locator("main script").count()


def test_measured_expected_and_the_model_stand_side_by_side(report, visit):
    open_plant(page := visit(report), DIRTY)
    rows = {row[0]: row[1:] for row in cells(page, "#measured tbody")}
    assert rows["Effluent ammonium N g N/m³"] == [
        "3.10\n50 samples, 16 % over the limit",
        "0.900\n0.700 to 1.20",
        "0.200",
    ]
    assert rows["Cost EUR/year"] == ["–", "54,788\n47,483 to 62,093", "36,525"]
    expected, model, measured = plotted(page, "#response")[0]
    assert (expected["x"], measured["x"]) == ([1.5, 2], [2])
    drawn = [*expected["y"], *np.add(expected["y"], expected["error_y"]["array"]), *model["y"], *measured["y"]]
    assert drawn == pytest.approx([1.1, 0.9, 1.6, 1.2, 0.3, 0.2, 3.1], rel=2e-7)  # 32-bit floats
    assert page.evaluate("document.querySelector('#response .plot').layout.shapes.map(each => each.y0)") == [4]
    for name in (SOUND, DIRTY, TYPED, GUESSED):
        open_plant(page, name)
        assert not re.search(r"NaN|undefined|null|\[object|false", text(page, "main"))


def test_advice_is_a_trial(folder, report, visit):
    open_plant(page := visit(report), SOUND)
    trial = recommend_settings(folder).plants[0].trial
    assert cells(page, "#changes tbody")[0][:4] == [SOUND, "2 → 1.5 g/m³", "97", "10,958\n7,305 to 14,610"]
    assert trial.text in text(page, "#changes") and f"for {trial.days} days" in text(page, "#advice")
    assert all(words in text(page, ".verdict") for words in ("from 2 to 1.5 g/m³", "saves 10,958", "permit is 97 %"))
    _, before, expected, mean, sample = cells(page, "#advice tbody")[0]
    assert (before, expected) == ("0.900", "1.10\n0.800 to 1.60")
    assert shown(mean, trial.watch[0].go_back_mean) and shown(sample, trial.watch[0].go_back_sample)


def test_the_reason_against_a_further_setting_is_no_tag_on_the_one_that_is_kept(report, visit):
    open_plant(page := visit(report), TYPED)
    assert "Keep the present setting" in text(page, ".verdict") and "why no further" in text(page, "#advice")
    assert "not sure enough" not in text(page, "#advice")


def test_screening_stands_apart_from_the_promised_saving(report, visit):
    open_plant(page := visit(report), GUESSED)
    assert shown(page.locator(".figure b:visible").all_inner_texts()[2], 30 * YEAR)
    assert shown(text(page, ".possible:visible"), 20 * YEAR)
    assert re.search(r"guessed.*template.*measure: Effluent ammonium", text(page, ".screening:visible"), re.DOTALL)
    assert "no setting is advised" in text(page, ".verdict") and "might save 7,305" in text(page, ".verdict")
    assert not page.locator("#advice .trial, #settings .advised").count()
    assert plotted(page, "#curve")[0][0]["marker"]["pattern"]["shape"] == ["", "/"]
    assert ["screening" in row[0] for row in cells(page, "#curve tbody")] == [False, True]


def test_a_change_of_setting_in_the_record_is_on_its_plants_page(report, visit):
    open_plant(page := visit(report), SOUND)
    assert cells(page, "#trials tbody") == [
        ["2024-05-06\nDO 2.6 → 2.0 g/m³", "Air flow", "−12", "−5 to +6", "−9\n−14 to −4", "fell, as expected"]
    ]
    open_plant(page, DIRTY)
    assert not page.locator("#trials").count()


def test_a_run_with_no_measured_values_says_what_it_lacks(tmp_path, report, visit):
    page = visit(write_report(publish(tmp_path, {"a": PERMIT}, sweep=SWEEP, **MODEL)))
    assert "no measurements and no expected values" in text(page, "#lacking")
    assert fleet_column(page, "Permit") == ["Model: met"] and "today, in the model" in text(page, ".tiles")
    assert "Screening only" in text(page, ".verdict") and not page.locator("#measured, #response").count()
    assert 'id="lacking"' not in Path(report).read_text(encoding="utf-8")


def test_a_lagoon_has_its_measured_verdict_and_levels_and_needs_no_attention_for_being_one(tmp_path, visit):
    status, measured = by_plant("ok", "held back: out of scope: a lagoon"), {"effluent_nh4": [1, 12], "permit_met": 1}
    plants = dict.fromkeys(("works", "pond"), PERMIT)
    publish(tmp_path, plants, sweep=SWEEP, status=status, evidence=["anchored", ""], measured=measured, **MODEL)
    open_plant(page := visit(write_report(tmp_path)), "pond")
    assert fleet_column(page, "Permit")[1].startswith("Met") and "pond" not in entries(page, "#attention")
    assert fleet_column(page, "Effluent ammonium N")[1] == "12.0\nmeasured"
    assert cells(page, "#measured tbody")[0][1].startswith("12.0")
