# The contract of `outfall risk`: a Great Expectations suite over a plant's probes. See docs/n2o-risk.md.
#
# The table `readings` has a row for each reading, in the column of its quantity. Failing readings become gaps, unless
# they are more than `set_aside_pct` of their probe's. The table `probes` has a row for each probe.
name: risk
expectations:
  # A probe in water without oxygen reads a little below 0. Pure-oxygen plants reach 20 g/m3.
  - type: expect_column_values_to_be_between
    kwargs: {column: do, min_value: -0.5, max_value: 20}
    severity: critical
    meta: &range
      rule: do-range
      set_aside_pct: 50
      cause: "{value} is outside the possible range, {min_value} to {max_value}"
      mend: The unit must be mg/L, or degC for a temperature. If it marks a missing reading, list it under `missing_values`.
  - type: expect_column_values_to_be_between
    kwargs: {column: no2, min_value: -0.5, max_value: 500}
    severity: critical
    meta: {<<: *range, rule: nitrite-range}
  - type: expect_column_values_to_be_between
    kwargs: {column: nh4, min_value: -0.5, max_value: 2000}
    severity: critical
    meta: {<<: *range, rule: ammonium-range}
  - type: expect_column_values_to_be_between
    kwargs: {column: no3, min_value: -0.5, max_value: 500}
    severity: critical
    meta: {<<: *range, rule: nitrate-range}
  - type: expect_column_values_to_be_between
    kwargs: {column: temperature, min_value: 0, max_value: 45}
    severity: critical
    meta: {<<: *range, rule: temperature-range}

  - type: expect_column_values_to_be_between
    kwargs: {column: unchanged_hours, max_value: 24}
    severity: warning
    meta:
      rule: stuck-probe
      table: probes
      cause: reads the same value for {value} hours, as a stuck probe does, and was scored as it reads
      mend: If that value marks a missing reading, list it under `missing_values`.
  - type: expect_column_values_to_be_between
    kwargs: {column: covered_pct, min_value: 50}
    severity: warning
    meta:
      rule: mostly-gaps
      table: probes
      cause: has readings for only {value} % of the record
      mend: If it logs only when its value changes, raise --max-gap.
  - type: expect_column_values_to_be_between
    kwargs: {column: aerated_do_p95, min_value: 0.3}
    severity: warning
    meta:
      rule: no-air
      table: probes
      cause: is at or below {value} g/m3 for 95 % of its readings, and was scored as a tank that is short of air
      mend: If the tank is not aerated, give its number as --anoxic.
