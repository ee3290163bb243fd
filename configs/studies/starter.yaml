# An Outfall study.   Check it:  outfall validate study.yaml     Run it:  outfall run study.yaml --out results
# Paths are relative to this file. Whatever you leave out is assumed, and marked so in the results.
name: my-study

plants:
  - id: example                    # made-up figures: replace them with your own
    template: pre-denitrification  # or extended-aeration, bsm2 (with primaries and digester), bsm2-open-loop, bsm1
    size: auto                     # design for the load whatever is not given below
    influent:
      flow: 10000 m3/d
      cod: 600                     # mg/L
      tkn: 55
      temperature: 15
      generate: true               # a generated year; false gives a steady state
    # Or, from your records:
    # influent: data/example.csv

    # What you know of the plant, in the units of its drawings:
    # volumes: [3000 m3, 4000 m3, 4000 m3]
    # aerated: [false, true, true]
    # settler_area: 800 m2
    # return_sludge: 80 %          # of the mean influent flow, or as a flow
    # internal_recycle: 1200 m3/h
    # sludge_age: 15               # days; or `mlss: 3500`
    # do_setpoint: 2.0             # the present one
    # aeration_efficiency: 1.8     # kg O2/kWh

    # measurements:                # without any, here or in the influent's files, it is screened and not advised
    #   effluent_nh4: 0.4          # yearly means, or `path: data/lab.csv`
    #   effluent_tn: 8

sweep:                             # every plant is run at each value
  do_setpoint: [1.0, 1.5, 2.0]

recommend:                         # a safe step towards the cheapest set point is advised
  max_risk: 0.5                    # the highest N2O risk to accept, from 0 to 1

# scenarios:                       # what-ifs, each run over the whole sweep
#   base: {}
#   new-factory: {influent_scale: {cod: 1.4}}

# permit: eu-2024-n10              # or your own: {nh4: 4, tn: {annual_mean: 10}, cod: 125}
# tariff: {currency: EUR, electricity: 0.20, sludge: 250}   # per kWh and dry tonne; with biogas, add electricity_export
