model: asmg1
based_on: asmg1
source: >-
  Hiatt & Grady (2008), Water Environ. Res. 80, 2145, Table 2, from a public transcription. Reading k_a per day, and
  applying ASMG1's temperature laws, are our choices.
values:
  T_ref: 20.0
  Y_H: 0.6
  b_H: 0.408
  b_AOB: 0.096
  b_NOB: 0.096
  k_a: 0.1608
  k_h: 2.208
  K_X: 0.15
  eta_h: 0.4
  K_S1: 20.0
  K_S5: 40.0
  K_OH: 0.1
  K_OH1: 0.1
  K_OH2: 0.1
  K_OH3: 0.1
  K_OH4: 0.1
  K_OH5: 0.1
  eta_2: 0.28
  eta_3: 0.16
  eta_4: 0.35
  eta_5: 0.35
  K_NO3: 0.2
  K_NO2: 0.2
  K_NO: 0.05
  K_N2O: 0.05
  K_I5NO: 0.075
  K_FA: 0.0075
  K_FNA: 1.0e-4
  K_I10FA: 0.2
  K_I10FNA: 0.04
  eta_AOB: 0.0
