title: Calibration and uncertainty
source: Outfall's own; see docs/calibration.md and docs/uncertainty.md
variables:
  permit_probability:
    label: Keeps permit
    units: "1"
    long_name: Share of the draws that meet the permit
    comment: In the root only with `uncertainty`, where a draw that fails counts as a breach. In the group expected, of the real plant
  draws_solved: {units: "1", long_name: Draws that were solved and passed the contracts}
  draw: {units: "1", long_name: "Group draws: the draw's number, the same at every scenario and set point"}
  quantile: {units: "1", long_name: "Groups expected and uncertainty: the share of the draws below the value"}
  factor: {units: "1", long_name: "Groups draws, sensitivity and calibration: an uncertain value of the plant"}
  factor_label: {units: "1", long_name: The factor in words}
  factor_units: {units: "1", long_name: The unit of the factor's values; empty for a parameter of the biology}
  factor_draw: {units: "1", long_name: "Group draws: the factor's value, in factor_units"}
  output: {units: "1", long_name: "Group sensitivity: the variable whose spread is explained"}
  variance_share:
    units: "%"
    long_name: "Group sensitivity: share of the variance of the output's ranks that the factor explains"
    comment: 0 where it cannot be told from chance, and NaN where the factor is not drawn
  effect_sign: {units: "1", long_name: "Group sensitivity: 1 if the output rises with the factor, -1 if it falls"}
  calibration_status: {units: "1", long_name: "calibrated, or why the plant keeps its template, by plant"}
  drift:
    units: "1"
    long_name: 1 if recent measurements have drifted from the calibrated plant, else 0, by plant
    comment: NaN without a fit, or with too few measurements since it
  measure: {units: "1", long_name: "Groups calibration and measurements: the quantity that was measured"}
  measure_units: {units: "1", long_name: "Group calibration: the unit of that quantity and of its errors"}
  error_<>:
    each: {fit: the fit, template: the uncalibrated template, mean: the mean of the fitted days}
    units: "1"
    long_name: "Group calibration: root mean square error of <> on the held-out days, in measure_units"
  drift_pct: {units: "%", long_name: "Group calibration: by how much recent measurements exceed the simulation"}
  drifting: {units: "1", long_name: "Group calibration: 1 if that is drift, else 0"}
  factor_<>:
    each: {study: the study's value, fitted: the fitted value, low: the 5 % value, high: the 95 % value}
    units: "1"
    long_name: "Group calibration: <> of the factor, in factor_units"
  factor_status: {units: "1", long_name: "Group calibration: identified or unidentifiable"}
  measured: {units: "1", long_name: "Group measurements: the sample's value or limit, in the unit of its measure"}
  simulated: {units: "1", long_name: "Group measurements: what the calibrated plant gives for that sample"}
  censored: {units: "1", long_name: "Group measurements: -1 where the result was below the value, 1 above, else 0"}
  part: {units: "1", long_name: "Group measurements: fitted, held out, or new since the fit"}
