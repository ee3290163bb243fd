based_on: pre-denitrification
source: >-
  Outfall's own design of a step-feed plant: three pairs of an anoxic and an aerated tank, each pair with a share of the
  feed, and no recycle. The figures are for 50,000 p.e.
values:
  volumes: [1200, 2000, 1200, 2000, 1200, 2000]
  feed_shares: [0.4, 0, 0.35, 0, 0.25, 0]
  internal_recycle: 0
  return_sludge: 7500
  kla_ratios: [0, 1, 0, 0.9, 0, 0.8]
