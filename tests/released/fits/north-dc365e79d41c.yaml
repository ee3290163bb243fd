# From `outfall calibrate`. Runs use it if it is adopted and the study's `calibration` names its folder.
format: 1
plant: "north"
adopted: true
verdict: "adopted: its error on the held-out days is 0.51 times the template's"
fitted_days: ['2024-01-01', '2024-03-25']
held_out_days: ['2024-04-01', '2024-05-13']
notes:
- On the held-out days, the template is closer than the fit for effluent_cod.

# Root mean square error on the held-out days: of the fit, the template, and the mean of the fitted days.
errors:
  effluent_nox: {unit: g/m3, samples: [13, 7], fit: 0.7417, template: 3.766, mean: 0.7605, bias: 0.008, scatter: 0.084}
  effluent_cod: {unit: g/m3, samples: [13, 7], fit: 4.67, template: 2.998, mean: 4.734, bias: 0.075, scatter: 0.073}
  aeration_energy: {unit: kWh/d, samples: [13, 7], fit: 212.1, template: 483.8, mean: 213.7, bias: 0.036, scatter: 0.055}

# The study's value, the fitted one, and its 90 % interval. Runs multiply by fitted over study.
factors:
  influent.fractions.soluble_inert: {status: identified, study: 0.05, fitted: 0.05719, interval: [0.03909, 0.082], spread: 0.4}
  aeration_efficiency: {status: identified, study: 1.8, fitted: 1.591, interval: [1.233, 2.073], spread: 0.3}
  internal_recycle: {status: unidentifiable, study: 36000.0, fitted: 12310.0, interval: [6715.0, 24010.0], spread: 0.6, note: 'moved, but cannot be told from influent.tkn'}
  do_setpoint: {status: unidentifiable, study: 2.0, fitted: 2.178, interval: [1.28, 3.514], spread: 0.35, note: 'moved, but cannot be told from aeration_efficiency'}
  unsettleable_share: {status: unidentifiable, study: 0.00228, fitted: 0.002519, interval: [0.0009084, 0.006479], spread: 0.7, note: 'moved, but cannot be told from influent.fractions.soluble_inert'}
  influent.flow: {status: unidentifiable, study: 12000.0, fitted: 12000.0, interval: [11420.0, 12610.0], spread: 0.03, note: 'kept: others hide its effect'}
  influent.cod: {status: unidentifiable, study: 520.0, fitted: 520.0, interval: [463.7, 583.1], spread: 0.07, note: 'kept: others hide its effect'}
  influent.tkn: {status: unidentifiable, study: 48.0, fitted: 48.0, interval: [44.22, 52.1], spread: 0.05, note: 'kept: others hide its effect'}
  influent.temperature: {status: unidentifiable, study: 15.0, fitted: 15.0, interval: [10.37, 19.8], spread: 3.0, note: 'kept: others hide its effect'}
  influent.fractions.readily_degradable: {status: unidentifiable, study: 0.18, fitted: 0.18, interval: [0.1112, 0.2825], spread: 0.3, note: 'kept: the data hardly respond to it'}
  influent.fractions.particulate_inert: {status: unidentifiable, study: 0.15, fitted: 0.15, interval: [0.08634, 0.2475], spread: 0.35, note: 'kept: others hide its effect'}
  aerated_volume: {status: unidentifiable, study: 5730.0, fitted: 5730.0, interval: [3568.0, 9201.0], spread: 0.3, note: 'kept: others hide its effect'}
  unaerated_volume: {status: unidentifiable, study: 2866.0, fitted: 2866.0, interval: [1090.0, 6905.0], spread: 0.6, note: 'kept: others hide its effect'}
  sludge_age: {status: unidentifiable, study: 15.0, fitted: 15.0, interval: [8.564, 26.1], spread: 0.35, note: 'kept: others hide its effect'}
  settler_area: {status: unidentifiable, study: 1300.0, fitted: 1300.0, interval: [970.8, 1939.0], spread: 0.25, note: 'kept: others hide its effect'}
  nitrifier_growth: {status: unidentifiable, study: 1.0, fitted: 1.0, interval: [0.7294, 1.365], spread: 0.2, note: 'kept: the data hardly respond to it'}
  ammonium_half_saturation: {status: unidentifiable, study: 0.004, fitted: 0.004, interval: [0.002347, 0.006749], spread: 0.33, note: 'kept: the data hardly respond to it'}
  nitrifier_oxygen_half_saturation: {status: unidentifiable, study: 0.6, fitted: 0.6, interval: [0.3162, 1.107], spread: 0.4, note: 'kept: the data hardly respond to it'}
  nitrite_oxidiser_oxygen_half_saturation: {status: unidentifiable, study: 1.2, fitted: 1.2, interval: [0.4628, 2.48], spread: 0.6, note: 'kept: the data hardly respond to it'}
  heterotroph_oxygen_half_saturation: {status: unidentifiable, study: 0.2, fitted: 0.2, interval: [0.1185, 0.3375], spread: 0.33, note: 'kept: the data hardly respond to it'}
  anoxic_growth: {status: unidentifiable, study: 0.3, fitted: 0.3, interval: [0.2322, 0.3608], spread: 0.16, note: 'kept: the data hardly respond to it'}
  heterotroph_decay: {status: unidentifiable, study: 0.3, fitted: 0.3, interval: [0.2358, 0.3817], spread: 0.15, note: 'kept: others hide its effect'}
  hydrolysis: {status: unidentifiable, study: 2.89, fitted: 2.89, interval: [2.237, 3.734], spread: 0.16, note: 'kept: the data hardly respond to it'}
  ammonification: {status: unidentifiable, study: 0.07, fitted: 0.07, interval: [0.0432, 0.1124], spread: 0.3, note: 'kept: the data hardly respond to it'}
  nitrite_half_saturation: {status: unidentifiable, study: 5.0e-06, fitted: 5.0e-06, interval: [6.927e-07, 4.031e-05], spread: 1.4, note: 'kept: the data hardly respond to it'}
  nitrifier_denitrification: {status: unidentifiable, study: 0.5, fitted: 0.5, interval: [0.1633, 0.9529], spread: 0.7, note: 'kept: the data hardly respond to it'}

