import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from outfall.base.errors import OutfallError
from outfall.cli import build_app

# Simulation 1 of Sobańtka et al. (2014), as a laboratory would report it.
INFLUENT = {"flow (m3/d)": 20664, "COD": 587, "BOD5": 301, "TSS": 54.7, "TKN": 51.7, "NH4-N": 26.8}
EFFLUENT = {"COD": 50, "BOD5": 3, "TSS": 15, "TKN": 2.2, "NH4-N": 0.2, "NO3-N": 4.3}


def esea(*arguments):
    result = CliRunner().invoke(build_app(), ["esea", *map(str, arguments), "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


@pytest.fixture
def files(tmp_path):
    def write(influent=INFLUENT, effluent=EFFLUENT, effluent_year=2025):
        for name, columns, year in (("a", influent, 2025), ("b", effluent, effluent_year)):
            dates = [f"{year}-01-15", f"{year}-01-22", f"{year}-02-15"]
            present = {key: value for key, value in columns.items() if value is not None}
            pd.DataFrame({"date": dates} | present).to_csv(tmp_path / f"{name}.csv", index=False)
        return tmp_path / "a.csv", tmp_path / "b.csv"

    return write


def test_the_papers_first_case_from_lab_files(files):
    report = esea(*files(), "--n2o-pct", 0.35)
    assert report["delta_h"] == pytest.approx(81, abs=0.5)  # printed to a whole per cent
    assert report["iqi"] == pytest.approx(58878, rel=1e-3)
    assert [part["delta_h"] for part in report["periods"].values()] == pytest.approx([report["delta_h"]] * 2)
    assert esea(*files(), "--set", "backgrounds: {no3: 4}")["delta_h"] > esea(*files())["delta_h"]
    assert "whole record" in CliRunner().invoke(build_app(), ["esea", *map(str, files())]).stdout


def test_tilburg_against_a_separate_calculation(shared):
    path = shared / "plant-data/tilburg_lab.xlsx"
    means = {}
    for side, sheet in pd.read_excel(path, sheet_name=None, skiprows=[1], engine="calamine").items():
        sheet = sheet.rename(columns=str.strip).iloc[:, 1:].apply(pd.to_numeric, errors="coerce")
        means[side] = sheet.mul(sheet["Q"], axis=0).sum() / sheet.notna().mul(sheet["Q"], axis=0).sum()
    report = esea(path)
    removed = 1 - (means["effluent"]["TKN"] + means["effluent"]["NOx"]) / means["influent"]["TKN"]
    assert report["delta_n"] == pytest.approx(100 * removed, abs=0.01)
    assert any("1.44 times" in warning for warning in report["warnings"])
    assert len(report["periods"]) == 9


def test_samples_weigh_by_their_days_flow_and_impossible_ones_not_at_all(files):
    influent = INFLUENT | {"flow (m3/d)": [10000, 30000, 20000], "TKN": [80, 40, -5]}
    report = esea(*files(influent))
    assert report["delta_n"] == pytest.approx(100 * (1 - 6.5 / 50))
    assert list(report["periods"]) == ["2025-01"]
    assert any("row 4" in warning for warning in report["warnings"])


def test_what_was_not_measured_is_missing_or_declared(files):
    report = esea(*files(INFLUENT | {"flow (m3/d)": None}, EFFLUENT | {"COD": None, "TKN": None}))
    assert report["eqi"] is report["iqi"] is report["delta_eq_new"] is None
    assert report["delta_h"] == pytest.approx(esea(*files())["delta_h"], abs=0.3)
    assert sum(words in " ".join(report["warnings"]) for words in ("no cod", "no flow", "1.9 g/m3 of organic N")) == 3


def test_a_plant_that_removes_nothing_scores_nothing(files):
    untreated = {key: value for key, value in INFLUENT.items() if "flow" not in key} | {"NO3-N": 0}
    assert esea(*files(effluent=untreated))["delta_eq_new"] == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"effluent": EFFLUENT | {"NO3-N": None}}, "the effluent needs ammonium, and nitrate"),
        ({"influent": INFLUENT | {"TKN": None}}, "the influent needs TKN or total N"),
        ({"influent": INFLUENT | {"TKN": [51700, 52000, 50]}}, "nor are most of its readings"),
        ({"effluent_year": 2021}, "sampled in different periods"),
    ],
)
def test_what_cannot_be_scored_is_refused(files, change, words):
    with pytest.raises(OutfallError, match=words):
        esea(*files(**change))
