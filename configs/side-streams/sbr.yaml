based_on: beier
source: Plant B of Beier et al. (2021) in winter, deammonification in one sequencing batch reactor.
values:
  loading: 0.2             # paper
  do_setpoint: 1.5         # paper: above 1.5 in winter, 0.6 in summer
  ph: 7.2                  # assumed, as is the rest
  aerated_minutes: 30
  unaerated_minutes: 30
  sludge_age: 8            # the paper says that its flocs settle poorly, so that it has few ammonia oxidisers
