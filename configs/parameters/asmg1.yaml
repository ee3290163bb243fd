model: asmg1
source: >-
  The BSM1G ring test of 2014 (model by X. Flores-Alsina and U. Jeppsson, results kept by L. Snip), after Hiatt &
  Grady (2008), Mampaey et al. (2013) and Guo & Vanrolleghem (2014).
values:
  pH: 7.0
  T_ref: 15.0    # degC, for the decay, hydrolysis and ammonification rates
  f_mu_H: 1.0    # factors on the three Ratkowsky growth curves; 1 is as published
  f_mu_AOB: 1.0
  f_mu_NOB: 1.0
  theta_NOB_cold: 1.0  # the nitrite oxidisers lose this factor more with each K under 20 degC; 1 is as published
  Y_H: 0.67      # g COD/g COD
  eta_Y: 0.9
  Y_AOB: 0.18    # g COD/g N
  Y_NOB: 0.06
  f_P: 0.08
  i_XB: 0.086    # g N/g COD
  i_XP: 0.06
  b_H: 0.3       # 1/d
  b_AOB: 0.028
  b_NOB: 0.028
  k_a: 0.07      # m3/(g COD d)
  k_h: 2.89      # 1/d
  K_X: 0.1       # g COD/g COD
  eta_h: 0.8
  K_S1: 15.0     # g COD/m3
  K_S2: 20.0
  K_S3: 20.0
  K_S4: 20.0
  K_S5: 30.0
  K_OH: 0.2      # g O2/m3
  K_OH1: 0.2
  K_OH2: 0.2
  K_OH3: 0.2
  K_OH4: 0.2
  K_OH5: 0.2
  eta_2: 0.3
  eta_3: 0.3
  eta_4: 0.6
  eta_5: 0.8
  K_NO3: 1.5     # g N/m3, down to K_I10FNA
  K_NO2: 0.3
  K_NO: 0.04
  K_N2O: 0.02
  K_I3NO: 0.5
  K_I4NO: 0.3
  K_I5NO: 0.2
  K_FA: 0.004
  K_FNA: 5.0e-6
  K_I9FA: 1.0
  K_I9FNA: 0.1
  K_I10FA: 0.5
  K_I10FNA: 0.1
  K_O_AOB: 0.6   # g O2/m3
  K_O_NOB: 1.2
  eta_AOB: 0.5   # 0 removes nitrite reduction by the ammonia oxidisers
  eta_Y_AOB: 0.83
  K_SO_den: 11.4  # g O2/m3
  K_IO_den: 0.035
  K_FA_den: 0.0027  # g N/m3
  K_FNA_den: 0.0006
  K_NO_den: 1.0
  # Phosphorus and minerals, which are carried along: see docs/phosphorus.md.
  i_P_XS: 0.0056  # g P/g COD
  i_P_XI: 0.01
  i_P_BM: 0.02
  m_OH: 3.45     # g/g P, for iron; `metal` converts this and the next three
  m_P: 4.87
  k_PRE: 1.0     # m3/(g d)
  k_RED: 0.25    # 1/d, fitted to a textbook's curve of dose against residual phosphate
  K_ALK_PRE: 0.5  # mol/m3
  f_fix: 0.6     # of the phosphate that a digester sets free, the share that turns mineral
  i_TSS_X: 0.75  # g TSS/g COD, as in the benchmarks; `solids: mineral` replaces this and the next two
  i_TSS_BM: 0.75
  i_TSS_ISS: 0.0
