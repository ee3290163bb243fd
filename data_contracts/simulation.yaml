# The simulation contract: a Great Expectations suite over a table with one row a case. See docs/contracts.md.
# `critical` fails the case: its status says why, and its numbers are NaN.
name: simulation
expectations:
  - type: expect_column_values_to_be_in_set
    kwargs: {column: status, value_set: [ok]}
    severity: critical
    meta: {rule: solved, cause: "{value}"}
  - type: expect_column_values_to_be_between
    kwargs: {column: non_finite_samples, max_value: 0}
    severity: critical
    meta: {rule: finite, cause: "{value} simulated values are not finite numbers"}
  # The solver's own error can leave a trace below zero. A tenth of a g/m3 is below what a laboratory reports.
  - type: expect_column_values_to_be_between
    kwargs: {column: lowest_concentration, min_value: -0.1}
    severity: critical
    meta:
      rule: not-negative
      cause: "{lowest_concentration_of} falls to {value} g/m3"
      mend: Check any `parameters` that you have set.
  - type: expect_column_values_to_be_between
    kwargs: {column: nitrogen_limited_pct, max_value: 1}
    severity: warning
    meta:
      rule: nitrogen-left
      cause: ammonium runs out and limits the sludge's growth for {value} % of the time
      mend: The sewage has little nitrogen for its COD; check both. The model is rough there.
  # The balance is summed from 15-minute samples, which alone can leave some tenths of a percent open.
  - type: expect_column_values_to_be_between
    kwargs: {column: nitrogen_balance_error, min_value: -1, max_value: 1}
    severity: critical
    meta: {rule: nitrogen-balance, cause: "the nitrogen balance is open by {value} % of the influent's nitrogen"}
  - type: expect_column_values_to_be_between
    kwargs: {column: phosphorus_balance_error, min_value: -1, max_value: 1}
    severity: critical
    meta: {rule: phosphorus-balance, cause: "the phosphorus balance is open by {value} % of the influent's phosphorus"}
  - type: expect_column_values_to_be_between
    kwargs: {column: phosphorus_lacking_pct, max_value: 1}
    severity: warning
    meta:
      rule: phosphorus-left
      cause: the sludge takes up {value} % more phosphorus than the sewage brings
      mend: The sewage has little phosphorus for its COD; check both. A real plant would have to dose it.
  - type: expect_column_values_to_be_between
    kwargs: {column: tp_over_target_pct, max_value: 10}
    severity: warning
    meta:
      rule: target-met
      cause: total P is {value} % over `tp_target`, as the effluent's solids set a floor of {effluent_tp_floor} g/m3
      mend: "No dose removes that, nor the phosphate of a bypass. Raise the target, or add `tertiary: filter`."
  # A side stream's flows are integrated, not sampled, so its balance is held closer.
  - type: expect_column_values_to_be_between
    kwargs: {column: side_stream_balance_error, min_value: -0.1, max_value: 0.1}
    severity: critical
    meta: {rule: side-stream-balance, cause: "the side stream's nitrogen balance is open by {value} % of its feed"}
  - type: expect_column_values_to_be_between
    kwargs: {column: side_stream_nitrogen_removal, min_value: 50}
    severity: warning
    meta:
      rule: side-stream-works
      cause: the side stream removes only {value} % of its nitrogen
      mend: Check its volume, temperature and alkalinity, and that anammox have enough time without air.
  # In ADM1, pH 6 is where the growth of acetate degraders has all but stopped.
  - type: expect_column_values_to_be_between
    kwargs: {column: digester_ph_min, min_value: 6}
    severity: critical
    meta:
      rule: digester-alive
      cause: the digester has soured, at pH {value}
      mend: It is too small for its sludge; raise `digester_volume`.
  - type: expect_column_values_to_be_between
    kwargs: {column: effluent_alkalinity_min, min_value: 0}
    severity: warning
    meta:
      rule: alkalinity-left
      cause: alkalinity runs out, to {value} mol/m3
      mend: A real plant would turn acid and nitrify less than is shown, unless it doses alkali.
  - type: expect_column_values_to_be_between
    kwargs: {column: at_most_air_pct, max_value: 25}
    severity: warning
    meta:
      rule: set-point-held
      cause: the air is at its most for {value} % of the time, as a mean of the tanks
      mend: The results show what the aeration can reach (`kla_max`), not its DO set point.
  - type: expect_column_values_to_be_between
    kwargs: {column: mlss_settled, min_value: 500, max_value: 8000}
    severity: warning
    meta:
      rule: plausible-mlss
      cause: the tanks hold {value} g/m3 of solids; plants with a settler run at {min_value} to {max_value}
      mend: Check the tanks' volumes and the wastage against the load.
  - type: expect_column_values_to_be_between
    kwargs: {column: mlss_filtered, min_value: 500, max_value: 15000}
    severity: warning
    meta:
      rule: plausible-mbr-mlss
      cause: the tanks hold {value} g/m3 of solids; plants with membranes run at {min_value} to {max_value}
      mend: Check the tanks' volumes and the wastage against the load.
