based_on: beier
source: Plant A of Beier et al. (2021), nitritation under intermittent aeration and then anammox, each with its own sludge.
values:
  loading: 0.3             # an influent of 480 g N/m3 at the design flow of 3.5 m3/h, in two tanks of 140 m3
  ph: 6.8                  # what the paper's 70 µg HNO2-N/L at 208 g NO2-N/m3 implies at 30 degC
  second_ph: 7.0           # paper
  do_setpoint: 2.0         # paper: above 2
  aerated_minutes: 30      # assumed, as is the rest
  unaerated_minutes: 30
  sludge_age: 20
