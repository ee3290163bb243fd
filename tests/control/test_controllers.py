"""Controllers in a study: what they hold, what they report, and what is refused."""

from dataclasses import replace

import numpy as np
import pytest

from outfall.base.errors import OutfallError
from outfall.plant import settling
from outfall.plant.runner import simulate
from outfall.scores.bulking import low_do_bulking
from outfall.scores.risk import TankReadings, assess
from outfall.scores.settings import Risk
from outfall.study.control import CONTROL_KEYS

ASM1 = {"model": "asm1"}
WEEK = {"influent": {"flow": 10_000, "cod": 600, "tkn": 55, "generate": {"days": 7}}, "evaluate_days": [1, 3]}
TIMED = {"volumes": [12_000], "internal_recycle": 0, "unaerated_minutes": 60}
# Each in a plant in which every one of its members matters.
IN_USE = {
    "ammonium_control": {"setpoint": 0.35, "do_min": 0.8, "do_max": 1.5, "tank": 5},
    "nitrate_control": {"setpoint": 0.2, "tank": 2, "flow_max": 150_000.0},
    "carbon_control": {"setpoint": 5.0, "tank": 5, "dose_max": 500.0},
    "ammonium_switch": {"on_above": 3.0, "off_below": 1.5, "tank": 5, "least_minutes": 60.0, "longest_pause": 90.0},
    "swing_zone": {"on_above": 0.3, "off_below": 0.25, "tank": 2, "probe": 5, "least_minutes": 30.0},
}


@pytest.mark.parametrize("group", IN_USE)
def test_every_member_can_be_swept_and_moves_a_result(prepare_plant, monkeypatch, group):
    monkeypatch.setattr(settling, "RUN_IN", 100.0)
    own = IN_USE[group] | {"enabled": True}
    assert {f"{group}.{member}" for member in own} == {key for key in CONTROL_KEYS if key.startswith(f"{group}.")}
    plants = []
    for member, value in own.items():
        key = f"{group}.{member}"
        other = False if value is True else value - 1 if isinstance(value, int) else 0.7 * value
        other = {"swing_zone.on_above": 0.4, "swing_zone.least_minutes": 900, "ammonium_switch.least_minutes": 80}.get(
            key, other
        )
        prepared = prepare_plant(ASM1 | WEEK | {group: own}, sweep={key: [value, other]})
        assert prepared.present == {key: value}
        plants.append(prepared.cases[1].plant)
    base = prepared.cases[0].build()
    before, *after = (
        each.series.effluent_tn.mean() for each in simulate([base, *(replace(base, plant=p) for p in plants)])
    )
    assert [member for member, tn in zip(own, after, strict=True) if abs(tn / before - 1) < 1e-6] == []


def test_a_sweep_puts_a_cascade_to_use(prepare_plant, solve):
    prepared = prepare_plant(
        {"template": "bsm1", "aeration": "ratio"} | ASM1, sweep={"ammonium_control.setpoint": [0.1, 2.0, 40.0]}
    )
    assert prepared.present == {"ammonium_control.setpoint": None}
    tight, held, loose = (solve(case.build()) for case in prepared.cases)
    assert (tight["ammonium_control_at_max_pct"], tight["cascade_do"]) == (100, 2)
    assert (held["ammonium_control_at_min_pct"], held["ammonium_control_at_max_pct"]) == (0, 0)
    assert held["tank_nh4"][-1] == pytest.approx(2)
    assert (loose["ammonium_control_at_min_pct"], loose["cascade_do"]) == (100, 0.5)


def test_recycle_and_carbon_each_hold_their_own_nitrate(prepare_plant, solve):
    keys = {"template": "bardenpho", "nitrate_control": {"setpoint": 0.5}, "carbon_tank": 4}
    keys |= {"carbon_control": {"setpoint": 1.5}, "influent": {"flow": 10_000, "cod": 400, "tkn": 55}}
    ours = solve(prepare_plant(keys | ASM1).cases[0].build())
    assert ours["tank_no3"][[1, 3]] == pytest.approx([0.5, 1.5])
    assert ours["external_carbon"] > 0 and ours["carbon_control_at_max_pct"] == 0
    assert abs(ours["nitrogen_balance_error"]) < 1e-4


