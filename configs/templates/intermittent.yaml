based_on: pre-denitrification
source: >-
  Outfall's own design of one mixed tank whose air is on for an hour and off for an hour. The figures are for 50,000 p.e.
design: {flow: 10000, sludge_age: 20, mlss: 3500}
values:
  volumes: [13600]
  internal_recycle: 0
  sludge_age: 20
  kla_ratios: [1]
  do_tank: 1
  do_setpoint: 1.5
  aerated_minutes: 60
  unaerated_minutes: 60
