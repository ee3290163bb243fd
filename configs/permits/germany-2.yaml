source: >-
  Abwasserverordnung (2012), section 6 and annex 1, size class 2: 60 to 300 kg BOD5/d. It names samples of up to
  two hours, which peak higher than a simulation's 24-hour composites.
values:
  cod: {daily_max: 110, allowed_failures: 1, period: last 5, ceiling: 220}
  bod5: {daily_max: 25, allowed_failures: 1, period: last 5, ceiling: 50}
