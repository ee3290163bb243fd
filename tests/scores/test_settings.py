import subprocess
import sys
from pathlib import Path

import pytest
from pydantic import ValidationError

from outfall.catalogue.dictionary import data_dictionary
from outfall.catalogue.registry import variables
from outfall.scores.emission_factors import EmissionFactor, Greenhouse
from outfall.scores.settings import ScoreSettings


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"permit": {"nh4": -1}}, "greater than 0"),
        ({"permit": {"nh4": True}}, "expected a number"),
        ({"permit": {"nh4": {}}}, "at least one of"),
        ({"permit": {"tn": {"removal_pct": 0.8}}}, "greater than 1"),
        ({"permit": {"nox": {"removal_pct": 80}}}, "set that on `tn`"),
        ({"permit": {"zinc": 1}}, "Extra inputs"),
        ({"tariff": {"electricity": float("nan")}}, "finite"),
        ({"greenhouse": {"n2o_basis": "measured"}}, "needs `n2o_measured`"),
        ({"greenhouse": {"n2o_measured": 1.6}}, "write 0.01 for 1 %"),
        ({"greenhouse": {"electricity": 250}}, "not in grams"),
        ({"esea": {"weights": "new"}}, "give `bsm2`"),
        ({"esea": {"weights": {"tkn": 0}}}, "more than 0"),
        ({"risk": {"rules": {"lowdo": None}}}, "no rule `lowdo` to drop"),
        ({"risk": {"rules": {"low_do": {"high": 1.5}}}}, "must differ"),
        ({"risk": {"rules": {"low_do": {"medium": 2}}}}, "must lie between"),
    ],
)
def test_a_mistake_is_refused_in_words(given, words):
    with pytest.raises(ValidationError, match=words):
        ScoreSettings.model_validate(given)


def test_every_default_factor_has_a_source_and_a_year():
    factors = [value for _, value in Greenhouse() if isinstance(value, EmissionFactor)]
    assert len(factors) == 8
    assert all(factor.year and "study" not in factor.source for factor in factors)


def test_recorded_settings_read_back_the_same():
    settings = ScoreSettings.model_validate({"permit": {"tn": 10}, "risk": {"rules": {"high_do": None}}})
    assert ScoreSettings.model_validate(settings.model_dump(mode="json")) == settings


def test_settings_import_no_arrays():
    code = "import sys, outfall.scores.settings; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_data_dictionary_is_current():
    page = Path(__file__).parents[2] / "docs/data-dictionary.md"
    assert page.read_text(encoding="utf-8") == data_dictionary(), f"python -m outfall.catalogue.dictionary > {page}"


def test_every_variable_is_described():
    assert all(variable.units and variable.long_name and variable.source for variable in variables().values())
