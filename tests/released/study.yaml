# Written for Outfall 0.1.0, which made the fit from it. All data are synthetic. Never change these files.
name: released
defaults: {template: pre-denitrification}
calibration: fits
contracts: {influent: influent-suite.yaml}
permit: eu-secondary
tariff: {electricity: 0.2}
plants:
  - id: north
    influent: {flow: 12000, cod: 520, tkn: 48}
    measurements: samples.csv
  - id: south
    influent: south.csv
    sludge_age: 14
sweep: {do_setpoint: [1.0, 1.5, 2.0]}
uncertainty: {draws: 16}
