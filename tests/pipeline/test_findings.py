"""Which findings are shown when there are too many, and how."""

import xarray as xr

from outfall.base.findings import Finding
from outfall.cli.running import print_findings
from outfall.flows import RunSummary
from outfall.tasks.announce import _rows


def test_the_gravest_come_first_and_no_rule_is_cut_off(capsys):
    def many(rule, count, severity="warning"):
        return [Finding(f"p{n}", "influent", rule, severity, rule) for n in range(count)]

    findings = [*many("reading", 30), *many("gaps", 30), *many("plant", 2), *many("stale-data", 1)]
    print_findings(RunSummary("s", None, None, 0, 0, 0, {}, (*findings, *many("readable", 1, "error"))))
    *lines, last = capsys.readouterr().err.splitlines()
    assert [line.split()[-1] for line in lines] == ["readable", "stale-data", *["plant"] * 2, *["gaps"] * 17, "reading"]
    assert "42 more warnings" in last


def test_users_text_stays_text_in_a_table_artifact():
    table = xr.Dataset({"plant_id": ("finding", ["**b** [l](x) <b>"]), "occurrences": ("finding", [2])})
    assert _rows(table) == {"plant_id": [r"\*\*b\*\* \[l\](x) \<b\>"], "occurrences": [2]}
