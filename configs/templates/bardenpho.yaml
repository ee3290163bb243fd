based_on: pre-denitrification
source: >-
  Outfall's own design of a five-stage Bardenpho plant: anaerobic, anoxic, aerated, anoxic and aerated again. The figures
  are for 50,000 p.e.
design: {flow: 10000, sludge_age: 18, mlss: 3500}
values:
  volumes: [1000, 2500, 6000, 2500, 600]
  internal_recycle: 40000
  recycles: [{from: 3, to: 2}]
  sludge_age: 18
  kla_ratios: [0, 0, 1, 0, 0.8]
  do_tank: 3
