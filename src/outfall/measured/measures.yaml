# What a plant can be anchored or fitted to. All figures are Outfall's own assumptions.
#
#   offset  added before the logarithm is taken, so that a value near zero does not outweigh the others
#   noise   the usual relative error of one measurement; the scatter of a fit is never taken as less than half of it
#   scatter the usual relative scatter from day to day, for a plant with too few samples to show its own; 0.4 by default
#   range   a reading outside it is set aside; an effluent sample above it stops a fit, and counts against the permit
#   per_m3  `offset` and `range` are per m3 of mean influent flow
#   days    readings are averaged over this many days before they are compared
effluent_nh4: {offset: 0.5, noise: 0.15, scatter: 1.0, range: [0, 300]}
effluent_nox: {offset: 1, noise: 0.1, range: [0, 300]}
effluent_no3: {offset: 1, noise: 0.1, range: [0, 300]}
effluent_no2: {offset: 0.1, noise: 0.2, range: [0, 100]}
effluent_tn: {offset: 1, noise: 0.1, range: [0.1, 400]}
effluent_tkn: {offset: 1, noise: 0.15, range: [0.01, 400]}
effluent_tp: {offset: 0.2, noise: 0.12, range: [0.001, 100]}
effluent_po4: {offset: 0.2, noise: 0.12, scatter: 0.6, range: [0, 100]}
effluent_cod: {offset: 5, noise: 0.1, range: [1, 2000]}
effluent_bod5: {offset: 2, noise: 0.2, range: [0.01, 1000]}
effluent_tss: {offset: 2, noise: 0.2, range: [0.01, 2000]}
tank_do: {offset: 0.2, noise: 0.1, range: [0, 15]}
tank_nh4: {offset: 0.5, noise: 0.15, range: [0, 300]}
tank_nox: {offset: 1, noise: 0.1, range: [0, 300]}
tank_no3: {offset: 1, noise: 0.1, range: [0, 300]}
tank_no2: {offset: 0.1, noise: 0.2, range: [0, 100]}
mlss: {offset: 100, noise: 0.06, scatter: 0.15, range: [100, 25000]}
sludge_solids: {offset: 0.02, noise: 0.15, range: [0, 20], per_m3: true, days: 7}
aeration_energy: {offset: 0.01, noise: 0.05, scatter: 0.2, range: [0.005, 10], per_m3: true}
energy: {offset: 0.01, noise: 0.05, scatter: 0.15, range: [0.01, 20], per_m3: true}
n2o_emission: {offset: 0.00001, noise: 0.3, scatter: 1.0, range: [0, 0.05], per_m3: true, days: 7}
