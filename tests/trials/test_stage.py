"""One real run: a plant that lowered its DO, one whose air did not follow, and two that changed nothing."""

import numpy as np
import pandas as pd
import pytest
import yaml
from fleets import run

from outfall.store.export import export_results
from outfall.store.reading import open_results

LATER = np.arange(120) >= 80


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trials")
    plants = [{"id": "unmeasured"}]
    for name, (do, energy) in {
        "lowered": (2 - 0.8 * LATER, 1 - 0.1 * LATER),
        "surprised": (1.2 + 0.8 * LATER, 1 - 0.2 * LATER),
        "steady": (2.0, 1.0),
    }.items():
        noise = np.random.default_rng(1).normal(1, 0.01, (2, 120))
        columns = {"Tank 4 DO (mg/L)": do * noise[0], "Aeration energy (kWh/d)": 2500 * energy * noise[1]}
        pd.DataFrame(columns, pd.date_range("2024-01-01", periods=120, name="Date")).to_csv(folder / f"{name}.csv")
        plants.append({"id": name, "measurements": f"{name}.csv"})
    defaults = {"template": "pre-denitrification", "do_setpoint": 2, "influent": {"flow": 10_000, "cod": 500}}
    sweep = {"do_setpoint": [1.0, 1.5], "sludge_age": [15, 5]}  # the template has 15 d
    study = {"name": "trials", "defaults": defaults, "plants": plants, "sweep": sweep}
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    return run(folder / "study.yaml", folder / "results")


def test_the_run_sets_each_change_beside_what_its_own_cases_expect(summary):
    trials = open_results(summary.store, group="trials").sel(watched="aeration_energy")
    assert trials["plant_id"].values.tolist() == ["lowered", "surprised"]
    assert set(trials["trial_date"].values) == {"2024-03-21"}
    assert trials["measured_change_pct"].values == pytest.approx([-10, -20], abs=1.2)  # three standard errors
    assert trials["trial_agreement"].values.tolist() == ["as expected", "below expected"]

    swept = open_results(summary.store, group="expected")["aeration_energy"].sel(plant="lowered", quantile=0.5)
    at_1, at_1_5 = 100 * (swept.sel(sludge_age=15).values.ravel() / 2500 / (1 - 0.1 * LATER.mean()) - 1)
    assert at_1 < trials["expected_change_pct"].values[0] < at_1_5 < 0


def test_findings_name_the_mend(summary):
    found = {(each.plant_id, each.rule): each.message for each in summary.findings if each.stage == "trials"}
    assert sorted(found) == [
        ("lowered", "mixed-settings"),
        ("lowered", "setpoint"),
        ("surprised", "mixed-settings"),
        ("surprised", "trial"),
    ]
    assert "`do_setpoint: 1.2`" in found["lowered", "setpoint"]
    assert "`window_days: 40`" in found["lowered", "mixed-settings"]


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize(("plant", "rows"), [("lowered", {"lowered"}), ("steady", set())])
def test_an_export_holds_the_chosen_plant_alone(summary, tmp_path, plant, rows, long):
    export_results(summary.store, tmp_path / "trials.csv", group="trials", plants=[plant], long=long)
    text = (tmp_path / "trials.csv").read_text(encoding="utf-8")
    assert {name for name in ("lowered", "surprised") if name in text} == rows
