"""Runs the forecast's contract."""

from __future__ import annotations

from collections.abc import Mapping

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
    contract.only_tables(*tables)
    failed: dict[tuple[str, str], str] = {}
    findings: dict[tuple[str, str, str], Finding] = {}
    for table, frame in tables.items():
        groups = pd.factorize(frame["plant"])[0]
        for breach in contract.check_groups(frame, groups, table, default=table == "operations"):
            rule = breach.rule
            for row in breach.rows if len(breach.rows) else (groups == breach.group).nonzero()[0][:1]:
                plant, scenario = frame["plant"].iloc[row], frame["scenario"].iloc[row] if len(breach.rows) else TODAY
                if {(plant, TODAY), (plant, scenario)} & failed.keys() or (plant, TODAY, rule.name) in findings:
                    continue
                message = f"{breach.explain(frame, row)}. {rule.mend}".strip()
                if rule.severity == "error":
                    failed[plant, scenario] = message
                named = f"scenario {scenario}: {message}" if scenario else message
                findings[plant, scenario, rule.name] = Finding(plant, "forecast", rule.name, rule.severity, named)
    return failed, list(findings.values())
