based_on: eu-secondary
source: >-
  Directive 91/271/EEC, Annex I, Tables 1 and 2, for plants of 10,000 to 100,000 p.e. in sensitive areas.
  It has the lowest removal that is allowed for nitrogen.
values:
  tn: {annual_mean: 15, removal_pct: 70, period: year, flow_weighted: false, min_samples: 12}
  tp: {annual_mean: 2, removal_pct: 80, period: year, flow_weighted: false, min_samples: 12}
