# The influent contract: a Great Expectations suite. docs/contracts.md lists the tables and their columns.
#
# `critical` holds the plant back. With `set_aside_pct`, the failing readings are left out instead, and counted, as
# long as they are no more than that share of the quantity's readings. Rules act in this order, and a reading that one
# has set aside is not judged again. Flows are in m3/d, concentrations in g/m3, temperatures in degC.
name: influent
expectations:
  # ---- What there must be
  - type: expect_column_values_to_be_between
    kwargs: {column: flow_readings, min_value: 1}
    severity: critical
    meta:
      rule: has-flow
      table: plants
      cause: there is no usable flow reading
      mend: Name the flow under `columns`, or give its average as `flow`.
  - type: expect_column_values_to_be_between
    kwargs: {column: organic_readings, min_value: 1}
    severity: critical
    meta:
      rule: has-organics
      table: plants
      cause: there is no usable reading of COD or BOD5, and there are no ASM1 states
      mend: Name one of them under `columns`, or give its average as `cod` or `bod5`.
  - type: expect_column_values_to_be_between
    kwargs: {column: step_days, min_value: 0, strict_min: true}
    severity: critical
    meta: {rule: time-order, cause: its time is not after that of the row before, mend: Give each time once.}

  # ---- Dead sensors. Pumps do stop for hours, but sewage does not stop for a day.
  - type: expect_column_values_to_be_between
    kwargs: {column: zero_hours, max_value: 24, strict_max: true}
    severity: critical
    meta:
      rule: dead-sensor
      table: samples
      set_aside_pct: 50
      cause: reads exactly 0 for {value} hours, as a dead sensor does
      mend: "If 0 marks a missing reading, list it under `missing_values`; to drop the column, map it to null."

  # ---- Ranges: what no sewage can be. Here stand `flow-range`, `cod-range` and the like, one for each quantity with a
  # possible range in docs/data-dictionary.md. They are made on the pattern of this rule.
  - type: expect_column_values_to_be_between
    kwargs: {column: state, min_value: 0, max_value: 25000}
    severity: critical
    meta:
      rule: state-range
      table: samples
      set_aside_pct: 5
      cause: "{value} is outside the possible range, {min_value} to {max_value} g/m3"
      mend: >-
        If it marks a missing reading, leave the cell empty or list it under `missing_values`; otherwise check the unit.

  # ---- Spikes, against the median of the neighbouring readings. A storm can bring 5 times the usual flow.
  - type: expect_column_values_to_be_between
    kwargs: {column: spike_ratio, max_value: 20}
    severity: critical
    meta:
      rule: wild-spike
      table: samples
      set_aside_pct: 5
      cause: "{reading} is {value} times the readings around it"
      mend: Look for a slipped decimal mark or a change of unit.
  # What is left of a reading's leap, up or down, once rain and the rest of its row have explained what they can.
  - type: expect_column_values_to_be_between
    kwargs: {column: outlier_factor, max_value: 4}
    severity: critical
    meta:
      rule: tenfold
      table: samples
      set_aside_pct: 10
      cause: "{reading} is many times above or below the readings around it, and the rest of its row does not explain it"
      mend: Look for a slipped decimal mark. A row appended with the same time corrects it.

  # ---- A part cannot exceed its whole. Nobody can tell which of the two is wrong, so both are set aside.
  - type: expect_column_pair_values_a_to_be_greater_than_b
    kwargs: {column_A: tkn, column_B: nh4, or_equal: true, ignore_row_if: either_value_is_missing}
    severity: critical
    meta: &part
      rule: nh4-within-tkn
      set_aside_pct: 10
      cause: ammonium N ({other}) exceeds TKN ({value}), of which it is a part
      mend: Check that ammonium is given as N and not as NH4, and that the columns are not swapped.
  - type: expect_column_pair_values_a_to_be_greater_than_b
    kwargs: {column_A: tn, column_B: nh4, or_equal: true, ignore_row_if: either_value_is_missing}
    severity: critical
    meta: {<<: *part, rule: nh4-within-tn, cause: "ammonium N ({other}) exceeds total N ({value}), of which it is a part"}
  - type: expect_column_pair_values_a_to_be_greater_than_b
    kwargs: {column_A: cod, column_B: bod5, or_equal: true, ignore_row_if: either_value_is_missing}
    severity: critical
    meta:
      <<: *part
      rule: bod5-within-cod
      cause: BOD5 ({other}) exceeds COD ({value}), of which it is a part
      mend: Check that the columns are not swapped, and come from the same sampling point.

  # ---- Stuck sensors. Their readings are kept, as a constant may be meant.
  - type: expect_column_values_to_be_between
    kwargs: {column: stuck_hours, max_value: 48}
    severity: warning
    meta:
      rule: stuck-sensor
      table: samples
      cause: stays at exactly {reading} for {value} hours, as a stuck sensor does
      mend: It is used as it is; empty those cells if the sensor was stuck.
  - type: expect_column_values_to_be_between
    kwargs: {column: at_maximum_pct, max_value: 1}
    severity: warning
    meta:
      rule: sensor-ceiling
      table: signals
      cause: "{value} % of the readings sit at the same maximum, {maximum}, which looks like the end of a sensor's range"
      mend: Peak loads are then understated.

  # ---- Gaps
  - type: expect_column_values_to_be_between
    kwargs: {column: flow_gap_pct, max_value: 75}
    severity: critical
    meta:
      rule: mostly-gap
      table: plants
      cause: "{value} % of the record lies in gaps of the flow, and would be made up"
      mend: Look for a mistyped year, or keep one continuous period.
  - type: expect_column_values_to_be_between
    kwargs: {column: longest_gap_days, max_value: 0}
    severity: warning
    meta:
      rule: gap
      table: signals
      cause: has no reading for {value} days from {longest_gap_start}; {gap_pct} % of the record lies in such gaps
      mend: They are filled, which may hide the peak, and listed in the store's group `filled`.

  # ---- The plant and its sewage, from flow-weighted means
  - type: expect_column_values_to_be_between
    kwargs: {column: flow_to_capacity, min_value: 0.02, max_value: 50}
    severity: critical
    meta: &capacity
      rule: flow-of-another-plant
      table: plants
      cause: the mean flow, {flow} m3/d, is {value} times the {design_flow} m3/d that the plant is built for
      mend: "Check the flow's unit, or fit the plant to its load with `size: auto`."
  - type: expect_column_values_to_be_between
    kwargs: {column: flow_to_capacity, min_value: 0.3, max_value: 2}
    severity: warning
    meta: {<<: *capacity, rule: flow-far-from-capacity}
  - type: expect_column_values_to_be_between
    kwargs: {column: alkalinity, max_value: 40}
    severity: critical
    meta:
      rule: alkalinity-in-another-unit
      only_for: sewage
      table: plants
      cause: an alkalinity of {value} mol/m3 is impossible for sewage; it is probably mg/L as CaCO3
      mend: "Write its unit, as in `alkalinity: 120 mg CaCO3/L`, which is 2.4 mol/m3."
  - type: expect_column_values_to_be_between
    kwargs: {column: cod, min_value: 5}
    severity: critical
    meta: &in_grams
      rule: strength-in-another-unit
      table: plants
      cause: a mean COD of {value} g/m3 is impossible for sewage; it is probably in g/L
      mend: Give its unit.
  - type: expect_column_values_to_be_between
    kwargs: {column: bod5, min_value: 2}
    severity: critical
    meta: {<<: *in_grams, cause: "a mean BOD5 of {value} g/m3 is impossible for sewage; it is probably in g/L"}
  - type: expect_column_values_to_be_between
    kwargs: {column: tkn, min_value: 0.5}
    severity: critical
    meta: {<<: *in_grams, cause: "a mean TKN of {value} g/m3 is impossible for sewage; it is probably in g/L"}
  - type: expect_column_values_to_be_between
    kwargs: {column: bod5, min_value: 35}
    severity: warning
    meta:
      rule: unusual-bod5
      only_for: sewage
      table: plants
      cause: a mean BOD5 of {value} g/m3 is unlike raw sewage, and may be the effluent
      mend: Check the column and its sampling point.
  - type: expect_column_values_to_be_between
    kwargs: {column: cod, min_value: 100, max_value: 1500}
    severity: warning
    meta: &municipal
      rule: unusual-strength
      only_for: sewage
      table: plants
      cause: mean COD is {value} g/m3; municipal sewage has {min_value} to {max_value}
      mend: The model's parameters are for municipal sewage, so check the column and unit, and read the results with care.
  - type: expect_column_values_to_be_between
    kwargs: {column: cod_to_bod5, min_value: 1.3, max_value: 3.5}
    severity: warning
    meta:
      <<: *municipal
      rule: unusual-degradability
      cause: COD is {value} times BOD5; municipal sewage has {min_value} to {max_value}
  - type: expect_column_values_to_be_between
    kwargs: {column: nitrogen_to_cod, min_value: 0.04, max_value: 0.22}
    severity: warning
    meta:
      <<: *municipal
      rule: unusual-nitrogen
      cause: nitrogen is {value} of COD; municipal sewage has {min_value} to {max_value}
  - type: expect_column_values_to_be_between
    kwargs: {column: tss_to_cod, min_value: 0.15, max_value: 1}
    severity: warning
    meta:
      <<: *municipal
      rule: unusual-solids
      cause: suspended solids are {value} of COD; municipal sewage has {min_value} to {max_value}
  - type: expect_column_values_to_be_between
    kwargs: {column: temperature, min_value: 6, max_value: 32}
    severity: warning
    meta:
      <<: *municipal
      rule: unusual-temperature
      cause: the mean temperature is {value} degC; municipal sewage has {min_value} to {max_value}
