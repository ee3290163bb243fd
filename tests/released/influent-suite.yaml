expectations:
  - type: expect_column_values_to_be_between
    kwargs: {column: cod, max_value: 600}
    severity: warning
    meta: {rule: brewery-peak, table: readings, cause: "{value} g/m3 is over {max_value}", mend: Ask the brewery.}
