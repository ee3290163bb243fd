title: N2O risk
source: Porro et al. (2014), with the study's own rules if it has any
variables:
  n2o_risk_mean: {label: N2O risk, units: "1", long_name: "Risk of N2O production from 0 to 1, mean over time and tanks"}
  n2o_risk_high_pct: {label: At high risk, units: "%", long_name: Time in which any tank is at high risk}
  n2o_risk_mean_by_tank: {units: "1", dims: [tank], long_name: Mean of the tank's highest risk over its rules}
  n2o_risk_high_pct_by_tank: {units: "%", dims: [tank], long_name: Time in which the tank is at high risk}
  n2o_risk_mean_by_rule: {units: "1", dims: [rule], long_name: Mean risk from the rule over the tanks to which it applies}
  n2o_risk_high_pct_by_rule: {units: "%", dims: [rule], long_name: Time in which the rule puts any tank at high risk}
  n2o_risk_mean_by_tank_rule:
    units: "1"
    dims: [tank, rule]
    long_name: Mean risk of the tank from the rule
    comment: NaN where the rule does not apply or cannot be scored
  n2o_risk_high_pct_by_tank_rule: {units: "%", dims: [tank, rule], long_name: Time in which the rule puts the tank at high risk}
  n2o_risk_rule_by_tank: {units: "1", dims: [tank], long_name: The rule with the highest mean risk in the tank}
  n2o_risk_tank: {units: "1", long_name: The tank with the highest mean risk}
  n2o_risk_rule: {units: "1", long_name: The leading rule in that tank}
  n2o_risk_pathway: {units: "1", long_name: The pathway of N2O production that this rule points to}
  n2o_risk_advice: {units: "1", long_name: The move that would lower this risk}
  rule: {units: "1", long_name: Risk rule}
  scored_days: {units: d, long_name: "Time for which a measured record has readings, gaps left out", source: &probes The plant's probes}
  scored_pct: {units: "%", long_name: That time as a share of the record, source: *probes}
  scored_pct_by_tank: {units: "%", dims: [tank], long_name: Share of the record for which the tank could be scored, source: *probes}
  tank_aerated: {units: "1", dims: [tank], long_name: "1 if the measured tank was scored as aerated, 0 if as anoxic", source: *probes}