def test_a_timer_is_integrated_and_its_risk_follows_the_air(prepare_plant, solve):
    """With a cycle of 15 minutes, every sample would find the air on."""
    keys = TIMED | {"aerated_minutes": 10, "unaerated_minutes": 5, "kla": [90]}
    ours = solve(prepare_plant(keys | WEEK).cases[0].build())
    plant = prepare_plant(keys).plant
    assert ours["air_on_pct"] == pytest.approx(200 / 3)
    assert ours["air_flow"] == pytest.approx(2 / 3 * 90 * 12_000 * plant.transfer.air)
    assert ours["mixing_energy"] == pytest.approx(0.12 * 12_000 / 3)
    assert np.isfinite(ours["n2o_risk_mean_by_tank_rule"]).all()  # the rules of both kinds of zone
    assert abs(ours["nitrogen_balance_error"]) < 0.1


def test_a_tank_is_judged_as_aerated_only_while_its_air_runs():
    readings = {"do": np.array([0.3, 0.3, 0.0]), "no2": np.array([0.0, 0.0, 0.35])}
    found = assess([TankReadings("1", np.array([1.0, 0.25, 0.0]), readings)], Risk())
    assert found.steps[0] == pytest.approx([1, 0.25, 0.5])
    assert found.values["n2o_risk_high_pct"] == pytest.approx(100 * 1.25 / 3)
    assert found.values["n2o_risk_rule"] == "low_do"


def test_switched_air_with_a_side_stream(prepare_plant, solve, monkeypatch):
    monkeypatch.setattr(settling, "RUN_IN", 0.05)
    keys = {"template": "bsm2", "size": "auto", "side_stream": "sbr", "unaerated_minutes": 20}
    ours = solve(prepare_plant(keys).cases[0].build())
    assert ours["side_stream_nitrogen_removal"] > 50
    assert ours["air_on_pct"] == pytest.approx(75, abs=0.1)  # the two cycles need not end together
    assert abs(ours["nitrogen_balance_error"]) < 0.5


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ammonium_control": {"do_min": 2.5}}, "`do_min` is 2.5, which is above"),
        ({"ammonium_control": {"set_point": 1}}, "setpoint"),
        ({"ammonium_control": {"tank": 1}}, "ahead of all air"),
        ({"ammonium_control": True, "do_setpoint": 1.0}, "`ammonium_control` sets the DO"),
        ({"ammonium_control": True, "template": "bsm1"}, "needs a DO loop"),
        ({"ammonium_switch": {"on_above": 0.5}}, "must be below `on_above`"),
        ({"ammonium_switch": True, "unaerated_minutes": 30}, "`ammonium_switch` switches the air"),
        ({"nitrate_control": {"tank": 9}}, "there are 5 tanks"),
        ({"nitrate_control": {"tank": 4}}, "needs a recycle"),
        ({"nitrate_control": True, "carbon_control": True}, "would both hold the nitrate of tank 2"),
        ({"carbon_control": True, "carbon_tank": 3}, "aerated tank 3"),
        ({"swing_zone": {"tank": 3}}, "not `aerated`"),
        ({"alpha": 0.5, "aeration_efficiency": 1.5}, "Keep one"),
        ({"template": "bsm2", "tank_depth": 6}, "oxygen_saturation: depth"),
    ],
)
def test_what_makes_no_sense_is_refused(prepare_plant, keys, words):
    with pytest.raises(OutfallError, match=words):
        prepare_plant(keys)


def test_bulking_risk_by_loading_and_do():
    """From a separate implementation that meets the official figures, to two digits."""
    loading, oxygen = np.meshgrid([0.2, 0.4, 0.6, 0.75], [0.5, 1, 1.5, 2], indexing="ij")
    table = [[0, 0, 0, 0], [0.52, 0.33, 0.30, 0], [0.70, 0.67, 0.48, 0.27], [1, 1, 0.70, 0.50]]
    assert low_do_bulking(loading, oxygen) == pytest.approx(np.array(table), abs=0.005)
