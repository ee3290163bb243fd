"""A user's suite adds to the bundled one."""

import json
from importlib.resources import files

import pandas as pd
import pytest
import yaml

from outfall.base.errors import OutfallError
from outfall.data_contracts.runner import load_contract

STAGES = ("influent", "simulation", "results", "risk", "forecast")
RULE = "{type: expect_column_values_to_be_between, kwargs: {column: cod, max_value: 1800}, meta: {rule: %s}}"


@pytest.fixture
def load(tmp_path):
    def load(stage, text, name="mine.yaml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return load_contract(stage, {stage: str(tmp_path / name)})

    return load


def names(contract):
    return [rule.name for rule in contract.rules]


def bundled_text(stage):
    return (files("outfall.data_contracts") / f"{stage}.yaml").read_text(encoding="utf-8")


@pytest.mark.parametrize("stage", STAGES)
def test_a_suite_adds_replaces_and_drops_by_name(load, stage):
    bundled = names(load_contract(stage))
    assert names(load(stage, f"expectations: [{RULE % 'mine'}]")) == [*bundled, "mine"]
    assert names(load(stage, f"drop: [{bundled[0]}]")) == bundled[1:]
    replaced = load(stage, f"expectations: [{RULE % bundled[1]}]")
    assert (names(replaced), replaced.rules[1].kwargs["max_value"]) == (bundled, 1800)


@pytest.mark.parametrize("stage", STAGES)
def test_a_full_copy_has_each_rule_once(load, stage):
    bundled, text = names(load_contract(stage)), bundled_text(stage)
    assert names(load(stage, text)) == bundled
    assert names(load(stage, json.dumps(yaml.safe_load(text), indent="\t"), "mine.json")) == bundled
    assert names(load(stage, text.replace(f"rule: {bundled[0]}", "rule: ours"))) == ["ours", *bundled[1:]]


def test_a_range_from_the_catalogue_is_replaced_by_one_written_out(load):
    rule = """
    - type: expect_column_values_to_be_between
      kwargs: {column: cod, min_value: 0, strict_min: true, max_value: 25000}
      meta: {rule: ours, set_aside_pct: 5}"""
    bundled = names(load_contract("influent"))
    assert names(load("influent", f"expectations:{rule}")) == [n.replace("cod-range", "ours") for n in bundled]


def test_a_rule_for_sewage_leaves_that_for_reject_water(load):
    rules = load("influent", f"expectations: [{RULE % 'tkn-range, only_for: sewage'}]").rules
    assert [rule.kwargs["max_value"] for rule in rules if rule.name == "tkn-range"] == [1800, 10_000]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("mine.yaml", "drop: [flow-rang]", "no bundled rule 'flow-rang'.*flow-range"),
        ("mine.yaml", "expectations: []\ndrops: [gap]", "Did you mean `drop`"),
        ("mine.yaml", f"expectations: [{RULE % 'a'}]\nexpectations: []", "line 2: `expectations` is already given"),
        ("mine.json", '{"expectations": [], "expectations": []}', "given twice"),
        ("mine.yaml", f"expectations: [{RULE % 'a'}]".replace("1800", "{$PARAMETER: most}"), r"rule a: .*\$PARAMETER"),
        ("mine.json", '{"expectations": [}', "not valid JSON.*line 1"),
    ],
)
def test_an_unclear_suite_is_refused(load, name, text, message):
    with pytest.raises(OutfallError, match=f"{name}.*{message}"):
        load("influent", text, name)


def test_a_number_with_an_exponent_is_a_number_in_a_saved_suite(load):
    rule = {"type": "expect_column_values_to_not_be_in_set", "kwargs": {"column": "x", "value_set": [1e30]}}
    drop = names(load_contract("simulation"))
    contract = load("simulation", json.dumps({"expectations": [rule], "drop": drop}), "mine.json")
    (breach,) = contract.check(pd.DataFrame({"x": [1.0, 1e30]}), "cases")
    assert breach.rows.tolist() == [1]
