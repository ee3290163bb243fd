title: The process and its nitrogen balance
source: The simulation
variables:
  tank: {units: "1", long_name: "Tank, numbered along the flow from 1"}
  tank_<>:
    each: {do: Dissolved oxygen, nh4: Ammonium N, no3: Nitrate N, no2: Nitrite N}
    units: g/m3
    dims: [tank]
    long_name: <> in the tank, mean in time
  tank_kla: {units: 1/d, dims: [tank], long_name: "Oxygen transfer coefficient at 15 degC, mean in time"}
  do_setpoint_held_pct:
    label: DO held
    units: "%"
    long_name: Time in which every controlled tank is within 10 %, or 0.1 g/m3, of its DO set point
    comment: Where it is low the air is at its limit, and the case does not show what that set point would do
  mlss_mean: {label: MLSS, units: g/m3, long_name: "Suspended solids in the tanks, mean by volume and time"}
  sludge_age_mean: {units: d, long_name: Solids in the tanks over solids lost per day in waste sludge and settler overflow}
  wastage_flow: {units: m3/d, long_name: Waste activated sludge}
  digester_ph: {units: "1", long_name: Mean pH in the digester}
  digester_ph_min: {units: "1", long_name: Lowest pH in the digester}
  nitrogen_influent: {counted_as: N, units: kg/d, long_name: Nitrogen in the raw influent}
  nitrogen_effluent: {label: In the effluent, counted_as: N, units: kg/d, long_name: Nitrogen in the effluent}
  nitrogen_sludge: {label: In sludge, counted_as: N, units: kg/d, long_name: Nitrogen in the sludge that leaves}
  nitrogen_n2: {label: N2 to air, counted_as: N, units: kg/d, long_name: Nitrogen turned into N2}
  nitrogen_no:
    label: NO to air
    counted_as: N
    units: kg/d
    long_name: Nitrogen stripped as nitric oxide
    comment: It closes the balance and is no prediction, as the benchmark's diffusivity of NO is far too low
  nitrogen_stored: {label: Held in the plant, counted_as: N, units: kg/d, long_name: Growth of the nitrogen held in the plant}
  nitrogen_settler_drift:
    units: kg/d
    long_name: Nitrogen that the settler model loses, or makes if negative
    comment: It gives all its solids the make-up of its present feed, as BSM2 does. Zero at steady state
  nitrogen_limited_pct:
    units: "%"
    long_name: Time in which any tank has under 0.01 g/m3 of ammonium, so that growth is short of nitrogen
  nitrogen_nitrified: {units: kg/d, long_name: Ammonium N oxidised}
  nitrogen_balance_error: {units: "%", long_name: "Influent N not found in effluent, sludge, N2, NO, N2O, storage or settler drift"}
  lowest_concentration: {units: g/m3, long_name: Lowest concentration at any step in the tanks or the effluent}
  lowest_concentration_of: {units: "1", long_name: The series that has it}
  non_finite_samples: {units: "1", long_name: Simulated values that are NaN or infinite}
  evaluated_days: {units: d, long_name: Length of the evaluated window}
  score_notes: {units: "1", long_name: "Why values of this case are NaN, and what its totals leave out; one reason a line"}
