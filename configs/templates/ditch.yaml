based_on: pre-denitrification
source: >-
  Outfall's own design of an oxidation ditch: a ring of eight tanks with two aerators, and the DO probe at the second,
  by the outlet. The figures are for 50,000 p.e.
design: {flow: 10000, sludge_age: 20, mlss: 3500}
values:
  volumes: [1700, 1700, 1700, 1700, 1700, 1700, 1700, 1700]
  ring: true
  internal_recycle: 800000
  sludge_age: 20
  aeration: ratio
  kla_ratios: [0, 0, 0, 1, 0, 0, 0, 1]
  kla_max: 600
  do_tank: 8
  do_setpoint: 1.5
