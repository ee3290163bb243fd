# What may differ between a plant and its description, and by how much. The centre is always the study's own value.
#
#   label   with `unit`, for a factor that is no key of a study
#   spread  standard deviation of the logarithm where the study assumed the value (0.2 is about 20 %)
#   given   the same where the study or its files give the value; 0 holds it
#   bounds  what the value cannot leave, in its own unit; `ratio` bounds it as a multiple of the study's value
#   needs   it is fitted only to a plant that measures one of these, and not to make up for errors in the others
#   moves   the parameters of each biology that the factor multiplies; the first is the one that is shown
#
# "Sin" is Sin, Gernaey, Neumann, van Loosdrecht & Gujer (2009), Water Res. 43, 2894. Its ranges for ASM1 were read
# second-hand, from exposan/bsm1/model.py of EXPOsan, and are taken as 5 to 95 %. Carrying them over to ASMG1 is our
# choice. "Assumed" is Outfall's own judgement, and so are all bounds and all `given` spreads.

influent.flow: {spread: 0.2, given: 0.03, ratio: [0.5, 2], source: Assumed}
influent.cod: {spread: 0.25, given: 0.07, ratio: [0.4, 2.5], source: Assumed}
influent.tkn: {spread: 0.25, given: 0.05, ratio: [0.4, 2.5], source: Assumed}
influent.temperature:  # added, in K, and not multiplied
  {label: Water temperature, unit: degC, spread: 3, given: 0.5, bounds: [4, 32], source: Assumed}
influent.bod5:
  {label: Degradable COD behind the BOD5, unit: g/m3, spread: 0.15, given: 0.15, ratio: [0.6, 1.7], source: Assumed}
influent.tss:
  label: Particulate COD behind the TSS
  unit: g/m3
  spread: 0.12
  given: 0.12
  ratio: [0.6, 1.7]
  source: "Sin: 0.70 to 0.95 g TSS/g COD, which is 0.09; widened by assumption"
influent.swing:  # only where the sewage is sampled on fewer than half of the days
  label: Share of the samples' ups and downs that lasts between them
  unit: "1"
  spread: 1
  given: 1
  ratio: [0.02, 1.3]
  source: Assumed
influent.fractions.soluble_inert:
  {label: Soluble inert COD, unit: "1", spread: 0.4, given: 0.1, bounds: [0.01, 0.2], source: Assumed}
influent.fractions.readily_degradable:
  {label: Readily degradable COD, unit: "1", spread: 0.3, given: 0.1, bounds: [0.03, 0.55], source: Assumed}
influent.fractions.particulate_inert:
  {label: Particulate inert COD, unit: "1", spread: 0.35, given: 0.1, bounds: [0.03, 0.35], source: Assumed}

aerated_volume: {label: Aerated volume, unit: m3, spread: 0.3, given: 0, ratio: [0.25, 4], source: Assumed}
unaerated_volume: {label: Unaerated volume, unit: m3, spread: 0.6, given: 0, ratio: [0.02, 5], source: Assumed}
sludge_age: {spread: 0.35, given: 0.12, bounds: [2, 80], source: Assumed}
wastage: {spread: 0.35, given: 0.12, ratio: [0.25, 4], source: Assumed}
mlss: {spread: 0.25, given: 0.05, bounds: [800, 8000], source: Assumed}
internal_recycle: {spread: 0.6, given: 0.1, ratio: [0.02, 8], source: Assumed}
do_setpoint: {spread: 0.35, given: 0, bounds: [0.2, 6], source: Assumed}
kla: {spread: 0.25, given: 0.1, ratio: [0.3, 3], source: Assumed}
aeration_efficiency: {spread: 0.3, given: 0.1, bounds: [0.5, 5], source: Assumed}
unsettleable_share: {spread: 0.7, given: 0.2, bounds: [0.00005, 0.02], source: Assumed}
settler_area: {spread: 0.25, given: 0, ratio: [0.7, 4], source: Assumed}
other_energy:  # inlet lift, dewatering and all else: in `energy`, and in no cost or CO2e
  label: Electricity for all else on the site
  unit: kWh/d
  spread: 0.7
  given: 0.7
  ratio: [0.05, 10]
  source: Assumed, about the study's site_energy

nitrifier_growth:
  label: Nitrifier growth rate
  moves: {asm1: [mu_A], asmg1: [f_mu_AOB, f_mu_NOB], asm2d: [mu_A]}
  spread: 0.2
  given: 0.1
  ratio: [0.4, 2.2]
  source: "Sin: 5 % either way; widened by assumption, since it also stands for pH and inhibition"
ammonium_half_saturation:
  label: Ammonium half-saturation
  moves: {asm1: [K_NH], asmg1: [K_FA], asm2d: [K_NH_A]}
  spread: 0.33
  given: 0.15
  ratio: [0.1, 5]
  source: "Sin: 0.5 to 1.5 g N/m3"
