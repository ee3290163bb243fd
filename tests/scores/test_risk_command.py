import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from typer.testing import CliRunner

from outfall.base.errors import OutfallError
from outfall.cli import build_app


def risk(*arguments):
    result = CliRunner().invoke(build_app(), ["risk", *map(str, arguments), "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


def export(tmp_path, minutes=None, **columns):
    rows = max(np.size(values) for values in columns.values())
    time = pd.Timestamp("2025-03-20") + pd.to_timedelta(15 * np.arange(rows) if minutes is None else minutes, "min")
    pd.DataFrame({"time": time} | columns).to_csv(path := tmp_path / "export.csv", index=False)
    return path


def by_hand(times, tanks, longest):
    """The paper's two DO rules, reading by reading in plain Python, apart from the product's code."""
    steps = [(later - earlier).total_seconds() for earlier, later in pairwise(times)]
    usual = float(np.median(steps))
    weights = [step if step <= longest else usual for step in steps] + [usual]
    risks = [[max(0, min(1, max((1.5 - do) / 1.1, (do - 1.8) / 0.7))) for do in tank] for tank in tanks]
    means = [sum(w * r for w, r in zip(weights, tank, strict=True)) / sum(weights) for tank in risks]
    high = sum(w for w, *row in zip(weights, *risks, strict=True) if round(max(row), 9) >= 0.8)
    return means, 100 * high / sum(weights)


def test_boulder_is_weighted_by_time(shared):
    path = shared / "plant-data/boulder_historian_do.CSV"
    table = pd.read_csv(path)
    times = pd.to_datetime(table["TimeStamp"], format="mixed", dayfirst=False)
    (mean,), high = by_hand(list(times), [table["Value"]], longest=3600)

    report = risk(path, "--date-order", "mdy")
    assert (report["n2o_risk_mean"], report["n2o_risk_high_pct"]) == pytest.approx((mean, high), rel=1e-9)
    assert next(iter(report["tanks"].values()))["mean_do"] == pytest.approx(1.0378, abs=1e-4)  # the file's true value
    assert report["rules_skipped"] == ["high_nitrite_anoxic", "high_nitrite_aerated"]
    with pytest.raises(OutfallError, match="--date-order"):
        risk(path)


@pytest.mark.parametrize("max_gap", [None, 12])
def test_tilburg_is_sorted_and_its_gaps_left_out(shared, max_gap):
    path = shared / "plant-data/tilburg_online.csv"
    table = pd.read_csv(path, parse_dates=["DATETIME"]).sort_values("DATETIME")
    longest = 3600 * max_gap if max_gap else 3 * table["DATETIME"].diff().median().total_seconds()
    means, high = by_hand(list(table["DATETIME"]), [table[f"DO_{n}"] for n in (1, 2, 3)], longest)

    report = risk(path, *(("--max-gap", max_gap) if max_gap else ()))
    assert [tank["n2o_risk_mean"] for tank in report["tanks"].values()] == pytest.approx(means, rel=1e-9)
    assert (report["n2o_risk_mean"], report["n2o_risk_high_pct"]) == pytest.approx((np.mean(means), high), rel=1e-9)
    assert (report["n2o_risk_tank"], report["n2o_risk_rule"]) == ("2", "low_do")
    assert (report["scored_pct"] == pytest.approx(100)) == bool(max_gap)


def test_an_outage_does_not_stretch_the_reading_before_it(tmp_path):
    report = risk(export(tmp_path, [0, 15, 30, 10_000], DO=[1.6, 1.6, 0.2, 1.6]))
    assert (report["n2o_risk_mean"], report["scored_days"]) == pytest.approx((0.25, 1 / 24))
    assert any("has readings for only" in warning for warning in report["warnings"])


def test_nitrite_and_anoxic_tanks(tmp_path):
    path = export(tmp_path, DO_1=[0.0, 0.1], DO_2=[1.6, 1.7], NO2_1=[0.35, 0.35])
    report = risk(path, "--anoxic", 1)
    assert (report["n2o_risk_mean"], report["n2o_risk_rule"]) == (pytest.approx(0.25), "high_nitrite_anoxic")
    assert report["why_skipped"] == {"high_nitrite_aerated": "no nitrite is measured in tank 2"}
    assert any("--anoxic" in warning for warning in risk(path)["warnings"])
    with pytest.raises(OutfallError, match=r"no probe in tank 7\. Its tanks are 1, 2"):
        risk(path, "--anoxic", 7)


def test_a_probe_without_a_tank(tmp_path):
    alone = risk(export(tmp_path, DO=[1.6, 1.6], nitrite=[0.5, 0.2]))
    assert (alone["n2o_risk_mean"], alone["rules_skipped"]) == (0.5, [])
    path = export(tmp_path, DO_1=[1.6, 1.6], DO_2=[1.6, 1.6], nitrite=[0.5, 0.5])
    assert any("--read 'columns: {tank_no2_1: nitrite}'" in warning for warning in risk(path)["warnings"])
    placed = risk(path, "--read", "columns: {tank_no2_1: nitrite}")
    assert {name: tank["n2o_risk_mean"] for name, tank in placed["tanks"].items()} == {"1": 1, "2": 0}


def test_a_users_rules(tmp_path):
    path, rules = export(tmp_path, DO=[1.6, 1.6], NH4=[4, 4]), tmp_path / "rules.yaml"
    rules.write_text("ammonium: {quantity: nh4, zones: aerated, low: 2, high: 6, advice: Even out the load}")
    report = risk(path, "--rules", rules)
    assert (report["n2o_risk_mean"], report["n2o_risk_advice"]) == (0.5, "Even out the load")
    rules.write_text(f"risk:\n  high: 0.5\n  rules:\n    {rules.read_text()}")
    assert risk(path, "--rules", rules)["n2o_risk_high_pct"] == 100
    rules.write_text("\nlow_do: {hihg: 0.2}")
    with pytest.raises(OutfallError, match=r"line 2, low_do\.hihg: unknown key"):
        risk(path, "--rules", rules)


@pytest.mark.parametrize("quantity", ["do", "no2", "nh4", "no3", "temperature"])
def test_impossible_readings_become_gaps_unless_they_are_most(tmp_path, quantity):
    rules = tmp_path / "rules.yaml"
    rules.write_text(f"own: {{quantity: {quantity}, zones: all, low: 1.6, high: 1.7}}")
    options = ("--rules", rules, "--read", f"columns: {{tank_{quantity}: probe}}")
    report = risk(export(tmp_path, probe=[1.7, -7, 1.7, 1.7]), *options)
    assert (report["n2o_risk_mean"], report["scored_pct"]) == pytest.approx((1, 75))
    assert any("row 3" in warning and "left out" in warning for warning in report["warnings"])
    with pytest.raises(OutfallError, match=r"row 2 .*column probe: -7 is outside the possible range"):
        risk(export(tmp_path, probe=[-7, -8, -9, 1.7]), *options)


def test_a_stuck_probe_is_named(tmp_path):
    assert any("same value for 25 hours" in each for each in risk(export(tmp_path, DO=np.full(100, 2.0)))["warnings"])


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({"NH4": [1, 2]}, (), "no DO or nitrite in a tank was recognised"),
        ({"DO": [1, 2]}, ("--anoxic", 1), "no rule can be scored"),
        ({"DO": [1, 2]}, ("--max-gap", 0), "above 0 hours"),
        ({"DO": [1, 2]}, ("--read", "sheet=2"), "write a key, a colon"),
        ({"DO": [1, 2]}, ("--read", "shet: 2"), "Did you mean `sheet`"),
    ],
)
def test_what_cannot_be_scored_is_refused(tmp_path, columns, options, words):
    with pytest.raises(OutfallError, match=words):
        risk(export(tmp_path, **columns), *options)


def test_the_flow_publishes_what_the_command_prints(tmp_path):
    path = export(tmp_path, 60 * np.arange(48), DO=np.r_[np.tile([0.2, 0.3], 12), np.tile([1.6, 1.7], 12)])
    report = risk(path, "--out", tmp_path / "out")
    assert report == risk(path) | {"store": report["store"]}
    assert xr.open_zarr(report["store"])["n2o_risk_mean"].values == pytest.approx(0.5)
    daily = xr.open_zarr(report["store"], group="daily")
    np.testing.assert_allclose(daily["n2o_risk_high_pct"], [100, 0])
    assert str(daily["date"].values[1]).startswith("2025-03-21")
    assert "Raise DO" in CliRunner().invoke(build_app(), ["risk", str(path)]).stdout
