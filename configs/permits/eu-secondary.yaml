source: >-
  Directive (EU) 2024/3019, Annex I, Table 1, with the lowest removal that it allows for BOD5. Outfall asks for the
  concentrations 95 % of the time, in place of the directive's count of failing samples.
values:
  bod5: {limit: 25, removal_pct: 70}
  cod: {limit: 125, removal_pct: 75}
  tss: {limit: 35, removal_pct: 90}
