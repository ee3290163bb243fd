model: asmg1
based_on: asmg1-het
source: A fit, not a published set. K_FNA is tuned to the N2O emission factor of Sobańtka et al. (2014).
values:
  K_FNA: 6.0e-5
