"""Which samples count, their mean and its error, and the evidence that they give."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from outfall.measured.evidence import weigh_evidence
from outfall.measured.level import level_of_samples
from outfall.measured.plant import MeasuredPlant

AVERAGES = {"flow": 15_000, "cod": 500, "tkn": 50}


def test_water_is_weighted_by_flow_and_a_meter_is_not(works):
    found = works.measure({"effluent TN": [6, 9] * 3, "energy (MWh/d)": [6, 9] * 3})
    assert (found.values["effluent_tn"], found.values["energy"]) == pytest.approx((8, 7500))
    assert found.values["samples_effluent_tn"] == 6
    assert found.values.keys() == MeasuredPlant().values.keys()


def test_the_influents_file_counts_beside_another_unless_the_study_leaves_its_column_out(works):
    works.write("influent.csv", works.sewage.assign(**{"effluent COD": 40, "effluent TN": 9}))
    assert works.measure().levels.keys() == {"effluent_cod", "effluent_tn"}
    assert works.measure({"effluent TN": [20]}).levels["effluent_tn"].samples == (20, *[9] * 99)
    without = {"path": "lab.csv", "columns": {"effluent_cod": None}}
    assert works.measure(measurements=without).levels.keys() == {"effluent_tn"}


@pytest.mark.parametrize(
    "keys", [{"evaluate_days": [60, 100]}, {"window_days": 40}, {"window_days": 40, **AVERAGES}], ids=str
)
def test_only_the_scored_days_count(works, keys):
    if "window_days" in keys:
        keys = {"influent": keys | ({} if "flow" in keys else {"path": "influent.csv"})}
    assert works.measure({"effluent TN": [20] * 60 + [8] * 40}, **keys).levels["effluent_tn"].samples == (8,) * 40


def test_samples_of_another_year_are_named_and_not_used(works):
    found = works.measure({"effluent TN": [8] * 9}, pd.date_range("2019-01-01", periods=9))
    assert not found.levels
    assert any("none of its readings falls within" in note for note in found.notes)


def test_a_sensor_becomes_days_and_a_burst_of_readings_counts_as_its_hour(works):
    times = pd.date_range("2024-01-01", periods=48, freq="h").union(pd.date_range("2024-01-01", periods=60, freq="min"))
    level = works.measure({"effluent NH4-N": np.where(times < "2024-01-01 01:00", 25.0, 1.0)}, times).levels
    assert level["effluent_nh4"].samples == pytest.approx((2, 1))


def test_sums_come_from_their_parts_and_eqi_from_the_means(works):
    lab = {"NO3-N": 5.0, "NO2-N": 0.5, "TKN": 3.0, "NH4-N": 1.0, "COD": 40.0, "BOD5": 4.0, "TSS": [10.0] * 4}
    values = works.measure(lab).values
    assert (values["effluent_nox"], values["effluent_tn"]) == (5.5, 8.5)
    assert values["eqi"] == pytest.approx(15 * (2 * 10 + 40 + 2 * 4 + 30 * 3 + 10 * 5.5))  # the weights of BSM2
    assert 0 < values["delta_h"] < 100
    assert math.isnan(works.measure({"TKN": [3.0] * 4}).values["eqi"])


@pytest.mark.parametrize("days", [np.arange(0, 365, 7), np.arange(15, 365, 30), np.arange(30), np.array([100, 200])])
def test_the_band_holds_the_true_mean_of_a_year(days):
    """The truth's slow part fades faster than the level assumes. 300 years give 90 % to within 3.5 points."""
    random, held = np.random.default_rng(1), []
    for _ in range(300):
        slow = lfilter([math.sqrt(1 - 0.95**2)], [1, -0.95], random.standard_normal(465))[100:]
        week = np.resize(0.07 * random.standard_normal(7), 365)  # a fifth of the scatter, as in real records
        year = np.exp(0.25 * slow + 0.25 * random.standard_normal(365) + week)
        samples = year[days] * (1 + 0.1 * random.standard_normal(len(days)))
        level = level_of_samples(days, samples, np.ones(len(days)), 365, usual_scatter=0.4, noise=0.1)
        held.append(abs(math.log(level.mean / year.mean())) < 1.645 * level.error)
    assert 0.865 < np.mean(held) < 0.99


