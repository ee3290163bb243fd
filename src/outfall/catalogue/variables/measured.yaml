title: Measured and expected
source: Outfall's own; see docs/measured.md and docs/expected.md
variables:
  evidence:
    label: Evidence
    units: "1"
    long_name: "What the plant's numbers rest on, by plant: template, described, anchored or calibrated"
    comment: Empty for a plant that was held back
  permit_today:
    label: Permit today
    units: "1"
    long_name: "By plant: whether it keeps its permit today, and on whose word; see docs/permits.md"
    comment: The model has the word only where no condition of the permit is measured. Empty where neither has one
  is_today: {units: "1", long_name: "1 if the case is the plant as it runs today, under its own permit, else 0"}
  record_extent: {units: "1", long_name: "By plant, as JSON: what the next run sets its record against"}
  measurements_hash: {units: "1", long_name: "SHA-256 of the measurements in use, by plant", comment: Empty for a plant that has none}
  measurements_generated: {units: "1", long_name: "1 if the plant's measurements are synthetic, else 0, by plant"}
  permit_unproven: {units: "1", long_name: "Group measured: 1 if permit_met is 0 only because results cannot be read"}
  permit_unmeasured: {units: "1", long_name: "Group measured: the permit's pollutants that have no measurement, comma-separated"}
  samples_effluent_<>: {each: pollutants, units: "1", long_name: "Group measured: samples of effluent <>", comment: &mean 0 where only a mean was given}
  samples_<>:
    each:
      effluent_no2: effluent nitrite N
      effluent_tkn: effluent Kjeldahl N
      energy: the site's electricity
      aeration_energy: aeration energy
      mlss_mean: MLSS
      sludge_disposal: sludge for disposal
      n2o_emission: N2O emission
    units: "1"
    long_name: "Group measured: samples of <>"
    comment: *mean
