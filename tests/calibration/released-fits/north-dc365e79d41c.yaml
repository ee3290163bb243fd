# From `outfall calibrate`. Runs use it if it is adopted and the study's `calibration` names its folder.
format: 1
plant: "north"
adopted: true
verdict: "adopted: its error on the held-out days is 0.25 times the template's"
fitted_days: ['2024-01-01', '2024-03-25']
held_out_days: ['2024-04-01', '2024-05-13']

# Root mean square error on the held-out days: of the fit, the template, and the mean of the fitted days.
errors:
  aeration_energy: {unit: kWh/d, samples: [13, 7], fit: 209.6, template: 823.3, mean: 210.5, bias: 0.003, scatter: 0.041}

# The study's value, the fitted one, and its 90 % interval. Runs multiply by fitted over study.
factors:
  aeration_efficiency: {status: identified, study: 1.8, fitted: 1.555, interval: [1.382, 1.754], spread: 0.3}
  sludge_age: {status: unidentifiable, study: 15.0, fitted: 15.0, interval: [8.564, 26.1], spread: 0.35, note: 'kept: others hide its effect'}

# Sizes, and the measured DO, that are kept as they were at the fit.
values:
  volumes: [3155.0, 3155.0, 4207.0, 4207.0, 4207.0]
  internal_recycle: 75000.0
  carbon_dose: 0.0
  kla_max: 490.7
  sludge_age: 15.0
  settler_area: 8333.0
  storage_volume: 400.0

# What the study said of the plant. If that changes in more than its operation, the fit no longer holds.
basis:
  template: "pre-denitrification"
  size: "auto"
  model: "asm1"
  return_sludge: "80 %"
  parameters: {b_H: 0.28}
  influent: [cod, flow, tkn]

# For ensembles: how each fitted factor moves with the others, in standard deviations of the priors.
mixing:
  aeration_efficiency: {sludge_age: 0.238, aeration_efficiency: 0.0583}
