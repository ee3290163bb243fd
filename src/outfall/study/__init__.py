"""The study file: plants, scenarios and set points, checked and resolved."""
