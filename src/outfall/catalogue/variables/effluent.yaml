title: Water and permit
source: The simulation, evaluated as in BSM2 (Gernaey et al. 2014)
variables:
  influent_flow: {label: Flow, units: m3/d, long_name: Raw influent flow}
  influent_<>:
    each: removed
    units: g/m3
    long_name: Influent <>, flow-weighted mean
    label: Influent <>
  temperature: {units: degC, long_name: Water temperature in the last tank}
  effluent_flow: {units: m3/d, long_name: "Flow at the outfall, bypass included"}
  bypass_flow: {units: m3/d, long_name: Flow that reaches the outfall without passing the tanks}
  effluent_<>:
    each: pollutants
    units: g/m3
    long_name: Effluent <>, flow-weighted mean
    label: Effluent <>
  effluent_no2: {units: g/m3, counted_as: N, long_name: "Effluent nitrite N, flow-weighted mean", label: Effluent nitrite N}
  effluent_tkn: {units: g/m3, counted_as: N, long_name: "Effluent Kjeldahl N, flow-weighted mean", label: Effluent Kjeldahl N}
  effluent_<>_p95:
    each: pollutants
    units: g/m3
    long_name: Effluent <>, 95th percentile in time
  effluent_<>_max: {each: pollutants, units: g/m3, long_name: "Effluent <>, highest 15-minute value"}
  effluent_alkalinity_min:
    units: mol/m3
    long_name: Lowest effluent alkalinity
    comment: Below about 1 the pH falls and nitrification slows, which the model does not follow
  removal_<>: {each: removed, units: "%", long_name: Removal of the influent load of <>}
  permit_met: {label: Permit met, units: "1", long_name: "1 if every condition that can be judged is kept, 0 if one is broken, else NaN", source: &permit The study's permit}
  permit_breaches: {units: "1", long_name: "The conditions that are broken, in words", source: *permit}
  permit_binding: {units: "1", long_name: "The condition with the least margin, in words", source: *permit}
  permit_period: {units: "1", long_name: "The day, week, month or year in which that condition binds", source: *permit}
  permit_margin:
    label: Permit margin
    units: "%"
    long_name: How far the effluent is under what would just keep the binding condition
    comment: Negative in a breach. At 20, every concentration could be a quarter higher
    source: *permit
  margin_<>: {each: pollutants, units: "%", long_name: Least margin of the conditions on <>, source: *permit}
  permit_unjudged: {units: "1", long_name: "The permit's pollutants of which the model cannot tell, or only on an assumption, comma-separated", source: *permit}
  permit_source: {units: "1", long_name: Where the permit's conditions come from, source: *permit}
  limit_<>: {each: pollutants, units: g/m3, long_name: Lowest daily limit for <> that holds all year, source: *permit}
  mean_limit_<>: {each: pollutants, units: g/m3, long_name: Limit on the annual mean of <>, source: *permit}
  time_over_limit_<>: {each: pollutants, units: "%", long_name: Time with <> strictly above its daily limit}
  violations_<>: {each: pollutants, units: "1", long_name: Unbroken spells with <> above its limit}
