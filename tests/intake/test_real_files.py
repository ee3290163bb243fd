"""Files from real plants, against values that were worked out apart from Outfall, to the digits given."""

import numpy as np
import pytest

from outfall.base.errors import OutfallError
from outfall.intake import Source, read, read_register

MGD = 3785.411784
CALUMET = "calumet_performance.xlsx"
# file, mapping, rows, start, end, {quantity: (mean in the file's unit, that unit in ours, n or None)}
FILES = [
    (
        "tilburg_lab.xlsx",
        {},
        272,
        "2021-05-05",
        "2022-01-31",
        {
            "flow": ("76513.59", 1, 272),
            "cod": ("404.57", 1, 35),
            "tkn": ("68.55", 1, None),
            "effluent_flow": ("52979.32", 1, 272),
            "effluent_cod": ("45.82", 1, 45),
            "effluent_tn": ("9.88", 1, None),
            "effluent_nh4": ("0.771", 1, 44),
        },
    ),
    (
        "tilburg_online.csv",
        {"columns": {"flow": {"unit": "m3/h"}}},
        5184,
        "2021-05-05T13:12",
        "2022-01-30T10:42",
        {
            "flow": ("2235.55", 24, 5184),
            "tank_do_1": ("0.521", 1, None),
            "tank_do_2": ("0.333", 1, None),
            "tank_do_3": ("0.544", 1, None),
            "tank_nh4": ("1.804", 1, None),
            "temperature": ("18.37", 1, None),
        },
    ),
    (
        "melbourne_etp_daily.csv",
        {"columns": {"flow": {"name": "Average Inflow", "unit": "m3/s"}, "energy": {"unit": "kWh/d"}}},
        1382,
        "2014-01-01",
        "2019-06-27",
        {
            "flow": ("4.5063", 86400, 1382),
            "cod": ("845.96", 1, None),
            "bod5": ("382.06", 1, None),
            "tn": ("62.74", 1, None),
            "nh4": ("39.22", 1, None),
            "energy": ("275159.09", 1, None),
        },
    ),
    (
        "manresa_water-treatment.data",
        {"columns": {"flow": {"unit": "m3/d"}}},
        527,
        "1990-01-01",
        "1991-10-30",
        {
            "flow": ("37226.57", 1, 509),
            "cod": ("406.90", 1, 521),
            "bod5": ("188.71", 1, None),
            "effluent_cod": ("87.29", 1, None),
        },
    ),
    (
        CALUMET,
        {"sheet": "Operational Data (raw)", "columns": {"flow": "Battery A Flow to"}},
        326,
        "2021-01-22",
        "2021-12-13",
        {"flow": ("46.45", MGD, 313), "bod5": ("93.63", 1, 289)},
    ),
    (CALUMET, {"sheet": "Nitrogen Data (raw)"}, 214, "2021-06-01", "2021-12-31", {"tkn": ("19.90", 1, 192)}),
    (
        "eindhoven_scada_201301.txt",
        {"columns": {"flow": {"unit": "m3/h"}, "cod": "CODtot_line2"}},
        3840,
        "2013-01-01T00:05",
        "2013-01-14T08:00",
        {"flow": ("6676.11", 24, 3840), "cod": ("504.98", 1, None), "nh4": ("28.04", 1, None)},
    ),
    (
        "boulder_historian_do.CSV",
        {"date_order": "mdy"},
        13662,
        "2019-09-01T10:00:21",
        "2019-09-04T10:56:25",
        {"tank_do_3": ("1.1568", 1, 13662)},
    ),
]


@pytest.fixture
def load(shared):
    return lambda name, **options: read(Source(path=shared / "plant-data" / name, **options))


@pytest.mark.parametrize(("name", "mapping", "rows", "start", "end", "means"), FILES, ids=[row[0] for row in FILES])
def test_true_values(load, name, mapping, rows, start, end, means):
    readings = load(name, **mapping)
    for quantity, (mean, factor, count) in means.items():
        series = readings[quantity]
        assert f"{series.values.mean() / factor:.{len(mean.partition('.')[2])}f}" == mean, quantity
        assert count in (None, len(series))
    if "Operational" in mapping.get(
        "sheet", ""
    ):  # the true values are of the battery's dates; another block has one more
        rows, end = rows + 1, "2021-12-14"
    assert (readings.rows, readings.start, readings.end) == (rows, np.datetime64(start), np.datetime64(end))


