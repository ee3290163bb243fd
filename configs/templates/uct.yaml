based_on: a2o
source: >-
  Outfall's own design of a UCT plant: the return sludge goes to the anoxic tank, and a second recycle takes sludge
  without nitrate from there to the anaerobic one. The figures are for 50,000 p.e.
values:
  return_to: 2
  internal_recycle: 20000
  recycles: [{from: 5, to: 2}, {from: 2, to: 1, flow: 10000}]
