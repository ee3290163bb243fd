based_on: pre-denitrification
source: >-
  Outfall's own design of an A2O plant: an anaerobic, an anoxic and three aerated tanks, with the nitrate recycled to the
  anoxic one. The figures are for 50,000 p.e.
values:
  volumes: [1200, 3000, 2200, 2200, 2200]
  recycles: [{from: 5, to: 2}]
