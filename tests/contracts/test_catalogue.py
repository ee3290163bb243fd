"""A quantity is declared in one place."""

import subprocess
import sys

WITH_VSS = """
import yaml
load = yaml.load

def load_with_vss(*given):
    document = load(*given)
    if "pollutants" in document:
        document["pollutants"].append("vss")
        document["quantities"]["vss"] |= {"possible": {"least": 0, "most": 300}, "average": {"above": 0, "most": 300}}
    return document

yaml.load = load_with_vss
from outfall.catalogue.registry import variables
from outfall.data_contracts.influent_tables import LAB
from outfall.data_contracts.rules import Rule, range_rules
from outfall.influent.options import InfluentOptions
from outfall.scores.settings import Permit, Tariff

charges = Tariff(discharge={"vss": 2}).discharge
print(InfluentOptions(vss=8).averages, Permit(vss=1).pollutants, charges, "vss" in LAB)
print([rule.kwargs for rule in range_rules(Rule("", "error", "", {}, {}, "")) if rule.name == "vss-range"])
print(variables()["time_over_limit_vss"].long_name)
"""


def test_a_new_pollutant_reaches_the_study_the_contract_and_the_store():
    done = subprocess.run([sys.executable, "-c", WITH_VSS], capture_output=True, text=True)
    assert done.stdout.splitlines() == [
        "{'vss': 8.0} ['vss'] {'vss': 2.0} True",
        "[{'column': 'vss', 'min_value': 0, 'max_value': 300}]",
        "Time with VSS strictly above its daily limit",
    ], done.stderr
