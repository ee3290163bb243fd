"""Runs the forecast's contract."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from outfall.base.findings import Finding
from outfall.data_contracts.runner import load_contract

TODAY = ""  # in the column `scenario`: the plant as it runs now


def check_forecast(
    tables: Mapping[str, pd.DataFrame], suite: str | None = None
) -> tuple[dict[tuple[str, str], str], list[Finding]]:
    """The reason for each (plant, scenario) that must not be published, and the findings.

    Every table has the columns `plant` and `scenario`. What is wrong with a plant today is not repeated for its
    scenarios.
    """
    contract = load_contract("forecast", {"forecast": suite} if suite else None)
    failed: dict[tuple[str, str], str] = {}
    findings: dict[tuple[str, str, str], Finding] = {}
    for table, frame in tables.items():
        groups, plants = pd.factorize(frame["plant"])
        for breach in contract.check(frame, table, groups):
            for row in breach.places:
                plant = plants[breach.group]
                scenario = TODAY if row is None else frame["scenario"].iloc[row]
                if {(plant, TODAY), (plant, scenario)} & failed.keys() or (plant, TODAY, breach.rule.name) in findings:
                    continue
                finding = breach.as_finding(plant, "forecast", breach.explain(row))
                if finding.severity == "error":
                    failed[plant, scenario] = finding.message
                named = replace(finding, message=f"scenario {scenario}: {finding.message}")
                findings[plant, scenario, finding.rule] = named if scenario else finding
    return failed, list(findings.values())
