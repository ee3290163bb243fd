based_on: bsm2  # for the make-up of the solids alone: the main line is switched off
source: Plant C of Beier et al. (2021), standing alone, at an assumed flow. The influent is reject water.
design: {flow: 450}
values:
  main_line: false
  side_stream.reactor: nitritation-denitritation
  side_stream.volume: 3708
