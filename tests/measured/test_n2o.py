"""From probes to an emission, and from a campaign to a year."""

import math

import numpy as np
import pandas as pd
import pytest

from outfall.calibration.evidence import read_evidence
from outfall.equipment.bubbles import henry_ratio, n2o_kla, n2o_stripped
from outfall.expected.today import LASTING_ERROR
from outfall.plant.runner import simulate
from outfall.study import prepare, read_influent

# The check value: 1,000 m2, 5 m, 3,000 m3/h, 15 degC and 0.1 g N/m3 give 7.09 kg N/d.
ONE_TANK = {"volumes": [5000], "aerated": [True], "tank_depth": 5}
PROBES = {"Tank N2O (mg/L)": [0.1] * 100, "Total air flow (m3/h)": 3000.0, "Tank temperature (degC)": 15.0}


def test_the_check_value():
    air = 3000 * 24 / 5000
    assert n2o_kla(air, 5.0, 15.0) == pytest.approx(28.3, abs=0.05)  # each to its last printed digit
    assert henry_ratio(15.0) == pytest.approx(1.238, abs=0.0005)
    assert 5 * n2o_stripped(0.1, air, 5.0, 15.0) == pytest.approx(7.09, abs=0.005)


def test_no_bubble_leaves_with_more_than_saturation_and_still_water_gives_off_a_little():
    air = np.geomspace(2, 500, 20)
    assert (n2o_stripped(0.1, air, 8.0, 15.0) < 0.1 * henry_ratio(15.0) * air).all()
    assert n2o_stripped(0.1, 0.0, 5.0, 15.0) == pytest.approx(2 * (0.1 - 0.0003 / 1.238), rel=1e-4)


@pytest.mark.parametrize(
    "probes",
    [
        PROBES,
        {"N2O tank 1 (ug/L)": [100.0] * 100, "Air flow tank 1 (m3/d)": 72_000.0, "Tank temperature (degF)": 59.0},
        {  # two lanes of half the volume
            **{f"N2O tank {lane} (mg/L)": [0.1] * 100 for lane in (1, 2)},
            **{f"Air flow tank {lane} (m3/h)": 1500.0 for lane in (1, 2)},
            "Tank temperature (degC)": 15.0,
        },
    ],
)
def test_dissolved_n2o_and_air_give_the_emission(works, probes):
    assert works.measure(probes, **ONE_TANK).values["n2o_emission"] == pytest.approx(7.09, abs=0.005)


def test_a_fit_sees_the_same_emission(works):
    works.measure(PROBES, **ONE_TANK)
    study, record = works.load(plants=[{"id": "a", "influent": "influent.csv"} | ONE_TANK]), read_influent(works.site)
    (found,) = read_evidence(works.site, record, prepare(study, works.site, record)).series
    assert found.name == "n2o_emission" and found.value == pytest.approx(7.09, abs=0.005)


def test_off_gas_gives_the_emission(works):
    found = works.measure({"Off-gas N2O (ppm)": [100.0] * 100, "Total air flow (m3/h)": 3000.0}, **ONE_TANK)
    moles = 72_000 / 0.02406  # of air a day, at 20 degC
    assert found.values["n2o_emission"] == pytest.approx(moles * 99.7e-6 * 0.028014, rel=0.002)  # the air's own 0.3 ppm


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"Total air flow (m3/h)": None}, "no air flow"),
        ({"Total air flow (m3/h)": 0.8}, "far too little"),
        ({"Tank N2O (mg/L)": [100.0] * 100}, "not credible"),
    ],
)
def test_probes_that_give_no_emission_say_why(works, changed, cause):
    found = works.measure({name: each for name, each in (PROBES | changed).items() if each}, **ONE_TANK)
    assert math.isnan(found.values["n2o_emission"])
    assert any("gives no N2O emission" in note and cause in note for note in found.notes)


def test_a_gap_or_a_gap_code_is_not_an_emission(works):
    probes = PROBES | {
        "Tank N2O (mg/L)": [0.1] * 98 + [999.0, -3.0],
        "Total air flow (m3/h)": [3000.0] * 90 + [None] * 10,
    }
    found = works.measure(probes, **ONE_TANK)
    assert found.values["n2o_emission"] == pytest.approx(7.09, abs=0.005)
    assert found.values["samples_n2o_emission"] <= 91


def test_altenrhein_has_its_total_and_a_quarter_says_little_of_it(works, shared):
    table = pd.read_csv(shared / "plant-data/n2o/AltenrheinWWTP.csv", index_col=0, parse_dates=True)
    year, held = 24 * table["N2O"].mean(), []
    keys = {"influent": {"flow": 2980, "cod": 500, "tkn": 50}}

    def measure(part):
        return works.measure({"N2O emission (kg/h)": part["N2O"].to_numpy()}, part.index, **keys)

    whole = measure(table)
    assert whole.values["n2o_emission"] == pytest.approx(year, rel=0.02)  # days weigh alike, and not readings
    assert not any("tell little" in note for note in whole.notes)
    for _, part in table.groupby(table.index.quarter):
        quarter = measure(part)
        level = quarter.levels["n2o_emission"]
        held.append(abs(math.log(level.mean / year)) < 1.645 * math.hypot(level.error, LASTING_ERROR["n2o_emission"]))
        assert any("tell little of a year" in note for note in quarter.notes)
    assert sum(held) >= 3


def test_a_simulated_plants_emission_is_recovered_from_its_probes(works):
    """Its air and its dissolved N2O are worked out from its KLa and its states, and not from what it strips."""
    keys = {
        "influent": {"flow": 15_000, "cod": 500, "tkn": 50, "temperature": 18},
        "tank_depth": 6,
    }
    study = works.load(plants=[{"id": "a"} | keys])
    case = prepare(study, study.plants[0], read_influent(study.plants[0])).cases[0].build()
    (run,), plant = simulate([case]), case.plant
    probes = {}
    for tank, (volume, aerated) in enumerate(zip(plant.volumes, plant.aerated, strict=True), 1):
        probes[f"N2O tank {tank} (mg/L)"] = [run.final_state[f"tank_{tank}"]["S_N2O"]] * 30
        if aerated:
            probes[f"Air flow tank {tank} (m3/d)"] = (
                plant.transfer.air * volume * run.series["tank_kla"][0, tank - 1].item()
            )
    emitted = run.series["n2o_emission"].item()
    whole = works.measure(probes, **keys).levels["n2o_emission"]
    assert whole.mean == pytest.approx(emitted, rel=1e-3)  # a steady state's
    last = f"N2O tank {len(plant.volumes)} (mg/L)"
    one = works.measure({name: each for name, each in probes.items() if name == last or "Air" in name}, **keys)
    level = one.levels["n2o_emission"]
    assert level.mean < emitted / 2 and math.log(emitted / level.mean) < 1.645 * level.error