def test_samples_on_one_weekday_say_less_than_as_many_that_rotate():
    samples = np.exp(0.3 * np.random.default_rng(1).standard_normal(45))
    fixed, rotating = (
        level_of_samples(np.arange(45) * step, samples, np.ones(45), 45 * step, 0.4, 0.1) for step in (7, 8)
    )
    assert fixed.error > 1.5 * rotating.error


def test_two_stray_samples_anchor_nothing(works):
    found = works.measure({"effluent TN": [8, 8]})
    assert weigh_evidence(works.site, found, fitted=False) == ("template", False)
    assert found.levels["effluent_tn"].error > 0.25
    assert math.isnan(found.values["permit_met"])


@pytest.mark.parametrize(
    ("keys", "fitted", "expected"),
    [
        ({"volumes": 12_000}, False, ("template", False)),
        ({"volumes": 12_000, "do_setpoint": 2, "measurements": {"energy": 5000}}, False, ("described", True)),
        ({"measurements": {"effluent_tn": 8}}, False, ("anchored", False)),
        ({"measurements": {"effluent_tn": 8}}, True, ("calibrated", True)),
        ({"measurements": {"mlss_mean": 3000}}, True, ("template", True)),
    ],
)
def test_evidence_is_the_last_that_holds(works, keys, fitted, expected):
    found = works.measure(**keys)
    assert weigh_evidence(works.site, found, fitted) == expected


def test_typed_means_take_units_and_give_way_to_samples(works):
    typed = {"path": "lab.csv", "effluent_tn": 7.8, "effluent_cod": 50, "energy": "200 kW", "generated": True}
    found = works.measure({"effluent COD": [40] * 4}, measurements=typed)
    means = {name: level.mean for name, level in found.levels.items()}
    assert means == pytest.approx({"effluent_tn": 7.8, "effluent_cod": 40, "energy": 4800})
    assert found.generated


def test_a_year_of_energy_typed_as_a_days_is_not_used(works):
    found = works.measure(measurements={"energy": 365 * 4800})
    assert not found.levels
    assert "Check its unit" in found.notes[0]


@pytest.mark.parametrize("mean", [0, -1, "some", "3 kg/d", [1, 2], True, math.inf])
def test_a_typed_mean_that_is_none_holds_its_plant_back(works, mean):
    plant = {"id": "a", "influent": AVERAGES, "measurements": {"effluent_tn": mean}}
    assert "effluent_tn" in works.load(plants=[plant]).plants[0].fault


def test_a_registers_columns_are_means(works):
    rows = [
        "id,load_pe,Effluent TN (mg/L),Effluent NH4-N,effluent_tp,Energy [MWh/a],Energy (kWh/m3)",
        "a,20000,7.8,<0.4,0.5,730.5,0.5",
        "b,20000,0,,0.5,,0.5",
    ]
    (works.folder / "register.csv").write_text("\n".join(rows), encoding="utf-8")
    first, second = works.load(plants="register.csv").plants
    means = {"effluent_tn": 7.8, "effluent_nh4": 0.4, "effluent_tp": 0.5, "energy": 2000}
    assert first.measurements.means == pytest.approx(means)
    assert second.measurements.means == {"effluent_tp": 0.5}


@pytest.mark.parametrize(("given", "auto", "folder"), [("auto", True, "study-fits"), ("./auto", False, "auto")])
def test_calibration_auto_is_no_folder_of_that_name(works, given, auto, folder):
    study = works.load(calibration=given, plants=[{"id": "a", "load_pe": 9000}])
    assert (study.auto_calibration, study.calibration) == (auto, str(works.folder / folder))
