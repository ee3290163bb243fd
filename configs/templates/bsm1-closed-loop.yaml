based_on: bsm1
source: BSM1 with its two default loops, and ideal sensors and actuators (Gernaey et al. 2014).
values:
  aeration: one-tank
  do_tank: 5
  do_setpoint: 2.0
  nitrate_control.setpoint: 1.0
  nitrate_control.flow_max: 92230
