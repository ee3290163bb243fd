model: asm2d
source: >-
  ASM2d (Henze et al. 1999) with the 15 degC constants of its BSM1 implementation by X. Flores-Alsina, K. V. Gernaey and
  U. Jeppsson. Each `q5_*` is that rate over Henze's at 10 degC.
own_solids: true  # its TSS contents hold under `solids: mineral` too
values:
  k_h: 2.46  # 1/d, at 15 degC
  mu_H: 4.23
  q_fe: 2.11
  b_H: 0.28
  q_PHA: 2.46
  q_PP: 1.23
  mu_PAO: 0.82
  b_PAO: 0.14
  b_PP: 0.14
  b_PHA: 0.14
  mu_A: 0.61
  b_A: 0.09
  q5_k_h: 1.23
  q5_mu_H: 1.41
  q5_q_fe: 1.40666667
  q5_b_H: 1.4
  q5_q_PHA: 1.23
  q5_q_PP: 1.23
  q5_mu_PAO: 1.2238806
  q5_b_PAO: 1.4
  q5_b_PP: 1.4
  q5_b_PHA: 1.4
  q5_mu_A: 1.74285714
  q5_b_A: 1.8
  Y_H: 0.625  # g COD/g COD
  Y_PAO: 0.625
  Y_A: 0.24  # g COD/g N
  Y_PO4: 0.4  # g P/g COD
  Y_PHA: 0.2  # g COD/g P
  f_SI: 0.0
  f_XI: 0.1
  i_N_SI: 0.01  # g N/g COD
  i_N_SF: 0.03
  i_N_XI: 0.02
  i_N_XS: 0.04
  i_N_BM: 0.07
  i_P_SI: 0.0  # g P/g COD
  i_P_SF: 0.01
  i_P_XI: 0.01
  i_P_XS: 0.01
  i_P_BM: 0.02
  eta_L: 0.6
  eta_fe: 0.4
  eta_H: 0.8
  eta_PAO: 0.6
  w_decay: 0.0  # 1 slows decay without oxygen, and stops it without nitrate too
  K_X: 0.1  # g COD/g COD
  K_PHA: 0.01
  K_PP: 0.01  # g P/g COD
  K_MAX: 0.34
  K_IPP: 0.02
  K_F: 4.0  # g COD/m3
  K_fe: 4.0
  K_A_H: 4.0
  K_A_PAO: 4.0
  K_O_L: 0.2  # g O2/m3
  K_O_H: 0.2
  K_O_PAO: 0.2
  K_O_A: 0.5
  K_NO3_L: 0.5  # g N/m3
  K_NO3_H: 0.5
  K_NO3_PAO: 0.5
  K_NH_H: 0.05
  K_NH_PAO: 0.05
  K_NH_A: 1.0
  K_P_H: 0.01  # g P/m3
  K_P_PAO: 0.01
  K_P_A: 0.01
  K_PS: 0.2
  K_ALK_H: 0.1  # mol/m3
  K_ALK_PAO: 0.1
  K_ALK_A: 0.5
  K_ALK_PRE: 0.5
  m_OH: 3.45  # g/g P, for iron; `metal` converts this and the next three
  m_P: 4.87
  k_PRE: 1.0  # m3/(g d)
  k_RED: 0.6  # 1/d
  f_fix: 0.6  # ours: of the phosphate that a digester sets free, the share that turns mineral
  i_TSS_X: 0.75  # g TSS/g COD
  i_TSS_BM: 0.9
  i_TSS_ISS: 0.0  # 1 with `solids: mineral`
