source: >-
  Directives 91/271/EEC and (EU) 2024/3019, Annex I: Table 1 with the lowest removal that it allows for BOD5, the table
  of failing samples, and 12 samples a year.
values:
  bod5: {daily_max: 25, removal_pct: 70, allowed_failures: table, ceiling: 50, min_samples: 12}
  cod: {daily_max: 125, removal_pct: 75, allowed_failures: table, ceiling: 250, min_samples: 12}
  tss: {daily_max: 35, removal_pct: 90, allowed_failures: table, ceiling: 87.5, min_samples: 12}
