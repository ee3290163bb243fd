"""Each rule of the influent contract, fired by a real file through the real reader."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from fleets import sewage, write_study

from outfall.data_contracts.influent import check_influent, check_record
from outfall.data_contracts.runner import load_contract
from outfall.plant.case import ASM1_STATES
from outfall.study import load_study, read_influent


def edited(rows=slice(None), days=100, **values):
    table = sewage(days)
    for name, value in values.items():
        if name not in table:
            table[name] = 1 + np.arange(days) % 7 / 10
        table.loc[table.index[rows], name] = value
    return table


def scaled(**factors):
    table = sewage(100)
    return table.assign(**{name: table[name] * factor for name, factor in factors.items()})


def with_tn(rows=slice(0), **values):
    return edited(rows, **values).rename(columns={"tkn": "tn"})


SET_ASIDE, WARNS, HOLDS = "set aside", "warns", "holds back"
FAULTS = {
    "has-flow": (edited(flow=0, days=1), HOLDS),
    "has-organics": (sewage().drop(columns=["cod", "bod5"]), HOLDS),
    "dead-sensor": (edited(slice(20, 40), cod=0), SET_ASIDE),
    "flow-range": (edited([7], flow=-999), SET_ASIDE),
    "cod-range": (edited([7], cod=99_999), SET_ASIDE),
    "bod5-range": (edited([7], bod5=-1), SET_ASIDE),
    "tss-range": (edited([7], tss=-1), SET_ASIDE),
    "tkn-range": (edited([7], tkn=-1), SET_ASIDE),
    "tn-range": (with_tn([7], tkn=9999), SET_ASIDE),
    "nh4-range": (edited([7], nh4=-1), SET_ASIDE),
    "nox-range": (edited([7], nox=-1), SET_ASIDE),
    "tp-range": (edited([7], tp=-1), SET_ASIDE),
    "po4-range": (edited([7], po4=-1), SET_ASIDE),
    "temperature-range": (edited([7], temperature=85), SET_ASIDE),
    "wild-spike": (edited([7], flow=2_000_000), SET_ASIDE),
    "tenfold": (edited([7], tss=3700), SET_ASIDE),
    "nh4-within-tkn": (edited([7], nh4=70), SET_ASIDE),
    "nh4-within-tn": (with_tn([7], nh4=70), SET_ASIDE),
    "bod5-within-cod": (edited([7], bod5=800), SET_ASIDE),
    "stuck-sensor": (edited(slice(20, 30), cod=600), WARNS),
    "sensor-ceiling": (edited(slice(0, 100, 5), cod=999.9), WARNS),
    "mostly-gap": (pd.concat([sewage(start="2021-03-01"), sewage()]), HOLDS),
    "gap": (sewage(100).drop(range(30, 50)), WARNS),
    "flow-of-another-plant": (scaled(flow=1 / 86.4), HOLDS),
    "flow-far-from-capacity": (scaled(flow=1 / 24), WARNS),
    "alkalinity-in-another-unit": (sewage().assign(alkalinity=120), HOLDS),
    "unusual-strength": (scaled(cod=4, bod5=4, tss=4, tkn=4, nh4=4), WARNS),
    "unusual-degradability": (scaled(bod5=0.3), WARNS),
    "unusual-nitrogen": (scaled(tkn=0.2, nh4=0.2), WARNS),
    "unusual-solids": (scaled(tss=0.1), WARNS),
    "unusual-temperature": (scaled(temperature=2.3), WARNS),
}


TOO_WEAK = {"strength-in-another-unit": 1e-3, "unusual-bod5": 0.1}


@pytest.mark.parametrize("rule", TOO_WEAK)
def test_averages_that_are_too_weak_for_sewage(tmp_path, rule):
    (tmp_path / "s.yaml").write_text(f"plants: [{{id: a, influent: {{flow: 9000, bod5: {250 * TOO_WEAK[rule]}}}}}]")
    (site,) = load_study(tmp_path / "s.yaml").plants
    (verdict,) = check_influent([(site, read_influent(site))])
    assert rule in {each.rule for each in verdict.findings}
    assert bool(verdict.held_back) == (rule == "strength-in-another-unit")


def test_a_record_that_is_judged_in_pieces_gets_the_same_verdict(tmp_path, monkeypatch):
    table = edited([7, 70], flow=-999)
    table.loc[25:35, "cod"] = 600
    whole = judge(tmp_path, {"a": table})["a"]
    monkeypatch.setattr("outfall.data_contracts.influent._ROWS_IN_A_PIECE", 30)
    pieces = judge(tmp_path, {"a": table})["a"]
    assert {each.rule for each in whole.findings} == {"flow-range", "stuck-sensor"}
    assert (pieces.findings, pieces.refused) == (whole.findings, whole.refused)


def judge(folder, plants, suites=None):
    study = load_study(str(write_study(folder, plants)))
    pairs = [(site, read_influent(site)) for site in study.plants]
    return {verdict.plant_id: verdict for verdict in check_influent(pairs, suites)}


@pytest.fixture(scope="module")
def verdicts(tmp_path_factory):
    plants = {rule: table for rule, (table, _) in FAULTS.items()} | {"sound": sewage(365)}
    return judge(tmp_path_factory.mktemp("faults"), plants)


@pytest.fixture
def record(tmp_path):
    return read_influent(load_study(str(write_study(tmp_path, {"a": sewage()}))).plants[0])


def test_every_rule_has_a_test():
    assert {rule.name for rule in load_contract("influent").rules} == {*FAULTS, "time-order", "state-range", *TOO_WEAK}


@pytest.mark.parametrize("rule", FAULTS)
def test_rule_fires_and_no_other(verdicts, rule):
    verdict, effect = verdicts[rule], FAULTS[rule][1]
    assert {each.rule for each in verdict.findings} - {"gap"} == {rule} - {"gap"}
    finding = next(each for each in verdict.findings if each.rule == rule)
    assert (finding.severity == "error", finding.set_aside > 0) == (effect == HOLDS, effect == SET_ASIDE)
    assert bool(verdict.held_back) == (effect == HOLDS)
    assert ".csv" in finding.message
    assert "{" not in finding.message


def test_sound_sewage_passes_among_the_faulty(verdicts):
    assert verdicts["sound"].findings == []


def test_time_order(record):
    # The reader sorts a file, so this rule guards against the reader.
    table = record.table.assign(day=record.table["day"].replace(5.0, 3.0))
    assert "row 7: its time is not after" in check_record(dataclasses.replace(record, table=table)).held_back


def test_state_range(tmp_path):
    states = dict(zip(ASM1_STATES, (27, 58, 92, 364, 51, 0, 0, 0, 0, 24, 6, 16, 7), strict=True))
    table = pd.DataFrame({"t": np.arange(96) / 96} | states | {"Q (m3/d)": 20_000 + np.arange(96), "T (degC)": 15.0})
    table.loc[10:30, "S_NH"] = -3
    study = write_study(tmp_path, {"a": sewage()})
    table.to_csv(tmp_path / "0.csv", index=False)
    (finding,) = check_record(read_influent(load_study(str(study)).plants[0])).findings
    assert (finding.rule, finding.severity, finding.count) == ("state-range", "error", 21)
    assert "row 12" in finding.message
    assert "S_NH" in finding.message


def test_only_the_bad_reading_is_set_aside(verdicts):
    table = verdicts["flow-range"].table.drop(columns="time")
    assert table.isna().to_numpy().sum() == 1
    assert np.isnan(table["flow"][7])
    pair = verdicts["bod5-within-cod"].table.drop(columns="time").loc[7]
    assert set(pair.index[pair.isna()]) == {"cod", "bod5"}


def test_many_negative_flows_hold_the_plant_back_with_file_row_and_cause(tmp_path):
    found = judge(tmp_path, {"two": edited([7, 50], flow=-999), "three": edited([7, 50, 60], flow=-999)})
    assert (found["two"].held_back, found["two"].findings[0].set_aside) == (None, 2)
    for part in (
        "1.csv",
        "row 9 (2024-03-08",
        "flow (m3/d)",
        "-999 is outside",
        "3 of 100",
        "52, 62",
        "missing_values",
    ):
        assert part in found["three"].held_back


def test_one_bad_reading_is_isolated_among_weekly_samples_but_not_among_three(tmp_path):
    found = judge(tmp_path, {"weekly": edited([3], days=12, flow=-1), "three": edited([1], days=3, flow=-1)})
    assert not found["weekly"].held_back
    assert found["three"].held_back


def test_a_dead_column_holds_the_plant_back(tmp_path):
    assert "dead sensor" in judge(tmp_path, {"a": edited(cod=0)})["a"].held_back


def test_pumps_that_stop_for_an_hour_are_neither_dead_nor_spikes(tmp_path):
    table = sewage(960).assign(date=pd.date_range("2024-03-01", periods=960, freq="15min"))
    table["flow"] *= np.where(np.arange(960) % 6 < 4, 0, 3)
    assert judge(tmp_path, {"a": table})["a"].findings == []


def test_averages_beside_a_file_count_as_given(tmp_path):
    own = {"influent": {"path": "0.csv", "cod": 590}}
    assert judge(tmp_path, {"a": (sewage()[["date", "flow"]], own)})["a"].findings == []


def test_a_users_suite_adds_to_ours_and_judges_each_plant_alone(tmp_path):
    suite = tmp_path / "mine.yaml"
    suite.write_text(
        "expectations:\n"
        "  - {type: expect_column_mean_to_be_between, kwargs: {column: cod, max_value: 800}}\n"
        "  - {type: expect_column_values_to_be_between, kwargs: {column: tss, max_value: 500, mostly: 0.9}}\n"
    )
    plants = {"long": edited([7], days=1000, flow=-1), "strong": scaled(cod=2), "solids": edited(slice(20), tss=600)}
    found = judge(tmp_path, plants, {"influent": str(suite)})
    assert [(each.rule, each.set_aside) for each in found["long"].findings] == [("flow-range", 1)]
    assert "expect_column_mean_to_be_between" in found["strong"].held_back
    assert "row 2" in found["solids"].held_back
