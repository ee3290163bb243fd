source: >-
  Abwasserverordnung (2012), section 6 and annex 1, size class 5: above 6,000 kg BOD5/d. It names samples of up to
  two hours, which peak higher than a simulation's 24-hour composites.
values:
  cod: {daily_max: 75, allowed_failures: 1, period: last 5, ceiling: 150}
  bod5: {daily_max: 15, allowed_failures: 1, period: last 5, ceiling: 30}
  nh4: {daily_max: 10, allowed_failures: 1, period: last 5, ceiling: 20, min_temperature: 12}
  tn: {daily_max: 13, allowed_failures: 1, period: last 5, ceiling: 26, min_temperature: 12, inorganic: true}
  tp: {daily_max: 1, allowed_failures: 1, period: last 5, ceiling: 2}
