source: >-
  Abwasserverordnung (2012), section 6 and annex 1, size class 1: below 60 kg BOD5/d. It names samples of up to
  two hours, which peak higher than a simulation's 24-hour composites.
values:
  cod: {daily_max: 150, allowed_failures: 1, period: last 5, ceiling: 300}
  bod5: {daily_max: 40, allowed_failures: 1, period: last 5, ceiling: 80}
