title: Energy, sludge and cost
source: The simulation, evaluated as in BSM2 (Gernaey et al. 2014)
variables:
  oci: {label: OCI, units: "1", long_name: Operating cost index}
  aeration_energy: {units: kWh/d, long_name: Aeration energy}
  pumping_energy: {units: kWh/d, long_name: "Pumping energy for recycles, sludge and reject water"}
  mixing_energy: {units: kWh/d, long_name: Mixing energy for unaerated tanks and the digester}
  heating_energy: {units: kWh/d, long_name: Heat to bring the digester's feed to 35 degC}
  sludge_disposal: {label: Sludge for disposal, units: kg/d, long_name: "Dry solids for disposal, the growth of the plant's inventory included"}
  sludge_total: {units: kg/d, long_name: Dry solids for disposal and in the effluent}
  sludge_solids: {units: kg/d, long_name: Dry solids that leave the plant as sludge (series only)}
  external_carbon: {units: kg/d, long_name: "External carbon, as COD"}
  methane: {units: kg/d, long_name: Methane in the biogas; 0 without a digester}
  electricity_used: {units: kWh/d, long_name: "Electricity for aeration, pumping and mixing"}
  energy: {label: Site energy, units: kWh/d, long_name: "Electricity of the whole site, before any biogas", source: &site "The simulation, with the study's site_energy"}
  energy_lift: {units: kWh/d, long_name: Electricity for the inlet pumps, source: *site}
  energy_dewatering: {units: kWh/d, long_name: Electricity for dewatering, source: *site}
  energy_other: {units: kWh/d, long_name: "Electricity for all else on the site; by default as in a real fleet", source: *site}
  electricity_generated: {units: kWh/d, long_name: Electricity from biogas, source: &tariff "The simulation, with the study's tariff and biogas yields"}
  heat_bought: {units: kWh/d, long_name: Digester heat that biogas does not cover, source: *tariff}
  cost:
    label: Cost
    units: currency/d
    long_name: Running cost, the sum of the cost_ variables
    source: *tariff
    comment: Staff, capital, inlet pumping and other chemicals are left out
  cost_<>:
    label: <>
    each:
      aeration: electricity for aeration
      pumping: electricity for pumping
      mixing: electricity for mixing
      heat: heat bought for the digester
      sludge: sludge disposal
      carbon: external carbon
      metal: metal salt
      discharge: effluent charges
    units: currency/d
    long_name: Cost of <>
    source: *tariff
  cost_biogas_credit: {label: Power from biogas, units: currency/d, long_name: "Worth of electricity from biogas, as a negative number", source: *tariff}
