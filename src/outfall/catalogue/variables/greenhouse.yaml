title: Greenhouse gases
source: The simulation, with the study's greenhouse factors
variables:
  n2o_emission:
    counted_as: N
    label: N2O emission
    units: kg/d
    long_name: N2O-N stripped from the tanks, a side stream's included
    source: &asmg1 ASMG1 (Hiatt & Grady 2008; Guo & Vanrolleghem 2014)
    comment: &uncalibrated The model's own, and not for an inventory, which takes the expected N2O
  n2o_emission_by_tank: {units: kg/d, dims: [tank], long_name: N2O-N stripped from the tank, source: *asmg1, comment: *uncalibrated}
  n2o_emission_factor: {units: "%", long_name: N2O-N stripped as a share of influent N, source: *asmg1, comment: *uncalibrated}
  n2o_emission_ipcc:
    units: kg/d
    long_name: N2O-N by the IPCC default factor on influent N
    source: IPCC (2019), Refinement to the 2006 Guidelines, vol. 5, Table 6.8A
  n2o_emission_measured: {units: kg/d, long_name: N2O-N by the plant's own measured factor on influent N}
  n2o_basis: {units: "1", long_name: "Which of these three N2O figures is in co2e, and what it is fit for"}
  co2e:
    counted_as: CO2e
    label: CO2e
    units: kg/d
    long_name: Greenhouse gases as CO2e, the sum of the sources from co2e_n2o to co2e_bypass
    comment: Biogenic CO2 is left out. See n2o_basis
  co2e_with_ipcc_n2o: {counted_as: CO2e, units: kg/d, long_name: The same total with the IPCC default in place of the plant's N2O}
  co2e_n2o: {label: N2O at the plant, counted_as: CO2e, units: kg/d, long_name: CO2e of N2O from the tanks}
  co2e_effluent_n2o: {label: N2O in the river, counted_as: CO2e, units: kg/d, long_name: CO2e of N2O formed in the receiving water from discharged N, comment: "With a side stream, n2o_discharged is added"}
  co2e_methane: {label: Methane leaks, counted_as: CO2e, units: kg/d, long_name: CO2e of methane that escapes from the digester}
  co2e_electricity: {label: Electricity, counted_as: CO2e, units: kg/d, long_name: "CO2e of electricity for aeration, pumping and mixing"}
  co2e_biogas_credit: {label: Power from biogas, counted_as: CO2e, units: kg/d, long_name: "CO2e avoided by electricity from biogas, as a negative number"}
  co2e_heat: {label: Heat, counted_as: CO2e, units: kg/d, long_name: CO2e of heat bought for the digester}
  co2e_metal: {label: Metal salt, counted_as: CO2e, units: kg/d, long_name: CO2e of making the metal salt}
  co2e_carbon: {label: External carbon, counted_as: CO2e, units: kg/d, long_name: CO2e of external carbon}
  co2e_sludge: {label: Sludge disposal, counted_as: CO2e, units: kg/d, long_name: "CO2e of sludge haulage and disposal, where the study gives a factor"}
  co2e_bypass: {label: Bypassed sewage, counted_as: CO2e, units: kg/d, long_name: "CO2e of the methane from bypassed sewage, and no less than its treatment would emit"}
  co2e_without_n2o: {counted_as: CO2e, units: kg/d, long_name: "Group expected: co2e less the N2O from the tanks"}
  n2o_emission_for_totals:
    counted_as: N
    units: kg/d
    long_name: "Group expected: the N2O-N to add up over a fleet. It is the measured level, or else the campaigns' mean"
  co2e_for_totals: {counted_as: CO2e, units: kg/d, long_name: "Group expected: co2e with n2o_emission_for_totals, and the medians of the rest"}
  co2_biogenic: {units: kg/d, long_name: "Biogenic CO2 from the tanks, the biogas and burnt methane"}
  batch_reactor: {units: "1", long_name: "1 if the main line is an SBR, which has N2O campaigns of its own, else 0"}
  biogas_co2: {units: kg/d, long_name: CO2 in the biogas}
  organics_oxidised: {units: kg/d, long_name: COD that heterotrophs oxidise}
  nitrifier_growth: {units: kg/d, long_name: Biomass COD that nitrifiers build from CO2}
