source: BSM2 in open loop (Gernaey et al. 2014, IWA Scientific and Technical Report 23).
design: {flow: 20648, sludge_age: 18, mlss: 3500}  # what it was built for, and what `size: auto` aims at
values:
  bypass_above: 60000
  primary: true
  primary_volume: 900
  volumes: [1500, 1500, 3000, 3000, 3000]
  internal_recycle: 61944
  return_sludge: 20648
  wastage: 300
  carbon_dose: 2
  oxygen_saturation: benchmark
  aeration: fixed
  kla: [0, 0, 120, 120, 60]
  kla_ratios: [0, 0, 1, 1, 0.5]
  do_tank: 4
  settler_area: 1500
  digester: true
  digester_volume: 3400
  benchmark_quirks: true
  solids: benchmark
