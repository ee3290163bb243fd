based_on: pre-denitrification
source: >-
  Outfall's own design of four sequencing batch reactors that take the feed in turn, on a cycle of six hours. The figures
  are for 50,000 p.e.
design: {flow: 10000, sludge_age: 22, mlss: 3500}
values:
  separation: decanter
  volumes: [3700, 3700, 3700, 3700]
  internal_recycle: 0
  sludge_age: 22
  kla_ratios: [1, 1, 1, 1]
  kla_min: 20  # it has mixers, so its air need not keep it mixed
