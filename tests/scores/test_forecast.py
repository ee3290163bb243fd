import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from typer.testing import CliRunner

from outfall.base.errors import OutfallError
from outfall.cli import build_app
from outfall.data_contracts.runner import load_contract
from outfall.forecast import aeration
from outfall.store.folder import ResultsFolder
from outfall.study.forecast_settings import Aerator

# Agra I of Silva & Rosa (2021), with its biomass scaled from a COD of 910 to 900.
AGRA = {"flow": 25439, "cod": 900, "bod5": 324, "tn": 68, "temperature": 20.4}
AGRA_OPERATION = {"aerator": "turbine", "mlvss": 3877, "detention_hours": 28.5, "sludge_age": 16, "do": 0.82}
PAPER = AGRA_OPERATION | {"effluent_cod": 150, "nitrifies": False, "influent_cod": 1300}


def plant(name, influent=AGRA, **forecast):
    return {"id": name, "template": "extended-aeration", "influent": influent, "forecast": PAPER | forecast}


def forecast(folder, study, *options):
    (folder / "study.yaml").write_text(yaml.safe_dump({"name": "test"} | study))
    arguments = ["forecast", str(folder / "study.yaml"), *map(str, options)]
    return CliRunner().invoke(build_app(), arguments, catch_exceptions=False)


# A plant for each rule of the contract.
FAULTY = {
    "removes-cod": plant("removes-cod", effluent_cod=800),
    "cod-within-method": plant("cod-within-method", influent_cod=5000),
    "cod-within-paper": plant("cod-within-paper", influent_cod=2000),
    "sludge-yield": plant("sludge-yield", sludge_age=2),
    "oxygen-transfers": plant("oxygen-transfers", AGRA | {"temperature": 28}, do=7),
    "needs-oxygen": plant("needs-oxygen", sludge_age=9),
    "energy-agrees": plant("energy-agrees", aeration_energy=400),
    "nitrification-known": plant("nitrification-known", nitrifies=None),
    "change-in-range": plant("change-in-range", influent_cod=2900),
}


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forecast")
    days = pd.date_range("2024-01-01", "2024-12-31")
    summer, wobble = days.month.isin((6, 7, 8, 9)), 1 + 0.02 * (-1) ** np.arange(len(days))
    history = {
        "date": days,
        "flow (m3/d)": np.where(summer, 5000, 10000) * wobble,
        "COD": np.where(summer, 1200, 600) * wobble,
        "BOD5": np.where(summer, 480, 240) * wobble,
        "TKN": 60 * wobble,
        "MLSS": np.where(np.arange(len(days)) == 9, -5, 4000),
        "effluent COD": 140,
        "effluent NH4-N": 2,
        "effluent NO3-N": 28,
        "aeration energy (kWh/d)": 3000,
    }
    pd.DataFrame(history).to_csv(folder / "history.csv", index=False)
    monitored = {"id": "history", "template": "extended-aeration", "influent": "history.csv"}
    study = {
        "plants": [
            plant("agra", simulate=True),
            plant("measured", aeration_energy=12000, sludge_solids=8000)
            | {"tariff": {"electricity": 0.2, "sludge": 100}},
            monitored | {"volumes": 10000, "sludge_age": 20},
            {"id": "no file", "influent": "absent.csv"},
            *FAULTY.values(),
        ],
        "scenarios": {
            "base": {},
            "factory": {"influent_scale": {"cod": 1300 / 900}},
            "growth": {"influent_scale": {"flow": 1.1}},
            "older": {"sludge_age": 30},
        },
    }
    result = forecast(folder, study, "--out", folder / "out", "--json")
    assert result.exit_code == 3
    return json.loads(result.stdout)


def test_equations_5_and_6_by_hand():
    assert aeration.saturation(20) == pytest.approx(9.26, abs=0.005)
    assert (aeration.alpha(750), aeration.alpha(1500)) == pytest.approx((0.5, 0.4))
    relative = (0.9 * 9.2614 * 0.95 - 2) / 9.08 * 0.5
    assert aeration.field_efficiency(Aerator(kind="turbine", altitude=500), 20, 2, 0.5) == pytest.approx(
        1.5 * relative, rel=1e-4
    )
    diffuser = 846.9 * 0.7 * 0.7 * 0.31 * relative / (293.15 * 0.12159)
    assert aeration.field_efficiency(Aerator(altitude=500), 20, 2, 0.5) == pytest.approx(diffuser, rel=1e-4)


def test_the_papers_plant_from_its_averages(fleet):
    agra = fleet["plants"]["agra"]
    for scenario in ("higher-cod", "factory"):
        increases = [agra["scenarios"][scenario][f"{name}_increase"] for name in ("oxygen", "energy", "sludge")]
        assert increases == pytest.approx([49, 66, 53], abs=1.1)  # the paper's one figure for five plants
    assert agra["scenarios"]["cod-limit"]["energy_increase"] == pytest.approx(1.8, abs=0.1)
    assert agra["scenarios"]["growth"]["energy_increase"] == pytest.approx(10)
    assert agra["scenarios"]["base"]["cost_change"] == 0
    assert agra["sludge_slope"] == pytest.approx(0.3123, rel=0.03)


