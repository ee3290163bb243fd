based_on: us-secondary
source: Secondary treatment under 40 CFR 133.102, for a plant that reports carbonaceous BOD5. pH is not applied.
values:
  bod5: [{monthly_mean: 25}, {weekly_mean: 40}, {removal_pct: 85, period: month}]
