source: >-
  Outfall's own design of a plant with no primary clarifier or digester: a third of the volume anoxic, ahead of three
  aerated tanks, with the recycle ratios and settler loading of BSM2. The figures are for 50,000 p.e.
size: auto
design: {flow: 10000, sludge_age: 15, mlss: 3500}
values:
  primary: false
  volumes: [1800, 1800, 2400, 2400, 2400]
  internal_recycle: 30000
  return_sludge: 10000
  sludge_age: 15
  aeration: per-tank
  kla_ratios: [0, 0, 1, 0.75, 0.5]
  do_tank: 4
  do_setpoint: 2.0
  settler_area: 730
  digester: false
