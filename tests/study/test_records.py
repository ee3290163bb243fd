import re
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from outfall.base.errors import OutfallError
from outfall.study import prepare, read_influent


def daily(days=60, lab_until=60):
    dates = pd.date_range("2025-01-01", periods=days)
    rows = [f"{day:%Y-%m-%d},{1000 + n},{500 if n % 7 == 0 and n < lab_until else ''}" for n, day in enumerate(dates)]
    return "\n".join(["Date,Flow (m3/d),COD (mg/L)", *rows])


def test_the_rolling_window_ends_with_the_last_flow(load):
    study = load("window_days: 30\nplants: [{id: a, influent: a.csv}]", a=daily())
    record = read_influent(study.plants[0], today=date(2025, 3, 2))
    assert (record.start, record.stale) == (datetime(2025, 1, 31), None)
    assert record.table[["day", "row", "flow"]].iloc[[0, -1]].to_numpy().tolist() == [[0, 32, 1030], [29, 61, 1059]]
    assert record.locate("cod", 5).endswith("a.csv, row 37 (2025-02-05), column COD (mg/L)")
    influent = prepare(study, study.plants[0], record).influent
    assert (influent.days, influent.build().attrs["start"]) == (30, "2025-01-31T00:00:00")


@pytest.mark.parametrize(
    ("keys", "lab_until", "today", "message"),
    [
        ("window_days: 30", 60, date(2025, 4, 1), "no data since 2025-03-01, 31 days ago"),
        ("stale_after_days: 5", 60, date(2025, 3, 8), "no flow since 2025-03-01, 7 days ago"),
        ("stale_after_days: 5", 30, date(2025, 3, 2), "no cod since 2025-01-29, 32 days ago"),
        ("stale_after_days: 5", 60, date(2025, 3, 6), None),
        ("", 60, date(2030, 1, 1), None),
    ],
)
def test_data_that_stopped_arriving_is_noticed(load, keys, lab_until, today, message):
    study = load(f"{keys}\nplants: [{{id: a, influent: a.csv}}]", a=daily(lab_until=lab_until))
    stale = read_influent(study.plants[0], today=today).stale
    assert message in stale if message else stale is None


def test_readings_that_were_set_aside_are_filled_and_listed(load):
    study = load("plants: [{id: a, influent: a.csv}]", a=daily())
    record = read_influent(study.plants[0])
    table = record.table.assign(flow=record.table.flow.mask(record.table.day == 10))
    filled = prepare(study, study.plants[0], record, table).filled
    assert [span for span in filled if span.quantity == "flow"] == [("flow", 10, 11, 1, "interpolated")]


def test_a_window_past_the_record_is_refused(load, prepared):
    with pytest.raises(OutfallError, match="ends on day 60"):
        prepared(load("plants: [{id: a, influent: a.csv, evaluate_days: [10, 61]}]", a=daily()))


def test_one_plant_in_four_flow_units_is_one_plant(load, prepared):
    units = {"m3/d": 1, "m3/h": 24, "m3/s": 86400, "MGD": 3785.411784}
    files = {
        f"f{n}": f"Date,Flow ({unit}),COD (mg/L)\n2025-01-01,{9000 / size!r},500\n2025-01-02,{12000 / size!r},400"
        for n, (unit, size) in enumerate(units.items())
    }
    study = load("plants:\n" + "".join(f"  - {{id: {name}, influent: {name}.csv}}\n" for name in files), **files)
    first, *others = (plant.cases[0].build() for plant in prepared(study).values())
    for case in others:
        assert case.plant == first.plant
        np.testing.assert_allclose(case.influent.to_array(), first.influent.to_array(), rtol=1e-12)


def test_flow_and_lab_results_may_come_from_two_files(load, prepared):
    flows = "Time,Flow (m3/h)\n" + "\n".join(f"{t},100" for t in pd.date_range("2025-01-01", periods=72, freq="h"))
    lab = "Date,COD (mg/L),TKN (mg/L)\n2024-06-01,900,90\n2025-01-02,500,50"
    result = prepared(load("plants: [{id: a, influent: [flows.csv, lab.csv]}]", flows=flows, lab=lab))["a"]
    means = result.influent.means()
    assert (result.influent.start, means["flow"], means["cod"]) == (datetime(2025, 1, 1), 2400, pytest.approx(500))


