"""One bad cell does not make the verdict, and no true reading is taken for one."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from fleets import sewage, write_study

from outfall.base.errors import OutfallError
from outfall.data_contracts.influent import check_record
from outfall.forecast.inputs import monitored_means
from outfall.influent.options import InfluentOptions
from outfall.intake import Source, read
from outfall.measured.monitoring import score_monitoring
from outfall.scores.settings import Esea
from outfall.study import load_study, read_influent
from outfall.study.record import record_of

LAB = ("flow", "cod", "bod5", "tss", "tkn", "nh4")


def days(count=100, start="2024-03-01"):
    return sewage(count).assign(date=pd.date_range(start, periods=count).strftime("%Y-%m-%d"))


@pytest.fixture
def record(tmp_path):
    def record(table, today=date(2024, 8, 8), **keys):
        study = write_study(tmp_path, {"a": (table, {"influent": {"path": "0.csv", **keys}})})
        return read_influent(load_study(str(study)).plants[0], today=today)

    return record


@pytest.fixture
def readings(tmp_path):
    def readings(*tables, **keys):
        for number, table in enumerate(tables):
            table.to_csv(tmp_path / f"{number}.csv", index=False)
        return read([Source(path=tmp_path / f"{number}.csv", **keys) for number in range(len(tables))], needs=())

    return readings


@pytest.mark.parametrize(
    "dates",
    [["2052-04-11"], ["2025-04-11"], ["2024-08-07"], ["2004-04-11"], ["2023-04-11", "2023-04-12", "2042-01-01"]],
)
def test_stray_dates_move_neither_the_window_nor_the_alarm(record, dates):
    table = days()
    table.loc[40 : 39 + len(dates), "date"] = dates
    found = record(table, window_days=365)
    assert (found.start.date(), len(found.table)) == (date(2024, 3, 1), 100 - len(dates))
    assert "no data since 2024-06-08, 61 days ago" in found.stale
    assert any("0.csv, column flow" in text and "(row" in text and " 42" in text for text in found.warnings)


def test_a_date_some_days_ahead_is_set_aside(record):
    table = days()
    table.loc[99, "date"] = "2024-06-13"
    assert len(record(table, today=date(2024, 6, 8)).table) == 99


def test_strays_in_a_form_with_dates_to_come_and_in_a_second_file(readings):
    form = pd.DataFrame({"date": days(300).date, "DO": pd.Series(2.0, range(60))})
    form.loc[10, "date"] = "2024-11-11"
    assert len(readings(form)["tank_do"]) == 59
    assert len(readings(form[:10], form[:1].assign(date="2099-01-01"))["tank_do"]) == 10


def test_true_periods_are_no_strays(readings):
    monthly = pd.date_range("2022-01-01", periods=12, freq="MS")
    campaigns = [pd.date_range(f"2023-{month}-01", periods=5) for month in (1, 4, 7, 10)]
    for dates in (
        monthly.append(pd.date_range("2023-01-01", periods=365)),
        campaigns[0].append(campaigns[1:]),
        pd.date_range("2023-01-01", periods=200).append(pd.date_range("2023-10-01", periods=20)),
        pd.date_range("2090-01-01", periods=30),
    ):
        assert len(readings(pd.DataFrame({"date": dates, "COD": 500}))["cod"]) == len(dates)


@pytest.mark.parametrize(
    ("table", "row"), [(pd.concat([days(200, "2021-01-01"), days(20)]), 202), (days(3), 2)], ids=["resumed", "young"]
)
def test_a_nearly_empty_window_holds_the_plant_back(record, table, row):
    with pytest.raises(OutfallError, match=f"0.csv, row {row}: the window of 365 days is nearly empty"):
        record(table, window_days=365)


def test_dead_readings_do_not_silence_the_alarm(record):
    table = days()
    table.loc[90:, "flow"] = 0
    assert "no flow since 2024-05-29" in record(table, today=date(2024, 6, 9), stale_after_days=3).stale


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_slipped_mark_is_set_aside_in_any_column(record, factor):
    table, rows = days(), dict(zip(LAB, (0, 20, 40, 60, 80, 99), strict=True))
    for name, row in rows.items():
        table[name] = table[name] * np.where(table.index == row, factor, 1)
    verdict = check_record(record(table))
    assert (verdict.refused, verdict.held_back) == ({name: [row] for name, row in rows.items()}, None)
    assert any("row 22 (2024-03-21), column cod" in each.message for each in verdict.findings)


def test_a_slip_in_a_short_window_or_in_rain_and_a_run_of_codes(record):
    table = days().astype(dict.fromkeys(LAB, float))
    table.loc[50, list(LAB)] *= [3, 10 / 3, 1 / 3, 1 / 3, 1 / 3, 1 / 3]
    table.loc[20:27, "cod"] = 9999
    assert sorted(check_record(record(table)).refused["cod"]) == [*range(20, 28), 50]
    table.loc[99, "cod"] *= 10
    assert check_record(record(table, window_days=2)).refused == {"cod": [1]}


def test_storms_and_lasting_changes_stay(record):
    table = days().astype(dict.fromkeys(LAB, float))
    table.loc[10, list(LAB)] *= [9, 1 / 8, 1 / 8, 1 / 3, 1 / 8, 1 / 9]
    table.loc[30:32, "flow"] *= [8, 4, 2]
    table.loc[30:32, list(LAB[1:])] = np.nan
    table.loc[70:, ["cod", "bod5"]] *= 10
    assert not any(each.set_aside for each in check_record(record(table)).findings)


@pytest.mark.parametrize(
    ("rows", "cod"),
    [
        ("1:4800 2:500 3:510 1:480", [480, 500, 510]),
        ("1:480 2:500 3:5100 3:510", [480, 500, 510]),
        ("1:480 2:500 3:510 1:4800 1:480", [480, 500, 510]),
        ("4:520 3:5100 2:500 1:480 3:510", [480, 500, 510, 520]),
        ("3:510 4:520 3:5100 2:500 1:480", [480, 500, 510, 520]),
    ],
)
def test_a_correction_wins(readings, rows, cod):
    table = pd.DataFrame([f"2024-01-0{row}".split(":") for row in rows.split()], columns=["date", "COD"])
    found = readings(table)
    assert found["cod"].values.tolist() == cod
    assert any("corrects" in note for note in found.notes)


def test_true_twins_are_averaged(readings):
    night = pd.DataFrame({"time": [f"2024-10-27 0{hour}:00" for hour in (0, 1, 2, 2, 3)], "DO": [1, 1, 1, 2, 1]})
    assert readings(night)["tank_do"].values.tolist() == [1, 1, 1.5, 1]
    resampled = pd.DataFrame({"date": [f"2024-01-0{day}" for day in (1, 2, 2, 3)], "effluent NH4": [1, 9, 1, 1]})
    assert readings(resampled)["effluent_nh4"].values.tolist() == [1, 5, 1]


def monitored():
    columns = {"flow (m3/d)": 1000.0, "TKN": 50.0, "effluent NH4": 1.0, "effluent NO3": 8.0}
    return pd.DataFrame({"date": days(30).date, **columns})


def removal(found):
    return score_monitoring(found, Esea()).scores["delta_n"]


@pytest.mark.parametrize(("column", "value"), [("TKN", 500), ("TKN", 5), ("flow (m3/d)", 100), ("flow (m3/d)", 0)])
def test_esea_counts_a_breach_whatever_is_wrong_beside_it(readings, column, value):
    table = monitored()
    table.loc[9, ["effluent NH4", column]] = 31, value
    assert removal(readings(table)) == pytest.approx(100 * (1 - (2 + 8 + 1.9) / 50))


def test_esea_counts_a_breach_with_a_stray_date_or_in_a_second_file(readings):
    table = monitored()
    table.loc[9, "effluent NH4"] = 31
    right = removal(readings(table))
    assert removal(readings(table.drop(9), table.loc[[9]])) == pytest.approx(right)
    table.loc[9, "date"] = "2042-03-10"
    scored = score_monitoring(readings(table), Esea())
    assert (scored.scores["delta_n"], list(scored.periods)) == (pytest.approx(right), ["2024-03"])


@pytest.mark.parametrize("value", [2500, 999])
def test_an_incredible_effluent_sample_is_refused_and_not_dropped(readings, value):
    table = monitored()
    table.loc[9, "effluent NH4"] = value
    found = readings(table)
    for judge in (removal, lambda found: monitored_means(found, record_of(found, InfluentOptions()).table)):
        with pytest.raises(OutfallError, match=f"row 11 .*effluent NH4: {value} g/m3.*missing_values"):
            judge(found)
    assert removal(readings(table, missing_values=[value])) == pytest.approx(removal(readings(monitored())))


def test_a_real_lab_sheet_loses_its_slip_and_nothing_else(shared):
    found = read(shared / "plant-data/tilburg_lab.xlsx")
    assert check_record(record_of(found, InfluentOptions())).refused == {}
    found["cod"].values[found["cod"].time == np.datetime64("2021-10-17")] = 4800
    (finding,) = (each for each in check_record(record_of(found, InfluentOptions())).findings if each.set_aside)
    assert (finding.rule, finding.set_aside, "2021-10-17" in finding.message) == ("tenfold", 1, True)
