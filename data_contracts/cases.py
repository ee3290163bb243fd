"""The simulation and results contracts, which judge a table with one row a case."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from outfall.base.errors import OutfallError
from outfall.base.findings import Finding
from outfall.data_contracts.runner import load_contract


@dataclass
class Judgement:
    """`failed` gives the reason for each case that broke a critical rule, by its label in the table's index."""

    findings: list[Finding] = field(default_factory=list)
    failed: dict[int, str] = field(default_factory=dict)


def check_cases(stage: str, cases: pd.DataFrame, suites: Mapping[str, str] | None = None) -> Judgement:
    """Judge `cases`, whose columns `plant` and `case` name each row. A case fails by the first rule that it breaks."""
    judgement = Judgement()
    groups, plants = pd.factorize(cases["plant"])
    sizes = np.bincount(groups)
    for breach in load_contract(stage, suites).check(cases, "cases", groups):
        rule, whole = breach.rule, not len(breach.rows)
        candidates = np.flatnonzero(groups == breach.group) if whole else breach.rows
        if not (rows := [int(row) for row in candidates if cases.index[row] not in judgement.failed]):
            continue
        if rule.severity == "error":
            judgement.failed |= {cases.index[row]: f"{rule.name}: {breach.explain(row)}" for row in rows}
        text = breach.explain(rows[0])
        if sizes[breach.group] > 1 and not whole:
            first = cases["case"].iloc[rows[0]]
            text = f"{first}: {text}" + (f" ({len(rows)} of its {sizes[breach.group]} cases)" if len(rows) > 1 else "")
        judgement.findings.append(breach.as_finding(plants[breach.group], stage, text, len(rows)))
    return judgement


def check_run(status: np.ndarray, scored: np.ndarray, expected: int, suites: Mapping[str, str] | None) -> list[Finding]:
    """Judge the whole run, from each case's status and whether it has scores. Raises if it must not be published."""
    solved = status == "ok"
    counts = {
        "expected": expected,
        "accounted": np.count_nonzero((status != "") & (solved == scored)),
        "solved": np.count_nonzero(solved),
        "failed": np.count_nonzero(~solved),
    }
    breaches = load_contract("results", suites).check(pd.DataFrame([counts]), "run")
    findings = [each.as_finding("", "results", each.explain()) for each in breaches]
    if errors := [f"\n  {each.rule}: {each.message}" for each in findings if each.severity == "error"]:
        raise OutfallError("Nothing was published, as the run breaks the results contract:" + "".join(errors))
    return findings
