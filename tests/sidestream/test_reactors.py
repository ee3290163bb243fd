from dataclasses import replace

import numpy as np
import pytest

from outfall.biology.asmg1 import ASMG1
from outfall.control.timer import DAY
from outfall.engine.scoring import score_simulation
from outfall.equipment.streams import empty
from outfall.influent.completion import complete
from outfall.influent.fractions import Composition
from outfall.influent.options import InfluentOptions
from outfall.plant.case import Case
from outfall.plant.integration import Integration, advance
from outfall.plant.layouts.side_stream import cycle, side_stream
from outfall.plant.runner import batch_size, simulate
from outfall.solver.stepper import InputSeries
from outfall.study.templates import plant_from_template

LANES = batch_size()  # so that all these tests share one compilation
REACTORS = ("two-stage", "sbr", "nitritation-denitritation")


def alone(reactor, **keys):
    return plant_from_template(f"side-stream-{reactor}", side_stream=keys)


def reject(flow, nh4, days=1, **averages):
    """Daily values that swing by a third, with a day without feed."""
    swing = 1 + np.sin(np.arange(days)) / 3
    readings = {"flow": flow * swing * (np.arange(days) != 3), "nh4": nh4 / swing, "cod": np.full(days, 500.0)}
    options = InfluentOptions(reject_water=True, **averages)
    return complete(np.arange(float(days)), readings, options, Composition())[0].build()


def lifeless(start, seconds, **keys):
    """The tank's state after a time in which nothing grows and next to nothing flows."""
    plant = alone("two-stage", volume=1e9, aerated_minutes=7, unaerated_minutes=11, salinity=0, **keys)
    feed = empty(ASMG1) | {"Q": 1.0, "S_NH": 1.0, "T": 30.0}
    run = Integration.start(side_stream(plant, feed), feed, LANES)
    for name, value in ({"X_BH": 0, "X_AOB": 0, "X_NOB": 0, "S_O": 2} | start).items():
        run.state[run.network.states["side_tank_1"].at(name)] = value
    advance([run], [InputSeries(np.array([0, seconds / DAY]), feed)], 1e-7, "test")
    return run.named_state()["side_tank_1"]


def test_n2o_leaves_by_equation_1_and_phases_change_on_the_second():
    end = lifeless({"S_N2O": 10.0}, 20 * 60)  # 7 minutes on, 11 off, 2 on
    saturated, surface = 2.0e-4, 8 / 4 * 1.024**10
    expected = saturated + (10 - saturated) * np.exp(-surface * (101 * 9 + 11) / 1440)
    assert end["S_N2O"] == pytest.approx(expected, rel=1e-4)  # one second more of air would be 3e-3
    assert end["sum_n2o_stripped"] * 1000 / 5e8 == pytest.approx(10 - expected, rel=1e-4)


