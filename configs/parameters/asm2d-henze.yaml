model: asm2d
based_on: asm2d
source: ASM2d, with rates that pass through those of Henze et al. (1999) at 10 and 20 degC.
values:
  k_h: 2.44948974  # 1/d, at 15 degC
  mu_H: 4.24264069
  q_fe: 2.12132034
  b_H: 0.282842712
  q_PHA: 2.44948974
  q_PP: 1.22474487
  mu_PAO: 0.818535277
  b_PAO: 0.141421356
  b_PP: 0.141421356
  b_PHA: 0.141421356
  mu_A: 0.591607978
  b_A: 0.0866025404
  q5_k_h: 1.22474487
  q5_mu_H: 1.41421356
  q5_q_fe: 1.41421356
  q5_b_H: 1.41421356
  q5_q_PHA: 1.22474487
  q5_q_PP: 1.22474487
  q5_mu_PAO: 1.22169444
  q5_b_PAO: 1.41421356
  q5_b_PP: 1.41421356
  q5_b_PHA: 1.41421356
  q5_mu_A: 1.69030851
  q5_b_A: 1.73205081
