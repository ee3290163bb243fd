source: The limits of BSM2 (Gernaey et al. 2014), which Outfall asks to be kept on 95 % of the days.
values: {nh4: 4, tn: 18, cod: 100, bod5: 10, tss: 30}
