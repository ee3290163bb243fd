title: Phosphorus and solids
source: The simulation; see docs/phosphorus.md
variables:
  effluent_po4: {label: Effluent phosphate P, counted_as: P, units: g/m3, long_name: "Effluent phosphate P, flow-weighted mean"}
  effluent_tp_floor:
    counted_as: P
    units: g/m3
    long_name: Effluent total P that is not phosphate, flow-weighted mean
    comment: It is held by the effluent's solids, so no dose of metal removes it
  tp_over_target_pct: {units: "%", long_name: Effluent total P over the plant's target for it}
  tank_po4: {units: g/m3, dims: [tank], long_name: "Phosphate P in the tank, mean in time"}
  metal_used: {label: Metal dosed, units: mol/d, long_name: Iron or aluminium dosed against phosphorus}
  mlvss_mean: {label: MLVSS, units: g/m3, long_name: "Volatile suspended solids in the tanks, mean by volume and time"}
  eqi_p: {label: Effluent pollution with P, units: kg/d, long_name: "Effluent quality index with total P, at the weight eqi_p_weight"}
  eqi_p_weight: {units: "1", long_name: Pollution units for each unit of total P in eqi_p}
  delta_h_p: {label: Entropy reduction of P, units: "%", long_name: Reduction of the statistical entropy of phosphorus against direct discharge}
  entropy_raw_p: {units: bit, long_name: Statistical entropy of phosphorus if the influent were discharged untreated}
  entropy_treated_p: {units: bit, long_name: "Statistical entropy of phosphorus after treatment: water and sludge"}
  phosphorus_caveats: {units: "1", long_name: "What the results on phosphorus rest on or leave out, in words"}
  phosphorus_influent: {counted_as: P, units: kg/d, long_name: Phosphorus in the raw influent}
  phosphorus_effluent: {label: In the effluent, counted_as: P, units: kg/d, long_name: Phosphorus in the effluent}
  phosphorus_sludge: {label: In sludge, counted_as: P, units: kg/d, long_name: Phosphorus in the sludge that leaves}
  phosphorus_stored: {label: Held in the plant, counted_as: P, units: kg/d, long_name: Growth of the phosphorus held in the plant}
  phosphorus_settler_drift: {units: kg/d, long_name: "Phosphorus that the settler model loses, or makes if negative"}
  phosphorus_lacking_pct: {units: "%", long_name: "Phosphorus that the sludge took up beyond what there was, over that in the influent"}
  phosphorus_balance_error: {units: "%", long_name: "Influent P not found in effluent, sludge, storage or settler drift"}
