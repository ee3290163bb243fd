"""What the reader keeps about each value, what it refuses to guess, and that the mend it offers works."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from pydantic import ValidationError

from outfall.base.errors import OutfallError
from outfall.intake import Source, read, read_register, split_plants


def values(readings):
    return {name: series.values.tolist() for name, series in readings.series.items()}


def times(series):
    return [str(time)[5:16] for time in series.time]


def test_values_are_sorted_unjudged_and_keep_their_row_and_column(source):
    readings = read(
        source("Title /  / date,Q (m3/h),COD / 2024-01-03,-5,<30 /  / 2024-01-01,10,? / 2024-01-02,20,>900")
    )
    flow, cod = readings["flow"], readings["cod"]
    assert (flow.values.tolist(), flow.rows.tolist()) == ([240, 480, -120], [6, 7, 4])
    assert flow.locate(2).endswith("a.csv, row 4 (2024-01-03), column Q (m3/h)")
    assert (cod.values.tolist(), cod.below_limit.tolist(), cod.above_limit.tolist()) == ([900, 15], [0, 1], [1, 0])
    assert [(item.column, item.count, item.rows) for item in readings.set_aside] == [("COD", 1, (6,))]
    assert readings.table()["cod"].isna().tolist() == [True, False, False]
    assert readings.row_numbers()["cod"].tolist() == [0, 7, 4]


def test_the_summary_of_a_file_that_is_partly_understood(source):
    readings = read(source("date,Inflow,COD,Colour / 2024-01-01,3,400,1 / 2024-01-02,4,500,2"), needs=())
    summary = json.loads(json.dumps(readings.summary(), allow_nan=False))
    assert (summary["rows"], summary["start"], summary["end"]) == (2, "2024-01-01T00:00:00", "2024-01-02T00:00:00")
    assert summary["quantities"]["cod"].items() >= {"column": "COD", "unit": "g/m3", "n": 2, "mean": 450}.items()
    assert 'columns: {flow: {name: "Inflow", unit: ...}}' in summary["questions"]["flow"]
    assert summary["unused"] == {"Colour": "not recognised"}
    assert readings.suggested == {"flow": {"name": "Inflow", "unit": "?"}}


@pytest.mark.parametrize(
    ("text", "cause", "expected"),
    [
        ("date,COD / 01/02/2024,400 / 02/02/2024,500", "valid both ways", {"cod": [400, 500]}),
        ("date,COD / 24-01-13,400 / 24-01-14,500", "year first or last", {"cod": [400, 500]}),
        ("date;Q (m3/d) / 2024-01-01;18.446 / 2024-01-02;19.100", "decimal mark", {"flow": [18.446, 19.1]}),
        ("date,COD line A,COD line B / 2024-01-01,400,500", "2 columns may be cod", {"cod": [400]}),
        ("date,Pump station flow (m3/d) / 2024-01-01,400", "is not understood", {"flow": [400]}),
        ("time,COD / 0,400 / 0.5,500", "no unit of time", {"cod": [400, 500]}),
        ("works,date,COD / N,2024-01-01,400 / S,2024-01-02,500", "holds 2 plants", {"cod": [400]}),
        ("id,date,COD / 7,2024-01-01,400 / 8,2024-01-01,500", "told apart by column id", {"cod": [400]}),
        ("date,COD,COD flag / 2024-01-01,400,0 / 2024-01-02,0,1", "mean good or bad", {"cod": [400]}),
    ],
)
def test_it_does_not_guess_and_the_line_it_offers_works(source, text, cause, expected):
    with pytest.raises(OutfallError, match=cause) as error:
        read(source(text))
    line = re.search(r"Add `([^`]+)`", str(error.value))[1]
    assert values(read(source(text, **yaml.safe_load(line)))) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "file is empty"),
        ("date,COD", "no rows of data"),
        ("2024-01-01,400 / 2024-01-02,500", "no header"),
        ("a,b / 1,2", "no readings were recognised"),
        ("<html><table></table></html>", "web page"),
        ("date,Flow / 2024-01-01,4", "no unit is given for flow"),
        ("date,Flow (barrels/d) / 2024-01-01,4", "not known as a unit"),
        ("date,Flow x1000 (m3/d) / 2024-01-01,4", "multiplier"),
        ("date,COD (mmol/L) / 2024-01-01,4", "not known as a unit"),
        ("date,Temp / 2024-01-01,61", "no unit is given for temperature"),
        ("date,COD load / 2024-01-01,9000", "no unit is given for cod"),
        ("date,COD (kg/d) / 2024-01-01,9000", "no flow"),
        ("date,Q (m3) / 2024-01-01,900 / 2024-01-08,800 / 2024-01-15,850", "over how long"),
        ("date,Q (m3) / " + " / ".join(f"2024-01-0{d},{d}000" for d in range(1, 9)), "meter's count"),
        ("Q (m3/d),COD / 100,400 / 200,500", "no column of dates"),
        ("date,COD / 13/01/2024,400 / 01/14/2024,500", "row 3.*another order"),
        ("date,COD / week one,400 / week two,500", "row 2.*not a date"),
        ("date,COD / 2024-01-01,400,5 / 2024-01-02,500,5", "row 2: it has 3 cells"),
        ('date,COD,note / 2024-01-01,400,"oops / 2024-01-02,500,', "row 2: a quotation mark"),
        ('date,COD,note / 2024-01-01,400,"a / 2024-01-02,500,b / 2024-01-03,600,c"', "row 2: a quotation mark"),
        ("date,COD / 2024-01-02,1 / 2024-02-02,2 / 2024-03-02,3 / 13/02/2024,4 / 14/02/2024,5", "month swapped"),
        ("date,COD / " + " / ".join(f"2024-01-0{d},4{d}0 to 500" for d in range(1, 6)), "row 2.*not numbers"),
        ("date,COD,TSS / 2024-01-01,400,200 / date,TSS,COD / 2024-01-02,200,400", "row 3: a second table"),
        ("date,COD / 2024-01-01,400 / Effluent / 2024-01-02,40", "row 3: a second table"),
        ("date,Q (m3/d) / 2024-01-01,480 / date,Q (m3/h) / 2024-01-02,20", "row 3: a second table"),
        ("date,COD mg/dL / 2024-01-01,40", "not known as a unit"),
        ("date,COD_e / 2024-01-01,40", "not understood"),
        ("date,COD,COD.1 / 2024-01-01,400,40", "2 columns may be cod"),
        ("date,Influent flow line 1 (m3/d) / 2024-01-01,40", "not understood"),
        ("time,COD / " + " / ".join(f"2024-01-01,4{d}0" for d in range(9)), "same time has different readings"),
    ],
)
def test_a_file_that_cannot_be_read_names_the_cause(source, text, cause):
    with pytest.raises(OutfallError, match=cause):
        read(source(text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("date;Q (m3/d);COD / 2024-01-01;18.446;400,5", {"flow": [18446], "cod": [400.5]}),
        ("date;Q (m3/d);COD / 2024-01-01;18,446;400.5", {"flow": [18446], "cod": [400.5]}),
        ("date,Q (m3/s) / 2024-01-01,1.000", {"flow": [86400]}),
        (
            "date,Outflow (m3/d),COD out,COD in / 2024-01-01,9,40,400",
            {"effluent_flow": [9], "effluent_cod": [40], "cod": [400]},
        ),
        (
            ",Zulauf,,Ablauf, / Datum,CSB,Nges,CSB,Nges / 2024-01-01,400,50,40,9",
            {"cod": [400], "tn": [50], "effluent_cod": [40], "effluent_tn": [9]},
        ),
        ("Final effluent results / date,COD / 2024-01-01,40", {"effluent_cod": [40]}),
        ("Date,Site,COD / 2024-01-01,Inlet,400 / ,Outlet,40", {"cod": [400], "effluent_cod": [40]}),
        ("date,COD (kg/d),COD (mg/L),COD removal,Max flow (m3/d) / 2024-01-01,9,400,90,7", {"cod": [400]}),
        ("date,Flow line 1 (m3/d),Flow total (m3/d) / 2024-01-01,4,9", {"flow": [9]}),
        ("date,Temp,Wind,Humidity,COD / 2024-01-01,4,9,60,400", {"cod": [400]}),
        ("date,DO,NH4,Nitrite / 2024-01-01,2,1,0.2", {"tank_do": [2], "tank_nh4": [1], "tank_no2": [0.2]}),
        ("date,DO north,DO south / 2024-01-01,2,1", {"tank_do_1": [2], "tank_do_2": [1]}),
        ("date,Nitrate as NO3 (mg/L) / 2024-01-01,62.004", {"no3": [pytest.approx(14.007)]}),
        ("t,SI,SS,XI,SS_eff,T / 0,30,60,50,1,15", {"S_I": [30], "S_S": [60], "X_I": [50], "temperature": [15]}),
        ("date,COD,Unit,Flow,Flow unit / 2024-01-01,0.4,g/L,10,m3/h", {"cod": [400], "flow": [240]}),
        ("date,NH4 / 2024-01-01,0.4 U / 2024-01-02,0.5 J / 2024-01-03,ND<0.2", {"nh4": [0.2, 0.5, 0.1]}),
        ("date,Flow (m3/d),Influent pump 1 flow (m3/d) / 2024-01-01,9,4", {"flow": [9]}),
        ("Date (dd/mm/yyyy),COD / 01/02/2024,400 / 02/01/2024,500", {"cod": [500, 400]}),
        ("date,time,COD / 2024-01-01,01:00,400 / ,02:00,500 / ,,900", {"cod": [400, 500]}),
        ("#.t,H2O,S_I,S_S,X_I / d,m3/d,,, / 0,9,30,60,50", {"flow": [9], "S_I": [30], "S_S": [60], "X_I": [50]}),
        ("flow_m3_d,cod / 18000,400", {"flow": [18000], "cod": [400]}),
        ("Parameter,Value,Unit / Flow,750,m3/h / COD,0.4,g/L", {"flow": [18000], "cod": [400]}),
        (
            "Date,Analyte,Qualifier,Result,Unit / 2024-01-01,NH4,<,0.4,mg/L / 2024-01-02,NH4,,500,ug/L",
            {"nh4": [0.2, 0.5]},
        ),
        ("Tag,Time,Value,Quality / DO,2024-01-01,2,192 / DO,2024-01-02,0,24", {"tank_do": [2]}),
        ("Month,Q (m3) / Jan 2024,3100 / Feb 2024,2900 / Mar 2024,6200", {"flow": [100, 100, 200]}),
        ("date,COD / 2024-01-01,400 / 2024-01-01,500 / 2024-01-02,300", {"cod": [500, 300]}),
        (
            "date,COD,TSS / 2024-01-01,400,200 / 2024-01-02,500,210 / 2024-01-03,4",
            {"cod": [400, 500], "tss": [200, 210]},
        ),
        (
            "date,COD,TSS / 2024-01-01,400,200 / 2024-01-02,500,5,210 / 2024-01-03,450,220",
            {"cod": [400, 450], "tss": [200, 220]},
        ),
    ],
)
def test_what_a_small_file_means(source, text, expected):
    assert values(read(source(text))) == expected


def test_options_for_what_a_file_does_not_say(source):
    columns = {"time": "column A", "flow": {"name": "column 2", "unit": "L/s"}, "cod": "column C"}
    text = "2024-01-01,10,-999.0 / 2024-01-02,n.m.,400"
    readings = read(source(text, header_rows=[], columns=columns, missing_values=[-999, "n.m."]))
    assert values(readings) == {"flow": [864], "cod": [400]}
    assert values(
        read(source("date,COD,TSS / 2024-01-01,40,5", location="effluent", columns={"effluent_tss": None}))
    ) == {"effluent_cod": [40]}
    with pytest.raises(OutfallError, match=r'no column "CDO total" for cod\. Did you mean "COD total"'):
        read(source("date,COD total / 2024-01-01,40", columns={"cod": "CDO total"}))


@pytest.mark.parametrize(
    ("options", "hint"),
    [
        ({"columns": {"flwo": "Q"}}, "did you mean 'flow'"),
        ({"columns": {"do_2": "Q"}}, "did you mean 'tank_do_2'"),
        ({"columns": {"flow": {"unit": "mg/L"}}}, "not a unit of flow"),
        ({"timezone": "Mars/Olympus"}, "not a known time zone"),
        ({"encoding": "zip"}, "not a known encoding"),
    ],
)
def test_a_mistyped_source_is_refused_with_a_hint(options, hint):
    with pytest.raises(ValidationError, match=hint):
        Source(path="a.csv", **options)


@pytest.mark.parametrize("first", ["2024-03-30 22:00", "2024-10-26 22:00"])
@pytest.mark.parametrize("form", ["clock", "clock, newest first", "offsets", "utc"])
def test_clock_changes_give_even_steps_in_standard_time(source, first, form):
    instants = pd.date_range(first, periods=24, freq="15min", tz="UTC")
    local = instants.tz_convert("Europe/Amsterdam")
    stamps = {"offsets": local.astype(str), "utc": instants.astype(str)}.get(form, local.strftime("%d.%m.%Y %H:%M"))
    rows = [f"{stamp},{i}" for i, stamp in enumerate(stamps)][:: -1 if "newest" in form else 1]
    do = read(source(" / ".join(["time,DO", *rows]), timezone=None if form == "offsets" else "Europe/Amsterdam"))[
        "tank_do"
    ]
    np.testing.assert_array_equal(do.time, (instants.tz_localize(None) + pd.Timedelta("1h")).to_numpy("datetime64[us]"))
    assert do.values.tolist() == list(range(24))


@pytest.mark.parametrize("step", ["15min", "1h"])
@pytest.mark.parametrize("order", ["tag", "instant"])
def test_the_repeated_hour_in_a_long_table(source, step, order):
    instants = pd.date_range("2024-10-26 22:00", "2024-10-27 04:00", freq=step, tz="UTC")
    table = pd.DataFrame({"instant": instants, "value": range(len(instants))})
    table = table.merge(pd.Series(["DO 1", "DO 2"], name="tag"), how="cross").sort_values(order, kind="stable")
    table["time"] = table.pop("instant").dt.tz_convert("Europe/Paris").dt.tz_localize(None)
    readings = read(source(table.to_csv(index=False), timezone="Europe/Paris"))
    assert values(readings) == {f"tank_do_{tank}": list(range(len(instants))) for tank in (1, 2)}


def test_days_stay_days_across_a_clock_change(source):
    readings = read(source("date,COD / 2024-03-31 00:00+01:00,1 / 2024-04-01 00:00+02:00,2"))
    assert times(readings["cod"]) == ["03-31T00:00", "04-01T00:00"]


@pytest.mark.parametrize("columns", ["Time / 2024-01-01,1400", "Time / 2024-01-01,14", "Time, / 2024-01-01,2:00,PM"])
def test_times_of_day_in_a_column_of_their_own(source, columns):
    header, row = columns.split(" / ")
    assert times(read(source(f"Date,{header},COD / {row},400"))["cod"]) == ["01-01T14:00"]


def test_the_hour_24_belongs_to_the_next_day(source):
    readings = read(source("date,time,DO / 2024-01-01,23:00,1 / ,24:00,2 / 2024-01-02,1:00 AM,3"))
    assert times(readings["tank_do"]) == ["01-01T23:00", "01-02T00:00", "01-02T01:00"]


def test_one_plant_from_several_files(source):
    lab = source("date,COD (kg/d),Q (m3/d) / 2024-01-01,120,999", "lab.csv", columns={"flow": None})
    old = source("time,Q (m3/d) / 2024-01-01 00:00,200 / 2024-01-01 12:00,400", "old.csv")
    new = source("time,Q (m3/h) / 2024-01-01 06:00,1 / 2024-01-02 00:00,10", "new.csv")
    readings = read([lab, old, new])
    assert values(readings) == {"cod": [400], "flow": [200, 400, 240]}
    assert "new.csv, row 3" in readings["flow"].locate(2)


def test_rival_sheets_are_not_merged(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, cod in (("North", 400), ("South", 500)):
            pd.DataFrame({"date": ["2024-01-01", "2024-01-02"], "COD": cod}).to_excel(
                book, sheet_name=name, index=False
            )
    with pytest.raises(OutfallError, match='Add `sheet: "North"`'):
        read(tmp_path / "a.xlsx")
    assert values(read(Source(path=tmp_path / "a.xlsx", sheet="south"))) == {"cod": [500, 500]}
    with pytest.raises(OutfallError, match='Its sheets are "North", "South"'):
        read(Source(path=tmp_path / "a.xlsx", sheet="East"))


def test_a_file_of_many_plants_splits_into_sources(source):
    plants = split_plants(
        source("Plant,date,COD / North,2024-01-01,400 / South,2024-01-01,500 / north ,2024-01-02,410")
    )
    assert {name: values(read(item)) for name, item in plants.items()} == {
        "North": {"cod": [400, 410]},
        "South": {"cod": [500]},
    }
    assert split_plants(source("date,COD / 2024-01-01,400")) == {}


def test_the_digest_follows_content_and_options_not_the_path(source):
    text = "date,COD / 2024-01-01,400"
    first = read(source(text)).digest
    assert read(source(text, "b.csv")).digest == first
    assert read(source(text + "1")).digest != first
    assert read(source(text, columns={"cod": {"unit": "g/L"}})).digest != first


def test_a_register_is_typed_and_keeps_its_text(source):
    register = read_register(
        source("Our plants /  / id;name;load (p.e.);share / 007;Nord;12.500;0,5 /  / 012;Süd;n/a;1")
    )
    assert register.table.index.tolist() == [4, 6]
    assert register.table["load (p.e.)"].fillna(-1).tolist() == [12500, -1]
    assert register.text["id"].tolist() == ["007", "012"]
    assert read_register(source("name,template / Nord,bsm2 / Süd,bsm1")).table["name"].tolist() == ["Nord", "Süd"]
    assert read_register(source("id,load / North plant,auto / b, / c,5000 / d,6000")).text["id"].count() == 4
    assert "decimal mark" in read_register(source("id;load / a;12.500")).questions["load"]
