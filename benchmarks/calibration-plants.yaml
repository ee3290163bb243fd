# Three public records of real plants, which are not distributed with Outfall. docs/calibration.md names their origins.
name: calibration-plants
plants:
  - id: tilburg
    template: bsm2
    size: auto
    carbon_dose: 0
    aeration: per-tank
    influent:
      settled: true  # assumed: the sampling point is not stated, and TSS is only a fifth of COD
      files:
        # The influent sheet's flow is up to 1.9 times the effluent's, with which the online meter agrees.
        - {path: tilburg_lab.xlsx, sheet: influent, columns: {flow: null}}
        - {path: tilburg_lab.xlsx, sheet: effluent, columns: {flow: Q}}
        - {path: tilburg_online.csv, columns: {flow: null}}
    measurements:
      measured_do: mean  # its ammonium stays level while its DO moves, so the air follows the ammonium
      limits: {effluent_tss: 4}
      files:
        - {path: tilburg_lab.xlsx, sheet: effluent}
        # The nitrate probe reads 1.7 g/m3 on days when the effluent has 5.8, so one of them is not where the model has it.
        - {path: tilburg_online.csv, columns: {tank_do_3: DO_1, tank_do_4: DO_2, tank_do_5: DO_3, tank_no3: null}}
  - id: calumet  # battery B, the control; A has a carbon dose
    template: pre-denitrification
    influent:
      path: calumet_performance.xlsx
      files:
        - {sheet: Operational Data (raw), columns: {flow: {name: Battery B Flow to, unit: MGD}}}
        - {sheet: Nitrogen Data (raw)}
    measurements:
      path: calumet_performance.xlsx
      files:
        - {sheet: Operational Data (raw), columns: {mlss: Battery B MLSS, mlss_1: null}}
        - sheet: Nitrogen Data (raw)
          columns: {effluent_nh4: batteryB NH3-N, effluent_nox: batteryB Nox-N, effluent_tkn: batteryB TKN}
  - id: melbourne
    template: bsm2
    size: auto
    carbon_dose: 0
    influent:
      path: melbourne_etp_daily.csv
      columns:
        flow: {name: Average Inflow, unit: m3/s}
        energy: {name: Energy Consumption, unit: kWh/d}
