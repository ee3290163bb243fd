title: Effluent quality and entropy
source: Sobańtka et al. (2014), doi:10.3390/w6010086
variables:
  eqi: {label: Effluent pollution, units: kg/d, long_name: "Effluent quality index, in pollution units; lower is better"}
  eqi_n: {units: kg/d, long_name: The part of the effluent quality index from TKN and oxidised N}
  eqi_rest: {units: kg/d, long_name: "The part of the effluent quality index from solids, COD and BOD5"}
  iqi: {units: kg/d, long_name: "Influent quality index, in pollution units"}
  delta_eq: {units: "%", long_name: Reduction of the quality index from influent to effluent}
  delta_eq_n: {units: "%", long_name: Reduction of the nitrogen part of the quality index}
  delta_eq_rest: {units: "%", long_name: "Reduction of the solids, COD and BOD5 part of the quality index"}
  delta_n: {units: "%", long_name: Removal of total nitrogen from the water}
  delta_h: {label: Entropy reduction, units: "%", long_name: Reduction of the statistical entropy of nitrogen against direct discharge}
  delta_eq_new: {label: Cleaning, units: "%", long_name: "Cleaning performance, (12 delta_h + delta_eq_rest)/13"}
  entropy_raw: {label: If untreated, units: bit, long_name: Statistical entropy if the influent were discharged untreated}
  entropy_treated: {units: bit, long_name: "Statistical entropy after treatment: water, air and sludge"}
  entropy_water: {label: "Treated: water", units: bit, long_name: Statistical entropy of the nitrogen in the effluent}
  entropy_air: {label: "Treated: air", units: bit, long_name: Statistical entropy of the N2O and NO that reach the air}
  entropy_sludge: {label: "Treated: sludge", units: bit, long_name: Statistical entropy of the nitrogen in the sludge}
  entropy_raw_by_compound: {units: bit, dims: [compound], long_name: Statistical entropy of each compound of the influent}
  entropy_water_by_compound: {units: bit, dims: [compound], long_name: Statistical entropy of each compound of the effluent}
  compound: {units: "1", long_name: "Nitrogen compound: ammonium, soluble and particulate organic N, nitrate, nitrite"}