def test_changes_scale_the_measured_baseline_and_are_priced(fleet):
    case = fleet["plants"]["measured"]["scenarios"]["growth"]
    assert (case["energy_change"], case["sludge_change"]) == pytest.approx((1200 * 365.25, 800 * 365.25))
    assert case["cost_change"] == pytest.approx((1200 * 0.2 + 0.8 * 100) * 365.25)


def test_a_plant_from_its_history(fleet):
    history = fleet["plants"]["history"]
    inputs = {key: found["value"] for key, found in history["inputs"].items() if found["origin"] == "measured"}
    expected = {"cod": 720, "mlvss": 3000, "effluent_cod": 140, "nitrifies": 1, "aeration_energy": 3000}
    assert {key: inputs[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    assert history["inputs"]["sludge_per_cod"]["value"] == pytest.approx(3000 * 1.2 / 20 / 720, rel=1e-3)
    # Summer has a fifth of the water, and its limit of 100 saves 40 g/m3; the rest saves 15, of 580 removed.
    assert history["scenarios"]["cod-limit"]["sludge_increase"] == pytest.approx(100 * 20 / 580, rel=2e-3)
    assert history["scenarios"]["tn-limit"]["oxygen_increase"] < 0  # it nitrifies already, and denitrifying saves air


def test_the_simulation_stands_beside_the_forecast(fleet):
    factory, older = (fleet["plants"]["agra"]["scenarios"][name] for name in ("factory", "older"))
    assert 10 < factory["simulated_energy_increase"] < factory["energy_increase"]
    assert factory["simulated_sludge_increase"] == pytest.approx(44, abs=5)  # about as the load rises
    assert older["energy_increase"] is None and "no term for sludge_age" in older["status"]
    assert older["simulated_sludge_increase"] < 0
    assert fleet["plants"]["measured"]["scenarios"]["factory"]["simulated_energy_increase"] is None


def test_every_rule_fires_and_only_errors_cost_numbers(fleet):
    fired = {(each["plant_id"], each["rule"]): each["severity"] for each in fleet["findings"]}
    assert {rule.name for rule in load_contract("forecast").rules} == {*FAULTY, "forecast-present"}
    for name in FAULTY:
        case = fleet["plants"][name]["scenarios"]["higher-cod"]
        assert (fired[name, name] == "error") == (case["cost_change"] is None) == (case["status"] != "ok")
    assert fleet["plants"]["cod-within-method"]["scenarios"]["tn-limit"]["status"] == "ok"
    assert fleet["plants"]["no file"]["scenarios"]["base"]["status"].startswith("held back")
    [breach] = load_contract("forecast").check(pd.DataFrame({"cost_change": [np.nan], "energy_increase": 1}), "results")
    assert breach.rule.name == "forecast-present"


def test_the_store_opens_with_plain_xarray(fleet):
    store = xr.open_zarr(fleet["store"])
    stored = store["cost_change"].sel(plant="agra", scenario="factory")
    assert float(stored) == fleet["plants"]["agra"]["scenarios"]["factory"]["cost_change"]
    assert stored.units == "EUR/year"
    assert np.isnan(store["baseline_energy"].sel(plant="sludge-yield"))
    assert all(variable.attrs["long_name"] for variable in store.values())


def test_a_folder_keeps_to_one_kind_of_result(fleet, tmp_path):
    (tmp_path / "do.csv").write_text("time,DO\n2025-03-20 00:00,1\n2025-03-20 00:15,2\n")
    arguments = ["risk", str(tmp_path / "do.csv"), "--out", fleet["store"].rpartition("/runs/")[0]]
    with pytest.raises(OutfallError, match="holds the results of `outfall forecast`"):
        CliRunner().invoke(build_app(), arguments, catch_exceptions=False)
    with pytest.raises(OutfallError, match="Give `outfall run` a folder"), ResultsFolder(arguments[-1]).writer():
        pass


def test_the_table_needs_no_forecast_section_and_keeps_names_as_text(tmp_path):
    result = forecast(
        tmp_path, {"plants": [{"id": "[red]north", "size": "auto", "influent": {"flow": 9000, "cod": 500}}]}
    )
    assert result.exit_code == 0
    assert all(words in result.stdout for words in ("[red]north", "higher-cod", "tn-limit", "sludge_per_cod 0.28"))
    with pytest.raises(OutfallError, match=r"No plant could be forecast\.\n  removes-cod: with COD"):
        forecast(tmp_path, {"plants": [FAULTY["removes-cod"]]})
