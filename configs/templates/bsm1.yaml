source: BSM1 in open loop (Gernaey et al. 2014, IWA Scientific and Technical Report 23).
design: {flow: 18446, sludge_age: 10, mlss: 3300}  # what it was built for, and what `size: auto` aims at
values:
  primary: false
  volumes: [1000, 1000, 1333, 1333, 1333]
  internal_recycle: 55338
  return_sludge: 18446
  wastage: 385
  oxygen_saturation: benchmark
  aeration: fixed
  kla: [0, 0, 240, 240, 84]
  kla_ratios: [0, 0, 1, 1, 0.35]
  do_tank: 4
  settler_area: 1500
  dewatering: false
  digester: false
  solids: benchmark
