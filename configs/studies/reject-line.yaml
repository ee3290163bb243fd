# What a reactor on the reject line does to the whole BSM2 plant: effluent nitrogen, energy, N2O and CO2e.
# The side stream's model is a reconstruction: see docs/side-stream.md.
name: reject-line
plants:
  - id: bsm2
    template: bsm2
    influent:   # the means of BSM2's influent, with a generated year around them
      {flow: 20648, cod: 593, tkn: 55.5, nh4: 23.9, tss: 380, temperature: 15, generate: true}
scenarios:
  without: {}
  two-stage: {side_stream: two-stage}
  nitritation-denitritation: {side_stream: nitritation-denitritation}
  sbr: {side_stream: sbr}
  mitigation: [cover, low-bubble]   # each builds on the scenario above
