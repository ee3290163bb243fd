"""Controllers against BSM1's official closed loop, and against a separate implementation."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from outfall.plant.case import SAMPLES_PER_DAY, Case
from outfall.reproduce import bsm2, official

SWITCHED = {"volumes": [12_000], "kla": [150], "internal_recycle": 0}
ZONES = {"volumes": [1500, 1500, 3000, 3000, 3000], "aeration": "per-tank", "kla_ratios": [0, 0, 1, 1, 1]}
COMPUTED = {
    **{f"pre_denitrification_do{do}": ZONES | {"do_setpoint": do} for do in (2, 1, 0.5)},
    "cascade": ZONES | {"ammonium_control": {"setpoint": 1, "do_min": 0.5, "do_max": 2}},
    "timer": SWITCHED | {"aerated_minutes": 60, "unaerated_minutes": 60},
    "threshold": SWITCHED | {"ammonium_switch": {"on_above": 3, "off_below": 1}},
}


def weather(shared, *names):
    """BSM1's fortnights, one after the other."""
    tables = [pd.read_csv(shared / f"reference/bsm2/bsm1_{name}_influent.csv").iloc[:1344, 1:] for name in names]
    table = pd.concat(tables).rename(columns=lambda name: name.split()[0]).rename(columns={"Q": "flow"})
    constant = {name: values.item() for name, values in official.bsm1_constant_influent().items()}
    columns = {
        name: ("time", np.zeros(len(table)) + np.array(table.get(name, usual))) for name, usual in constant.items()
    }
    return xr.Dataset(columns, {"time": np.arange(len(table)) / SAMPLES_PER_DAY})


@pytest.fixture(scope="module")
def closed_loop(prepare_plant):
    return prepare_plant({"template": "bsm1-closed-loop", "model": "asm1"}).plant


@pytest.mark.parametrize("name", ["dry", "rain", "storm"])
def test_bsm1_in_closed_loop(shared, closed_loop, solve, name):
    ours = solve(Case(closed_loop, weather(shared, "dry", name), (21, 28)))
    table = pd.read_csv(shared / "reference/layouts/bsm1_ring_test.csv")
    matlab = table[table.case == f"closed_loop_ideal_{name}"].set_index("quantity").matlab.astype(float)
    official = {
        "eqi": "Effluent quality (E.Q.) index, updated BSM1",
        "effluent_nh4": "Effluent average SNH concentration (limit = 4 g N/m3)",
        "effluent_tn": "Effluent average total N concentration (limit = 18 g N/l)",
        "aeration_energy": "Average aeration energy, updated BSM1",
        "pumping_energy": "Average pumping energy, updated BSM1",
        "recycle_flow": "Average value of Qintr",
    }
    for own, theirs in official.items():  # the ring test's simulators differ by 1 % and more
        assert ours[own] == pytest.approx(matlab[theirs], rel=5e-3), own
    assert ours["bulking_risk"] == pytest.approx(matlab["Bulking due to low DO values (average raw risk)"], abs=1e-3)
    severe = matlab["Bulking due to low DO values (%time in severe raw risk, >0.8)"]
    assert ours["bulking_severe_pct"] == pytest.approx(severe, abs=0.5)  # three samples of the week


@pytest.mark.parametrize("name", bsm2.CASES)
def test_bsm2_bulking_risk(shared, solve, name):
    influent = official.bsm2_constant_influent() if name == "steady_state" else official.bsm2_influent()
    table = pd.read_csv(
        shared / "reference/layouts/bsm2_settling_risk.csv", index_col=["case", "quantity"]
    ).sort_index()
    theirs = table.matlab[name, "Bulking due to low DO values (average filtered risk)"]
    # Its filter of three days hardly moves a year's mean.
    assert solve(bsm2.benchmark_case(name, influent))["bulking_risk"] == pytest.approx(theirs, abs=1e-3)


def test_bsm1_steady_recycle(closed_loop, solve):
    ours = solve(Case(closed_loop, official.bsm1_constant_influent()))
    assert ours["recycle_flow"] == pytest.approx(16_485.6075, rel=1e-5)  # Matlab's is itself run to a steady state


@pytest.mark.parametrize("influent", ["constant", "dry"])
@pytest.mark.parametrize("name", COMPUTED)
def test_computed_controllers(shared, prepare_plant, solve, name, influent):
    plant = prepare_plant({"template": "bsm1", "model": "asm1", "wastage": 300} | COMPUTED[name]).plant
    dry = influent == "dry"
    case = (
        Case(plant, weather(shared, "dry", "dry"), (21, 28)) if dry else Case(plant, official.bsm1_constant_influent())
    )
    ours = solve(case)
    theirs = pd.read_csv(shared / "reference/layouts/computed_layouts.csv", index_col=[0, 1]).loc[name, influent]
    found = {key: ours[f"effluent_{key}"] for key in ("nh4", "nox", "tn", "cod", "tss")}
    found |= {"eqi": ours["eqi"], "aeration_kwh_d": ours["aeration_energy"]}
    # Under switched air the table's DO is a mean of 15-minute samples, which lies 5 % above its integral.
    found |= {} if plant.is_switched else {"do_last": ours["tank_do"][-1]}
    found |= {"nh4_p95": ours["effluent_nh4_p95"]} if dry else {}  # a state that repeats is reported by its mean
    found |= {"air_on": ours["air_on_pct"] / 100, "mlss_last": ours["mlss_mean"]} if plant.is_switched else {}
    # The table's own tolerances.
    assert found == pytest.approx(theirs[list(found)].to_dict(), rel=0.03 if name == "threshold" else 0.01, abs=0.02)
    if dry:
        assert ours["steps"] / (28 * SAMPLES_PER_DAY) < {"timer": 4, "threshold": 5.5}.get(name, 1.3)
