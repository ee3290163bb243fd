"""Each rule of the simulation and results contracts, and faults in a user's suite."""

import numpy as np
import pandas as pd
import pytest

from outfall.base.errors import OutfallError
from outfall.data_contracts.cases import check_cases, check_run
from outfall.data_contracts.runner import load_contract

SOUND = {
    "simulation": {
        **{"status": "ok", "non_finite_samples": 0.0, "lowest_concentration": 0.0, "nitrogen_balance_error": 0.01},
        **{"lowest_concentration_of": "tank_nh4", "digester_ph_min": 7.2, "effluent_alkalinity_min": 3.0},
        **{"at_most_air_pct": 1.0, "mlss_settled": 3300.0, "mlss_filtered": np.nan, "nitrogen_limited_pct": 0.0},
        **{"phosphorus_balance_error": 0.01, "phosphorus_lacking_pct": 0.0},
        **{"tp_over_target_pct": 0.0, "effluent_tp_floor": 0.4},
        **{"side_stream_balance_error": np.nan, "side_stream_nitrogen_removal": np.nan},
    },
    "results": {
        **{"eqi": 5600.0, "iqi": 74_000.0, "oci": 9400.0, "cost": 900.0, "aeration_energy": 4000.0, "methane": 1000.0},
        **{"n2o_risk_mean": 0.3, "n2o_risk_high_pct": 20.0, "n2o_emission_factor": 0.5, "delta_eq": 92.0},
        **{"expected_least_step": 0.0, "expected_least_concentration": 0.1, "expected_permit_probability": 0.9},
    },
}
FAULTS = {
    "simulation": {
        "solved": ("status", "no steady state was found", "error"),
        "finite": ("non_finite_samples", 3, "error"),
        "not-negative": ("lowest_concentration", -5, "error"),
        "nitrogen-left": ("nitrogen_limited_pct", 5, "warning"),
        "nitrogen-balance": ("nitrogen_balance_error", -2, "error"),
        "phosphorus-balance": ("phosphorus_balance_error", 2, "error"),
        "phosphorus-left": ("phosphorus_lacking_pct", 5, "warning"),
        "target-met": ("tp_over_target_pct", 50, "warning"),
        "side-stream-balance": ("side_stream_balance_error", 0.2, "error"),
        "side-stream-works": ("side_stream_nitrogen_removal", 10, "warning"),
        "digester-alive": ("digester_ph_min", 5.1, "error"),
        "alkalinity-left": ("effluent_alkalinity_min", -1, "warning"),
        "set-point-held": ("at_most_air_pct", 90, "warning"),
        "plausible-mlss": ("mlss_settled", 12_000, "warning"),
        "plausible-mbr-mlss": ("mlss_filtered", 20_000, "warning"),
    },
    "results": {
        "eqi-present": ("eqi", np.nan, "error"),
        "oci-present": ("oci", np.nan, "error"),
        "eqi-range": ("eqi", np.inf, "error"),
        "iqi-range": ("iqi", 0, "error"),
        "aeration-energy-range": ("aeration_energy", -1, "error"),
        "methane-range": ("methane", -1, "error"),
        "n2o-risk-range": ("n2o_risk_mean", 1.1, "error"),
        "n2o-high-risk-range": ("n2o_risk_high_pct", 101, "error"),
        "n2o-emission-range": ("n2o_emission_factor", -1, "error"),
        "removal-range": ("delta_eq", 101, "error"),
        "band-ordered": ("expected_least_step", -1, "error"),
        "band-positive": ("expected_least_concentration", -1, "error"),
        "probability-range": ("expected_permit_probability", 1.1, "error"),
        "plant-works": ("delta_eq", 20, "warning"),
        "n2o-plausible": ("n2o_emission_factor", 15, "warning"),
    },
}


