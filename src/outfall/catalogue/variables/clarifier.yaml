title: Clarifier
source: The simulation and flux theory; see docs/clarifier.md
variables:
  surface_loading: {units: m/d, long_name: "Clarifier overflow over its area, mean", label: Surface loading}
  surface_loading_max: {units: m/d, long_name: "Clarifier overflow over its area, highest 15-minute value"}
  solids_loading: {units: kg/(m2 h), long_name: "Solids fed to the clarifier over its area, mean", label: Solids loading}
  solids_loading_max: {units: kg/(m2 h), long_name: "Solids fed to the clarifier over its area, highest 15-minute value"}
  state_point_max: {units: "%", long_name: "Share of the clarifier's capacity by flux theory that is in use, worst day"}
  sludge_blanket_max: {units: "%", long_name: "Highest sludge blanket, as a share of the clarifier's depth"}
  clarifier_load:
    label: Clarifier load
    units: "%"
    long_name: The higher of the worst day's state point and the highest blanket over half the depth
    comment: Above 100 the clarifier is overloaded. NaN for a plant that has none
