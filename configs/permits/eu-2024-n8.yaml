based_on: eu-secondary
source: >-
  Directive (EU) 2024/3019, Annex I, Tables 1 and 2, for plants of 150,000 p.e. and more.
  Its phosphorus limit and its exemption for cold days are not applied.
values:
  tn: {annual_mean: 8, removal_pct: 80}
