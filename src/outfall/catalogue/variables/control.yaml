title: Air, control and bulking
source: The simulation
variables:
  air_flow: {label: Air flow, units: m3/d, long_name: "Air blown into the main line's tanks, at 20 degC and 1 atm"}
  at_least_air_pct:
    label: At least air
    units: "%"
    long_name: Time in which tanks under DO control are at their least air, mean by volume
    comment: DO then floats above its set point, and a lower one saves nothing
  at_assumed_air_pct: {label: At assumed least air, units: "%", long_name: "Time at the least air where that is the default for mixing, and else 0"}
  at_most_air_pct: {label: At most air, units: "%", long_name: "Time in which tanks under DO control are at kla_max, mean by volume"}
  air_on_pct: {label: Air on, units: "%", long_name: "Time with air in the first aerated tank, where any air is switched"}
  swing_zone_on_pct: {label: Swing zone aerated, units: "%", long_name: Time with air in the swing zone}
  do_asked: {label: DO asked for, units: g/m3, long_name: "Mean DO set point, which the tanks may not hold"}
  cascade_do: {label: Cascade's DO, units: g/m3, long_name: Mean DO set point that the ammonium cascade gives}
  recycle_flow: {label: Recycle, units: m3/d, long_name: Mean recycle that nitrate control gives}
  <>_pct:
    each:
      ammonium_control_at_min: the ammonium cascade asks for its lowest DO
      ammonium_control_at_max: the ammonium cascade asks for its highest DO
      nitrate_control_at_min: nitrate control stops the recycle
      nitrate_control_at_max: nitrate control asks for the highest recycle
      carbon_control_at_min: carbon control doses nothing
      carbon_control_at_max: carbon control asks for the highest dose
    units: "%"
    long_name: Time in which <>
  bulking_risk:
    label: Bulking risk
    units: "1"
    long_name: "Risk of filamentous bulking at low DO from 0 to 1, mean over time"
    source: &comas "Comas et al. (2008), as in BSM1 and BSM2"
  bulking_severe_pct: {label: At severe bulking risk, units: "%", long_name: Time in which that risk is above 0.8, source: *comas}
  air_at_floor_pct:
    label: Air at its floor
    units: "%"
    long_name: "Group measured: the share of the latest 28 days' metered air that was blown at a floor while DO floated"
    source: The plant's air meters and DO probes
