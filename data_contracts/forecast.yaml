# The contract of `outfall forecast`: a Great Expectations suite. See docs/forecast.md. The influent contract comes first.
#
# The table `operations` has a row for each plant as it runs today, and for each period of each of its scenarios.
# `critical` holds back the plant, or fails the scenario. `plants` has a row a plant, and `results` one a forecast.
name: forecast
expectations:
  - type: expect_column_values_to_be_between
    kwargs: {column: cod_removed_pct, min_value: 30}
    severity: critical
    meta:
      rule: removes-cod
      cause: with COD {cod_in} in and {cod_out} g/m3 out, only {value} % is removed
      mend: Give the plant's own `effluent_cod` under `forecast`.
  # The transfer factor alpha is a straight line through 750 and 1500 g/m3, which reaches 0 at 4500.
  - type: expect_column_values_to_be_between
    kwargs: {column: cod_in, max_value: 3000}
    severity: critical
    meta: {rule: cod-within-method, cause: "an influent COD of {value} g/m3 is beyond the method, which ends at {max_value}"}
  - type: expect_column_values_to_be_between
    kwargs: {column: cod_in, max_value: 1500}
    severity: warning
    meta: {rule: cod-within-paper, cause: "an influent COD of {value} g/m3 is above the paper's {max_value}, so oxygen transfer is extrapolated"}
  # Biomass is 1.42 g COD per g, so no plant grows more than 0.7.
  - type: expect_column_values_to_be_between
    kwargs: {column: sludge_per_cod, min_value: 0.03, max_value: 0.7}
    severity: critical
    meta:
      rule: sludge-yield
      cause: equation 3 gives {value} g of sludge per g of influent COD, outside {min_value} to {max_value}
      mend: Check `mlvss` (g/m3), `detention_hours` and `sludge_age` (days).
  - type: expect_column_values_to_be_between
    kwargs: {column: oxygen_deficit, min_value: 0.5}
    severity: critical
    meta:
      rule: oxygen-transfers
      cause: DO is within {min_value} g/m3 of saturation, so next to no oxygen would dissolve
      mend: Check `do`, the temperature and the altitude.
  - type: expect_column_values_to_be_between
    kwargs: {column: oxygen_per_m3, min_value: 10}
    severity: critical
    meta:
      rule: needs-oxygen
      cause: the mass balance leaves {value} g of oxygen demand per m3, as the sludge holds all the BOD5 that is removed
      mend: Check the influent's BOD5 against `mlvss`, `detention_hours` and `sludge_age`.

  - type: expect_column_values_to_be_between
    kwargs: {column: measured_to_method_energy, min_value: 0.4, max_value: 2.5}
    severity: warning
    meta:
      rule: energy-agrees
      table: plants
      cause: the measured aeration energy is {value} times what the method gives, and the forecast scales the measured one
      mend: Check its unit (kWh/d) and the `aerator`.
  - type: expect_column_values_to_be_in_set
    kwargs: {column: nitrifies_known, value_set: [true]}
    severity: warning
    meta:
      rule: nitrification-known
      table: plants
      cause: it is taken not to nitrify today. If it does, its oxygen and energy rise by far fewer per cent than forecast
      mend: Give `nitrifies` or `effluent_nh4` under `forecast`.

  - type: expect_column_values_to_not_be_null
    kwargs: {column: cost_change}
    severity: critical
    meta: {rule: forecast-present, table: results, cause: the forecast gave no number}
  - type: expect_column_values_to_be_between
    kwargs: {column: energy_increase, min_value: -100, max_value: 500}
    severity: critical
    meta: {rule: change-in-range, table: results, cause: "aeration energy would change by {value} %, which is another plant"}