nitrifier_oxygen_half_saturation:
  label: Oxygen half-saturation of ammonia oxidisers
  moves: {asm1: [K_OA], asmg1: [K_O_AOB], asm2d: [K_O_A]}
  spread: 0.4
  given: 0.15
  ratio: [0.1, 4]
  source: "Sin: 0.3 to 0.5 g/m3, which is 0.16; widened by assumption, since it also stands for the size of flocs"
nitrite_oxidiser_oxygen_half_saturation:
  label: Oxygen half-saturation of nitrite oxidisers
  moves: {asmg1: [K_O_NOB]}
  spread: 0.6
  given: 0.2
  ratio: [0.05, 2.5]
  source: Assumed
heterotroph_oxygen_half_saturation:
  label: Oxygen half-saturation of heterotrophs
  moves: {asm1: [K_OH], asmg1: [K_OH, K_OH1, K_OH2, K_OH3, K_OH4, K_OH5], asm2d: [K_O_H, K_O_L, K_O_PAO]}
  spread: 0.33
  given: 0.15
  ratio: [0.2, 5]
  source: "Sin: 0.1 to 0.3 g/m3"
anoxic_growth:
  label: Anoxic growth factor
  moves: {asm1: [eta_g], asmg1: [eta_2, eta_3, eta_4, eta_5], asm2d: [eta_H]}
  spread: 0.16
  given: 0.08
  ratio: [0.4, 1.25]
  source: "Sin: 0.6 to 1.0"
heterotroph_decay:
  label: Heterotroph decay rate
  moves: {asm1: [b_H], asmg1: [b_H], asm2d: [b_H]}
  spread: 0.15
  given: 0.08
  ratio: [0.4, 2.5]
  source: "Sin: 5 % either way; widened by assumption"
hydrolysis:
  label: Hydrolysis rate
  moves: {asm1: [k_h], asmg1: [k_h], asm2d: [k_h]}
  spread: 0.16
  given: 0.08
  ratio: [0.4, 2.5]
  source: "Sin: 2.25 to 3.75 /d"
ammonification:
  label: Ammonification rate
  moves: {asm1: [k_a], asmg1: [k_a]}
  spread: 0.3
  given: 0.15
  ratio: [0.15, 4]
  source: "Sin: 0.03 to 0.08 m3/(g COD d)"
nitrite_half_saturation:
  label: Nitrite half-saturation of nitrite oxidisers
  moves: {asmg1: [K_FNA]}
  needs: [n2o_emission, effluent_no2, tank_no2]
  spread: 1.4
  given: 0.5
  bounds: [2.0e-7, 3.0e-4]
  source: The bundled published sets, which have 1e-6 to 1e-4 g N/m3; that range is taken as 5 to 95 %
nitrite_oxidisers_in_cold:  # held, unless a study gives it a spread such as 0.05
  label: Weakening of nitrite oxidisers in the cold
  moves: {asmg1: [theta_NOB_cold]}
  needs: [n2o_emission]
  spread: 0
  given: 0
  bounds: [0.97, 1.15]
  source: Assumed. It did not win every held-out test at Altenrhein; see docs/n2o.md
nitrifier_denitrification:
  label: N2O pathway of ammonia oxidisers
  moves: {asmg1: [eta_AOB]}
  needs: [n2o_emission]
  spread: 0.7
  given: 0.3
  bounds: [0.01, 1]
  source: Assumed; the bundled published sets have 0 and 0.5

influent.tp: {spread: 0.3, given: 0.07, ratio: [0.4, 2.5], needs: &phosphorus [effluent_tp, effluent_po4], source: Assumed}
metal_dose: {spread: 0.4, given: 0.1, ratio: [0.25, 4], needs: *phosphorus, source: Assumed}
redissolution:
  label: Redissolution of metal phosphate
  moves: {asm1: [k_RED], asmg1: [k_RED], asm2d: [k_RED]}
  needs: *phosphorus
  spread: 0.6
  given: 0.3
  ratio: [0.1, 6]
  source: Assumed; Henze's constant is 2.4 times the one that is fitted to a textbook's curve
phosphate_fixed_in_digester:
  label: Share of a digester's phosphate that turns mineral
  moves: {asm1: [f_fix], asmg1: [f_fix], asm2d: [f_fix]}
  needs: *phosphorus
  spread: 0.35
  given: 0.15
  bounds: [0.1, 0.97]
  source: Assumed, from 0.3 in simulated US plants to 0.9 in German ones
polyphosphate_storage:
  label: Storage rates of phosphate accumulating organisms
  moves: {asm2d: [q_PHA, q_PP]}
  needs: *phosphorus
  spread: 0.35
  given: 0.15
  ratio: [0.3, 3]
  source: Assumed
