based_on: bsm2-open-loop
source: BSM2 with its default DO loop, ideal sensor and actuators, and its wastage timer (Gernaey et al. 2014).
values:
  aeration: ratio
  do_setpoint: 2.0
  wastage_timer: [1.0, 1.5]
