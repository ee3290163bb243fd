model: asmg1
based_on: asmg1
source: Outfall's own variant of `asmg1`, in which only heterotrophs form N2O.
values:
  eta_AOB: 0.0
