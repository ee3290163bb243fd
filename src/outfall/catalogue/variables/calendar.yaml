title: The calendar
source: Outfall's record of the run
variables:
  month: {units: "1", long_name: "Group monthly: the month's first day"}
  days: {units: d, long_name: "Group monthly: the days of the month that are scored", comment: A mean times this is the month's total}
  flow: {units: m3/d, long_name: "Group monthly: mean influent flow"}
  filled_pct: {units: "%", long_name: "Group monthly: share of those days that had no reading of the flow"}
  load_filled_pct: {units: "%", long_name: "Group monthly: share of those days that had no reading of COD or BOD5"}
  influent_<>_load: {each: pollutants, units: kg/d, long_name: "Group monthly: <> that comes in"}
  effluent_<>_load: {each: pollutants, units: kg/d, long_name: "Group monthly: <> that is discharged"}
  present_setting: {units: "1", long_name: "The plant's latest set points, wastage and recycles as text, by plant"}
  sized_for: {units: "1", long_name: "The load that the plant's sizes and pumps rest on, as JSON, by plant", comment: The next run keeps it unless the load has moved}
  readings_hash: {units: "1", long_name: "SHA-256 of the influent's values, whatever else its files hold, by plant"}
  readings_start: {units: "1", long_name: "Group readings: the date of the plant's first day there"}
  influent_checksum: {units: "1", long_name: "Group readings: a checksum of the day's influent readings; 0 for none"}
  samples_checksum: {units: "1", long_name: "Group readings: a checksum of the day's measurements; 0 for none"}
