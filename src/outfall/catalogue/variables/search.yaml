title: Search
source: Outfall's own; see docs/planning.md
variables:
  present_value: {units: "1", long_name: "Group search: the plant's own value of a searched key, in its key_units"}
  best_value: {units: "1", long_name: "Group search: that key's value in the scenario best, in its key_units"}
  range_<>:
    each: {low: lowest, high: highest}
    units: "1"
    long_name: "Group search: the <> value that the study allows"
  key_units: {units: "1", long_name: "Group search: the unit of a key's values; % is of the mean influent flow"}
  cost_contribution:
    units: currency/year
    long_name: "Group search: what moving this key saves, after the keys before it have been moved"
  co2e_contribution:
    units: t/year
    long_name: "Group search: the CO2e that moving this key avoids, after the keys before it have been moved"
  search_tries: {units: "1", long_name: "Group search: the settings that were tried"}
