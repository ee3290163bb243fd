# Five public records of real plants. They are not distributed with Outfall.
name: real-plants
defaults: {template: bsm2, size: auto}
plants:
  - id: tilburg
    influent: tilburg_lab.xlsx
  - id: melbourne
    influent:
      path: melbourne_etp_daily.csv
      columns:
        flow: {name: Average Inflow, unit: m3/s}
  - id: manresa
    influent:
      path: manresa_water-treatment.data
      columns:
        flow: {unit: m3/d}
  - id: calumet
    template: pre-denitrification
    influent:
      path: calumet_performance.xlsx
      files:
        - {sheet: Operational Data (raw), columns: {flow: Battery A Flow to}}
        - {sheet: Nitrogen Data (raw)}
  - id: eindhoven
    influent:
      path: eindhoven_scada_201301.txt
      columns:
        flow: {unit: m3/h}
        cod: CODtot_line2