def test_the_traps_in_the_files(load):
    assert "temperature" not in load("melbourne_etp_daily.csv", columns={"flow": {"unit": "m3/s"}})  # it is the air's
    assert "nh4" not in load("tilburg_online.csv", columns={"flow": None})  # it is the tank's
    operations = load(CALUMET, sheet="Operational Data (raw)", columns={"flow": None})
    assert "cod" not in operations  # it is a carbon dose's
    assert operations.settled
    assert "temperature" not in load("eindhoven_scada_201301.txt", columns={"flow": None, "cod": None})  # all Bad
    assert load("tilburg_lab.xlsx", columns={"cod": "COD"})["cod"].values.mean() == pytest.approx(404.57, abs=0.005)
    with pytest.raises(OutfallError, match="date_order"):
        load("boulder_historian_do.CSV")
    with pytest.raises(OutfallError, match="sheet"):
        load(CALUMET)


def test_calumet_limits_and_fahrenheit(load):
    nh4 = load(CALUMET, sheet="Nitrogen Data (raw)", columns={"effluent_nh4": "batteryA NH3-N"})["effluent_nh4"]
    assert (nh4.below_limit.sum(), (~nh4.below_limit).sum()) == (175, 20)
    temperature = load(CALUMET, sheet="temp", columns={"temperature": {"unit": "°F"}})["temperature"]
    assert (len(temperature), round(temperature.values.mean() * 1.8 + 32, 2)) == (516, 50.79)


def test_the_eea_register(shared):
    table = read_register(shared / "plant-data" / "eea_uwwtd_v6_plants.csv").table
    load, capacity = table["uwwLoadEnteringUWWTP"], table["uwwCapacity"]
    assert (len(table), table["rptMStateKey"].nunique(), (table["uwwState"] == 1).sum()) == (11_018, 13, 9965)
    assert (load.count(), load.sum(), load.median(), (load >= 150_000).sum()) == (8006, 168_982_833, 4048, 185)
    assert (capacity.count(), capacity.sum()) == (7940, 222_429_867)


@pytest.mark.parametrize(
    "name", ["bsm2/bsm1_dry_influent.csv", "bsm2/constant_influent.csv", "asmg1/ringtest_influent_dry.csv"]
)
def test_simulator_files_read_as_numpy_reads_them(shared, name):
    path = shared / "reference" / name
    table = read(path).table()
    expected = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)
    np.testing.assert_array_equal(table.reset_index(drop="constant" in name).to_numpy(), expected)


# file, mapping, {quantity: (mean in the file's unit, that unit in ours, n)}
MORE = [
    (
        "china_ditch.csv",
        {"flow": {"unit": "m3/d"}},
        {"flow": (29_269.01, 1, 353), "tn": (48.49, 1, 353), "effluent_nh4": (0.657, 1, 353)},
    ),
    ("newmarket_dmr.csv", {}, {"tss": (279.23, 1, 171), "flow": (2025, 1, 171)}),
    ("iwk_2024.csv", {}, {"effluent_nh4": (11.078, 1, 51)}),
    ("dhi_processed.csv", {"flow": {"unit": "m3/h"}}, {"flow": (1543.25, 24, 10_193), "temperature": None}),
    ("dcwater.xlsx", {"flow": {"unit": "MGD"}}, {"flow": (291.849, MGD, 1095), "effluent_no3": (2.4007, 1, 1095)}),
    ("modelica_inf_dry.txt", {}, {"flow": (18_448.6, 1, 1345), "S_S": (65.239, 1, 1345), "S_NH": (30.143, 1, 1345)}),
    ("dillman.csv", {}, {"flow": (12.7645, MGD, 3804), "energy": (26_778.44, 1, 3804)}),
    ("boulder_control.csv", {}, {"flow": (13.44, MGD, 2928), "tank_do_6": (2.371, 1, 2929)}),
]


@pytest.mark.parametrize(("file", "columns", "truth"), MORE, ids=[each[0] for each in MORE])
def test_more_real_files(shared, file, columns, truth):
    readings = read(Source(path=shared / "plant-data" / "more" / file, columns=columns))
    for name, expected in truth.items():
        if expected is None:
            assert name not in readings
            continue
        mean, unit, count = expected
        digits = len(str(mean).partition(".")[2])
        assert (round(readings[name].values.mean() / unit, digits), len(readings[name])) == (mean, count)
