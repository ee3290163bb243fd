title: Samples
source: The plant's samples; see docs/measured.md
variables:
  sample_of: {units: "1", long_name: "Group samples: the quantity, by its name in the root"}
  sample_date: {units: "1", long_name: "Group samples: the day, as year-month-day"}
  sample_value: {units: g/m3, long_name: "Group samples: that day's result, as it counts in the mean"}
