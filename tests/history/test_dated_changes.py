from dataclasses import replace

import numpy as np
import pytest
from fleets import sewage

from outfall.base.errors import OutfallError
from outfall.calibration.factors import shift_case
from outfall.engine.scoring import score
from outfall.plant.periods import Period, list_earlier, with_periods
from outfall.plant.runner import simulate

DAY_12 = "2024-03-13"
AUTO = {"size": "auto", "do_setpoint": 2.0}


@pytest.mark.parametrize(
    ("own", "change"),
    [
        ({}, {"do_setpoint": 0.8, "digester_volume": 2500}),
        ({"mlss": 3500}, {"sludge_age": 8, "do_setpoint": 0.8}),
        ({"side_stream": "sbr"}, {"do_setpoint": 0.8}),
        ({"evaluate_days": [14, 20]}, {"do_setpoint": 0.8, "metal_dose": 1000}),
    ],
)
def test_a_change_leaves_the_earlier_days_and_moves_the_later(prepared, solve, own, change):
    table, keys = sewage(20), AUTO | own
    steady, dated = (prepared(table, changes=each, **keys).today for each in ([], [{"from": DAY_12} | change]))
    (before, priced_before), (after, priced) = solve(steady, dated)
    earlier = before.daily["time"] < 12
    assert after.daily["time"].tolist() == before.daily["time"].tolist()
    for name in ("effluent_nh4", "effluent_tn", "aeration_energy", "n2o_emission"):
        # A cyclic plant holds its inputs in the last quarter of an hour of a period. Any other is exact.
        assert after.daily[name][earlier] == pytest.approx(before.daily[name][earlier], rel=1e-4), name
    assert priced.priced["cost"][earlier] == pytest.approx(priced_before.priced["cost"][earlier], rel=1e-3)
    assert after.daily["aeration_energy"][-1] < 0.97 * before.daily["aeration_energy"][-1]
    assert abs(after.values["nitrogen_balance_error"]) < 0.5  # % of the influent's


def test_a_change_to_the_same_value_is_no_restart(prepared, solve):
    spec = prepared(sewage(20), **AUTO).today
    cut = replace(spec, plant=with_periods(spec.plant, (Period(5, spec.plant), Period(12.5, spec.plant))))
    (whole, _), (parts, _) = solve(spec, cut)
    for name in ("effluent_nh4", "aeration_energy", "sludge_disposal"):
        assert parts.days[name] == pytest.approx(whole.days[name], rel=2e-3), name  # the solver's step starts anew


def test_an_outage_keeps_the_sludge(prepared):
    spec = prepared(sewage(12), **AUTO).today
    plant = spec.plant
    volumes = (*plant.volumes[:2], plant.volumes[2] / 2, *plant.volumes[3:])
    smaller = plant.model_copy(update={"volumes": volumes, "settler_area": 0.75 * plant.settler_area})
    case = replace(spec, plant=with_periods(plant, (Period(4, plant), Period(8, smaller)))).build()
    mlss = simulate([case])[0].series["mlss"].values
    ratio = sum(plant.volumes) / sum(volumes)
    # In the 15 minutes between two samples, MLSS moves by under 0.5 % of itself.
    assert mlss[4 * 96] / mlss[4 * 96 - 1] == pytest.approx(ratio, rel=5e-3)
    assert mlss[8 * 96] / mlss[8 * 96 - 1] == pytest.approx(1 / ratio, rel=5e-3)


def test_a_dated_price_simulates_nothing_and_prices_the_past_as_it_was(prepared, solve):
    keys = {"template": "pre-denitrification", "tariff": {"electricity": 0.2}}
    plain = prepared(sewage(20), **keys).today
    dated = prepared(sewage(20), changes=[{"from": DAY_12, "tariff": {"electricity": 0.3}}], **keys).today
    assert dated.digest() == plain.digest()
    ((summary, _),) = solve(plain)
    scores = score(summary, dated.settings)
    by_hand = summary.days["aeration_energy"] * np.where(np.arange(20) < 12, 0.2, 0.3)
    assert scores.priced["cost_aeration"] == pytest.approx(by_hand)
    assert scores.values["cost_aeration"] == pytest.approx(by_hand.mean())


def test_own_power_is_set_against_use_by_day(prepared, solve):
    tariff = {"electricity": 0.2, "electricity_export": 0.05}
    spec = prepared(sewage(20), size="auto", tariff=tariff).today
    ((summary, scores),) = solve(spec)
    yields = scores.values["electricity_used"] / summary.values["methane"]  # so that the window's two are equal
    balanced = spec.settings.model_copy(
        update={"biogas": spec.settings.biogas.model_copy(update={"electricity": yields})}
    )
    used = sum(summary.days[f"{name}_energy"] for name in ("aeration", "pumping", "mixing"))
    surplus = np.maximum(yields * summary.days["methane"] - used, 0).mean()
    assert surplus > 20
    assert score(summary, balanced).values["cost_biogas_credit"] == pytest.approx(-0.2 * used.mean() + 0.15 * surplus)


def test_a_sweep_starts_from_the_latest_setting_and_prices(prepared):
    change = {"from": DAY_12, "do_setpoint": 1.5, "sludge_age": 20, "tariff": {"sludge": 100}}
    plant = prepared(sewage(20), {"sweep": {"do_setpoint": [1.0, 1.5]}}, changes=[change], **AUTO)
    assert plant.present == {"do_setpoint": 1.5}
    assert plant.unswept[0].digest() == plant.cases[1].digest() != plant.today.digest() == plant.as_run[0].digest()
    low = plant.cases[0]
    assert (low.plant.sludge_age, list_earlier(low.plant), low.settings.tariff.sludge) == (20, (), 100)
    ((until, first),) = list_earlier(plant.today.plant)
    assert (until, first.do_setpoint, first.volumes) == (12, 2.0, low.plant.volumes)


def test_a_fit_moves_every_period_but_no_value_that_was_entered(prepared):
    spec = prepared(sewage(20), sludge_age=10, changes=[{"from": DAY_12, "sludge_age": 20}], **AUTO).today
    shifted = shift_case(spec, {"sludge_age": np.log(1.2), "aerated_volume": np.log(2)}, spec.plant).plant
    ((_, first),) = list_earlier(shifted)
    assert (first.sludge_age, shifted.sludge_age) == pytest.approx((12, 20))
    assert first.volumes == shifted.volumes != spec.plant.volumes


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"from": "01.06.2025", "do_setpoint": 1}, "year-month-day"),
        ({"do_setpoint": 1}, "this key is needed"),
        ({"from": DAY_12}, "nothing changes"),
        ({"from": DAY_12, "model": "asm1"}, "all the days"),
        ({"from": DAY_12, "permit": "none"}, "all the days"),
        ({"from": DAY_12, "digester": False}, "another plant"),
        ({"from": DAY_12, "tariff": {"currency": "USD"}}, "one currency"),
        ({"from": DAY_12, "do_setpont": 1}, "do_setpoint"),
    ],
)
def test_a_change_that_cannot_be_meant_names_its_cause(prepared, change, words):
    with pytest.raises(OutfallError, match=words):
        prepared(sewage(20), changes=[change])
