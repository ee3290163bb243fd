title: Forecast (the store of `outfall forecast`)
source: Silva & Rosa (2021), doi:10.3390/su132112293
variables:
  baseline_cod: {units: g/m3, long_name: "Today's influent COD, flow-weighted mean"}
  baseline_oxygen: {units: kg/d, long_name: Today's oxygen demand}
  baseline_energy: {units: kWh/d, long_name: "Today's aeration energy, measured where known"}
  baseline_sludge: {units: kg/d, long_name: "Today's sludge as dry solids, measured where known"}
  <>_increase:
    each: {oxygen: oxygen demand, energy: aeration energy, sludge: sludge production}
    units: "%"
    long_name: Forecast change of <> from today
  oxygen_change: {units: kg/year, long_name: Forecast change of oxygen demand}
  energy_change: {units: kWh/year, long_name: Forecast change of aeration energy}
  sludge_change: {units: kg/year, long_name: "Forecast change of sludge, as dry solids"}
  cost_change: {units: currency/year, long_name: Forecast change of the cost of aeration and sludge disposal}
  oxygen_slope: {units: g/g, long_name: Slope of oxygen per m3 treated against influent COD}
  oxygen_intercept: {units: g/m3, long_name: Intercept of the oxygen line}
  energy_slope: {units: Wh/g, long_name: Slope of aeration energy per m3 treated against influent COD}
  energy_intercept: {units: Wh/m3, long_name: Intercept of the energy line}
  sludge_slope: {units: g/g, long_name: Slope of volatile solids wasted per m3 treated against influent COD}
  sludge_intercept: {units: g/m3, long_name: Intercept of the sludge line}
  line_<>_cod:
    each: {lowest: Lowest, highest: Highest}
    units: g/m3
    long_name: <> influent COD to which the lines were fitted
  simulated_<>_increase:
    each: {energy: aeration energy, sludge: sludge for disposal}
    units: "%"
    long_name: Change of <> in the dynamic simulation of the same scenario
    source: The simulation
    comment: NaN unless the study asks for it, and for the paper's three scenarios. Only the study's own are simulated
