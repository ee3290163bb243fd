# What a plant can be fitted to. All figures are Outfall's own assumptions.
#
#   offset  added before the logarithm is taken, so that a value near zero does not outweigh the others
#   noise   the usual relative error of one measurement; the scatter of a fit is never taken as less than half of it
#   range   a reading outside it is set aside; an effluent sample above it is refused
#   per_m3  `offset` and `range` are per m3 of mean influent flow
#   days    readings are averaged over this many days before they are compared
effluent_nh4: {label: effluent ammonium, offset: 0.5, noise: 0.15, range: [0, 300]}
effluent_nox: {label: effluent oxidised nitrogen, offset: 1, noise: 0.1, range: [0, 300]}
effluent_no3: {label: effluent nitrate, offset: 1, noise: 0.1, range: [0, 300]}
effluent_no2: {label: effluent nitrite, offset: 0.1, noise: 0.2, range: [0, 100]}
effluent_tn: {label: effluent total nitrogen, offset: 1, noise: 0.1, range: [0.1, 400]}
effluent_tkn: {label: effluent TKN, offset: 1, noise: 0.15, range: [0.01, 400]}
effluent_cod: {label: effluent COD, offset: 5, noise: 0.1, range: [1, 2000]}
effluent_bod5: {label: effluent BOD5, offset: 2, noise: 0.2, range: [0, 1000]}
effluent_tss: {label: effluent solids, offset: 2, noise: 0.2, range: [0, 2000]}
tank_do: {label: tank DO, offset: 0.2, noise: 0.1, range: [0, 15]}
tank_nh4: {label: tank ammonium, offset: 0.5, noise: 0.15, range: [0, 300]}
tank_nox: {label: tank oxidised nitrogen, offset: 1, noise: 0.1, range: [0, 300]}
tank_no3: {label: tank nitrate, offset: 1, noise: 0.1, range: [0, 300]}
tank_no2: {label: tank nitrite, offset: 0.1, noise: 0.2, range: [0, 100]}
mlss: {label: MLSS, offset: 100, noise: 0.06, range: [100, 25000]}
sludge_solids: {label: sludge, offset: 0.02, noise: 0.15, range: [0, 20], per_m3: true, days: 7}
aeration_energy: {label: aeration energy, offset: 0.01, noise: 0.05, range: [0.005, 10], per_m3: true}
energy: {label: site electricity, offset: 0.01, noise: 0.05, range: [0.01, 20], per_m3: true}
n2o_emission: {label: N2O emission, offset: 0.00001, noise: 0.3, range: [0, 0.05], per_m3: true, days: 7}
