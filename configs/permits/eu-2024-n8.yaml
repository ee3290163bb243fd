based_on: eu-secondary
source: >-
  Directive (EU) 2024/3019, Annex I, Tables 1 and 2, for plants of 150,000 p.e. and more in sensitive areas.
  Nitrogen does not count below 5 degC. The exemption below 12 degC needs proof, and is not applied.
values:
  tn: {annual_mean: 8, removal_pct: 80, period: year, flow_weighted: false, min_samples: 12, min_temperature: 5}
  tp: {annual_mean: 0.5, removal_pct: 90, period: year, flow_weighted: false, min_samples: 12}
