title: Compliance by month
source: The plant's samples and the study's permit; see docs/permits.md
variables:
  judged_month: {units: "1", long_name: "Group compliance: the month at whose end the condition is judged"}
  pollutant: {units: "1", long_name: "Group compliance: what the condition limits"}
  statistic: {units: "1", long_name: "Group compliance: the condition's key, such as monthly_mean"}
  condition: {units: "1", long_name: "Group compliance: the condition in words"}
  judged_period: {units: "1", long_name: "Group compliance: the day, week, month or year that decides"}
  standing: {units: "1", long_name: "Group compliance: met, met so far, not known, over so far, not shown or broken"}
  judged_unit: {units: "1", long_name: "Group compliance: the unit of judged_value, judged_limit and rest_mean"}
  judged_value: {units: "1", long_name: "Group compliance: the period's mean, highest day or removal, so far"}
  judged_limit: {units: "1", long_name: "Group compliance: the condition's limit"}
  judged_removal: {units: "%", long_name: "Group compliance: the period's removal, where the condition asks for one"}
  judged_margin: {units: "%", long_name: "Group compliance: as permit_margin, of this condition and period"}
  judged_samples: {units: "1", long_name: "Group compliance: sampled days or monthly reports in the period, so far"}
  failures: {units: "1", long_name: "Group compliance: samples over a daily limit in the period, so far"}
  failures_left: {units: "1", long_name: "Group compliance: samples that may still fail in the period"}
  chance_to_pass: {units: "1", long_name: "Group compliance: probability that no more fail, at the rate so far"}
  rest_mean: {units: "1", long_name: "Group compliance: the highest mean that the rest of the period may have"}
