"""The kinds of file that could pass for something else: each gives the right value, or a line that leads to it."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

from outfall.base.errors import OutfallError
from outfall.intake import read
from outfall.intake.prices import read_prices

MGD = 3785.411784


def days(header, *rows):
    """Five days of each row, which scatter about it and have its numbers as their mean."""

    def scaled(row, factor):
        return ",".join(f"{float(c) * factor:g}" if re.fullmatch(r"[\d.]+", c) else c for c in row.split(","))

    lines = [
        f"2025-05-{13 + day} 0{hour}:00,{scaled(row, factor)}".replace(" 00:00", "")
        for day, factor in enumerate((0.9, 1.1, 1, 0.95, 1.05))
        for hour, row in enumerate(rows)
    ]
    return " / ".join([f"Date,{header}", *lines])


def means(readings):
    return {name: pytest.approx(series.values.mean()) for name, series in readings.series.items()}


@pytest.mark.parametrize(
    ("unit", "flow"),
    [
        *((unit, 4e4) for unit in ("10^4 m3/d", "10⁴ m³/d", "×10⁴m³/d", "万m3/d", "万吨/日", "1e4 m3/d", "10000 m3/d")),
        *((unit, 4e3) for unit in ("tys. m3/d", "x1000 m3/d", "Tsd. m³/d", "thousand m3/day", "'000 m3/d", "10³ m³/d")),
        ("1000 gal/d", 4e-3 * MGD),
        ("t/h", 96),
    ],
)
def test_a_scale_in_the_unit(source, unit, flow):
    assert means(read(source(days(f"Inflow ({unit})", "4")))) == {"flow": flow}


@pytest.mark.parametrize(
    "header", ["Flow (kilo m3/d)", "Flow x10^4 (m3/d)", "Flow (m3/d) x 1000", "Flow (m3/d x 1000)"]
)
def test_a_scale_that_is_not_understood_is_asked_for_even_once_the_column_is_named(source, header):
    with pytest.raises(OutfallError, match="unit: "):
        read(source(days(header, "4"), columns={"flow": header}))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            days("codin,nh3ninf,nh4neff,TPeff", "400,30,1,0.5"),
            {"cod": 400, "nh4": 30, "effluent_nh4": 1, "effluent_tp": 0.5},
        ),
        (days("Influant Amonia (mg/L),Efluent Phosphorous (mg/L)", "30,8"), {"nh4": 30, "effluent_tp": 8}),
        (days("TKN (organic nitrogen plus ammonia),COD (removal of oxygen demand)", "50,90"), {"tkn": 50}),
        (
            days("进水量（m³/d）,进水化学需氧量,出水总氮(mg/L),电耗kWh/m3", "900,400,9,0.5"),
            {"flow": 900, "cod": 400, "effluent_tn": 9, "energy": 452.25},
        ),
        (days("SITE2.AIT301_AB1_Z3_NH4.PV,FIT101_INF (m3/h)", "2,10"), {"tank_nh4_1": 2, "flow": 240}),
        (days("Flow (MGD),BOD #/d", "1,2000"), {"flow": MGD, "bod5": 2000 * 453.59237 / MGD}),
        (days("COD,Fe dose,FE NH4", "400,9,1"), {"cod": 400, "effluent_nh4": 1}),
        (days("COD in,COD,NO3", "400,30,8"), {"cod": 400, "effluent_cod": 30, "effluent_no3": 8}),
        (days("Kind,BOD", "B,8", "A,250"), {"bod5": 250, "effluent_bod5": 8}),
        (days("Point,Parameter,Value", "S1,COD,500", "S2,COD,40"), {"cod": 500, "effluent_cod": 40}),
        (days("Plant,COD", "Alder Raw,500", "Alder Final,40"), {"cod": 500, "effluent_cod": 40}),
        (days("Site,BOD", "Alder,250", "Alder Effluent,5"), {"bod5": 250, "effluent_bod5": 5}),
        (days("RS BOD,PE BOD", "250,150"), {"bod5": 250}),
        (days("Type,Flow (m3/d)", "Max,900", "Avg,500"), {"flow": 500}),
        (days("COD 1,COD 2", "0,400"), {"cod": 400}),
        (days("NH4 out online,NH4 out lab", "2,1"), {"effluent_nh4": 1}),
        ("Date,Flow (m3/d) / 2025-05-13,<=100 / 2025-05-14,<200", {"flow": 150}),
        ("Date,DO / 2025-05-13,2 / 2025-05-14,-9999", {"tank_do": 2}),
        ("Period,Q (m3) / 202401,3100 / 202402,5800", {"flow": 150}),
        ("% run 7: t[d] Q[m3/d] COD / 0 100 400 / 1 200 500", {"flow": 150, "cod": 450}),
    ],
)
def test_what_a_file_means(source, text, expected):
    assert means(read(source(text))) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (days("Flow (m3/d),BOD", "900,9"), {"effluent_flow": 900, "effluent_bod5": 9}),
        (days("COD,NH4", "400,1"), {"cod": 400, "effluent_nh4": 1}),
        (days("COD,XY TN (mg/L)", "400,6"), {"cod": 400, "effluent_tn": 6}),
        (days("COD B (mg/L),COD A (mg/L)", "40,400"), {"cod": 400, "effluent_cod": 40}),
        (days("Sample point,COD", "S1,100", "S2,400", "S3,110"), {"cod": 400}),
        (days("Point,COD (mg/L)", "S1,300", "S2,500", "S3,40"), {"cod": 500, "effluent_cod": 40}),
        (days("TP,PO4", "6,12"), {"tp": 6, "po4": 12 * 30.974 / 94.971}),
    ],
)
def test_the_first_line_that_is_offered_leads_to_the_right_stream(source, text, expected):
    with pytest.raises(OutfallError) as error:
        read(source(text), needs="*")
    line = yaml.safe_load(re.search(r"[Aa]dd `([^`]+)`", str(error.value))[1])
    assert means(read(source(text, **line), needs="*")) == expected


def test_two_streams_with_nothing_to_tell_them_apart_are_not_averaged(source):
    with pytest.raises(OutfallError, match="sampling point"):
        read(source(days("COD", "500", "40")))


@pytest.mark.parametrize("last", ["Jun-25,{total},", "2025-06-01,{total},", "2025-06-01,{mean},", "2025-06-30,7,Total"])
def test_a_month_of_totals_is_no_day(source, last):
    rows = [f"2025-06-{day:02},{100 + 2 * day}," for day in range(1, 31)]
    flow = read(source(" / ".join(["Date,Flow (m3/d),Remark", *rows, last.format(total=3930, mean=131)])))["flow"]
    assert flow.values.tolist() == list(range(102, 162, 2))


@pytest.mark.parametrize(
    "dates", ["30 Dec,31 Dec,1 Jan,2 Jan", "12月30日,12月31日,1月1日,1月2日", "30.12.,31.12.,1.1.,2.1."]
)
def test_dates_without_a_year_run_on_over_new_year(source, dates):
    assert read(source(f",{dates} / COD,400,410,420,430"))["cod"].time.tolist() == [363, 364, 365, 366]
    dated = read(source(f"2023,{dates} / COD,400,410,420,430"))["cod"].time
    assert [str(time)[:10] for time in dated[[0, -1]]] == ["2023-12-30", "2024-01-02"]


def test_a_jumping_temperature_beside_rain_is_the_airs(source):
    def table(temperatures):
        return " / ".join(["Date,COD,Rain,Temp", *(f"2025-05-{13 + i},400,0,{t}" for i, t in enumerate(temperatures))])

    assert "temperature" not in read(source(table([14, 19, 12, 16, 21, 17, 11, 15])))
    assert "temperature" in read(source(table([14, 14.2, 14.1, 14.5, 14.4, 14.9, 15, 15])))


@pytest.mark.parametrize(("gain", "said"), [(0.0, None), (0.6, "drifts")])
def test_a_probe_is_held_against_the_lab(source, gain, said):
    random, time = np.random.default_rng(1), pd.date_range("2025-01-13", periods=60 * 24, freq="h")
    true = 30 + 5 * np.sin(np.arange(len(time)) / 100)
    probe = pd.DataFrame({"time": time, "NH4": true * (1 + np.linspace(0, gain, len(time)))})
    lab = pd.DataFrame({"date": time[::120], "NH4": true[12::120] * random.normal(1, 0.05, 12)})
    notes = read([source(probe.to_csv(index=False)), source(lab.to_csv(index=False), "lab.csv")]).notes
    assert [("drifts" in note) for note in notes if "the probe" in note] == [True] * bool(said)


def test_a_dead_probe_and_a_gap_in_a_storm_are_named(source):
    table = pd.DataFrame(
        {"time": pd.date_range("2025-01-13", periods=240, freq="h"), "Q (m3/h)": 100.0 + np.arange(240) % 24}
    )
    table["DO"] = 2 + np.arange(240) % 7 / 10
    assert not [note for note in read(source(table.drop(range(50, 60)).to_csv(index=False))).notes if "row" in note]
    table.loc[100:180, "DO"], table.loc[48:49, "Q (m3/h)"] = 0, 300
    notes = " ".join(read(source(table.drop(range(50, 60)).to_csv(index=False))).notes)
    assert "exactly 0 for 80 hours" in notes
    assert re.search("row 51 .* a gap of 10 hours .* may hide the peak", notes)


@pytest.mark.parametrize("text", ["日期,进水量,氨氮\n2025-05-13,900,30\n", "厂名,规模\n北厂,5\n南厂,8\n"])
def test_another_code_page_is_named(tmp_path, text):
    (tmp_path / "a.csv").write_bytes(text.encode("gb18030"))
    with pytest.raises(OutfallError, match="`encoding`"):
        read(tmp_path / "a.csv")


def test_of_the_files_of_a_pattern_the_later_corrects_the_earlier(source, tmp_path):
    source("date,COD,TSS / 2025-01-13,400,200 / 2025-01-14,410,210", "q2.csv")
    source("date,COD,TSS / 2025-01-14,500, / 2025-01-15,420,220", "q10.csv")
    readings = read(tmp_path / "q*.csv")
    assert (readings["cod"].values.tolist(), readings["tss"].values.tolist()) == ([400, 500, 420], [200, 210, 220])
    assert "q10.csv, row 2" in readings["cod"].locate(1)
    with pytest.raises(OutfallError, match="no file fits"):
        read(tmp_path / "z*.csv")


def test_a_markets_prices_come_in_the_plants_standard_time(source):
    hours = [
        "01:00 - 26.10.2025 02:00,10",
        "02:00 - 26.10.2025 03:00,-5",
        "02:00 - 26.10.2025 03:00,30",
        "03:00 - 26.10.2025 04:00,40",
    ]
    text = " / ".join(["MTU (CET/CEST),Day-ahead Price [EUR/MWh]", *(f"26.10.2025 {hour}" for hour in hours)])
    times, values, unit = read_prices(source(text, timezone="Europe/Helsinki"))
    assert ([str(time)[11:13] for time in times], values.tolist(), unit) == (
        ["01", "02", "03", "04"],
        [10, -5, 30, 40],
        "EUR/MWh",
    )
