"""Layouts, controls, batches and failures."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from outfall.engine.scoring import score_simulation
from outfall.plant.case import Case
from outfall.plant.precompile import precompile
from outfall.plant.runner import simulate
from outfall.reproduce import official
from outfall.solver import library
from outfall.study.templates import plant_from_template

STEADY = official.bsm2_constant_influent()


@pytest.fixture(scope="module")
def stormy():
    """Two weeks of the official influent, around its largest storm."""
    year = official.bsm2_influent()
    first = (int(year.flow.argmax("time")) // 96 - 9) * 96
    return year.isel(time=slice(first, first + 14 * 96)).assign_coords(time=np.arange(14 * 96) / 96)


def plant(**changes):
    return plant_from_template("bsm2", **changes)


def series(case, **settings):
    (simulation,) = simulate([case], **settings)
    assert simulation.failure is None
    return simulation.series


LAYOUTS = {
    "benchmark": {},
    "asm1": {"model": "asm1"},
    "no primary": {"primary": False},
    "no digester": {"digester": False},
    "water line alone": {"primary": False, "digester": False, "dewatering": False, "settler_solutes": "through"},
    "one tank": {"volumes": [12000], "kla_ratios": [1], "do_tank": 1, "carbon_dose": 0, "internal_recycle": 0},
    "nine tanks": {"volumes": [150, *[1500] * 8], "kla_ratios": [0, 0, 0, 1, 1, 1, 1, 0, 1], "aeration": "per-tank"},
    "oxidation ditch": {"internal_recycle": 1e6, "wastage": None, "mlss": 3500},
    "sludge age": {"wastage": None, "sludge_age": 14, "carbon_tank": 2},
    "reject water pumped": {"storage_pump": 190},
    "other routes": dict.fromkeys(("bypass_to_tanks", "thickener_liquor_to_tanks", "reject_water_to_tanks"), 0.6)
    | {"settled_to_outfall": 0.1},
}


@pytest.mark.parametrize("changes", LAYOUTS.values(), ids=LAYOUTS)
def test_each_layout_conserves_nitrogen_and_water_and_is_solved_accurately(stormy, changes):
    steady, dynamic = Case(plant(**changes), STEADY), Case(plant(**changes), stormy)
    at_rest = series(steady)
    assert (
        abs(score_simulation(steady, at_rest)["nitrogen_balance_error"]) < 1e-5
    )  # percent; the state is settled to 1e-9
    assert (at_rest.effluent_flow + at_rest.sludge_flow).item() == pytest.approx(
        STEADY.flow.item() + steady.plant.carbon_dose, rel=1e-7
    )

    default, tight = (score_simulation(dynamic, series(dynamic, **settings)) for settings in ({}, {"tolerance": 1e-4}))
    assert abs(default["nitrogen_balance_error"]) < 0.1  # percent: one sample of 1,344 is not in the inventory
    # The benchmark's targets for the error against the official results, here against a solution 100 times tighter.
    for name, allowed in {"eqi": 1e-3, "oci": 1e-3, "effluent_nh4": 5e-3, "n2o_emission": 5e-3}.items():
        assert default[name] == pytest.approx(tight[name], rel=allowed, nan_ok=True), name


@pytest.mark.parametrize(
    ("changes", "most"),
    [({}, 1.25), ({"aeration": "per-tank"}, 1.4), (LAYOUTS["oxidation ditch"], 5.2)],
    ids=["benchmark", "a loop in each tank", "ditch"],
)
def test_the_steps_a_sample_stay_few(stormy, changes, most):
    """A coupling that the builder leaves out of the Jacobian by mistake doubles them. These are 5 % over our own."""
    (simulation,) = simulate([Case(plant(**changes), stormy)])
    assert simulation.steps / stormy.sizes["time"] < most


def test_a_new_layout_compiles_nothing(monkeypatch):
    precompile(["asm1", "asmg1"])
    monkeypatch.setattr(library, "_load", lambda block, lanes: pytest.fail(f"{block.function} was not compiled"))
    cases = [Case(plant(**changes), STEADY) for changes in LAYOUTS.values()]
    assert {simulation.failure for simulation in simulate(cases)} == {None}


def test_a_case_is_the_same_to_the_bit_alone_and_in_any_batch(stormy):
    cases = [
        Case(plant(do_setpoint=do), stormy.isel(time=slice(96 * days))) for do, days in ((0.5, 14), (2, 3), (3, 9))
    ]
    cases.append(Case(plant(primary=False), stormy))
    alone = [series(case) for case in cases]
    for lanes, order in ((None, [0, 1, 2, 3]), (2, [3, 2, 1, 0]), (4, [1, 1, 3, 0, 2, 0]), (8, [2, 0])):
        for index, simulation in zip(order, simulate([cases[i] for i in order], lanes=lanes), strict=True):
            xr.testing.assert_identical(simulation.series, alone[index])


def test_a_case_that_diverges_fails_alone_with_a_reason(stormy):
    sound = Case(plant(), stormy)
    flood = replace(sound, influent=stormy.assign(X_S=stormy.X_S.where(stormy.time != 13, 1e300)))
    broken = Case(plant(parameters={"Y_H": 0.0}), stormy)
    first, flooded, undefined, last = simulate([sound, flood, broken, sound])
    xr.testing.assert_identical(first.series, series(sound))
    xr.testing.assert_identical(last.series, first.series)
    assert (flooded.series, undefined.series) == (None, None)
    assert "diverged" in flooded.failure
    assert "diverged on day 0.00 of the cold start" in undefined.failure
    assert flooded.steps + undefined.steps < 25_000


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda d: d.drop_vars("S_NH"), "has no S_NH"),
        (lambda d: d.assign(flow=-d.flow), "flow is empty, negative"),
        (lambda d: d.assign(S_S=d.S_S.where(d.time != 1)), "S_S is empty, negative or not a number"),
        (lambda d: d.assign(temperature=d.temperature + 50), "temperature leaves 0 to 45"),
        (lambda d: d.assign(flow=0 * d.flow), "no flow"),
        (lambda d: d.assign_coords(time=d.time * 4), "steps of 15 minutes"),
        (lambda d: d.isel(time=slice(200)), "evaluate_days"),
    ],
)
def test_a_bad_influent_is_a_status_not_an_exception(stormy, spoil, reason):
    (simulation,) = simulate([Case(plant(), spoil(stormy), (7, 14))])
    assert reason in simulation.failure


def test_the_loops_hold_what_they_are_set_to():
    ratio = series(Case(plant(do_setpoint=1.3, kla_ratios=[0, 0, 3, 2, 1]), STEADY)).squeeze("time")
    assert ratio.tank_do.sel(tank=4) == pytest.approx(1.3)
    assert ratio.tank_kla.values == pytest.approx([2, 2, *(np.array([1.5, 1, 0.5]) * ratio.tank_kla.values[3])])
    each = series(Case(plant(aeration="per-tank", do_setpoint=1, do_offsets=[0, 0, 0, 1, -0.5]), STEADY))
    assert each.tank_do.values[0, 2:] == pytest.approx([1, 2, 0.5])
    assert series(Case(plant(wastage=None, mlss=2800), STEADY)).mlss.item() == pytest.approx(2800)
    aged = series(Case(plant(wastage=None, sludge_age=12), STEADY))
    assert (12 * aged.mlss / aged.solids_lost).item() == pytest.approx(
        12, rel=1e-4
    )  # the overflow is not quite the inflow


def test_energy_and_carbon_are_the_benchmarks_for_fixed_air():
    official_terms = {"aeration_energy": 4000, "mixing_energy": 768, "pumping_energy": 441.5576, "external_carbon": 800}
    open_loop = plant_from_template("bsm2-open-loop", model="asm1")
    result = series(Case(open_loop, STEADY))
    assert {name: result[name].item() for name in official_terms} == pytest.approx(official_terms, rel=1e-6)
    lean = series(Case(open_loop.model_copy(update={"aeration_efficiency": 3.6, "digester": False}), STEADY))
    assert [lean.aeration_energy.item(), lean.mixing_energy.item()] == pytest.approx([2000, 360])
    assert "do_setpoint_held" not in result


def test_each_loop_reports_whether_it_holds_its_own_set_point():
    offsets = {"aeration": "per-tank", "do_offsets": [0, 0, -1, 0, 1]}
    assert series(Case(plant(**offsets), STEADY)).do_setpoint_held.item() == 1
    assert series(Case(plant(**offsets, kla_max=90), STEADY)).do_setpoint_held.item() == 0


def test_blowers_at_their_limit_leave_the_set_point_unmet():
    short = series(Case(plant(do_setpoint=4, kla_max=80), STEADY))
    assert short.tank_kla.values[0, 3] == 80
    assert short.tank_do.values[0, 3] < 2


def test_measured_do_drives_the_loop(stormy):
    driven = series(Case(plant(), stormy.assign(do_setpoint=xr.where(stormy.time < 7, 1.0, 2.5))))
    weekly = driven.tank_do.sel(tank=4).values.reshape(2, -1).mean(axis=1)
    assert weekly == pytest.approx([1.0, 2.5], abs=0.01)
    assert driven.do_setpoint_held.mean() > 0.9  # against the plant's own 2 g/m3 it would be 0


def test_the_wastage_timer_switches_on_the_day(stormy):
    flow = series(Case(plant(wastage_period=5), stormy)).wastage_flow
    assert flow.values[[0, 479, 480, 959, 960]].tolist() == [300, 300, 450, 450, 300]


def test_the_storage_tank_stays_within_its_levels(stormy):
    for pump, level in ((50, 0.9), (1000, 0.1)):
        (simulation,) = simulate([Case(plant(storage_pump=pump), stormy)])
        assert simulation.final_state["storage"]["level"] == pytest.approx(level, abs=0.005)  # the change-over band


def test_sewage_short_of_nitrogen_limits_growth_and_leaves_ammonium_positive():
    lean = STEADY.assign(S_NH=STEADY.S_NH * 0.1, S_ND=STEADY.S_ND * 0.1, X_ND=STEADY.X_ND * 0.1, S_S=STEADY.S_S * 6)
    result = series(Case(plant(digester=False), lean))
    assert 0 < result.tank_nh4.min() < 0.01
    assert result.effluent_cod.item() > 2 * series(Case(plant(digester=False), STEADY)).effluent_cod.item()


def test_asm1_reports_no_n2o_rather_than_zero():
    result = series(Case(plant(model="asm1", digester=False), STEADY))
    assert not {"tank_n2o_stripped", "tank_no2", "effluent_n2o", "no_stripped", "methane"} & set(result)
