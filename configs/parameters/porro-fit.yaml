model: asmg1
based_on: asmg1-het
source: >-
  A fit, not a published set. Five values are tuned to Tables 2 and 3 of Porro et al. (2014), in BSM2 with 2.58 m3/d of
  carbon.
values:
  K_FA: 0.00366
  b_AOB: 0.0945
  b_NOB: 0.0945  # held equal to b_AOB
  K_FNA: 3.76e-5
  eta_2: 1.0
  eta_3: 0.57
