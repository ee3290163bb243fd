"""The permit, on the plant's own samples."""

import math

import pytest

from outfall.permits.breach import from_stored

MEAN = {"annual_mean": 10}


def verdict(found):
    return {0: "not met", 1: "met"}.get(found.values["permit_met"], "unknown")


@pytest.mark.parametrize(
    ("samples", "condition", "expected"),
    [
        ([8] * 19 + [12], 10, "met"),
        ([8] * 18 + [12] * 2, 10, "not met"),
        ([12], 10, "not met"),
        ([7, 12] * 4, MEAN, "not met"),  # 9.5 plainly, and 10.3 by flow
        ([12, 7] * 4, MEAN, "met"),
        ([12] * 4, MEAN | {"removal_pct": 75}, "met"),  # of 50
        ([12] * 4, MEAN | {"removal_pct": 80}, "not met"),
        (["<10"] * 4, 10, "met"),
        (["<15"] * 4, 10, "not met"),
        (["<15"] * 4, MEAN, "not met"),
        ([8, 8, 8, ">9"], 10, "not met"),
        ([8, 8, 8, 8, "no sample", "-"], MEAN, "met"),
    ],
)
def test_samples(works, samples, condition, expected):
    assert verdict(works.measure({"effluent TN": samples}, permit={"tn": condition})) == expected


def test_a_result_below_a_limit_is_half_of_it_and_is_never_said_to_be_over(works):
    values = works.measure({"effluent TN": ["<15"] * 4}, permit={"tn": 5}).values
    assert (values["effluent_tn"], values["time_over_limit_tn"]) == (7.5, 0)
    assert "is not shown" in values["permit_breaches"] and values["permit_unproven"] == 1


@pytest.mark.parametrize("bad", ["31..5", "45 (rerun)", 9999, 800])
@pytest.mark.parametrize("condition", [10, MEAN])
def test_a_bad_sample_counts_against_the_permit_and_is_named(works, bad, condition):
    found = works.measure({"effluent TN": [8, 8, 8, bad, 8, 8]}, permit={"tn": condition})
    assert (verdict(found), found.values["effluent_tn"]) == ("not met", 8)
    assert any("row 5" in note for note in found.notes)


@pytest.mark.parametrize("row", ["2024-01-07,31,5", ",31.5", "2204-01-07,31.5", "2024-13-45,31.5"])
def test_a_high_sample_in_a_bad_row_is_not_lost(works, row):
    rows = ["date,effluent TN", *(f"{day:%F},8.0" for day in works.dates[7:37])]
    (works.folder / "lab.csv").write_text("\n".join([*rows[:9], row, *rows[9:]]), encoding="utf-8")
    assert (
        verdict(works.measure(measurements="lab.csv", permit={"tn": {"limit": 10, "allowed_time_pct": 0}})) == "not met"
    )


@pytest.mark.parametrize("lab", [None, {"effluent TN (furlongs/d)": [8] * 4}, {"effluent TN": [8000] * 4}])
def test_measurements_that_cannot_be_read_leave_no_verdict_to_the_model(works, lab):
    found = works.measure(lab, measurements="lab.csv", permit={"tn": 10})
    assert (verdict(found), bool(found.notes), found.levels) == ("not met", True, {})


@pytest.mark.parametrize(
    ("mean", "condition", "expected"),
    [
        (12, 10, "not met"),
        (8, 10, "unknown"),
        (8, MEAN, "met"),
        (12, MEAN, "not met"),
        (8, MEAN | {"limit": 20}, "unknown"),
        (12, {"limit": 10, "removal_pct": 75}, "met"),
    ],
)
def test_a_typed_mean(works, mean, condition, expected):
    assert verdict(works.measure(measurements={"effluent_tn": mean}, permit={"tn": condition})) == expected


def test_an_assumed_influent_shows_no_removal(works):
    keys = {"influent": {"flow": 9000, "cod": 500}, "measurements": {"effluent_tn": 2}}
    assert verdict(works.measure(**keys, permit={"tn": {"removal_pct": 70}})) == "unknown"


def test_what_is_not_measured_is_listed_but_a_part_can_break_its_sum(works):
    permit = {"nh4": 30, "tn": 10, "cod": 100}
    values = works.measure({"effluent NH4-N": [2] * 4}, permit=permit).values
    assert (values["permit_met"], values["permit_unmeasured"]) == (1, "tn, cod")
    assert math.isnan(values["time_over_limit_tn"])
    values = works.measure({"effluent NH4-N": [20] * 4}, permit=permit).values
    assert [each.pollutant for each in from_stored(values["permit_breaches"])] == ["tn"]


def test_a_0_on_a_day_without_a_sample_thins_nothing_out(works):
    lab = {"effluent NH4-N": [6, 0, 6, 6] + [0] * 90, "effluent BOD5": [5] * 4 + [0] * 90, "effluent NO3-N": 0}
    values = works.measure(lab, permit={"nh4": 4, "nox": 10}).values
    assert (values["time_over_limit_nh4"], values["effluent_bod5"], values["permit_unmeasured"]) == (75, 5, "nox")


@pytest.mark.parametrize("footer", ["Mean,8\nLimit,15\nTotal 2024,80", ",80"])
def test_a_footer_is_no_sample(works, footer):
    rows = ["date,effluent TN", *(f"{day:%F},8" for day in works.dates[:10]), footer]
    (works.folder / "lab.csv").write_text("\n".join(rows), encoding="utf-8")
    assert works.measure(measurements="lab.csv").levels["effluent_tn"].samples == (8,) * 10


def test_a_side_streams_effluent_may_be_stronger_than_any_sewage(works):
    keys = {"template": "side-stream-sbr", "influent": {"flow": 300, "nh4": 900, "cod": 500}}
    assert works.measure({"effluent NH4-N": [400] * 4}, **keys).values["effluent_nh4"] == 400
