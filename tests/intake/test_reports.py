"""US discharge monitoring reports and fleet tables, from the file alone to a study with its measurements."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from outfall.base.errors import OutfallError
from outfall.cli import build_app
from outfall.intake import read, split_plants
from outfall.measured.plant import measure_plant
from outfall.study import load_study, prepare, read_influent
from outfall.study.draft import draft

MGD = 3785.411784
SUMMER = [5, 6, 7, 8, 9]
LAYOUTS = {
    "loading tool": "NPDES Permit Number,Outfall Number,Monitoring Location Code,Parameter Code,Monitoring Period Date,"
    "Statistical Base,Limit Value,DMR Value,DMR Value Unit",
    "effluent chart": "npdes_id,perm_feature_nmbr,monitoring_location_code,parameter_code,monitoring_period_end_date,"
    "statistical_base_short_desc,limit_value_standard_units,dmr_value_standard_units,standard_unit_desc",
}


def report(layout="loading tool", period="%m/%d/%Y", more=()):
    """A made-up year. The flow is the month's number in MGD."""
    lines = [LAYOUTS[layout]]
    for end in pd.date_range("2024-01-31", periods=12, freq="ME"):
        rows = [
            ("001,G,00310", "MO AVG,,250,mg/L"),
            ("001,G,00310", "DAILY MX,,400,mg/L"),
            ("001,1,00310", "MO AVG,213,90,lb/d"),
            ("001,1,00310", f"MO AVG,30,{'<=' * (end.month == 2)}10,mg/L"),
            ("001,1,00310", "DAILY MX,50,24,mg/L"),
            ("001,1,610", f"30DA AVG,{2 if end.month in SUMMER else 6},1,mg/L"),
            ("001,1,50050", f"MO AVG,,{end.month},MGD"),
            ("001,K,81010", "MO AV MN,85,96,%"),
            ("001,5,00610", "MO AVG,,0.1,mg/L"),
            ("002,1,00310", "MO AVG,45,NODI: C,mg/L"),
            *more,
        ]
        lines += [f"XX01,{what},{end:{period}},{figures}" for what, figures in rows]
    return "\n".join(lines)


def drafted(source):
    text, _ = draft(".", [source.path])
    path = source.path + ".yaml"
    with open(path, "w", encoding="utf-8") as file:
        file.write(text)
    return load_study(path)


@pytest.fixture(autouse=True)
def in_its_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("layout", "period"), [("loading tool", "%m/%d/%Y"), ("effluent chart", "%Y%m"), ("loading tool", "%m/01/%Y")]
)
def test_a_report_needs_no_mapping(source, layout, period):
    readings = read(source(report(layout, period)))
    assert {name: each.values.mean() for name, each in readings.series.items()} == pytest.approx(
        {"bod5": 250, "effluent_bod5": 10, "effluent_nh4": 1, "flow": 6.5 * MGD, "effluent_flow": 6.5 * MGD}
    )
    assert {(each.statistic, str(each.time[-1])[:10]) for each in readings.series.values()} == {
        ("monthly_mean", "2024-12-01")
    }
    assert {(each.statistic, each.unit) for each in readings.reported} == {
        ("daily_max", "g/m3"),
        ("monthly_mean", "kg/d"),
    }


def test_two_outfalls_in_use_are_asked_about_and_two_permits_are_two_plants(source):
    with pytest.raises(OutfallError, match=r'where: \{"Outfall Number": \["001", "002"\]\}'):
        read(source(report(more=[("003,1,50050", "MO AVG,,3,MGD")])))
    both = report() + "\n" + report().partition("\n")[2].replace("XX01", "XX02")
    assert list(split_plants(source(both))) == ["XX01", "XX02"]


def test_a_report_alone_drafts_a_plant_with_its_permit_and_its_months(source):
    study = drafted(source(report()))
    (site,) = study.plants
    permit = site.settings.permit.model_dump(exclude_defaults=True)
    assert [(each["monthly_mean"], list(each["months"])) for each in permit["nh4"]] == [
        (2, SUMMER),
        (6, [1, 2, 3, 4, 10, 11, 12]),
    ]
    assert len(permit["bod5"]) == 4
    prepared = prepare(study, site, record := read_influent(site))
    year = pd.date_range("2024-01-01", "2024-12-31")
    assert prepared.influent.samples.columns["flow"] == pytest.approx(year.month.to_numpy() * MGD)
    assert measure_plant(site, record, prepared).values["effluent_bod5"] == pytest.approx(10)


FLEET = """Works,Present,Laboratory,,,,,
,Flow (10^4 m3/d),COD (mg/L),,NH3-N (kg/d),,Electricity (kWh/m3),Mean temperature
,,Inlet,Outlet,Inlet,Outlet,,
Alder,2,400,30,600,20,0.4,9
Reed,3,500,35,900,30,0.5,11"""


def test_a_fleet_table_alone_drafts_plants_with_their_yearly_means(source):
    alder, _ = drafted(source(FLEET)).plants
    assert (alder.id, alder.influent.averages) == ("Alder", pytest.approx({"flow": 20_000, "cod": 400, "nh4": 30}))
    assert alder.measurements.means == pytest.approx({"effluent_cod": 30, "effluent_nh4": 1, "energy": 8000})


def test_a_first_column_of_words_names_the_plants(source):
    plants = drafted(source("Community,Flow (MGD),BOD / Alder,1,200 / Reed,2,210 / Moss,3,220")).plants
    assert [(site.id, round(site.influent.flow / MGD, 9)) for site in plants] == [
        ("Alder", 1),
        ("Reed", 2),
        ("Moss", 3),
    ]


def test_numbered_samples_are_no_fleet(source):
    (site,) = drafted(source("Sample ID,Date,Flow (m3/d),COD / 1,2025-01-13,900,400 / 2,2025-01-14,950,420")).plants
    assert site.sources


def test_a_file_that_gives_nothing_is_an_error(source):
    result = CliRunner().invoke(build_app(), ["validate", source("Date,Energy / 2025-01-13,900").path, "--json"])
    assert (result.exit_code, json.loads(result.stdout)["quantities"]) == (1, {})
