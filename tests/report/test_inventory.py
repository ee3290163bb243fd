"""The inventory, and the N2O in expected values and advice, from one run of steady states."""

import json

import numpy as np
import openpyxl
import pytest
import yaml
from stores import write_run
from typer.testing import CliRunner

from outfall import open_results
from outfall.base.errors import OutfallError
from outfall.cli import build_app
from outfall.flows import run_study
from outfall.recommend.n2o import SETS, find_sure_falls
from outfall.recommend.options import options_of
from outfall.report.inventory import PROCESS_N2O, take_inventory
from outfall.report.inventory_sheet import write_inventory
from outfall.scores.emission_factors import Greenhouse
from outfall.store.run_view import RunView
from outfall.study.goal import Goal

NAME, RECEIVED = '=HYPERLINK("x")', 20_000 * 50 / 1000  # kg N/d
PLANTS = [
    {"id": "plain", "name": NAME},
    {"id": "bypass", "bypass_above": 16_000},
    {"id": "metered", "measurements": {"n2o_emission": 30.0, "energy": 9000, "effluent_tn": 9, "effluent_nh4": 0.3}},
    {"id": "metered-bypass", "bypass_above": 16_000, "greenhouse": {"n2o_measured": 0.03}},
    {"id": "own", "template": "bsm2", "greenhouse": {"gwp": {"n2o": 300, "ch4": 80, "source": "=1+1"}, "sludge": 90}},
    {"id": "lost", "influent": "missing.csv"},
]


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inventory")
    study = {
        "defaults": {"size": "auto", "do_setpoint": 2, "influent": {"flow": 20_000, "cod": 550, "tkn": 50}},
        "plants": PLANTS,
        "scenarios": {"base": {}, "campaign": {"temperature_shift": -2, "greenhouse": {"n2o_measured": 0.02}}},
        "sweep": {"do_setpoint": [1.5, 3]},
    }
    (folder / "study.yaml").write_text(yaml.safe_dump(study, sort_keys=False), encoding="utf-8")
    run_study(folder / "study.yaml", folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def inventory(out):
    return take_inventory(RunView(out))


def entry(inventory, plant, source):
    return next(each for each in inventory.entries if (each.plant, each.source) == (plant, source))


def test_measured_figures_by_hand(inventory):
    n2o, power = entry(inventory, "metered", PROCESS_N2O), entry(inventory, "metered", "Electricity")
    assert n2o.co2e_t == pytest.approx(30 * 44 / 28 * 273 * 0.36525) and n2o.low < n2o.co2e_t < n2o.high
    assert n2o.co2e_t_with_ipcc_n2o == pytest.approx(0.016 * RECEIVED * 44 / 28 * 273 * 0.36525)
    assert (power.scope, power.co2e_t) == (2, pytest.approx(9000 * 0.481 * 0.36525))


def test_each_figure_follows_from_what_stands_beside_it(inventory):
    for each in (each for each in inventory.entries if each.scope):
        as_gas = 44 / 28 if each.gas == "N2O" else 1
        assert each.co2e_t == pytest.approx(each.activity * each.factor * as_gas * each.gwp / 1000)
        assert each.method and each.factor_source
    leak = entry(inventory, "own", "Methane leaks")
    assert (leak.gwp, leak.gwp_source) == (80, "=1+1")
    assert inventory.left_out == ("lost",)
    assert inventory.fleet.co2e_t == pytest.approx(sum(each.co2e_t for each in inventory.plants))


def test_it_has_every_source_of_co2e_and_the_rest_of_the_sites_electricity(out, inventory):
    cases = RunView(out)
    for at, total in enumerate(inventory.plants):
        today = {name: cases.expected(name)[at, 0, -1] for name in ("co2e_for_totals", "energy", "aeration_energy")}
        process = today["aeration_energy"][1] + cases["pumping_energy"][at, 0, -1] + cases["mixing_energy"][at, 0, -1]
        exported = sum(
            e.co2e_t for e in inventory.entries if (e.plant, e.source) == (total.plant, "Electricity exported")
        )
        expected = today["co2e_for_totals"] + 0.481 * (today["energy"][1] - process)
        assert total.co2e_t + exported == pytest.approx(expected * 0.36525)


def test_a_total_follows_the_campaigns_mean_and_not_their_median(out, inventory):
    today = open_results(out, group="present_expected").sel(plant="plain", scenario="base")
    assert today.n2o_emission_for_totals / today.n2o_emission.sel(quantile=0.5) == pytest.approx(0.992 / 0.317)
    assert entry(inventory, "plain", PROCESS_N2O).factor * RECEIVED == pytest.approx(today.n2o_emission_for_totals)


def test_a_bypass_never_lowers_the_total(out, inventory):
    totals = {each.plant: each for each in inventory.plants}
    assert totals["bypass"].co2e_t > totals["plain"].co2e_t
    assert totals["bypass"].co2e_t_with_ipcc_n2o > totals["plain"].co2e_t_with_ipcc_n2o
    modelled = open_results(out, group="present").co2e.sel(scenario="base")
    assert modelled.sel(plant="bypass") > modelled.sel(plant="plain")
    n2o, power = (entry(inventory, "metered-bypass", name).co2e_t for name in (PROCESS_N2O, "Electricity"))
    # A quarter as much is bypassed as treated. Of the power, the site's other uses do not count.
    assert n2o / 4 < entry(inventory, "metered-bypass", "Bypassed sewage").co2e_t < (n2o + power) / 4


def test_a_scenarios_own_factor_reaches_its_expected_values(out):
    today, swept = (
        open_results(out, group=group).n2o_emission.sel(plant="plain", scenario="campaign", quantile=0.5)
        for group in ("present_expected", "expected")
    )
    assert today == pytest.approx(0.02 * RECEIVED)
    scaled = open_results(out).n2o_emission_measured.sel(plant="plain", scenario="campaign")
    np.testing.assert_allclose(swept, scaled, rtol=0.15)  # the median of a product of two spreads, from 401 draws


def test_advice_claims_no_fall_in_n2o_from_one_parameter_set(out):
    cases = RunView(out)
    rest, n2o = (cases["co2e"] - cases["co2e_n2o"])[0, 0], cases["co2e_n2o"][0, 0]
    assert n2o[1] < n2o[-1], "at DO 3 this plant's model emits less"

    plain = options_of(cases, Goal())[0]
    assert plain.savings["co2e"][1, 1] == pytest.approx((rest[-1] - rest[1]) * 0.36525)


def test_a_fall_is_sure_only_under_every_set(tmp_path):
    n2o = np.ones((2, 1, 3, len(SETS)))
    n2o[:, :, 0], n2o[1, :, 0, -1], n2o[:, :, 1] = 0.5, 2.0, 1.5
    sweep = {"do_setpoint": [1.0, 1.5, 2.0], "parameter_set": list(SETS)}
    write_run(tmp_path, ["agree", "differ"], sweep, {"do_setpoint": 2.0, "parameter_set": np.nan}, n2o_emission=n2o)
    cases = RunView(tmp_path)
    agree, differ = (find_sure_falls(cases, plant, 0, {"parameter_set": "asmg1"}) for plant in (0, 1))
    assert np.flatnonzero(agree).tolist() == list(range(len(SETS))) and not differ.any()


def test_the_command_keeps_users_text_as_text_and_replaces_only_its_own_file(out, inventory, tmp_path):
    for _ in range(2):
        said = CliRunner().invoke(build_app(), ["inventory", str(out), "--json", "--out", str(tmp_path / "year.xlsx")])
        assert json.loads(said.stdout)["fleet"]["co2e_t"] == pytest.approx(inventory.fleet.co2e_t)
    book = openpyxl.load_workbook(tmp_path / "year.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {NAME, "=1+1"} <= {cell.value for cell in cells} and {cell.data_type for cell in cells} == {"s", "n"}
    assert NAME in CliRunner().invoke(build_app(), ["inventory", str(out)]).stdout
    openpyxl.Workbook().save(tmp_path / "theirs.xlsx")
    with pytest.raises(OutfallError):
        write_inventory(inventory, tmp_path / "theirs.xlsx")


@pytest.mark.parametrize("gwp", ["AR7", 273, {"n2o": 273}, {"n2o": 27, "ch4": 273}])
def test_potentials_that_cannot_be_meant_are_refused(gwp):
    with pytest.raises(ValueError, match="gwp"):
        Greenhouse(gwp=gwp)


@pytest.mark.parametrize("given", [0.4, "400 g/kWh", "400 gCO2e/kWh", {"value": "0.4 t/MWh"}, "881.85 lb/MWh"])
def test_a_grids_factor_takes_its_unit(given):
    assert Greenhouse(electricity=given).electricity.value == pytest.approx(0.4, rel=1e-5)


@pytest.mark.parametrize("given", [0.0004, 400, "400 g/MJ", "1,200 lb/MWh"])
def test_a_grids_factor_in_another_unit_is_refused(given):
    with pytest.raises(ValueError, match="electricity"):
        Greenhouse(electricity=given)
