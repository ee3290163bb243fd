"""Two nights of a small fleet: the month-end return, and what a broken delivery may not change."""

import json

import fleets
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from outfall.base.errors import OutfallError
from outfall.base.evidence import PermitToday
from outfall.cli import build_app
from outfall.flows import run_study
from outfall.recommend import recommend_settings
from outfall.report.month_end import take_return
from outfall.store.reading import open_results
from outfall.store.run_view import RunView

PERMIT = {"nh4": [{"monthly_mean": 2, "months": [4]}, {"daily_max": 8}]}
SEWAGE = fleets.sewage(days=61)  # March and April
PLANT = {"template": "pre-denitrification", "model": "asm1", "size": "auto"}


def write(folder, lab_days, flow, nitrogen):
    lab = pd.DataFrame({"date": SEWAGE["date"], "effluent NH4-N (mg/L)": [3.0] * 31 + [1.0] * 20 + [7.0] * 10})
    folder.mkdir(exist_ok=True)
    lab[:lab_days].to_csv(folder / "lab.csv", index=False)
    a_year_on = SEWAGE.assign(date=SEWAGE["date"] + pd.Timedelta(days=365))
    plants = {
        "=sampled": (SEWAGE, PLANT | {"permit": PERMIT, "measurements": "lab.csv", "tags": {"region": "north"}}),
        "modelled": (SEWAGE, PLANT | {"permit": {"tn": {"monthly_mean": nitrogen}}, "tags": {"region": "north"}}),
        "later": (a_year_on, PLANT | {"permit": {"tn": {"monthly_mean": nitrogen}}}),
        "free": (SEWAGE.assign(flow=flow * SEWAGE["flow"]), PLANT | {"measurements": {"energy": 4000}}),
    }
    return fleets.write_study(folder, plants)


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """On the second, the lab's file lacks its last days, a flow is 24 times too low, and a limit is eased."""
    folder = tmp_path_factory.mktemp("month-end")
    first = run_study(write(folder / "study", 61, 1, 2), folder / "out")
    second = run_study(write(folder / "study", 51, 1 / 24, 40), folder / "out")
    return first, second, folder


def command(*arguments):
    result = CliRunner().invoke(build_app(), ["compliance", *map(str, arguments)])
    assert result.exit_code == 0, result.exception
    return result.stdout


def test_each_plant_has_its_own_verdict_and_none_without_a_permit(nights):
    first, _, _ = nights
    assert list(first.permit_today.values()) == [PermitToday.BROKEN, *[PermitToday.MODEL_BROKEN] * 2, ""]
    measured = open_results(first.store, group="measured").sel(plant="=sampled")
    assert (measured["permit_period"].item(), measured["permit_margin"].item()) == ("2024-04", pytest.approx(-50))


def test_a_simulation_is_judged_on_its_daily_means_and_its_own_dates(nights):
    first, _, _ = nights
    root = open_results(first.store).sel(scenario="base")
    daily = open_results(first.store, group="daily")["effluent_tn"].sel(plant="modelled").values.ravel()
    months = pd.Series(daily[:61], SEWAGE["date"]).resample("MS").mean()
    assert root["permit_margin"].sel(plant="modelled").item() == pytest.approx(100 * (1 - months.max() / 2), rel=1e-5)
    periods = root["permit_period"].sel(plant=["modelled", "later"]).values.tolist()
    assert periods == [f"{year}-{months.idxmax():%m}" for year in (2024, 2025)]


def test_a_new_permit_simulates_nothing(nights):
    _, second, _ = nights
    assert second.permit_today["modelled"] == PermitToday.MODEL_MET
    assert second.computed == 1  # the plant whose flow has changed


def test_a_cut_file_clears_no_breach_and_a_jump_in_flow_is_named(nights):
    _, second, folder = nights
    assert second.permit_today["=sampled"] == PermitToday.UNCLEARED
    found = {(each.plant_id, each.rule) for each in second.findings}
    assert {("=sampled", "record-shrank"), ("=sampled", "permit"), ("free", "flow-jumped")} <= found
    assert "=sampled" in recommend_settings(folder / "out").unmet
    assert {row["standing"] for row in take_return(RunView(second.store)).conditions} == {"not known"}


def test_the_return_as_json_text_and_workbook(nights):
    first, _, folder = nights
    taken = json.loads(command(first.store, "--json", "--by", "region", "--out", folder / "return.xlsx"))
    rows = [(row["month"], row["statistic"], row["standing"], round(row["value"], 9)) for row in taken["conditions"]]
    assert rows == [
        ("2024-03", "daily_max", "met", 3),
        ("2024-04", "monthly_mean", "broken", 3),
        ("2024-04", "daily_max", "met", 7),
    ]
    ranking = {row["plant"]: row for row in taken["ranking"]}
    assert ranking["free"]["kwh_per_m3"] == pytest.approx(4000 / SEWAGE["flow"].mean(), rel=1e-3)
    assert [(each["group"], each["plants"]) for each in taken["groups"]] == [("north", 2), ("untagged", 2)]
    assert ranking["free"]["kwh_per_m3_rank"] == 1 and ranking["later"]["kwh_per_m3_rank"] == 2

    cell = openpyxl.load_workbook(taken["file"])["compliance"]["A2"]
    assert (cell.value, cell.data_type) == ("=sampled", "s")
    command(first.store, "--out", folder / "return.xlsx")  # it replaces its own
    assert "ammonium monthly mean 2 g/m³ (Apr)" in command(first.store)


@pytest.mark.parametrize(("asked", "words"), [({"month": "4/2024"}, "2024-03 to 2024-04"), ({"by": ["x"]}, "region")])
def test_a_month_or_tag_that_the_run_lacks_is_refused(nights, asked, words):
    with pytest.raises(OutfallError, match=words):
        take_return(RunView(nights[0].store), **asked)
