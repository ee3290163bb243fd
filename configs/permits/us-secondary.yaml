source: Secondary treatment under 40 CFR 133.102, by calendar month and week. Its limits on pH are not applied.
values:
  bod5: [{monthly_mean: 30}, {weekly_mean: 45}, {removal_pct: 85, period: month}]
  tss: [{monthly_mean: 30}, {weekly_mean: 45}, {removal_pct: 85, period: month}]