# Sizes, and the measured DO, that are kept as they were at the fit.
values:
  volumes: [1433.0, 1433.0, 1910.0, 1910.0, 1910.0]
  internal_recycle: 36000.0
  return_sludge: 12000.0
  carbon_dose: 0.0
  kla_max: 492.8
  sludge_age: 15.0
  settler_area: 1300.0
  storage_volume: 192.0

# What the study said of the plant. If that changes in more than its operation, the fit no longer holds.
basis:
  template: "pre-denitrification"
  size: "auto"
  influent: [cod, flow, tkn]

# For ensembles: how each fitted factor moves with the others, in standard deviations of the priors.
mixing:
  influent.fractions.soluble_inert: {influent.flow: -0.0337, influent.cod: -0.181, influent.temperature: 0.0473, influent.fractions.soluble_inert: 0.277, influent.fractions.particulate_inert: -0.0513, aerated_volume: 0.139, unaerated_volume: 0.119, sludge_age: -0.17, internal_recycle: 0.0124, do_setpoint: 0.00741, aeration_efficiency: -0.0138, unsettleable_share: -0.384, settler_area: 0.113, heterotroph_decay: 0.0101}
  internal_recycle: {influent.flow: 0.102, influent.cod: -0.227, influent.tkn: 0.418, influent.temperature: 0.256, influent.fractions.soluble_inert: 0.0124, influent.fractions.readily_degradable: -0.0107, influent.fractions.particulate_inert: -0.147, aerated_volume: 0.0404, unaerated_volume: -0.108, sludge_age: 0.326, internal_recycle: 0.148, do_setpoint: 0.0325, aeration_efficiency: 0.00776, unsettleable_share: -0.0208, settler_area: 0.00671, nitrifier_growth: 0.0256, ammonium_half_saturation: -0.00373, nitrifier_oxygen_half_saturation: 0.0205, nitrite_oxidiser_oxygen_half_saturation: -0.0373, heterotroph_oxygen_half_saturation: -0.0393, anoxic_growth: -0.0195, heterotroph_decay: 0.108, ammonification: 0.0249, nitrite_half_saturation: -0.106}
  do_setpoint: {influent.flow: -0.0413, influent.cod: -0.0547, influent.tkn: -0.0305, influent.temperature: -0.0967, influent.fractions.particulate_inert: 0.0718, sludge_age: -0.0923, internal_recycle: 0.0325, do_setpoint: 0.846, aeration_efficiency: 0.353, heterotroph_decay: -0.0332}
  aeration_efficiency: {influent.flow: 0.0855, influent.cod: 0.15, influent.tkn: 0.0298, influent.temperature: 0.198, influent.fractions.soluble_inert: -0.0138, influent.fractions.particulate_inert: -0.151, aerated_volume: -0.00442, unaerated_volume: -0.0182, sludge_age: 0.182, internal_recycle: 0.00776, do_setpoint: 0.353, aeration_efficiency: 0.185, unsettleable_share: 0.0222, settler_area: -0.00663, heterotroph_decay: 0.066}
  unsettleable_share: {influent.flow: -0.0177, influent.cod: -0.109, influent.temperature: 0.0262, influent.fractions.soluble_inert: -0.384, influent.fractions.particulate_inert: -0.0265, aerated_volume: 0.0752, unaerated_volume: 0.0607, sludge_age: -0.0865, internal_recycle: -0.0208, aeration_efficiency: 0.0222, unsettleable_share: 0.794, settler_area: 0.0606}
