title: Side stream and mitigation
source: A reconstruction of Beier et al. (2021), with stand-in parameters
variables:
  side_stream_reactor: {units: "1", long_name: "The kind of side-stream reactor; empty without one"}
  side_stream_basis: {units: "1", long_name: "What the side stream's figures rest on, and what they are fit for"}
  side_stream_n2o_<>:
    label: N2O <>
    counted_as: N
    each:
      aob: formed by ammonia oxidisers
      heterotrophs_formed: formed by heterotrophs
      heterotrophs_removed: reduced to N2 by heterotrophs
      emitted: emitted to the air
      discharged: dissolved in the treated water
    units: kg/d
    long_name: Side-stream N2O-N <>
    comment: &comparing Fit for comparing measures, not for an inventory
  side_stream_n2o_emission_factor: {label: N2O emission factor, units: "%", long_name: Side-stream N2O-N emitted as a share of the N fed, comment: *comparing}
  side_stream_nitrogen_fed: {label: Nitrogen fed, counted_as: N, units: kg/d, long_name: Nitrogen in the side stream's feed}
  side_stream_nitrogen_removal: {label: Nitrogen removed, units: "%", long_name: Share of that nitrogen which the treated water no longer holds}
  side_stream_energy:
    label: Electricity
    units: kWh/d
    long_name: Side-stream aeration, mixing and pumping
    comment: It is part of the plant's three energy figures
  side_stream_carbon: {label: External carbon, counted_as: COD, units: kg/d, long_name: "Carbon dosed in the side stream, as COD", comment: It is part of external_carbon}
  side_stream_volume: {label: Volume, units: m3, long_name: "The side stream's reaction tanks, an anoxic stage included"}
  side_stream_balance_error: {units: "%", long_name: "N fed to the side stream and not found in water, sludge, N2, N2O or storage"}
  n2o_discharged: {units: kg/d, long_name: N2O-N dissolved in the plant's effluent, source: The simulation}
  mitigation_baseline: {units: "1", long_name: "The scenario that this measure is set against; empty if it is no measure"}
  mitigation_rank:
    units: "1"
    long_name: Rank of the measure by mitigation_n2o_cut, 1 being best
    comment: NaN for a measure that cuts under 0.5 %, or that costs the side stream over 5 points of nitrogen removal
  mitigation_n2o_cut:
    label: Cuts N2O
    units: "%"
    long_name: By how much the measure lowers the plant's n2o_emission plus n2o_discharged
    comment: *comparing
  mitigation_co2e_cut: {label: Avoids, counted_as: CO2e, units: kg/d, long_name: By how much the measure lowers the plant's co2e}
  mitigation_effluent_tn_change: {label: Adds to effluent, counted_as: N, units: g/m3, long_name: By how much the measure raises the plant's effluent_tn}