def test_under_a_tight_cover_n2o_returns_to_the_water():
    end = lifeless({"gas": 8.0}, DAY // 4, cover=True, cover_leak=0)
    assert end["S_N2O"] / end["gas"] == pytest.approx(0.538, abs=5e-4)  # Weiss & Price at 30 degC
    assert end["S_N2O"] + end["gas"] / 4 == pytest.approx(8 / 4)


def test_nob_sleep_without_oxygen_and_are_slow_to_wake():
    asleep = lifeless({"S_O": 0.0, "nob_awake": 1.0}, 18 * 60, kla_max=1e-9)["nob_awake"]
    waking = lifeless({"nob_awake": 0.0}, 7 * 60)["nob_awake"]
    assert asleep == pytest.approx(np.exp(-18 / 1440 / 0.007), rel=1e-3)
    assert waking == pytest.approx(1 - np.exp(-7 / 1440 / 0.021), rel=0.01)  # a DO of 2 is 0.25 % short of aerobic


def test_an_sbr_has_five_phases_and_the_second_may_pulse():
    constant = cycle(alone("sbr", unaerated_minutes=0).side_stream).phases
    assert [
        (p.seconds // 60, *(p.signals[name] for name in ("feeding", "air", "mixing", "decanting"))) for p in constant
    ] == [
        (30, True, False, True, False),
        (360, False, True, True, False),
        (30, False, False, True, False),
        (40, False, False, False, False),
        (20, False, False, False, True),
    ]
    pulsed = alone("sbr", aerated_minutes=50, unaerated_minutes=30).side_stream
    assert [p.seconds // 60 for p in cycle(pulsed).phases if p.signals["air"]] == [50, 50, 50, 50, 40]
    assert cycle(pulsed).period == 8 * 3600


@pytest.mark.parametrize(
    ("reactor", "flow", "nh4"), [(REACTORS[0], 84, 480), (REACTORS[1], 50, 1000), (REACTORS[2], 450, 2200)]
)
def test_the_nitrogen_balance_closes_with_its_gas(reactor, flow, nh4):
    odd = {"aerated_minutes": 37, "unaerated_minutes": 52} if reactor in REACTORS[:2] else {"feed_hours": 9.3}
    variants = [odd, odd | {"measures": "cover, low-bubble"}]
    if reactor == "sbr":  # so loaded that oxygen and nitrite run out within seconds
        variants.append({"aerated_minutes": 20, "unaerated_minutes": 60, "volume": 80, "kla_max": 2000})
    cases = [Case(alone(reactor, **variant), reject(flow, nh4, days=6)) for variant in variants]
    for case, simulation in zip(cases, simulate(cases), strict=True):
        scores = score_simulation(case, simulation.series)
        given = case.influent.isel(time=slice(-1))
        ammonium_and_organic = given.S_NH + 0.03 * 500
        # From the influent's 576 samples, not from the reactor's counter. They miss the ramps between the days.
        assert scores["side_stream_nitrogen_fed"] == pytest.approx(
            float(given.flow @ ammonium_and_organic) / 576e3, rel=3e-3
        )
        assert abs(scores["side_stream_balance_error"]) < 0.1 and abs(scores["nitrogen_balance_error"]) < 0.1
        assert scores["n2o_emission_factor"] > 1  # so the balance would not close without the gas
        assert scores["side_stream_nitrogen_removal"] > 65 and scores["lowest_concentration"] > -0.01
        n2o = {name.removeprefix("side_stream_n2o_"): value for name, value in scores.items()}
        net = n2o["aob"] + n2o["heterotrophs_formed"] - n2o["heterotrophs_removed"]
        assert net == pytest.approx(n2o["emitted"] + n2o["discharged"], rel=0.03)  # the rest is stored in the tanks


def test_a_case_is_the_same_whatever_shares_its_batch():
    case = Case(alone(REACTORS[2], feed_hours=10), reject(450, 2200, days=3))
    others = [replace(case, plant=alone(REACTORS[2], ph=7.6)), replace(case, influent=reject(300, 1500))]
    (single,), (*_, among) = simulate([case], lanes=LANES), simulate([*others, case])
    assert single.series.identical(among.series)


def test_a_feed_outside_the_model_fails_alone():
    cold, usual = (Case(alone(REACTORS[2]), reject(450, 2200, temperature=t)) for t in (5, 30))
    assert [run.failure for run in simulate([cold, usual])] == [
        "the influent's temperature leaves 10 to 40 degC, where beier holds",
        None,
    ]


def test_a_record_of_constant_sewage_stays_at_the_whole_plants_steady_state():
    """The two are found in different ways: main line and reactor in turn, and both in one network."""
    plant = plant_from_template("bsm2", side_stream=REACTORS[2], wastage_timer=[1])
    sewage = InfluentOptions(flow=20_648, cod=590, tkn=55)
    one_row = complete(np.zeros(1), {}, sewage, Composition())[0].build()
    record = one_row.isel(time=np.zeros(10 * 96, int)).assign_coords(time=np.arange(10 * 96) / 96)
    cases = [Case(plant, one_row), Case(plant, record)]
    steady, dynamic = (score_simulation(case, run.series) for case, run in zip(cases, simulate(cases), strict=True))
    for name in ("effluent_tn", "n2o_emission", "aeration_energy", "external_carbon", "sludge_disposal"):
        assert dynamic[name] == pytest.approx(steady[name], rel=3e-3), name  # what the run-in leaves
    assert abs(steady["nitrogen_balance_error"]) < 0.1 and abs(dynamic["nitrogen_balance_error"]) < 0.1
    assert steady["external_carbon"] == pytest.approx(800 + steady["side_stream_carbon"])