def table(stage):
    """A plant for each rule, with one sound case and one faulty."""
    rows = []
    for rule, (column, value, _) in FAULTS[stage].items():
        sound = SOUND[stage] | {"plant": rule, "case": "sound"}
        rows += [sound, sound | {"case": "faulty", column: value}]
    return pd.DataFrame(rows, index=range(100, 100 + len(rows)))


@pytest.mark.parametrize("stage", FAULTS)
def test_every_rule_fires_on_its_fault_alone(stage):
    assert {rule.name for rule in load_contract(stage).rules} - {"every-case-accounted-for"} == set(FAULTS[stage])
    cases = table(stage)
    judgement = check_cases(stage, cases)
    found = [(each.plant_id, each.rule, each.severity) for each in judgement.findings]
    assert found == [(rule, rule, severity) for rule, (_, _, severity) in FAULTS[stage].items()]
    assert all(each.message.startswith("faulty: ") and "{" not in each.message for each in judgement.findings)
    failed = {(cases["plant"][index], cases["case"][index]) for index in judgement.failed}
    assert failed == {(rule, "faulty") for rule, (_, _, severity) in FAULTS[stage].items() if severity == "error"}


@pytest.mark.parametrize(
    ("status", "scored", "expected"),
    [
        (["ok", ""], [True, False], 2),  # lost on the way
        (["ok", "ok"], [True, False], 2),  # solved, without scores
        (["ok", "failed: x"], [True, True], 2),  # failed, with scores
        (["ok", "ok"], [True, True], 3),  # never planned
    ],
)
def test_a_case_not_accounted_for_stops_the_run(status, scored, expected):
    assert check_run(np.array(["ok", "failed: x"], object), np.array([True, False]), 2, None) == []
    with pytest.raises(OutfallError, match="every-case-accounted-for"):
        check_run(np.array(status, object), np.array(scored), expected, None)


BETWEEN = "type: expect_column_values_to_be_between"


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (
            "{type: expect_column_values_to_be_betwen, kwargs: {column: eqi}}",
            "has no expect_column_values_to_be_betwen",
        ),
        (f"{{{BETWEEN}, kwargs: {{column: eqi, min_valu: 1}}}}", "min_valu"),
        (f"{{{BETWEEN}, kwargs: {{column: eqii, min_value: 1}}}}", "no column 'eqii'"),
        (f"{{{BETWEEN}, kwargs: {{column: case, min_value: 1}}}}", "could not be run"),
        (f"{{{BETWEEN}, kwargs: {{column: eqi, min_value: 1}}, severity: fatal}}", "use critical or warning"),
        (f"{{{BETWEEN}, kwargs: {{column: eqi, min_value: 1}}, severty: warning}}", "unknown key 'severty'"),
        (f"{{{BETWEEN}, kwargs: {{column: eqi, min_value: 1}}, meta: {{table: case}}}}", "no table 'case'"),
        ("just text", "needs a `type`"),
        ("{unclosed", "not valid YAML"),
    ],
)
def test_a_faulty_suite_is_refused_and_never_skipped(tmp_path, rule, message):
    (tmp_path / "mine.yaml").write_text(f"expectations:\n  - {rule}\n")
    with pytest.raises(OutfallError, match=f"(?s)mine.yaml.*{message}"):
        check_cases("results", table("results"), {"results": str(tmp_path / "mine.yaml")})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_suite_saved_by_great_expectations_on_windows_is_read(tmp_path, encoding):
    import json

    from outfall.data_contracts.runner import great_expectations

    gx = great_expectations()
    gx.get_context(mode="ephemeral")
    expectation = gx.expectations.ExpectColumnValuesToBeBetween(column="delta_eq", min_value=50)
    saved = json.dumps(gx.ExpectationSuite("mine", expectations=[expectation]).to_json_dict())
    (tmp_path / "mine.json").write_text(saved, encoding=encoding)
    judgement = check_cases("results", table("results"), {"results": str(tmp_path / "mine.json")})
    assert [each.plant_id for each in judgement.findings if each.rule == expectation.expectation_type] == [
        "plant-works"
    ]
