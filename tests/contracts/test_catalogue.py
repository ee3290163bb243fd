"""A quantity is declared in one place."""

import subprocess
import sys

WITH_PHOSPHORUS = """
import yaml
load = yaml.load

def load_with_phosphorus(*given):
    document = load(*given)
    if "pollutants" in document:
        document["pollutants"].append("tp")
        document["quantities"]["tp"] |= {"possible": {"least": 0, "most": 300}, "average": {"above": 0, "most": 300}}
    return document

yaml.load = load_with_phosphorus
from outfall.catalogue.registry import variables
from outfall.data_contracts.influent_tables import LAB
from outfall.data_contracts.rules import Rule, range_rules
from outfall.influent.options import InfluentOptions
from outfall.scores.settings import Permit, Tariff

print(InfluentOptions(tp=8).averages, list(Permit(tp=1).conditions), Tariff(discharge={"tp": 2}).discharge, "tp" in LAB)
print([rule.kwargs for rule in range_rules(Rule("", "error", "", {}, {}, "")) if rule.name == "tp-range"])
print(variables()["time_over_limit_tp"].long_name)
"""


def test_a_new_pollutant_reaches_the_study_the_contract_and_the_store():
    done = subprocess.run([sys.executable, "-c", WITH_PHOSPHORUS], capture_output=True, text=True)
    assert done.stdout.splitlines() == [
        "{'tp': 8.0} ['tp'] {'tp': 2.0} True",
        "[{'column': 'tp', 'min_value': 0, 'max_value': 300}]",
        "Time with total P strictly above its limit",
    ], done.stderr
