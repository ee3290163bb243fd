import numpy as np
import pytest
from fleets import sewage

WATCHED = ("effluent_nh4", "effluent_tn", "n2o_emission", "aeration_energy", "effluent_nh4_max")


def stormy(days):
    table = sewage(200)[:days]
    rain = 1 + 0.8 * (np.random.default_rng(1).random(200) < 0.15)[:days]
    return table.assign(flow=table["flow"] * rain, **{name: table[name] / rain for name in table.columns[2:-1]})


def windowed(days):
    return {"influent": {"path": "0.csv", "window_days": days, "stale_after_days": 1e5}, "do_setpoint": 1.0}


@pytest.mark.parametrize(("keys", "trimmed"), [({"size": "auto"}, 1), ({"wastage_period": 50}, 0)])
def test_one_more_day_moves_no_earlier_day_by_1_percent(prepared, solve, keys, trimmed):
    first = prepared(stormy(170), **keys | windowed(30))
    second = prepared(stormy(171)[trimmed:], basis=first.basis, **keys | windowed(30))
    (before, was), (after, now) = solve(first.today, second.today)
    assert after.daily["time"].tolist() == list(range(30))
    for name in WATCHED:
        assert after.daily[name][:-1] == pytest.approx(before.daily[name][1:], rel=0.01), name
    assert now.priced["co2e"][:-1] == pytest.approx(was.priced["co2e"][1:], rel=0.01)


def test_a_window_has_the_days_of_the_whole_record(prepared, solve):
    table = stormy(170)
    table.loc[135:142, ["cod", "bod5", "tss"]] = np.nan  # a gap across the window's start
    whole, window = prepared(table, do_setpoint=1.0), prepared(table, **windowed(30))
    (long, _), (short, _) = solve(whole.today, window.today)
    assert short.daily["effluent_nh4"] == pytest.approx(long.daily["effluent_nh4"][-30:], rel=0.01)
    assert [(span.first_day, span.last_day) for span in window.filled if span.quantity == "cod"] == [(0, 3)]


def test_an_impossible_reading_before_the_window_is_left_out(prepared):
    table = stormy(60)
    table.loc[20, "flow"], table.loc[25, "nh4"] = 9_999_999, 90
    lead_in = prepared(table, **windowed(30)).influent.lead_in.columns
    assert lead_in["flow"].max() < 50_000
    assert lead_in["nh4"].max() < 40


def test_a_plant_keeps_its_size_until_its_load_has_moved(prepared):
    table = sewage(40)
    first = prepared(table, size="auto")

    def volume(factor, **keys):
        return sum(
            prepared(table.assign(flow=factor * table["flow"]), basis=first.basis, size="auto", **keys).plant.volumes
        )

    assert volume(1.08) == volume(0.93) == sum(first.plant.volumes)
    assert volume(1.2) == pytest.approx(1.2 * sum(first.plant.volumes), rel=0.01)
    assert volume(1.0, design_flow=21_000) > 1.03 * sum(first.plant.volumes)
