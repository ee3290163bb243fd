model: asm2d
based_on: asm2d
source: >-
  Outfall's own variant of `asm2d` for real plants: the phosphorus in substrate of BSM2-P, and `k_RED` fitted to a
  textbook's curve of dose against residual phosphate.
own_solids: false
values:
  i_P_SF: 0.0056
  i_P_XS: 0.0056
  k_RED: 0.25
