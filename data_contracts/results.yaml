# The results contract: a Great Expectations suite over the scores, with one row a solved case. See docs/contracts.md.
# `critical` fails the case; on the table `run` it stops the whole run from being published.
name: results
expectations:
  - type: expect_column_pair_values_to_be_equal
    kwargs: {column_A: accounted, column_B: expected}
    severity: critical
    meta:
      rule: every-case-accounted-for
      table: run
      cause: of the study's {other} cases, {value} have either their scores or a reason for having none

  # What every model gives. A range alone would let NaN pass.
  - type: expect_column_values_to_not_be_null
    kwargs: {column: eqi}
    severity: critical
    meta: {rule: eqi-present, cause: the effluent quality index is missing}
  - type: expect_column_values_to_not_be_null
    kwargs: {column: oci}
    severity: critical
    meta: {rule: oci-present, cause: the operating cost index is missing}

  - type: expect_column_values_to_be_between
    kwargs: {column: eqi, min_value: 0, strict_min: true, max_value: 1.0e+9}
    severity: critical
    meta: &range {rule: eqi-range, cause: "{column} is {value}, outside {min_value} to {max_value}"}
  - type: expect_column_values_to_be_between
    kwargs: {column: iqi, min_value: 0, strict_min: true, max_value: 1.0e+9}
    severity: critical
    meta: {<<: *range, rule: iqi-range}
  - type: expect_column_values_to_be_between
    kwargs: {column: aeration_energy, min_value: 0, max_value: 1.0e+8}
    severity: critical
    meta: {<<: *range, rule: aeration-energy-range}
  - type: expect_column_values_to_be_between
    kwargs: {column: methane, min_value: 0, max_value: 1.0e+7}
    severity: critical
    meta: {<<: *range, rule: methane-range}
  - type: expect_column_values_to_be_between
    kwargs: {column: n2o_risk_mean, min_value: 0, max_value: 1}
    severity: critical
    meta: {<<: *range, rule: n2o-risk-range}
  - type: expect_column_values_to_be_between
    kwargs: {column: n2o_risk_high_pct, min_value: 0, max_value: 100}
    severity: critical
    meta: {<<: *range, rule: n2o-high-risk-range}
  # The tanks can take a trace of N2O up from the air, so the factor may be just below 0.
  - type: expect_column_values_to_be_between
    kwargs: {column: n2o_emission_factor, min_value: -0.1, max_value: 100}
    severity: critical
    meta: {<<: *range, rule: n2o-emission-range}
  - type: expect_column_values_to_be_between
    kwargs: {column: delta_eq, max_value: 100}
    severity: critical
    meta: {rule: removal-range, cause: "the plant removes {value} % of the pollution, which is more than all"}

  # The group `expected`. A step is from one quantile to the next, and the least is over all variables.
  - type: expect_column_values_to_be_between
    kwargs: {column: expected_least_step, min_value: 0}
    severity: critical
    meta: {rule: band-ordered, optional: true, cause: the quantiles of an expected value are out of order}
  - type: expect_column_values_to_be_between
    kwargs: {column: expected_least_concentration, min_value: 0}
    severity: critical
    meta: {rule: band-positive, optional: true, cause: "an expected concentration is {value}"}
  - type: expect_column_values_to_be_between
    kwargs: {column: expected_permit_probability, min_value: 0, max_value: 1}
    severity: critical
    meta: {<<: *range, rule: probability-range, optional: true}

  - type: expect_column_values_to_be_between
    kwargs: {column: delta_eq, min_value: 50}
    severity: warning
    meta:
      rule: plant-works
      cause: the plant removes only {value} % of the pollution
      mend: Check its size and sludge age against the load.
  - type: expect_column_values_to_be_between
    kwargs: {column: n2o_emission_factor, max_value: 10}
    severity: warning
    meta:
      rule: n2o-plausible
      cause: "{value} % of the nitrogen leaves as N2O, over six times the IPCC's default of 1.6 %"
      mend: Take it as a sign of risk and not as an amount.
