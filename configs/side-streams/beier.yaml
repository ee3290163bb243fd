# What the three reactors share. The paper's own constants are in a supplement that we lack, so each value is marked:
#   paper     printed in Beier et al. (2021)
#   stand-in  from other models of reject water, as public implementations give them (see docs/side-stream.md)
#   assumed   our own choice
#   fitted    set so that the model meets a figure of the paper
source: A reconstruction of Beier, Feldkämper & Freyschmidt (2021), Water Sci. Technol. 84, 349.
values:
  # N2O-N formed per NH4-N oxidised is the sum of three curves. Points are [x, factor]; beyond them a curve is level.
  formation_nh4: [[0, 0], [2.0, 0.034], [3.1, 0.047], [4.5, 0.177]]  # fitted to the paper's four measured totals
  formation_no2: [[100, 0], [150, 0.02]]  # the two corners are the paper's; the height is assumed
  formation_o2: [[0.3, 0.02], [1.5, 0]]   # assumed: the paper says only that low oxygen raises it
  parameters:
    # Ammonia oxidisers, at 30 degC
    mu_AOB: 2.05       # stand-in, 1/d
    b_AOB: 0.13        # stand-in, 1/d
    kappa_AOB: 0.094   # stand-in, 1/K
    Y_AOB: 0.15        # stand-in, g COD/g N
    K_NH_AOB: 2.4      # stand-in, g N/m3
    K_O_AOB: 0.3       # stand-in, g O2/m3
    K_FA_AOB: 20.0     # assumed within the published 1 to 22, g NH3-N/m3
    K_FNA_AOB: 0.2     # assumed within the published 0.1 to 2, g HNO2-N/m3
    K_ALK: 4.0         # assumed: the alkalinity that halves their rate, mol/m3
    # Nitrite oxidisers, at 30 degC
    mu_NOB: 1.45       # stand-in
    b_NOB: 0.06        # stand-in
    kappa_NOB: 0.061   # stand-in
    Y_NOB: 0.041       # stand-in
    K_NO2_NOB: 5.5     # stand-in
    K_O_NOB: 1.1       # stand-in
    K_FA_NOB: 0.6      # assumed within the published 0.2 to 0.64
    K_FNA_NOB: 0.06    # assumed within the published 0.024 to 0.095
    K_O_lag: 0.1       # assumed: below this oxygen they fall asleep, g O2/m3
    t_sleep: 0.007     # assumed: 10 minutes, d
    t_wake: 0.021      # assumed: 30 minutes, d
    # Anammox, at 30 degC
    mu_AMX: 0.072      # stand-in
    b_AMX: 0.003       # stand-in
    kappa_AMX: 0.096   # stand-in
    Y_AMX: 0.159       # stand-in
    nitrate_AMX: 0.26  # stand-in: nitrate formed per ammonium used
    K_NH_AMX: 0.07     # stand-in
    K_NO2_AMX: 0.05    # stand-in
    K_I_NO2_AMX: 100.0 # stand-in
    K_O_AMX: 0.01      # stand-in: they work only while the air is off. For granules in constant aeration, try 0.2
    # Heterotrophs, at 20 degC
    mu_H: 6.0          # stand-in
    b_H: 0.62          # stand-in
    kappa_H: 0.069     # stand-in
    Y_H: 0.67          # stand-in, g COD/g COD
    K_S: 20.0          # stand-in, g COD/m3
    K_OH: 0.2          # stand-in
    mu_NO3: 0.76       # paper, Table 3, which states no temperature
    mu_NO2: 0.74       # paper
    mu_N2O: 0.31       # paper
    Y_NO3: 1.89        # paper, read as g COD/g N
    Y_NO2: 1.85        # paper
    Y_N2O: 0.77        # paper
    K_NO3: 0.5         # stand-in
    K_NO2: 0.5         # stand-in
    K_N2O: 0.035       # stand-in: the middle of 0.02 to 0.05
    eta_N2O: 2.0       # assumed factor on mu_N2O: the paper's batch tests reduce N2O 1.2 to 2.6 times as fast as nitrite
    K_FNA_N2O: 0.0013  # fitted: with that factor, both are equally fast at the paper's 1.3 µg HNO2-N/L; g/m3
    eta_b: 0.5         # assumed: decay without oxygen over decay with it, for all organisms
    k_h: 3.0           # stand-in, 1/d
    K_X: 0.3           # stand-in
    kappa_h: 0.11      # stand-in
    eta_h: 0.8         # stand-in, from BSM2
    k_a: 0.07          # stand-in, from BSM2, m3/(g COD d)
    # Gas
    k_L: 8.0           # assumed: 2/d in an unaerated tank 4 m deep, as in the benchmark; m/d at 20 degC
