based_on: pre-denitrification
source: >-
  Outfall's own design of a membrane bioreactor, with the zones and recycles of BSM-MBR: two anoxic tanks, two aerated
  ones, and one that holds the membranes. The figures are for 50,000 p.e.
design: {flow: 10000, sludge_age: 25, mlss: 7500}
values:
  separation: membrane
  volumes: [1400, 1400, 1700, 1700, 900]
  recycles: [{from: 4, to: 1}, {from: 5, to: 3, flow: 30000}]
  scouring_air: 150000
  sludge_age: 25
  kla_ratios: [0, 0, 1, 0.6, 1]
