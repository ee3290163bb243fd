"""Real plants' files, against pandas on the same files."""

import numpy as np
import pandas as pd
import pytest

from outfall import intake
from outfall.measured.reading import to_dated


@pytest.fixture
def data(shared):
    return shared / "plant-data"


def test_manresa_breaks_a_limit_of_25_on_bod5(works, data):
    path = data / "manresa_water-treatment.data"
    bod5 = pd.read_csv(path, na_values="?", skipinitialspace=True)["DBO-S"].dropna()
    influent = {"path": str(path), "columns": {"flow": {"unit": "m3/d"}}}
    values = works.measure(influent=influent, permit={"bod5": 25}).values
    assert values["time_over_limit_bod5"] == pytest.approx(100 * (bod5 > 25).mean())
    assert (round(values["time_over_limit_bod5"]), values["samples_effluent_bod5"]) == (16, len(bod5))
    assert values["permit_met"] == 0


def test_tilburg_is_weighted_by_its_effluents_flow(works, data):
    path = data / "tilburg_lab.xlsx"
    sheet = pd.read_excel(path, "effluent", skiprows=[1], engine="calamine").dropna(subset="Ntot")
    values = works.measure(influent=str(path), permit={"tn": {"annual_mean": 18}}).values
    assert values["effluent_tn"] == pytest.approx(np.average(sheet["Ntot"], weights=sheet["Q"]))
    assert (values["samples_effluent_tn"], values["samples_effluent_nh4"], values["permit_met"]) == (45, 44, 1)


def test_melbournes_meter(works, data):
    path = data / "melbourne_etp_daily.csv"
    columns = {"flow": {"name": "Average Inflow", "unit": "m3/s"}, "energy": {"unit": "kWh/d"}}
    found = works.measure(influent={"path": str(path), "columns": columns})
    assert found.levels.keys() == {"energy"}
    assert found.values["energy"] == pytest.approx(pd.read_csv(path)["Energy Consumption"].mean())


def test_calumets_ammonium_is_mostly_below_its_reporting_limit(works, data):
    path, sheet = str(data / "calumet_performance.xlsx"), "Nitrogen Data (raw)"
    lab = {"path": path, "sheet": sheet, "columns": {"effluent_nh4": "batteryA NH3-N"}}
    keys = {"influent": {"flow": 175_000, "bod5": 94, "tkn": 20}, "measurements": lab}
    values = works.measure(**keys, permit={"nh4": 2.5}).values
    assert (values["samples_effluent_nh4"], values["permit_met"]) == (175 + 20, 1)
    assert values["effluent_nh4"] < 0.25
    assert works.measure(**keys, permit={"nh4": {"annual_mean": 0.25}}).values["permit_met"] == 0


def test_boulders_air_is_the_sum_of_its_zones(data):
    path = data / "more" / "boulder_control.csv"
    scfm = pd.read_csv(path).filter(like="air").dropna().sum(axis=1)
    assert to_dated([intake.read(path, needs=())])["air_flow"].mean() == pytest.approx(scfm.mean() * 0.3048**3 * 1440)
