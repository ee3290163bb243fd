model: asm1
source: >-
  ASM1 (Henze et al. 1987) with the 15 degC constants of BSM2 (Gernaey et al. 2014, IWA Scientific and Technical
  Report 23). Each `q5_*` is the benchmark's rate at 15 degC over its rate at 10 degC.
values:
  mu_H: 4.0      # 1/d
  b_H: 0.3       # 1/d
  mu_A: 0.5      # 1/d
  b_A: 0.05      # 1/d
  k_h: 3.0       # g COD/(g COD d)
  k_a: 0.05      # m3/(g COD d)
  q5_mu_H: 1.3333333333333333
  q5_b_H: 1.5
  q5_mu_A: 1.6666666666666667
  q5_b_A: 1.6666666666666667
  q5_k_h: 1.2
  q5_k_a: 1.25
  K_S: 10.0      # g COD/m3
  K_OH: 0.2      # g O2/m3
  K_NO: 0.5      # g N/m3
  K_NH: 1.0      # g N/m3
  K_OA: 0.4      # g O2/m3
  K_X: 0.1       # g COD/g COD
  eta_g: 0.8
  eta_h: 0.8
  Y_H: 0.67      # g COD/g COD
  Y_A: 0.24      # g COD/g N
  f_P: 0.08
  i_XB: 0.08     # g N/g COD
  i_XP: 0.06     # g N/g COD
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
