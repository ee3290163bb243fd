source: >-
  Abwasserverordnung (2012), section 6 and annex 1, size class 4: 600 to 6,000 kg BOD5/d. It names samples of up to
  two hours, which peak higher than a simulation's 24-hour composites.
values:
  cod: {daily_max: 90, allowed_failures: 1, period: last 5, ceiling: 180}
  bod5: {daily_max: 20, allowed_failures: 1, period: last 5, ceiling: 40}
  nh4: {daily_max: 10, allowed_failures: 1, period: last 5, ceiling: 20, min_temperature: 12}
  tn: {daily_max: 18, allowed_failures: 1, period: last 5, ceiling: 36, min_temperature: 12, inorganic: true}
  tp: {daily_max: 2, allowed_failures: 1, period: last 5, ceiling: 4}
