based_on: bsm2  # for the make-up of the solids alone: the main line is switched off
source: Plant A of Beier et al. (2021), standing alone. The influent is reject water.
design: {flow: 84}
values:
  main_line: false
  side_stream.reactor: two-stage
  side_stream.volume: 280
