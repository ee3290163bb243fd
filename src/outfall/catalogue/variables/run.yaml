title: The run's own records
source: Outfall's record of the run
variables:
  plant: {units: "1", long_name: The plant's id in the study}
  scenario: {units: "1", long_name: The scenario's name in the study}
  status:
    units: "1"
    long_name: ok, or why the case has no numbers
    comment: Starts with "held back" where the plant's input was refused, and with "failed" where the case was
  case_key: {units: "1", long_name: "Hash of the case's data, settings and code, under which it is cached"}
  solver_steps: {units: "1", long_name: Steps that the solver took}
  plant_name: {units: "1", long_name: "The plant's name, by plant"}
  input_file: {units: "1", long_name: "Where the influent was read from, by plant"}
  input_hash: {units: "1", long_name: "SHA-256 of the influent's readings, by plant"}
  influent_source: {units: "1", long_name: "How the 15-minute influent was made, by plant"}
  influent_generated: {units: "1", long_name: "1 if the influent's course within the day is synthetic, else 0, by plant"}
  record_start: {units: "1", long_name: "Start of the influent record as ISO 8601 text, by plant", comment: Empty if undated}
  assumed_pct: {units: "%", long_name: "Share of the plant's values that were assumed, by plant"}
  warning_count: {units: "1", long_name: "Warnings in the group findings, by plant"}
  time: {units: d, long_name: "Groups daily and 15min: start of the day or step, from the start of the plant's record"}
  date: {units: "1", long_name: "Groups daily and 15min: the plant's local standard time", comment: "NaT if undated. Past the plant's record it stays at the last date"}
  plant_id: {units: "1", long_name: "Groups findings and filled: the plant concerned; empty for the whole study"}
  stage: {units: "1", long_name: "Groups findings and contracts: influent, simulation or results"}
  check: {units: "1", long_name: "Groups findings and contracts: the rule's name"}
  severity: {units: "1", long_name: "Groups findings and contracts: error or warning"}
  message: {units: "1", long_name: "Group findings: where, what, and how to mend it"}
  occurrences: {units: "1", long_name: "Group findings: readings or cases at fault"}
  set_aside: {units: "1", long_name: "Group findings: rows whose readings were left out"}
  definition: {units: "1", long_name: "Group contracts: the expectation, with its limits"}
  suite: {units: "1", long_name: "Group contracts: the file that the rule came from"}
  plants_flagged: {units: "1", long_name: "Group contracts: plants for which the rule fired"}
  quantity: {units: "1", long_name: "Group filled: the quantity that had no reading"}
  first_day: {units: d, long_name: "Group filled: start of the span, from the start of the plant's record"}
  last_day: {units: d, long_name: "Group filled: end of the span, which is not part of it"}
  filled_days: {units: d, long_name: "Group filled: how much of the span was filled"}
  fill_rule: {units: "1", long_name: "Group filled: how it was filled"}
  key: {units: "1", long_name: "Group inputs: a key of the plant, or a quantity of its influent"}
  value: {units: "1", long_name: "Group inputs: the value before scenarios and sweeps, as JSON text"}
  origin: {units: "1", long_name: "Group inputs: given or assumed; empty where the plant has no such value"}
  note: {units: "1", long_name: "Group inputs: where an assumed value comes from"}
  fit_hash: {units: "1", long_name: "SHA-256 of the fit in use, by plant", comment: Empty for a plant that has none}
