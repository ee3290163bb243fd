based_on: eu-secondary
source: >-
  Directive (EU) 2024/3019, Annex I, Tables 1 and 2, for plants of 10,000 to 150,000 p.e. in sensitive areas.
  Its phosphorus limit and its exemption for cold days are not applied.
values:
  tn: {annual_mean: 10, removal_pct: 80}
