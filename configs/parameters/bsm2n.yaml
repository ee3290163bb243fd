model: asmg1
based_on: asmg1
source: The ring-test set as later used at DTU (SPDLab, R. Al), without its anammox.
values:
  K_FNA: 1.0e-6
  eta_Y_AOB: 1.0
  K_SO_den: 11.399605
  K_IO_den: 0.035089
