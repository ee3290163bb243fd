based_on: beier
source: Plant C of Beier et al. (2021) in its second campaign, nitritation and denitritation with carbon dosing and one sludge.
values:
  second_share: 0.457      # paper: 2,014 and 1,694 m3
  do_setpoint: 4.0         # paper: above 4
  nitrite_setpoint: 60     # paper: 160 in the first campaign
  loading: 0.27            # assumed, as is the rest
  recycle: 5               # about what the paper's nitrite in the two tanks implies
  ph: 7.2
  second_ph: 8.0
  sludge_age: 15
