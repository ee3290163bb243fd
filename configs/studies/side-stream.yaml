# The three reject-water plants of Beier et al. (2021), each standing alone, and six measures against their N2O.
# The model is a reconstruction: see docs/side-stream.md. Feeds are the middles of the paper's ranges.
name: side-stream-mitigation
plants:
  - id: A
    template: side-stream-two-stage
    influent: {flow: 84, nh4: 478, cod: 374}
    side_stream: {feed_hours: 12}   # assumed: the centrifuge runs half the day
  - id: B
    template: side-stream-sbr
    influent: {flow: 54.5, nh4: 1100, cod: 766}
  - id: C
    template: side-stream-nitritation-denitritation
    influent: {flow: 450, nh4: 2200, cod: 200}   # the flow is assumed
    side_stream: {nitrite_setpoint: 160}         # as in the first campaign
permit: none   # they discharge to a main line, not to a river
scenarios:
  base: {}
  mitigation: all