def test_the_official_influent_reaches_the_simulator_unchanged(load, prepared, shared):
    path = shared / "reference/bsm2/dyninfluent.csv.gz"
    study = load(f"plants: [{{id: a, template: bsm2-open-loop, influent: '{path}', evaluate_days: [245, 609]}}]")
    result = prepared(study)["a"]
    case, official = result.cases[0].build(), pd.read_csv(path)
    assert (case.evaluate_days, result.filled, result.influent.generated) == ((245, 609), [], False)
    for header in official.columns[1:]:
        name = {"Q": "flow", "T": "temperature"}.get(header.split()[0], header.split()[0])
        np.testing.assert_allclose(case.influent[name], official[header], rtol=1e-14)
    assert set(case.influent.S_ALK.values) == {7}


def test_asmg1_states_are_read_with_nitrate_in_its_place(load, prepared):
    states = "S_S,X_S,S_NH,S_NO3,S_NO2,S_NO,X_AOB,X_NOB,Q [m3/d]\n60,200,30,2,0.5,9,1,0.25,18446"
    built = prepared(load("plants: [{id: a, influent: a.csv}]", a=states))["a"].influent.build()
    assert (built.S_NO.values.tolist(), built.X_BA.values.tolist()) == ([2.5], [1.25])


REGISTER = """
    id;Name;Flow [m3/h];cod;volumes;aerated;settler_area (ft2);primary;permit;owner
    007;North;400,5;500;8000;;9000;0;eu-2024-n8;x
    8;South;100;600;1000|2000;no|yes;;1;;y
    8;Twin;100;600;;;;;;
    9;Bad;-3;600;;;;;;
    Total;;597,5;;;;;;;
"""


def test_a_register_with_units_lists_and_bad_rows(load):
    study = load("plants: fleet.csv\ndefaults: {sludge_age: 12}", fleet=REGISTER)
    north, south, twin, bad = study.plants
    assert (north.id, north.name, north.influent.flow, north.settings.permit.tn.annual_mean) == (
        "007",
        "North",
        9612,
        8,
    )
    assert north.given == {"sludge_age": 12, "volumes": 8000, "settler_area": pytest.approx(836.127), "primary": False}
    assert (south.given["volumes"], south.given["aerated"], south.fault) == ((1000, 2000), (False, True), None)
    assert re.search("row 4: '8' is already the id of .*row 3", twin.fault)
    assert "fleet.csv, row 5: `influent.flow`" in bad.fault
    assert study.notes[0].endswith("are not used: owner.")
    assert "row 6: this is a row of totals" in study.notes[1]


@pytest.mark.parametrize(
    ("where", "ids"), [("{owner: x}", ["007"]), ("{flow: {min: 200}}", ["007"]), ("{Name: [South, Bad]}", ["8", "9"])]
)
def test_rows_of_a_register_are_chosen(load, where, ids):
    assert [site.id for site in load(f"plants: {{path: fleet.csv, where: {where}}}", fleet=REGISTER).plants] == ids


@pytest.mark.parametrize(
    ("plants", "table", "message"),
    [
        ("fleet.csv", "id,load_pe,setler_area\na,100,5", "meant as `settler_area`?"),
        ("fleet.csv", "remark,load_pe\na,100", "no column `id` or `name`"),
        ("fleet.csv", "id,load_pe,volumes [kg]\na,100,5", "is not a unit of this"),
        ("{path: fleet.csv, columns: {load_pe: lood}}", "id,load\na,100", "has no column 'lood'"),
        ("{path: fleet.csv, where: {load_pe: {min: 500}}}", "id,load_pe\na,100", "no row of"),
    ],
)
def test_a_register_that_is_unclear_is_refused(load, plants, table, message):
    with pytest.raises(OutfallError, match=re.escape(message)):
        load(f"plants: {plants}", fleet=table)
